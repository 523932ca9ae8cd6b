"""The double gyre of Sakov and Oke (2008), on the unit square:

    q_t = -ψ_x - ε J(ψ, q) - A Δ³ψ - 2π sin(2πy),    q = Δψ - Fψ,

with ψ = Δψ = Δ²ψ = 0 on the walls. A field is (..., y, x) at the points within the walls. Leading
axes hold states that are stepped together, in the precision in which they are given.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from math import pi

import numpy as np
from numpy.typing import NDArray
from scipy.fft import dstn, idstn

from cosim.errors import RunError

Field = NDArray[np.floating]
_SPACE = (-2, -1)


@dataclass(frozen=True)
class Model:
    cells: int  # along each side
    friction: float  # A
    step: float  # in the model's own time
    rossby: float = 1e-5  # ε
    froude: float = 1600.0  # F
    forcing: float = -2 * pi  # as in Sakov's code; with the printed +, the gyres make no jet

    @property
    def points(self) -> Field:
        """Along either axis."""
        return np.arange(1, self.cells) / self.cells

    def run(self, psi: Field) -> Iterator[Field]:
        """ψ now and after each step, without end, by the classical Runge-Kutta method."""
        to_psi = 1 / (self._laplacian - self.froude)  # from q, sine by sine
        decay = (-self.friction * self._laplacian**3 * to_psi).astype(psi.dtype)
        to_psi = to_psi.astype(psi.dtype)
        forcing = (self.forcing * np.sin(2 * pi * self.points)[:, None]).astype(psi.dtype)

        def rate(sines: Field, psi: Field | None = None) -> Field:
            carried = self._advection(_from_sines(sines) if psi is None else psi)
            return to_psi * _to_sines(forcing - carried) + decay * sines

        sines, step = _to_sines(psi), self.step
        while True:
            if not np.isfinite(psi).all():
                raise RunError("the quasi-geostrophic model became unstable; try another seed")
            yield psi
            first = rate(sines, psi)
            second = rate(sines + step / 2 * first)
            third = rate(sines + step / 2 * second)
            fourth = rate(sines + step * third)
            sines = sines + step / 6 * (first + 2 * (second + third) + fourth)
            psi = _from_sines(sines)

    def after(self, psi: Field, steps: int) -> Field:
        return next(islice(self.run(psi), steps, None))

    @cached_property
    def _laplacian(self) -> Field:
        """The five-point Laplacian's eigenvalue for each pair of sines."""
        along = -np.square(2 * self.cells * np.sin(pi * self.points / 2))
        return along[:, None] + along

    def _advection(self, psi: Field) -> Field:
        """ψ_x + ε J(ψ, q), in which Δψ can stand for q, as J(ψ, ψ) = 0."""
        cells, walled = self.cells, with_walls(psi)
        line, row = walled.ravel(), cells + 1
        vorticity = -4 * walled
        vorticity.ravel()[row:-row] += (line[row - 1 : -row - 1] + line[row + 1 : 1 - row]) + (
            line[: -2 * row] + line[2 * row :]
        )
        vorticity[..., ::cells, :] = vorticity[..., ::cells] = 0
        carried = self.rossby * cells**2 * jacobian(walled, vorticity)
        return (carried + cells / 2 * _across(walled, 1))[..., 1:-1, 1:-1]


def with_walls(field: Field) -> Field:
    walled = np.zeros((*field.shape[:-2], field.shape[-2] + 2, field.shape[-1] + 2), field.dtype)
    walled[..., 1:-1, 1:-1] = field
    return walled


def jacobian(a: Field, b: Field) -> Field:
    """Arakawa's a_x b_y - a_y b_x, which keeps energy and enstrophy.

    Both have their walls, and are 0 there. The result means nothing on the walls.
    """
    row = a.shape[-1]
    a_x, a_y, b_x, b_y = _across(a, 1), _across(a, row), _across(b, 1), _across(b, row)
    total = a_x * b_y - a_y * b_x + _across(a * b_y - b * a_y, 1) + _across(b * a_x - a * b_x, row)
    return (row - 1) ** 2 / 12 * total


def _across(field: Field, stride: int) -> Field:
    """The next point less the last. Taking all rows as one line is faster than slicing them."""
    line, found = field.ravel(), np.empty(field.size, field.dtype)
    found[:stride] = found[-stride:] = 0
    np.subtract(line[2 * stride :], line[: -2 * stride], out=found[stride:-stride])
    return found.reshape(field.shape)


def _to_sines(field: Field) -> Field:
    return dstn(field, type=1, axes=_SPACE)


def _from_sines(sines: Field) -> Field:
    return idstn(sines, type=1, axes=_SPACE)
