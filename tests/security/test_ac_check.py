"""The AC check against closed forms, a published solution, and pandapower's own cases."""

import re
import shutil
from datetime import datetime
from pathlib import Path

import numpy as np
import pandapower
import pandapower.networks
import pandas as pd
import pytest
from small_grids import GRID, write_grid
from typer.testing import CliRunner

import cosim
from cosim.audit import audit_member, audit_run
from cosim.audit.completeness import AUDITED
from cosim.audit.description import Description
from cosim.cli import app
from cosim.experiment.description import describe_system
from cosim.experiment.study import load_study
from cosim.power_flow.hours import Hour
from cosim.power_flow.network import HourNetwork
from cosim.readers import read_builtin, read_grid
from cosim.readers.matlab import parse_case
from cosim.readers.pandapower_net import from_pandapower
from cosim.readers.reading import Reading
from cosim.report import write_report
from cosim.results.files import read_json
from cosim.results.summary import OPTIONAL

pytestmark = pytest.mark.filterwarnings("ignore::cosim.InputWarning")
CHECKED = {"security.ac_check": True}
FEEDER = {
    "buses": "bus\nplant\ntown",
    "branches": "branch,from_bus,to_bus,reactance_pu,limit_mw\nline,plant,town,0.2,400",
    "thermal": "unit,bus,max_mw,cost_per_mwh\ncoal,plant,500,20",
    "loads": "bus,mw,profile\ntown,100,load",
    "profiles": "hour,load\n"
    + "\n".join(f"{h + 1},{ {5: 1.4, 9: 3.5}.get(h, 1) }" for h in range(24)),
    "ac_buses": "bus,setpoint_pu,mvar_per_mw,min_pu\nplant,1.02,0,0.9\ntown,1,0.3,0.88",
    "ac_branches": "branch,resistance_pu\nline,0.04",
    "ac_units": "unit,min_mvar,max_mvar\ncoal,-60,60",
}
# A transformer with charging, a shifter, a DC link to another island, and a condenser.
WITH_AC = GRID | {
    "ac_buses": """bus,base_kv,mvar_per_mw,shunt_mvar,fixed_mvar,\
        condenser_min_mvar,condenser_max_mvar
        hill,345,0,0,2,,
        mill,138,0.2,8,0,,
        city,138,0.1,20,0,-50,150""",
    "ac_branches": """branch,resistance_pu,charging_pu
        free,0.01,0.05
        shifter,0.005,0.1
        tight,0.02,0""",
    "ac_units": "unit,min_mvar,max_mvar\ncoal,-80,120\ngas,-10,10\nfarm,3,3",
}


@pytest.fixture(scope="module")
def feeder(simulate):
    return simulate(FEEDER, CHECKED)


@pytest.fixture(scope="module")
def meshed(simulate):
    return simulate(
        WITH_AC, CHECKED | {"security.n_minus_1": True, "security.overload_price": 200.0}
    )


def test_a_feeder_has_its_closed_form(feeder):
    hours = feeder.table("ac_hours")
    for hour, p in ((0, 1.0), (5, 1.4)):
        q, r, x = 0.3 * p, 0.04, 0.2
        half = 1.02**2 / 2 - (p * r + q * x)
        squared = half + np.sqrt(half**2 - (p**2 + q**2) * (r**2 + x**2))
        lost = 100 * (p**2 + q**2) / squared * (r + 1j * x)
        sent = 100 * (p + 1j * q) + lost
        expected = {
            "losses_mw": lost.real,
            "min_voltage_pu": np.sqrt(squared),
            "max_voltage_pu": 1.02,
            "buses_outside": float(np.sqrt(squared) < 0.88),
            "max_loading": abs(sent) / 400,
            "missing_mvar": max(sent.imag - 60, 0),
        }
        assert dict(hours.loc[hour, list(expected)]) == pytest.approx(expected, abs=1e-5)
    assert list(hours.buses_outside[[0, 5]]) == [0, 1]


