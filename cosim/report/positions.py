"""Where to draw each bus. Nothing here is random, so a grid always looks the same."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import laplacian, shortest_path
from scipy.sparse.linalg import spsolve
from threadpoolctl import threadpool_limits

from cosim.arrays import FloatArray

_PIVOTS = 40
_MOST_REFINED = 2_500  # buses; refining holds the distance between every pair
_PAIR_UPDATES = 4e7  # the work allowed for refining: under a second
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


def bus_positions(system: dict[str, Any]) -> tuple[FloatArray, str]:
    """(x, y) of each bus, within a unit square, and a sentence on what the positions mean."""
    buses = system["buses"]
    index = {bus["name"]: n for n, bus in enumerate(buses)}
    lines = [*system["branches"], *system["links"]]
    ends = [[index[line[end]] for line in lines] for end in ("from_bus", "to_bus")]
    joined = sparse.csr_matrix((np.ones(len(lines)), ends), shape=(len(buses), len(buses)))
    graph = (joined + joined.T).sign()

    places = np.array([[bus["longitude"], bus["latitude"]] for bus in buses], dtype=float)
    known = np.isfinite(places).all(axis=1)
    if known.any() and np.ptp(places[known], axis=0).any():
        places[:, 0] *= np.cos(np.radians(places[known, 1].mean()))
        note = "Buses stand at their coordinates."
        if not known.all():
            places[~known] = _among_neighbours(graph, places, known)
            note = f"Buses stand at their coordinates, bar {(~known).sum():,} that have none."
    else:
        with threadpool_limits(limits=1):  # on matrices this thin, threads only wait for each other
            places = _by_distance(graph)
        note = "The layout follows the connections alone, and is not a map."
    places -= places.min(axis=0)
    return places / places.max(), note


def _among_neighbours(graph: Any, places: FloatArray, known: Any) -> FloatArray:
    """Each at the mean of its neighbours. A weak pull to the centre places those on islands."""
    pull, missing, given = 1e-6, np.flatnonzero(~known), places[known]
    rows = laplacian(graph).tocsr()[missing]
    matrix = rows[:, missing] + pull * sparse.identity(len(missing))
    target = pull * given.mean(axis=0) - rows[:, np.flatnonzero(known)] @ given
    solved = spsolve(matrix.tocsc(), target).reshape(-1, 2)
    return solved + 0.02 * np.ptp(given, axis=0).max() * _ring(len(missing))


def _by_distance(graph: Any) -> FloatArray:
    """Pivot MDS (Brandes and Pich), then stress majorisation as far as the size allows."""
    size = graph.shape[0]
    pivots = np.linspace(0, size - 1, min(size, _PIVOTS)).astype(int)
    squares = _hops(graph, pivots).T ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    vectors, strengths, _ = np.linalg.svd(squares, full_matrices=False)
    places = vectors[:, :2] * np.sqrt(strengths[:2])
    first, second = graph.nonzero()
    if len(first) and (length := np.linalg.norm(places[first] - places[second], axis=1).mean()):
        places /= length
    places += 0.3 * _ring(size)  # parts buses that have the same neighbours
    if size > _MOST_REFINED:
        return places

    hops = _hops(graph, None).astype(np.float32)
    np.fill_diagonal(hops, np.inf)
    weight = hops**-2
    total = weight.sum(axis=1, keepdims=True)
    places = places.astype(np.float32)
    for _ in range(min(150, int(_PAIR_UPDATES / size**2))):
        x, y = places.T
        push = 1 / (hops * np.sqrt((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2 + 1e-6))
        moved = ((weight - push) @ places + push.sum(axis=1, keepdims=True) * places) / total
        places = 0.1 * places + 0.9 * moved  # undamped, two buses would swap for ever
    return places.astype(float)


def _hops(graph: Any, sources: Any) -> FloatArray:
    """Islands count as a little farther apart than any two connected buses."""
    hops = shortest_path(graph, method="D", unweighted=True, indices=sources)
    apart = np.isinf(hops)
    hops[apart] = hops.max(where=~apart, initial=0) + 1
    return hops


def _ring(size: int) -> FloatArray:
    angle = _GOLDEN_ANGLE * np.arange(size)
    return np.column_stack([np.cos(angle), np.sin(angle)])
