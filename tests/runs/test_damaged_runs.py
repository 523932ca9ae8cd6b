"""A run folder is data: damage to it is told in words, and nothing in it is run."""

import json
import pickle
import shutil
import sys
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from mutations import mutated_bytes, mutated_text, mutated_tree, outcome, seeds

import cosim
from cosim.engine.checkpoint import Checkpoint
from cosim.errors import InputError
from cosim.readers import read_grid
from cosim.results.records import read_records, write_record

HERE = Path(__file__).parent
COMMANDS = {
    "audit": (),
    "compare": ("--json",),
    "report": (),
    "export": ("--to", "csv"),
    "network": ("--time", "2020-07-10T05:00", "--to", "net.json", "--overwrite"),
}


@pytest.fixture
def folder():
    return shutil.copytree(HERE / "format_3", Path("run"))


def edit(path, change):
    content = json.loads(path.read_text())
    change(content)
    path.write_text(json.dumps(content))


def mutated_table(table, rng):
    place = rng.randrange(table.num_columns)
    name, rows = table.column_names[place], len(table)
    if rng.random() < 0.3:
        twice = pa.concat_tables([table, table])
        return rng.choice([table[1:], table[:0], twice, table.remove_column(place)])
    value = rng.choice([None, "x", -1, 1e308, float("nan"), True, [1], b"\xff", {"a": 1}])
    column = pa.array([value] * rows, table[name].type if value is None else None)
    return table.set_column(place, name, column)


def damage(path, rng):
    if path.suffix == ".json":
        path.write_text(json.dumps(mutated_tree(json.loads(path.read_text()), rng)))
    elif path.suffix == ".csv":
        path.write_text(mutated_text(path.read_text(), rng), encoding="utf-8")
    elif rng.random() < 0.3:
        path.write_bytes(mutated_bytes(path.read_bytes(), rng))
    else:
        pq.write_table(mutated_table(pq.read_table(path), rng), path)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("pattern", ["manifest.json", "systems.json", "summary.csv", "*.parquet"])
def test_a_mutated_run_gives_a_result_or_a_message(command, pattern):
    codes = set()
    for rng in seeds(3):
        for old in ("run", "csv"):
            shutil.rmtree(old, ignore_errors=True)
        folder = shutil.copytree(HERE / f"format_{rng.choice([1, 2, 3, 3])}", Path("run"))
        damage(rng.choice(sorted(folder.glob(pattern))), rng)
        outcome(lambda: cosim.load_run("run").table("agents"))
        for name, flags in COMMANDS.items():
            code, out, err = command(name, folder, *flags)
            assert {0: out, 1: "finding" in out, 2: "error: " in err}[code]
            codes.add(code)
    assert codes - {0}


@pytest.mark.filterwarnings("ignore")
def test_a_mutated_run_is_resumed_or_refused(study, stored):
    files = {path: path.read_bytes() for path in stored.iterdir()}
    found = []
    for rng in seeds(8):
        for path, content in files.items():
            path.write_bytes(content)
        damage(stored / rng.choice(["manifest.json", "manifest.json", "summary.csv"]), rng)
        found.append(outcome(lambda: cosim.run(study, stored, resume=True)))
    assert not all(found)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rows: pd.concat([rows, rows]), "row 3: member 0 of base has a row already"),
        (lambda rows: rows.assign(uplift="1,5"), "row 2, column uplift: '1,5' is not a number"),
        (lambda rows: rows.drop(columns="case"), "it has no column case"),
    ],
)
def test_a_summary_that_would_mislead_is_refused(folder, command, change, message):
    change(pd.read_csv(folder / "summary.csv")).to_csv(folder / "summary.csv", index=False)
    code, _, err = command("compare", folder)
    assert (code, message in err) == (2, True)


def test_a_column_of_bytes_is_refused(folder, command):
    rows = pd.read_parquet(path := folder / "dispatch.parquet")
    rows.assign(unit=b"\xff").to_parquet(path)
    assert "the column unit is of type binary" in command("audit", folder).err


def test_a_command_that_stumbles_names_the_damage(folder, command):
    edit(folder / "systems.json", lambda systems: systems[0]["thermal"][0].pop("fuel"))
    code, _, err = command("report", folder)
    assert (code, "systems.json: 0.thermal.0.fuel: Field required" in err) == (2, True)