def test_an_hour_beyond_the_nose_is_marked_and_the_run_goes_on(feeder):
    hours, summary = feeder.table("ac_hours"), feeder.summary.loc[0]
    assert list(hours.index[hours.status == "diverged"]) == [9]
    assert hours.loc[9, "losses_mw":].isna().all()
    assert feeder.table("ac_buses").time.nunique() == feeder.table("ac_flows").time.nunique() == 23
    assert (summary.status, summary.ac_diverged_hours, summary.ac_voltage_hours) == ("ok", 1, 1)
    assert summary.ac_reactive_hours == 1
    assert "ac_losses_mwh" not in summary  # a sum over the other hours would pass for the whole
    page = write_report(feeder).read_text(encoding="utf-8")
    assert "converged in 23 of 24 hours; the others are shaded" in page
    cells = re.findall(r"<td[^>]*>([^<]*)", page.partition("Worst violations")[2])[:5]
    lowest = f"{hours.min_voltage_pu[5]:.3f} p.u."
    assert cells == ["Low voltage at bus", "town", "0.880 p.u.", lowest, "1"]


def test_a_unit_does_not_stay_at_a_limit_that_it_has_no_need_of(simulate):
    """At first both are beyond their limits. Once the far one is held, the near one must give."""
    grid = {
        "buses": "bus\nplant\nnear\nfar",
        "branches": "branch,from_bus,to_bus,reactance_pu\na,plant,near,0.2\nb,near,far,0.02",
        "thermal": """unit,bus,max_mw,cost_per_mwh,must_run
            big,plant,300,10,yes
            near,near,10,20,yes
            far,far,10,30,yes""",
        "loads": "bus,mw\nfar,100",
        "ac_buses": "bus,setpoint_pu,mvar_per_mw\nfar,1.03,0.6",
        "ac_units": "unit,min_mvar,max_mvar\nnear,-10,100\nfar,-10,10",
    }
    run = simulate(grid, CHECKED | {"security.n_minus_1": True})
    half = 1 / 2 - 0.5 * 0.02
    far_pu = np.sqrt(half + np.sqrt(half**2 - (1 + 0.5**2) * 0.02**2))
    assert list(run.table("ac_buses").voltage_pu[:3]) == pytest.approx([1, 1, far_pu], abs=1e-7)
    assert any("2 of the 2 branches have no limit" in x for x in run.manifest["warnings"])


def test_the_check_changes_no_result(simulate, feeder):
    plain = simulate(FEEDER, {})
    for name in ("dispatch", "buses", "settlement"):
        pd.testing.assert_frame_equal(plain.table(name), feeder.table(name), check_exact=True)
    assert "AC check" not in write_report(plain).read_text(encoding="utf-8")


def test_a_grid_with_no_ac_data_is_refused():
    with pytest.raises(cosim.InputError, match="the grid has no AC data"):
        load_study("ten-unit", CHECKED)


def test_faults_in_the_ac_tables_are_all_named(tmp_path):
    faulty = {
        "ac_buses": "bus,min_pu\ntwon,0.9\nplant,1.2",
        "ac_units": "unit,min_mvar,max_mvar\ncoal,0,1\ncoal,5,1",
    }
    with pytest.raises(cosim.InputError) as caught:
        load_study(write_grid(tmp_path, FEEDER | faulty), {})
    causes = ("did you mean 'town'?", "row 3: plant: the least voltage", "appears twice", "5 Mvar")
    assert all(
        cause in problem for cause, problem in zip(causes, caught.value.problems, strict=True)
    )


def solved_as_given(system, power_mw):
    """The power flow of a case's own load, with these outputs and no reactive limits."""
    network = HourNetwork(Description.model_validate(describe_system(system)))
    load_mw = np.zeros(len(system.network.buses))
    for load in system.loads:
        load_mw[system.network.bus_index[load.bus]] += load.demand_mw.scale
    on, lines = np.ones(len(power_mw), dtype=bool), len(network.grid.connections)
    network.set(Hour(datetime.min, on, power_mw, power_mw, load_mw, 0 * load_mw, np.zeros(lines)))
    pandapower.runpp(network.net, init="dc", numba=False)
    return network


