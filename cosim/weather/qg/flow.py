"""The model as it is run for weather, on a clock of hours."""

from functools import cache
from itertools import islice

import numpy as np

from cosim.weather.qg.model import Field, Model

STEP_H = 4
RESTART_H = 12
RESTART_STEPS = RESTART_H // STEP_H
# Coarser grids are barely chaotic, and with less friction this one fills with noise.
MODEL = Model(cells=32, friction=2e-11, step=5.0 * STEP_H)

_DAY_STEPS = 24 // STEP_H
_SPIN_UP_DAYS = 100
_CLIMATE_RUNS, _CLIMATE_DAYS = 8, 200


def spun_up(rng: np.random.Generator, *count: int) -> Field:
    """(*count, y, x): states of the developed flow, each from noise of its own."""
    # Chaos magnifies the last bit, so no BLAS, whose rounding varies by processor, has a part here.
    noise = rng.standard_normal((*count, MODEL.cells - 1, MODEL.cells - 1))
    return MODEL.after(noise.astype(np.float32), _SPIN_UP_DAYS * _DAY_STEPS)


@cache
def climate() -> Field:
    """(sample, y, x): the flow on many days, the same in every run."""
    run = MODEL.run(spun_up(np.random.default_rng(0), _CLIMATE_RUNS))
    states = np.concatenate(list(islice(run, 0, _CLIMATE_DAYS * _DAY_STEPS, _DAY_STEPS)))
    # The equation is the same with north and south swapped, and ψ negated.
    states = np.concatenate([states, -states[:, ::-1]])
    states.flags.writeable = False
    return states
