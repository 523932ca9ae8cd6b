"""A grid that was read whole but is not valid. Its dates and islands can still be judged."""

from collections.abc import Iterator
from contextlib import contextmanager

from cosim.errors import InputError
from cosim.readers.reading import Reading
from cosim.system import System


class InvalidGrid(InputError):
    draft: System


@contextmanager
def with_draft(system: System, whole: bool) -> Iterator[None]:
    """Unless it is `whole`, all that followed from its missing parts would be an echo."""
    try:
        yield
    except InputError as error:
        if not whole:
            raise
        invalid = InvalidGrid(*error.problems)
        invalid.draft = system
        raise invalid from None


class GridReading(Reading):
    def finish(self, system: System) -> System:
        with with_draft(system, whole=not self.problems):
            return super().finish(system)