def test_matpowers_published_power_flow_of_rts_gmlc_comes_out(data):
    """The figures are those of MATPOWER-out.txt in NREL's RTS-GMLC repository."""
    path = data / "rts-gmlc" / "RTS_GMLC.m"
    gen = np.array(parse_case(path.read_text(), path, Reading())["gen"].rows)
    flows = solved_as_given(read_grid(path), gen[gen[:, 7] > 0, 1]).branches.flows()
    assert flows[::2].sum() == pytest.approx(153.965, abs=0.005)
    assert flows[:, 95] == pytest.approx([-236.13, 46.75, 237.25, 0.29], abs=0.02)  # a transformer
    assert flows[:, 117] == pytest.approx([-115.62, 8.45, 117.11, -18.69], abs=0.02)


def test_the_tables_of_rts_gmlc_agree_with_its_matpower_file(data):
    pytest.importorskip("dispatches_data.packages.rts_gmlc")
    tables, case = read_builtin("rts-gmlc").ac, read_grid(data / "rts-gmlc" / "RTS_GMLC.m").ac
    for own, expected in zip(tables.branches.values(), case.branches.values(), strict=True):
        assert own.model_dump() == pytest.approx(expected.model_dump())
    for name, bus in case.buses.items():
        own, expected = (
            x.model_dump(exclude={"condenser", "setpoint_pu"}) for x in (tables.bus(name), bus)
        )
        assert own == pytest.approx(expected), name


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("name", ["case14", "case_illinois200", "case300"])
def test_pandapowers_cases_keep_their_own_solution(name):
    net = getattr(pandapower.networks, name)()
    net.trafo["pfe_kw"] = 0.0
    pandapower.runpp(net, numba=False)
    system = from_pandapower(net)
    results = {
        f"{t}{k}": mw for t in ("ext_grid", "gen", "sgen") for k, mw in net[f"res_{t}"].p_mw.items()
    }
    # A shunt's conductance becomes a constant load, which it is not away from 1 p.u.
    within = 1e-3 if net.shunt.p_mw.any() else 1e-7
    found = solved_as_given(system, np.array([results[unit.name] for unit in system.units]))
    assert found.net.res_bus.vm_pu.to_numpy() == pytest.approx(
        net.res_bus.vm_pu.to_numpy(), abs=within
    )


def test_illinois200_converges_with_plausible_losses(tmp_path):
    keys = CHECKED | {
        "days": 1,
        "market.lookahead_hours": 0,
        "solver.gap": 0.1,
        "market.quick_starts": False,
        "output.report": False,
    }
    summary = cosim.run("illinois200", tmp_path / "run", keys).summary.loc[0]
    assert summary.ac_diverged_hours == 0
    assert 0.005 < summary.ac_losses_mwh / summary.load_mwh < 0.03


def test_rts_gmlc_converges_and_is_reported(secure_rts):
    summary = secure_rts.summary.loc[0]
    assert summary.ac_diverged_hours == 0
    assert 0.01 < summary.ac_losses_mwh / summary.load_mwh < 0.04
    page = (secure_rts.path / "report.html").read_text(encoding="utf-8")
    assert "Against 118 outages, the real-time dispatch was secure in 24 of 24 hours." in page
    assert "The power flow converged in 24 of 24 hours." in page


def test_losses_are_shared_by_available_capacity(meshed):
    flows, ac = (
        meshed.table(name).query("time.dt.hour == 12").set_index("branch")
        for name in ("flows", "ac_flows")
    )
    units = meshed.table("dispatch").query(
        "time.dt.hour == 12 and on == 1 and kind == 'thermal' and bus != 'isle'"
    )
    losses_mw = (ac.from_mw + ac.to_mw).sum()
    extra_mw = (ac.from_mw - flows.flow_mw)[["free", "tight"]].sum()  # both leave the hill
    share = units.available_mw[units.bus == "hill"].sum() / units.available_mw.sum()
    assert 0 < share < 1 < losses_mw
    assert extra_mw == pytest.approx(share * losses_mw, abs=0.02)


