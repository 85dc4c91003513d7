"""The ray-traced example. SIONNA_PATH names a folder in which Sionna RT is installed apart."""

import os
import sys

import pytest

import pass_sim as ps
from tests.helpers import BIN, ROOT, command

pytestmark = pytest.mark.system
EXAMPLE = ROOT / "examples/ray-traced"
LINE_OF_SIGHT = f"""
import numpy as np, pass_sim as ps
ours = ps.System()
theirs = ps.System(channel="{EXAMPLE}/room.py:channel", channel_options={{"reflections": 0}})
users, x = ps.draw_users(ours, 1)[0], np.linspace(0, 10, 12).reshape(6, 2, 1)
print(abs(ps.channel(theirs, users, x) / ps.channel(ours, users, x) - 1).max())
"""


def with_sionna(program, *arguments, cwd):
    """Each process may write to 8 GB of memory at most."""
    path = os.pathsep.join(filter(None, [os.getenv("PYTHONPATH"), os.environ["SIONNA_PATH"]]))
    capped = [f"--data={8 * 2**30}", program, *arguments]
    return command(*capped, program="prlimit", cwd=cwd, env=os.environ | {"PYTHONPATH": path})


def test_its_line_of_sight_is_ours(tmp_path):
    """Sionna works in single precision, and a path is about a thousand wavelengths long."""
    assert float(with_sionna(sys.executable, "-c", LINE_OF_SIGHT, cwd=tmp_path).split()[-1]) < 2e-3


def test_the_study_gains_from_knowing_the_reflections(tmp_path):
    study = ["run", "--config", EXAMPLE / "sites.yaml", "--set", "drops=2"]
    with_sionna(BIN / "pass-sim", *study, cwd=tmp_path)
    means = ps.load(tmp_path / "results").summary.set_index(["value", "label"])["mean"]
    assert means[0, "WDMA"] == pytest.approx(means[0, "WDMA, blind"], abs=0.05)
    assert means[1, "WDMA"] > means[1, "WDMA, blind"] + 1