def test_a_fault_of_cosims_own_is_not_blamed_on_a_sound_run(folder, command, monkeypatch):
    monkeypatch.setattr("cosim.statistics.compare_cases", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        command("compare", folder)


def test_a_file_that_is_too_large_or_deep_is_refused(folder, monkeypatch):
    (folder / "manifest.json").write_text("[" * 100_000)
    with pytest.raises(InputError, match=r"manifest\.json: cannot be read"):
        cosim.load_run(folder)
    monkeypatch.setattr("cosim.results.files.MOST_TEXT_BYTES", 1000)
    with pytest.raises(InputError, match="it has 100,000 bytes; the most is 1,000"):
        cosim.load_run(folder)
    with pytest.raises(InputError, match="no such folder"):
        cosim.load_run("x" * 5000)


def test_a_record_cannot_claim_more_than_its_file_holds():
    end = write_record(path := Path("records"), 0, "first", b"body")
    path.write_bytes(path.read_bytes() + b"\x7f" * 40)
    assert [(record.header, record.end) for record in read_records(path)] == [("first", end)]


@pytest.fixture
def marker(tmp_path, monkeypatch):
    """A module that only leaves a file, and a pickle that would import it."""
    Path("cosim_marker.py").write_text("open('imported', 'w').close()\nclass Marker: pass\n")
    monkeypatch.syspath_prepend(tmp_path)
    yield b"ccosim_marker\nMarker\n."
    sys.modules.pop("cosim_marker", None)


def test_the_marker_shows_when_it_is_loaded(marker):
    assert pickle.loads(marker).__name__ == "Marker"
    assert Path("imported").exists()


@pytest.mark.filterwarnings("ignore")
def test_plugins_and_types_named_in_a_run_are_not_loaded(folder, command, marker, study):
    def name_plugins(manifest):
        for scenario in (manifest["scenario"], manifest["cases"][0]["scenario"]):
            scenario["market"]["settlement"] = "cosim_marker:Marker"
            scenario["thermal"]["strategy"] = f"{Path('cosim_marker.py').resolve()}:Marker"

    edit(folder / "manifest.json", name_plugins)
    before = cosim.load_run(folder).table("buses")
    table = pq.read_table(folder / "buses.parquet")
    told = {"ARROW:extension:name": "arrow.py_extension_type", "ARROW:extension:metadata": marker}
    columns = [{"name": "bus", "field_name": "load_mw", "numpy_type": "cosim_marker.Marker"}]
    pandas = json.dumps({"index_columns": ["time"], "columns": columns})
    fields = [field.with_metadata(told) if field.name == "bus" else field for field in table.schema]
    pq.write_table(table.cast(pa.schema(fields, {"pandas": pandas})), folder / "buses.parquet")

    pd.testing.assert_frame_equal(cosim.load_run(folder).table("buses"), before)
    for name, flags in COMMANDS.items():
        assert command(name, folder, *flags).code in (0, name == "audit")
    assert "cannot resume" in command("run", study, "--out", folder, "--resume").err
    assert not Path("imported").exists()


def test_a_checkpoint_of_objects_is_not_loaded(marker):
    (day,) = read_records(HERE / "format_2_parts" / "0-2.days")
    for _, _, forms in day.header:
        forms["price"][0] = "|O"
    write_record(path := Path("days"), 0, day.header, day.body + marker)
    assert Checkpoint(HERE / "format_2_parts" / "0-2.days")._stored
    assert not Checkpoint(path)._stored
    assert not Path("imported").exists()


def test_a_journal_of_another_kind_is_named(study, stored):
    (stored / "parts").mkdir()
    write_record(stored / "parts" / "1-a.journal", 0, {"summary": {"x": 1}, "sizes": {}}, b"")
    with pytest.raises(InputError, match=r"1-a\.journal: not a journal of this cosim"):
        cosim.run(study, stored, resume=True)


@pytest.mark.filterwarnings("ignore")
def test_an_exported_hour_is_accepted_as_a_grid(folder, command):
    assert command("network", folder, *COMMANDS["network"]).code == 0
    system, (stored,) = (
        read_grid(Path("net.json")),
        json.loads((folder / "systems.json").read_text()),
    )
    assert len(system.network.buses) == len(stored["buses"])
    assert [(x.reactance_pu * x.tap, x.limit_mw) for x in system.network.branches] == [
        pytest.approx((x["reactance_pu"] * x["tap"], x["limit_mw"] or float("inf")))
        for x in stored["branches"]
    ]