@pytest.mark.parametrize(
    ("table", "column", "change", "check"),
    [
        ("ac_buses", "voltage_pu", 1e-3, "ac"),
        ("ac_buses", "angle_deg", 0.1, "ac"),
        ("ac_flows", "to_mvar", 0.1, "ac"),
        ("ac_flows", "loading", 0.01, "ac"),
        ("ac_hours", "losses_mw", 0.1, "ac"),
        ("ac_hours", "buses_outside", 1, "ac"),
        ("ac_hours", "status", "?", "ac"),
        ("ac_buses", None, None, "completeness"),
        ("contingencies", "flow_mw", 0.1, "contingency"),
        ("contingencies", "outage", "?", "contingency"),
        ("contingencies", "limit_mw", 1, "contingency"),
        ("contingencies", None, None, "contingency"),
    ],
)
def test_the_audit_sees_a_changed_or_missing_row(meshed, tmp_path, table, column, change, check):
    assert audit_run(meshed) == []
    path = shutil.copytree(meshed.path, tmp_path / "run") / f"{table}.parquet"
    rows = pd.read_parquet(path)
    if column is None:
        rows = rows.drop(index=1)
    else:
        rows.loc[1, column] += change
    rows.to_parquet(path, index=False)
    assert check in {finding.check for finding in audit_run(cosim.load_run(path.parent))}


def test_the_audit_sees_nan_anywhere_and_any_wrong_figure(meshed):
    tables, summary = {name: meshed.table(name) for name in AUDITED}, dict(meshed.summary.loc[0])
    inputs = read_json(meshed.path / "systems.json")[0], meshed.manifest["cases"][0]["scenario"]
    for name in ("contingencies", "ac_hours", "ac_buses", "ac_flows"):
        for column in tables[name].select_dtypes(float):
            spoilt = tables[name].copy()
            spoilt.loc[0, column] = np.nan
            assert f"{column} is nan" in str(
                audit_member(tables | {name: spoilt}, summary, *inputs)[0]
            )
    for figure in set(OPTIONAL) - {"co2_t"}:
        (finding,) = audit_member(tables, summary | {figure: summary[figure] + 0.5}, *inputs)
        assert figure in finding.problem


@pytest.mark.parametrize("hour", [3, 12, 18])  # with surplus, with neither, and with shed load
def test_an_exported_hour_has_the_stored_flows(meshed, tmp_path, hour):
    time, path = f"2020-07-10T{hour:02}:00", tmp_path / "hour.json"
    line = ["network", str(meshed.path), "--time", time, "--to", str(path)]
    assert CliRunner().invoke(app, line).exit_code == 0
    assert "already exists" in str(CliRunner().invoke(app, line).exception)
    net = pandapower.from_json(str(path))
    pandapower.rundcpp(net, numba=False)
    stored = meshed.table("flows").query("time.dt.hour == @hour").set_index("branch").flow_mw
    assert list(net.res_trafo.p_hv_mw) == pytest.approx(list(stored[net.trafo.name]), abs=1e-6)
    assert list(net.res_ext_grid.p_mw) == pytest.approx([0, 0], abs=1e-6)


def test_a_run_of_the_first_format_exports_an_hour():
    run = cosim.load_run(Path(__file__).parents[1] / "runs" / "format_1")
    with pytest.warns(cosim.InputWarning, match="no AC data"):
        net = cosim.to_pandapower(run, datetime(2020, 7, 10, 7))
    pandapower.rundcpp(net, numba=False)
    assert net.res_line.p_from_mw[0] == pytest.approx(run.table("flows").flow_mw[7])


@pytest.mark.parametrize(
    ("time", "keys", "cause"),
    [
        ("2020-07-11", {}, "from 2020-07-10T00:00 to 2020-07-10T23:00"),
        ("2020-07-10T01:30", {}, "not the start of an hour"),
        ("2020-07-10T01:00Z", {}, "not the start of an hour"),
        ("noon", {}, "not the start of an hour"),
        ("2020-07-10", {"case": "bass"}, "did you mean 'base'"),
        ("2020-07-10", {"member": 1}, "no member 1"),
    ],
)
def test_an_hour_that_is_not_in_the_run_is_refused(feeder, time, keys, cause):
    with pytest.raises(cosim.InputError, match=cause):
        cosim.to_pandapower(feeder, time, **keys)
