"""The particle swarm. It calls no solver."""

import numpy as np

from cosim.arrays import FloatArray, IntArray
from cosim.clearing.swarm.space import Space

_INERTIA, _PULL = 0.5, 0.75
_SPANS = (0, 0, 0, 1, 1, 4, 1_000)  # hours that move as one; 0 leaves each part to itself
_MIX = 0.15  # Dirichlet weight: a particle begins as a mixture of a few vertices


def fly(
    space: Space,
    vertices: FloatArray,
    known: list[FloatArray],
    generations: int,
    rng: np.random.Generator,
) -> FloatArray:
    """The best point found. Particles take over any parts of the `known` points that fit.

    Every move is along differences of feasible points, so equality rows hold by themselves.
    """
    count = vertices.shape[1]
    everything = np.ones((len(space.hour), count), dtype=bool)
    # From a vertex, nearly every move would fly back. Mixtures of vertices have room.
    x = space.positions(vertices @ rng.dirichlet(np.full(count, _MIX), count).T)
    for i, point in enumerate(known):
        x[:, [i]] = space.moved(x[:, [i]], space.positions(point[:, None]), everything[:, [i]])
    own, velocity = x.copy(), np.zeros_like(x)
    best = _cheapest(space, own)
    for _ in range(generations):
        block = _blocks(space.hour, rng)
        to_own, to_best, kick = rng.random((3, block.max() + 1, count))[:, block[space.part]]
        velocity = _INERTIA * velocity + _PULL * (to_own * (own - x) + to_best * (best - x))
        # Without this, the swarm shrinks to a point against the first constraints that it meets.
        velocity += kick * (own[:, rng.permutation(count)] - own[:, rng.permutation(count)])
        new = space.moved(x, x + velocity, everything)
        x, velocity = new, new - x
        own = _improved(space, own, x, block)
        leader = _by_block(space.costs(own), block).argmin(axis=1)[space.part]
        best = _improved(space, best, own[np.arange(len(own)), leader][:, None], block)
        best = _cheapest(space, np.hstack([best, own]))
    return space.point(best[:, 0])


def _blocks(hour: IntArray, rng: np.random.Generator) -> IntArray:
    span = _SPANS[rng.integers(len(_SPANS))]
    return (hour + rng.integers(span)) // span if span else np.arange(len(hour))


def _by_block(costs: FloatArray, block: IntArray) -> FloatArray:
    """Each part has the total of its block."""
    totals = np.zeros((block.max() + 1, costs.shape[1]))
    np.add.at(totals, block, costs)
    return totals[block]


def _cheapest(space: Space, x: FloatArray) -> FloatArray:
    return x[:, [space.costs(x).sum(axis=0).argmin()]]


def _improved(space: Space, old: FloatArray, new: FloatArray, block: IntArray) -> FloatArray:
    """`old`, with each block of `new` that is cheaper and fits."""
    before = space.costs(old)
    mixed = space.moved(old, new, _by_block(space.costs(new) - before, block) < 0)
    return np.where(space.costs(mixed).sum(axis=0) < before.sum(axis=0), mixed, old)
