"""The README and the guides, followed block by block in an empty folder."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandapower
import pandas as pd
import pytest
from manual.pages import DOCS, ROOT, blocks

import cosim

GUIDES = DOCS / "guides"
PATH = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
# Only these commands are stood in for. Slurm's become two real ranks.
STAND_INS = f"""
make() {{ command make --dry-run --directory "{ROOT}" "$@"; }}
module() {{ :; }}
sbatch() {{ source "$1"; }}
srun() {{ mpiexec -n 2 "$@"; }}
"""
# With the buses, the unit and a branch that the guide names.
SMALL_CASE = """function mpc = small
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
    1 3 0 0 0 0 1 1 0 345 1 1.1 0.9;
    105 2 500 100 0 0 1 1 0 345 1 1.1 0.9;
    257 2 900 150 0 0 1 1 0 345 1 1.1 0.9;
];
mpc.gen = [
    1 0 0 500 -500 1 100 1 900 100;
    1 0 0 300 -300 1 100 1 400 50;
    105 0 0 300 -300 1 100 1 400 50;
    257 0 0 400 -400 1 100 1 600 50;
    1 0 0 50 -50 1 100 1 200 0;
];
mpc.gencost = [2 0 0 2 15 200; 2 0 0 2 25 200; 2 0 0 2 35 200; 2 0 0 2 50 200; 2 0 0 2 0 0];
mpc.branch = [
{spares}
    1 105 0.002 0.02 0 600 0 0 0 0 1 -360 360;
    1 257 0.002 0.02 0 600 0 0 0 0 1 -360 360;
    105 257 0.002 0.02 0 600 0 0 0 0 1 -360 360;
];
""".format(spares="1 105 0.002 0.02 0 600 0 0 0 0 0 -360 360;\n" * 99)
COLUMNS = ["north (mph)", "south (mph)", "gen5 (mph)"]


def shrunk(text):
    """All that differs from a page: up to 100 members become 2, and more become 3.

    Workers would then take longer to start than they save.
    """
    text = text.replace("--workers 2", "--workers 1")
    return re.sub(r"(members ?= ?)(\d+)", lambda x: f"{x[1]}{2 + (int(x[2]) > 100)}", text)


@pytest.fixture
def follow(tmp_path, monkeypatch):
    """Saves each file of a page, runs each of its commands, and returns all that they printed."""
    if shutil.which("mpiexec", path=PATH) is None:
        pytest.skip("no mpiexec; install the mpi extra")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", PATH)
    starts = {"sh": ["bash", "-euc"], "python": [sys.executable, "-c"]}

    def printed(page):
        for block in blocks(page):
            text = shrunk(block.text)
            if block.file:
                with Path(block.file).open("a", encoding="utf-8") as file:
                    file.write(text)
                continue
            done = subprocess.run(
                [*starts[block.language], STAND_INS * (block.language == "sh") + text],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                timeout=1_200,
            )
            assert done.returncode == 0, f"{text}\n{done.stdout}\n{done.stderr}"
            yield done.stdout + done.stderr

    return lambda page: "".join(printed(page))


def means(folder):
    summary = cosim.load_run(folder).summary
    assert set(summary.status) == {"ok"}
    return summary.groupby("case", sort=False).mean(numeric_only=True)


def test_the_readme(follow):
    assert "cosim run demo" in follow(ROOT / "README.md")
    calm, windy = means("runs/study").system_cost
    assert windy < calm
    assert Path("mine/study.toml").is_file()


def test_a_market_design_experiment(follow):
    assert "warning" not in follow(GUIDES / "market-design.md")
    cases = means("runs/design")
    assert cases.wind_revenue["penalty"] < cases.wind_revenue["today"]
    assert cases.wind_under_mwh["adapted"] < cases.wind_under_mwh["penalty"]


def test_a_comparison_of_sharing_policies(follow):
    assert "has no effect" not in follow(GUIDES / "sharing-policies.md")
    reserve = cosim.load_run("runs/sharing").table("requirements").query("product == 'up'")
    mw = reserve.groupby("case").day_ahead_requirement_mw.mean()
    assert mw["none"] < mw["independent"] < mw["central"]


def test_a_batch_on_a_cluster(follow):
    printed = follow(GUIDES / "cluster.md")
    assert "96 hours to simulate on 2 MPI ranks" in printed
    assert "at most 48 hours to simulate on 2 MPI ranks" in printed  # the trial's were kept
    assert pd.read_csv("tables/summary.csv").member.tolist() == [0, 1, 2] * 2


def assert_a_secure_day(buses):
    plain, secure = (means(f"runs/{name}").iloc[0] for name in ("own", "secure"))
    assert plain.shed_mwh == secure.shed_mwh == 0
    assert plain.wind_used_mwh > 0
    assert cosim.load_run("runs/secure").table("ac_hours").losses_mw.min() > 0
    assert len(pandapower.from_json("peak.json").bus) == buses
    return secure.total_cost - plain.total_cost


def test_a_small_grid_with_the_shortest_record_that_the_guide_allows(follow):
    Path("case.m").write_text(SMALL_CASE)
    times = pd.date_range(
        pd.Timestamp("2013-03-14") - pd.Timedelta(days=16), "2013-03-16", freq="h"
    )
    swell = 10 + 5 * np.sin(np.arange(len(times)) / 9)
    speeds = swell[:, None] + np.random.default_rng(1).uniform(-2, 2, (len(times), 3))
    speeds[100, 0] = 999
    pd.DataFrame(speeds, times.rename("time"), COLUMNS).to_excel("wind.xlsx")
    assert "999 is impossible" in follow(GUIDES / "own-grid.md")
    assert assert_a_secure_day(buses=3) > 0


@pytest.mark.slow
def test_a_grid_of_2000_buses_with_measured_wind(follow, data):
    shutil.copy(data / "pglib-opf" / "pglib_opf_case2000_goc.m", "case.m")
    rows = pd.read_csv(data / "measured-wind" / "nyc_airports_2013.csv")
    rows["time"] = pd.to_datetime(rows.time_hour).dt.tz_convert("Etc/GMT+5").dt.tz_localize(None)
    speeds = rows.pivot(index="time", columns="origin", values="wind_speed")
    speeds.set_axis(COLUMNS, axis="columns").to_excel("wind.xlsx")
    assert "2,000 buses" in follow(GUIDES / "own-grid.md")
    assert_a_secure_day(buses=2_000)
