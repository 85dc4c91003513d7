"""Our files in a real browser and in Octave, and runs on real full and read-only disks."""

import json
import os
import re
import subprocess

import pandas as pd
import pytest

import pass_sim as ps
from tests.helpers import BIN, TINY, command, write_config

pytestmark = pytest.mark.system
PROBE = """<script>onload = () => document.title = JSON.stringify({
  images: [...document.images].map(image => image.naturalWidth),
  fetched: performance.getEntriesByType("resource").length,
  headings: [...document.querySelectorAll("h2")].map(heading => heading.id),
  overflow: document.documentElement.scrollWidth > innerWidth})</script>"""


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    write_config(folder / "config.yaml", TINY)
    command("run", cwd=folder)
    return folder / "results"


@pytest.mark.parametrize("width", [1400, 500])
def test_the_report_renders_on_its_own(out, tmp_path, width):
    (page := tmp_path / "alone.html").write_text((out / "report.html").read_text() + PROBE)
    flags = ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync", "dump-dom"]
    flags += [
        "disable-background-networking",
        "disable-component-update",
        f"window-size={width},900",
        f"user-data-dir={tmp_path}/profile",
    ]
    flags += ["no-sandbox"] if os.geteuid() == 0 else []
    dom = command(*(f"--{flag}" for flag in flags), page.as_uri(), program="chromium")
    assert json.loads(re.search("<title>(.*)</title>", dom)[1]) == {
        "images": [1050],
        "fetched": 0,
        "headings": ["findings", "contents", "study-sites", "audit", "provenance"],
        "overflow": False,
    }


def test_octave_reads_our_results_and_we_read_its_users(out, tmp_path):
    command("export", out / "tables/sites.parquet", tmp_path / "r.mat")
    script = """load r.mat; printf("%s %d %d %d %.17g\\n", scheme{end}, size(positions_m), ...
    rates(end, 2));
    users = users_m(1:2, :, :); save -v7 users.mat users"""
    said = subprocess.check_output(
        ["octave-cli", "--norc", "--eval", script], cwd=tmp_path, text=True
    )
    table = pd.read_parquet(out / "tables/sites.parquet")
    assert said.split() == ["matching", "36", "2", "4", f"{table.rates.iloc[-1][1]:.17g}"]
    assert (ps.read_users(tmp_path / "users.mat") == ps.draw_users(ps.System(), 2)).all()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("ro", "Read-only file system"),
        ("size=96k", "No space left on device"),
        ("size=200k", "No space left on device"),
    ],
)
def test_a_read_only_or_full_disk_gives_a_clear_error(tmp_path, options, words):
    write_config(tmp_path / "config.yaml", TINY)
    (tmp_path / "disk").mkdir()
    script = f'mount -t tmpfs -o {options} none disk && "$0" run --out disk; test $? -ne 0'
    assert words in command(
        "--mount", "sh", "-c", script, BIN / "pass-sim", program="unshare", cwd=tmp_path
    )


def test_a_read_only_home_does_no_harm(tmp_path):
    write_config(
        tmp_path / "config.yaml", {"drops": 2, "studies": [{"name": "s", "schemes": ["tdma"]}]}
    )
    (tmp_path / "home").mkdir()
    script = 'mount -t tmpfs -o ro none home && HOME="$PWD/home" env -u XDG_CACHE_HOME "$0" run'
    assert "Done" in command(
        "--mount", "sh", "-c", script, BIN / "pass-sim", program="unshare", cwd=tmp_path
    )
