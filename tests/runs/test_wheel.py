"""The wheel holds all that a run needs."""

import zipfile
from pathlib import Path

import cosim

ROOT = Path(__file__).resolve().parents[2]

SCRIPT = """
from importlib.metadata import distribution
from cosim.bundled import bundled_folder

print(bundled_folder("scenarios"))
distribution("grid-cosim").entry_points["cosim"].load()()
"""


def test_the_demo_runs_from_a_wheel_outside_the_checkout(python, tmp_path):
    code, _, err = python("-m", "build", "--wheel", "--no-isolation", "--outdir", "dist", ROOT)
    assert code == 0, err
    (wheel,) = Path("dist").glob("grid_cosim-*-py3-none-any.whl")
    site = tmp_path.resolve() / "site"
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)  # all that installing a pure wheel does, bar the script

    for kind, pattern in (("grids", "*/*.csv"), ("grids", "*/*.md"), ("scenarios", "*.toml")):
        shipped, source = (
            {path.relative_to(top) for path in top.glob(pattern)}
            for top in (site / "cosim" / "data" / kind, ROOT / kind)
        )
        assert shipped == source != set()

    short = ["--set=days=1", "--set=members=1", "--set=market.dispatch_lookahead_hours=0"]
    short += [
        "--set=market.lookahead_hours=0",
        "--set=solver.gap=0.1",
        "--set=forecast.scenarios=2",
    ]
    code, out, err = python("-c", SCRIPT, "run", "demo", *short, PYTHONPATH=str(site))
    assert code == 0, err
    assert out.startswith(str(site / "cosim" / "data" / "scenarios"))
    assert list(cosim.load_run("runs/demo").summary.status) == ["ok"] * 4
