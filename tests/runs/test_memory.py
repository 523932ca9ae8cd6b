import gc

import cosim
from cosim.engine.exchange import Exchange


def test_a_finished_member_is_not_kept_in_memory(study):
    def alive():
        gc.collect()
        return sum(type(item) is Exchange for item in gc.get_objects())

    before = alive()
    cosim.run(study, "run", {"members": 1})
    assert alive() == before
