"""PyPSA's side of the rolling commitment. Arguments: grid folder, window, kept hours, gap."""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pypsa

from benchmarks.child import HighsCall, Window, write_windows

PRICE_CAP = 10_000.0  # cosim's default, $/MWh
_NAMES = ("bus", "from_bus", "to_bus", "branch", "link", "unit", "load", "profile")


def _table(grid: Path, name: str) -> pd.DataFrame:
    return pd.read_csv(grid / f"{name}.csv", index_col=0, dtype=dict.fromkeys(_NAMES, str))


def network_of(grid: Path) -> pypsa.Network:
    profiles = _table(grid, "profiles").reset_index(drop=True)
    network = pypsa.Network(snapshots=profiles.index)

    def shares(table: pd.DataFrame) -> pd.DataFrame:
        return profiles[table.profile].set_axis(table.index, axis=1)

    network.add("Bus", _table(grid, "buses").index)
    lines = _table(grid, "branches")
    ends = {"bus0": lines.from_bus, "bus1": lines.to_bus}
    network.add("Line", lines.index, **ends, x=lines.reactance_pu / 100, s_nom=lines.limit_mw)
    links = _table(grid, "dc_links")
    ends = {"bus0": links.from_bus, "bus1": links.to_bus}
    network.add(
        "Link", links.index, **ends, p_nom=links.max_mw, p_min_pu=links.min_mw / links.max_mw
    )

    loads = _table(grid, "loads")
    network.add("Load", loads.index, bus=loads.bus, p_set=shares(loads) * loads.mw)
    shed = loads.rename(index="shed {}".format)
    network.add(
        "Generator",
        shed.index,
        bus=shed.bus,
        p_nom=shed.mw,
        p_max_pu=shares(shed),
        marginal_cost=PRICE_CAP,
    )
    plants = _table(grid, "renewables")
    network.add(
        "Generator",
        plants.index,
        bus=plants.bus,
        p_nom=plants.max_mw,
        p_max_pu=shares(plants),
        p_min_pu=shares(plants) * plants.must_take_share,
        marginal_cost=plants.cost_per_mwh,
    )
    _add_thermal(network, _table(grid, "thermal"), _table(grid, "cost_curves"))
    return network


def _add_thermal(network: pypsa.Network, units: pd.DataFrame, points: pd.DataFrame) -> None:
    """cosim ramps output above minimum, and PyPSA ramps all of it, with limits of their own for the
    hours of a start and a stop. The grid gives those limits as they bind in cosim, and at most a
    ramp above minimum, so both allow just the same schedules."""
    size_mw, first_price, no_load, curves = units.max_mw, {}, {}, {}
    for unit, own in points.groupby(level=0):
        mw, cost = own.mw.to_numpy(), own.cost_per_h.to_numpy()
        prices = np.diff(cost) / np.diff(mw)
        # PyPSA's curves begin at 0 MW and 0 $, so the first step is drawn out to there.
        first_price[unit], no_load[unit] = prices[0], cost[0] - prices[0] * mw[0]
        if np.ptp(prices) > 1e-9:
            share = np.append(0.0, mw[1:] / size_mw[unit])
            curves[unit] = pd.DataFrame(
                {"p_pu": share, "marginal_cost": np.append(prices[0], prices)}
            )

    def ramps(hourly_mw: pd.Series, switching_mw: pd.Series) -> tuple[pd.Series, pd.Series]:
        """Left out where they cannot bind, which spares PyPSA their rows."""
        binds = (hourly_mw < size_mw - units.min_mw) | (switching_mw < size_mw)
        return (hourly_mw / size_mw).where(binds), (switching_mw / size_mw).where(binds)

    up, start = ramps(units.ramp_up_mw_per_h, units.start_limit_mw)
    down, stop = ramps(units.ramp_down_mw_per_h, units.stop_limit_mw)
    terms = pd.DataFrame(
        {
            "bus": units.bus,
            "committable": True,
            "p_nom": size_mw,
            "p_min_pu": units.min_mw / size_mw,
            "min_up_time": units.min_up_h,
            "min_down_time": units.min_down_h,
            "ramp_limit_up": up,
            "ramp_limit_down": down,
            "ramp_limit_start_up": start,
            "ramp_limit_shut_down": stop,
            "start_up_cost": units.hot_start_cost,
            "stand_by_cost": pd.Series(no_load),
            "up_time_before": units.initial_h.where(units.initial_on, 0),
            "down_time_before": units.initial_h.where(~units.initial_on, 0),
            "p_init": units.initial_mw,
        },
        index=units.index,
    )
    straight = terms.drop(index=list(curves))
    if len(straight):
        price = pd.Series(first_price)[straight.index]
        network.add("Generator", straight.index, **straight, marginal_cost=price)
    if curves:
        bent, stepped = (
            terms.loc[list(curves)],
            pd.concat(curves, axis=1, names=["name", "attribute"]),
        )
        network.add("Generator", bent.index, **bent, marginal_cost=stepped)


def windows(grid: Path, length: int, kept: int, gap: float) -> Iterator[Window]:
    """PyPSA itself opens each window from the statuses and output that it has solved before."""
    network, points = network_of(grid), _table(grid, "cost_curves")
    solver = {"solver_name": "highs", "io_api": "direct", "log_to_console": False, "threads": 1}
    for first in range(0, len(network.snapshots) - length + 1, kept):
        hours = network.snapshots[first : first + length]
        model = network.optimize.create_model(hours, include_objective_constant=False)
        _require_optimal(model.solve(**solver, mip_rel_gap=gap))
        search = HighsCall.of(model.solver_model)
        assert search.bound is not None

        # A MILP has no duals, so the prices are those of the same model with its binaries fixed.
        for name in [*model.binaries, *model.integers]:
            model.variables[name].fix()
            model.variables[name].relax()
        _require_optimal(network.optimize.solve_model(**solver))
        power_mw = network.generators_t.p
        yield Window(
            float(model.objective.value),
            search.bound,
            kept_cost=_cost(network, points, hours[:kept]),
            mean_price=float(network.buses_t.marginal_price.loc[hours[:kept]].to_numpy().mean()),
            slack_mwh=float(power_mw.loc[hours].filter(like="shed ").to_numpy().sum()),
        )


def _require_optimal(ending: tuple[str, str]) -> None:
    if ending != ("ok", "optimal"):
        raise RuntimeError(f"PyPSA ended with {ending}")


def _cost(network: pypsa.Network, points: pd.DataFrame, hours: pd.Index) -> float:
    """Of production and starts, from the grid's own curves."""
    units, solved = network.generators, network.generators_t
    plants = units.index[~units.committable & ~units.index.str.startswith("shed ")]
    cost = (solved.p.loc[hours, plants] @ units.marginal_cost[plants]).sum()
    for unit, own in points.groupby(level=0):
        on = solved.status[unit].round()
        starts = (on - on.shift(fill_value=float(units.up_time_before[unit] > 0))).clip(lower=0)
        cost += np.interp(solved.p.loc[hours, unit], own.mw, own.cost_per_h) @ on[hours]
        cost += starts[hours].sum() * units.start_up_cost[unit]
    return float(cost)


if __name__ == "__main__":
    write_windows(windows(Path(sys.argv[1]), *map(int, sys.argv[2:4]), float(sys.argv[4])))
