"""The combined-market study. docs/reproductions.md gives the method."""

from cosim.studies.bench import Bench
from cosim.studies.combined_market import bids, claims, questions, schemes
from cosim.studies.rows import Row


def rows(bench: Bench) -> list[Row]:
    size = schemes.QUICK if bench.quick else schemes.FULL
    base = schemes.as_published(bench, size)
    basis, sweep_basis = (size.basis(n, bench.quick) for n in (size.members, size.sweep_members))
    # A sweep's points face the same weather as the first members of the main runs.
    first = {name: figures.head(size.sweep_members) for name, figures in base.items()}
    return [
        *bids.rows(),
        *claims.rows(base, basis),
        *questions.beyond_the_schedule(base, basis),
        *questions.penalties(first["S3"], schemes.penalty_sweep(bench, size), sweep_basis),
        *questions.wind_shares(
            {schemes.WIND_SHARE: first, **schemes.wind_sweep(bench, size)}, sweep_basis
        ),
    ]
