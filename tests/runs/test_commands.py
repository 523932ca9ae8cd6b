"""Each command, and the Python API, as the manual describes them."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from small_grids import GRID, write_grid

import cosim
from cosim.cli import display
from cosim.results.tables import SCHEMAS

# Users' scripts rely on these. Columns may be added, but never taken away.
PROMISED = {
    "summary": "status total_cost system_cost load_mwh shed_mwh wind_available_mwh wind_used_mwh"
    " reserve_shortfall_mwh load_payment wind_revenue",
    "dispatch": "time unit kind bus on day_ahead_mw power_mw available_mw cost",
    "buses": "time bus load_mw shed_mw surplus_mw price_day_ahead price_real_time",
    "flows": "time branch from_bus to_bus flow_mw limit_mw",
    "reserves": "time product unit award_mw price",
    "settlement": "time agent item amount",
    "solves": "time problem status gap seconds",
}


def test_run_prints_progress_apart_from_its_summary(study, command):
    code, out, err = command("run", study, "--set", "members=1", "--set", "name=my study")
    run = cosim.load_run("runs/my study")
    assert code == 0
    assert err.startswith("my study: 2 cases of 1 member; 48 hours to simulate on 1 process\n")
    assert "48/48 hours" in err
    (costs,) = (line.split()[-2:] for line in out.splitlines() if "Total cost" in line)
    assert costs == [f"{cost:,.0f}" for cost in run.summary.total_cost]
    assert out.endswith(f"Results are in {run.path}\n")


@pytest.mark.parametrize("name", PROMISED)
def test_tables_have_the_promised_columns(reference, name):
    columns = list(reference.table(name))
    assert columns[:2] == ["case", "member"]
    assert set(columns) >= set(PROMISED[name].split())


def test_the_manifest_records_the_inputs(reference, study):
    manifest = reference.manifest
    assert manifest["format_version"] == 4
    assert manifest["scenario"]["compare"] == {"market.commitment": ["deterministic", "perfect"]}
    assert manifest["cases"][1]["scenario"]["market"]["commitment"] == "perfect"
    assert manifest["cases"][1]["scenario"]["weather"]["source"] == "synthetic"
    assert set(manifest["inputs"][0]) == {path.name for path in study.parent.glob("*.csv")}
    assert manifest["versions"].keys() >= {"grid-cosim", "highspy", "python"}


def test_a_table_can_be_narrowed(reference):
    case, whole = "market.commitment=perfect", reference.table("buses")
    expected = whole[(whole.case == case) & (whole.member == 2)].reset_index(drop=True)
    assert len(expected) == 24 * 4
    pd.testing.assert_frame_equal(reference.table("buses", case=case, member=2), expected)


@pytest.mark.parametrize(
    ("name", "rows", "message"),
    [
        ("bus", {}, "no table 'bus'; did you mean 'buses'"),
        ("buses", {"case": "commitment=perfect"}, "did you mean 'market.commitment=perfect'"),
        ("buses", {"member": 3}, "no member 3; the last is 2"),
    ],
)
def test_a_table_that_is_not_there_is_an_error(reference, name, rows, message):
    with pytest.raises(cosim.InputError, match=message):
        reference.table(name, **rows)


def test_the_api_passes_on_warnings_and_prints_nothing(study, capsys):
    grid = shutil.copytree(study.parent, Path("grid"))
    (grid / "outages.csv").write_text("unit,hour,hours\ncoal,99,1\n")
    with pytest.warns(cosim.InputWarning, match="outside the simulated days") as caught:
        run = cosim.run(grid / study.name, overrides={"members": 1, "compare": {}})
    assert caught[0].filename == __file__
    assert run.manifest["warnings"] == [str(caught[0].message)]
    assert capsys.readouterr() == ("", "")


def test_check_says_what_would_run_and_writes_nothing(study, command):
    code, out, _ = command("check", study, "--set", "days=2")
    assert code == 0
    assert out.startswith("small: 2 cases of 3 members. The input is valid.\n")
    assert "4 buses, 3 branches, 1 DC link, 5 thermal units" in out
    assert "case market.commitment=perfect: 2 days from 2020-07-10 on windy" in out
    assert not list(Path().iterdir())


def test_clear_prints_one_json_object(command):
    code, out, _ = command("clear", "pjm5", "--json")
    result = json.loads(out)
    assert (code, result["status"]) == (0, "optimal")
    assert {type(result[key]) for key in ("objective", "bound", "seconds")} == {float}
    assert list(result["prices"]) == ["1", "2", "3", "4", "5"]
    assert [len(by_period) for by_period in result["dispatch"].values()] == [1] * 5
    assert f"objective  {result['objective']:,.2f}\n" in command("clear", "pjm5").out


def test_clear_exits_with_1_if_there_is_no_solution(command):
    thermal = "unit,bus,max_mw,cost_per_mwh\ngas,a,10,50"
    write_grid(Path("short"), {"buses": "bus\na", "thermal": thermal, "loads": "bus,mw\na,15"})
    code, out, err = command("clear", "short", "--json")
    assert (code, json.loads(out)["status"]) == (1, "infeasible")
    assert "5 MWh of shed load" in err


@pytest.mark.parametrize("option", ["--gap=1", "--gap=nan", "--time-limit=0"])
def test_clear_refuses_impossible_options(command, option):
    code, _, err = command("clear", "pjm5", option)
    assert code == 2
    assert err.startswith(f"error: {option.replace('=', ' ')}: it must be")


def test_audit_passes_a_sound_run_and_names_a_fault(stored, command):
    assert command("audit", stored)[:2] == (0, f"{stored}: passed; 6 member runs checked\n")
    dispatch = pd.read_parquet(stored / "dispatch.parquet")
    dispatch.loc[0, "power_mw"] = 999
    dispatch.to_parquet(stored / "dispatch.parquet")
    code, out, _ = command("audit", stored)
    assert code == 1
    assert "coal" in out
    assert "2020-07-10 00:00" in out.replace("T00", " 00")


def test_export_writes_every_table_exactly(reference, command):
    for _ in range(2):  # the second time, over its own files
        code, out, _ = command("export", reference.path, "--to", "csv")
        assert (code, len(out.splitlines())) == (0, 1 + len(SCHEMAS))
    assert Path("csv/summary.csv").read_text() == (reference.path / "summary.csv").read_text()
    for name in SCHEMAS:
        expected = reference.table(name)
        expected["time"] = [time.isoformat() for time in expected.time]
        texts = dict.fromkeys(expected.select_dtypes(exclude="number"), str)  # blanks are not NaN
        found = pd.read_csv(f"csv/{name}.csv", float_precision="round_trip", converters=texts)
        pd.testing.assert_frame_equal(found, expected, check_exact=True, check_dtype=False)


def test_export_replaces_neither_a_grid_nor_another_run(reference, stored, command):
    write_grid(Path("grid"), GRID)
    code, _, err = command("export", stored, "--to", "grid")
    assert code == 2
    assert "buses.csv: not an exported table" in err
    assert Path("grid/buses.csv").read_text().startswith("bus,zone")
    code, _, err = command("export", reference.path, "--to", stored)
    assert (code, err) == (2, f"error: {stored}: holds another run; choose another folder\n")
    assert command("export", stored, "--to", stored).code == 0


@pytest.mark.parametrize("arguments", [["audit"], ["export", "--to=csv"]])
@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("manifest.json", None, "not a run folder, as it has no manifest.json"),
        ("manifest.json", "{", "manifest.json: cannot be read"),
        ("manifest.json", '{"format_version": 99}', "format version 99 is not one"),
        ("summary.csv", None, "summary.csv: cannot be read"),
        ("flows.parquet", None, "flows.parquet: cannot be read"),
        ("flows.parquet", "PAR1", "flows.parquet: cannot be read"),
    ],
)
def test_a_damaged_run_is_bad_input(stored, command, arguments, name, text, message):
    (stored / name).unlink()
    if text:
        (stored / name).write_text(text)
    code, _, err = command(*arguments, stored)
    assert code == 2
    assert message in err


@pytest.mark.usefixtures("stored")
def test_a_mistyped_run_folder_suggests_the_nearest(command):
    assert command("audit", "store").err == "error: store: no such folder; did you mean 'stored'?\n"


def test_list_shows_scenarios_grids_and_methods(command):
    code, out, _ = command("list")
    names = {line.split()[0] for line in out.splitlines()}
    assert code == 0
    assert names >= {"demo", "ten-unit", "illinois200", "rts-gmlc", "pjm5", "market.commitment"}


def test_help_loads_no_solver(python):
    code, out, err = python("-X", "importtime", "-m", "cosim", "--help")
    loaded = {line.rpartition("|")[2].strip().partition(".")[0] for line in err.splitlines()}
    assert code == 0
    assert "export" in out
    assert "typer" in loaded
    assert not loaded & {"highspy", "pyomo", "mesa", "pandapower", "mpi4py", "pandas"}


def test_the_public_names_are_kept():
    names = {"run", "load_run", "Run", "CosimError", "InputError", "RunError", "InputWarning"}
    names |= {"WindView", "WindBid", "ThermalView", "ThermalBid", "Position"}
    names |= {"ShareView", "PoolView", "Shared", "to_pandapower"}
    assert {getattr(cosim, name).__name__ for name in cosim.__all__} == names


def test_the_closing_summary_gives_the_widest_gap_of_any_member(stored, capsys):
    run = cosim.load_run(stored)
    run.summary["widest_gap"] = [0.01, 0.07, 0.01, 0.02, 0.02, 0.05]
    display.closing_summary(run, 0.0)
    (row,) = (line for line in capsys.readouterr().out.splitlines() if "Widest" in line)
    assert row.split()[-2:] == ["7.00%", "5.00%"]
