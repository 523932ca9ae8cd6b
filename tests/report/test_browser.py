"""The page in headless Chromium: every chart draws, and names stay text."""

import base64
import hashlib
import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from cosim.report import write_report

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
    --disable-component-update --disable-sync --enable-logging=stderr --window-size=500,800
    --virtual-time-budget=20000 --dump-dom"""
CHARTS = ["differences", "dispatch", "commitment", "prices", "wind", "network", "profit", "gains"]
CASE = "<b>case</b>%{y},</script><!--,market.commitment=perfect,wind.strategy=combined"
WARNING = "<img src=x onerror=alert(1)>"


def read_in_browser(path, folder):
    """Opens a copy with reader.js added, and allowed by the page's policy."""
    script = Path(__file__).with_name("reader.js").read_text()
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    page = path.read_text(encoding="utf-8").replace(
        "script-src", f"script-src 'sha256-{digest}'", 1
    )
    (folder / "page.html").write_text(f"{page}<script>{script}</script>", encoding="utf-8")
    command = [CHROMIUM, *FLAGS.split(), f"--user-data-dir={folder / 'profile'}"]
    command += ["--no-sandbox"] * (os.geteuid() == 0) + [(folder / "page.html").as_uri()]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True)
    assert [line for line in done.stderr.splitlines() if ":CONSOLE" in line] == []
    return json.loads(html.unescape(re.search("<title>(.*?)</title>", done.stdout)[1]))


def test_names_make_no_elements_and_the_policy_forbids_requests(page):
    assert not page.tags & {"i", "u", "img"}
    assert "@<i>line</i>" in page.text
    assert "content=\"default-src 'none'; script-src 'sha256-" in page.path.read_text("utf-8")[:999]


@pytest.mark.skipif(CHROMIUM is None, reason="no chromium on PATH")
def test_every_chart_draws_and_names_stay_text(copy, tmp_path):
    old, copy.manifest["cases"][1]["name"] = copy.manifest["cases"][1]["name"], CASE
    copy.tables = {
        n: rows.assign(case=rows.case.replace(old, CASE)) for n, rows in copy.tables.items()
    }
    copy.tables["agents"]["owner"] = "<a href='x'>owner</a>"
    copy.manifest["warnings"] = [WARNING]
    seen = read_in_browser(write_report(copy.save()), tmp_path)

    assert (seen["lazy"], seen["requests"], seen["overflows"]) == (True, [], False)
    assert CASE in seen["text"]
    assert WARNING in seen["text"]
    first, second = seen["cases"]
    assert first["profit"]["hover"] != second["profit"]["hover"]
    for charts in (first, second):
        assert list(charts) == [*CHARTS, "gaps"]
        assert all(chart["marks"] for chart in charts.values())
        assert CASE in "".join(charts["differences"]["text"])
        assert "<u>oil</u>" in charts["dispatch"]["text"]
        assert "<u>oil</u>" in charts["dispatch"]["hover"]
        assert {"<b>x</b>", "</script>"} <= set(charts["commitment"]["text"])
        assert {"=1+1", "%{x}&amp;", "2020-01"} <= set(charts["profit"]["text"])
        assert "owned by <a href='x'>owner</a>" in charts["profit"]["hover"]
        assert {"-1", "<!--<script>"} <= set(charts["network"]["text"])
        assert "Bus <!--<script>" in charts["network"]["hover"]
