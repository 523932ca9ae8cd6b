"""`cosim new`."""

import re
from pathlib import Path

import pytest

import cosim
from cosim.experiment.starter import write_starter
from cosim.experiment.study import load_study

COMMENTED_KEY = re.compile(r'^# (?=[\w."]+ = |\[)', re.M)


def tree():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


@pytest.mark.filterwarnings("error::cosim.InputWarning")
def test_the_study_runs_as_it_is(command):
    assert command("new", "a/b").code == 0
    assert load_study("a/b/study.toml", {}).warnings == ()
    short = {"members": 1, "solver.gap": 0.02, "output.report": False}
    summary = cosim.run("a/b/study.toml", overrides=short).summary
    assert summary.case.tolist() == ["today", "windy", "windy-perfect"]
    assert set(summary.status) == {"ok"}


def test_each_commented_key_is_valid_alone_and_with_the_rest():
    path = write_starter(Path())
    text = path.read_text()
    case = re.search(r"^# \[cases\..*?\n\n", text, re.M | re.S)
    texts = [text.replace(case[0], COMMENTED_KEY.sub("", case[0]))]
    texts += [
        text[: key.start()] + text[key.end() :]
        for key in COMMENTED_KEY.finditer(text)
        if not case.start() <= key.start() < case.end()
    ]
    assert len(texts) >= 9
    for changed in [*texts, COMMENTED_KEY.sub("", text)]:
        path.write_text(changed)
        assert load_study(path, {"members": 100}).warnings == ()


@pytest.mark.parametrize("name", ["study.toml", "grid/thermal.csv", "grid/storage.csv", "grid"])
def test_nothing_is_written_if_a_file_is_in_the_way(name):
    mine = Path("new", name)
    mine.parent.mkdir(parents=True)
    mine.write_text("mine")
    before = tree()
    with pytest.raises(cosim.InputError, match=re.escape(f"{mine}: ")):
        write_starter(Path("new"))
    assert tree() == before


def test_a_folder_that_cannot_be_made_leaves_nothing():
    with pytest.raises(cosim.InputError, match="cannot be written"):
        write_starter(Path("new", "x" * 300))
    assert tree() == {}
