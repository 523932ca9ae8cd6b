"""A grid that was read whole but is not valid. Its dates and islands can still be judged."""

from cosim.errors import InputError
from cosim.readers.reading import Reading
from cosim.system import System


class InvalidGrid(InputError):
    draft: System


class GridReading(Reading):
    def finish(self, system: System) -> System:
        if self.problems:  # parts may be missing, and all that followed from that would be an echo
            return super().finish(system)
        try:
            return super().finish(system)
        except InputError as error:
            invalid = InvalidGrid(*error.problems)
            invalid.draft = system
            raise invalid from None
