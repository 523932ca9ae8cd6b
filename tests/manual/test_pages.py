"""Without running them: each page's commands parse, its scenarios are valid, its links resolve."""

import re
import shlex
import tomllib
from itertools import dropwhile

import pytest
from manual.pages import DOCS, PAGES, ROOT, blocks, name_of, prose
from typer.main import get_command

from cosim.cli import app
from cosim.cli.options import overrides_of
from cosim.experiment.scenario_file import bundled_scenarios, read_scenario

COMMANDS = get_command(app).commands


def found_in_pages(find):
    return [pytest.param(page, x, id=name_of(page)) for page in PAGES for x in find(page)]


def command_lines(page):
    """The words after `cosim`, in blocks and within sentences."""
    scripts = (x.text.replace("\\\n", " ") for x in blocks(page) if x.language == "sh")
    lines = [line for script in scripts for line in script.splitlines()]
    lines += re.findall(r"`((?:mpiexec [^`]*)?cosim\s[^`]+)`", prose(page))
    for line in lines:
        words = list(dropwhile("cosim".__ne__, shlex.split(line, comments=True)))[1:]
        if len(words) > 1 and "--help" not in words:  # a name alone only mentions the command
            yield words


def scenarios(page):
    return [block.text for block in blocks(page) if block.language == "toml"]


def links(page):
    targets = re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`]*`", "", prose(page)))
    return [target for target in targets if "://" not in target]


def anchors(page):
    """As GitHub makes them."""
    titles = re.findall(r"^#+ (.+)$", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize(("page", "words"), found_in_pages(command_lines))
def test_a_command_parses_and_sets_valid_keys(page, words, tmp_path):
    name, *arguments = words
    assert name in COMMANDS
    given = COMMANDS[name].make_context(name, arguments).params
    if assignments := given.get("assignments"):
        (own := tmp_path / "own.toml").touch()
        scenario = given["scenario"] if given.get("scenario") in bundled_scenarios() else own
        assert read_scenario(scenario, overrides_of(assignments)).cases


@pytest.mark.parametrize(("page", "text"), found_in_pages(scenarios))
def test_a_scenario_is_valid(page, text, tmp_path):
    (path := tmp_path / "study.toml").write_text(text, encoding="utf-8")
    assert read_scenario(path, {}).warnings == ()


@pytest.mark.parametrize("page", [page for page in PAGES if links(page)], ids=name_of)
def test_links_resolve(page):
    def resolves(link):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        return target.exists() and (not anchor or anchor in anchors(target))

    assert [link for link in links(page) if not resolves(link)] == []


def test_the_readme_lists_every_page():
    listed = {ROOT / link.partition("#")[0] for link in links(ROOT / "README.md")}
    assert set(DOCS.rglob("*.md")) - listed == set()


def test_the_map_of_the_code_has_the_layers_that_are_enforced():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    layers = project["tool"]["importlinter"]["contracts"][0]["layers"]
    table = prose(ROOT / "CONTRIBUTING.md").split("## The map of the code")[1].split("\n## ")[0]
    mapped = [set(re.findall(r"\w+", cell)) for cell in re.findall(r"^\| (`.+?) \|", table, re.M)]
    assert mapped == [set(layer.split(" | ")) for layer in layers]
