import os
import platform
import re
import subprocess
import sys

import numba
import numpy as np
import pytest

from pass_sim.model.channels.channel import scene_of
from pass_sim.numerics import elementary, streams
from pass_sim.optim.continuous.penalised_rate import Penalty
from pass_sim.optim.kernels import line_search, scan
from tests.helpers import ROOT, random_case

RNG = np.random.default_rng(0)


def test_sine_and_cosine_hold_at_large_phases():
    turns = np.concatenate([RNG.uniform(-2e4, 2e4, 2000), np.arange(-8, 9) / 8])
    got = np.array(list(map(elementary.cos_sin, turns)))
    angle = 2 * np.pi * np.fmod(turns, 1)
    assert abs(got - np.column_stack([np.cos(angle), np.sin(angle)])).max() < 2e-15


@pytest.mark.parametrize(
    ("function", "truth", "x"),
    [
        (elementary.exp, np.exp, RNG.uniform(-300, 300, 500)),
        (
            elementary.log,
            np.log,
            np.append(10 ** RNG.uniform(-200, 200, 500), RNG.uniform(0.5, 2, 500)),
        ),
        (
            elementary.softplus,
            lambda x: np.logaddexp(0, x),
            np.append(RNG.normal(0, 20, 500), [1e12, -1e12]),
        ),
    ],
)
def test_elementary_functions_match_numpy(function, truth, x):
    np.testing.assert_allclose(list(map(function, x)), truth(x), rtol=1e-15, atol=3e-16)


@pytest.mark.skipif(platform.machine() != "x86_64", reason="reads x86 assembly")
def test_the_line_search_is_vector_code_that_allocates_nothing():
    system, users, layout, _ = random_case(0)
    search = line_search.new_search(
        scene_of(system, users), np.full(2, 0.5), Penalty(1.0, 1.0), 4, 10.0, 0.5
    )
    backtrack = numba.njit(line_search.backtrack.py_func)  # cached code cannot be inspected
    backtrack(search, layout / 10, layout, 1.0, 0.1, 6.0)
    (assembly,) = backtrack.inspect_asm().values()
    (ir,) = backtrack.inspect_llvm().values()
    assert re.search(r"sqrtpd", assembly) and re.search(r"divpd", assembly)
    assert len(re.findall(r"(?:mul|fmadd\d*)pd", assembly)) > 50
    assert "NRT_MemInfo_alloc" not in ir


def test_table_of_links_matches_numpy_at_every_length():
    from benchmarks.baseline import Paper

    system, users, _, _ = random_case(1)
    for count in (1, 7, 8, 9, 17):
        x = np.linspace(0, 10, count)
        re, im = scan.link_table(scene_of(system, users), 1, x)[:, :, :count]
        truth = Paper(system, users).links(np.array([x, x]))[0][1]
        np.testing.assert_allclose(re + 1j * im, truth * np.sqrt(1e11), rtol=1e-10)


@pytest.mark.system
def test_kernels_are_right_without_wide_vectors_or_fma():
    """Compiles for the oldest processor of this architecture, which takes a minute."""
    tests = [
        "tests/model/test_model.py",
        "tests/optim/test_gaa.py",
        "tests/optim/test_discrete.py",
        "tests/schemes/test_limits.py",
        "tests/test_release.py",
    ]
    environment = os.environ | {"NUMBA_CPU_NAME": "generic"}
    subprocess.run(
        [sys.executable, "-m", "pytest", "-q", *tests], cwd=ROOT, env=environment, check=True
    )


@pytest.mark.parametrize("seed", [0, 1, 2**40, 2**130])
def test_streams_are_numpys_own(seed):
    indices = np.array([*range(70), 2**32 - 1, 2**32, 10**10])
    own = [np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(3, i))) for i in indices]
    truth = np.array([rng.random(5) for rng in own])
    np.testing.assert_array_equal(streams.uniforms(seed, 3, indices, 5), truth)
    ours = streams.generators(seed, 3, indices)(2)
    assert (ours.random(5) == truth[2]).all() and ours.spawn(1)[0].random() == own[2].spawn(1)[
        0
    ].random()


@pytest.mark.parametrize("count", [0, 1, 5, 300])
def test_normals_are_numpys_own(count):
    own = [np.random.default_rng(np.random.SeedSequence(7, spawn_key=(3, i))) for i in range(3000)]
    truth = [rng.standard_normal(count) for rng in own]
    np.testing.assert_array_equal(streams.normals(7, 3, np.arange(3000), count), truth)
