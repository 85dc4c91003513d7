"""Learned schemes, with the extra `torch`."""

import shutil
import sys

import numpy as np
import pytest

import pass_sim as ps
from tests.helpers import ROOT, command, made, own, scheme_file, shares

pytestmark = pytest.mark.system


def case(**keys):
    system, rng = (
        ps.System(waveguides=3, attenuation_db_per_m=0.2, **keys),
        np.random.default_rng(0),
    )
    users = ps.draw_users(system, 5, split="train") + np.array([0, 0, 0.4])
    precoder = rng.normal(size=(5, 3, system.user_count, 2)) @ [0.1, 0.1j]
    return system, users, rng.uniform(0, 10, (5, 3, 4)), rng.uniform(0, 0.03, (5, 3)), precoder


@pytest.mark.parametrize("precoded", [False, True])
def test_rates_and_gradients_are_the_evaluators(precoded):
    import torch

    system, users, layouts, powers, precoder = case(user_count=2 if precoded else 3)
    powers, more = (None, {"precoder": precoder}) if precoded else (powers, {})
    x = torch.tensor(layouts, requires_grad=True)
    found = ps.torch.rates(system, users, x, powers, **more)
    found.sum().backward()
    designs = [
        ps.Design(layouts[i], precoder=precoder[i])
        if precoded
        else ps.Design(layouts[i], powers[i])
        for i in range(5)
    ]
    truth = ps.solve(lambda *_: designs.pop(0), system, users).rates
    np.testing.assert_allclose(found.detach(), list(truth), atol=1e-9)
    slopes = ps.gradient(system, users, layouts, powers, **more)
    np.testing.assert_allclose(x.grad, slopes, rtol=1e-4, atol=1e-2 if precoded else 1e-6)


def test_waveguides_may_lie_anywhere():
    ends = [[[0, k, 3], [8, 6 + k, 4]] for k in (0, 2, 5)]
    system, users, layouts, powers, _ = case(waveguide_ends_m=ends)
    truth = ps.rates(system, users, layouts, powers)
    np.testing.assert_allclose(ps.torch.rates(system, users, layouts, powers), truth, atol=1e-9)


def test_powers_and_precoders_have_gradients_and_single_precision_keeps_the_phases():
    import torch

    system, users, layouts, powers, precoder = case()
    p, w = (torch.tensor(given, requires_grad=True) for given in (powers, precoder))
    assert torch.autograd.gradcheck(
        lambda p: ps.torch.rates(system, users, layouts, p), p, eps=1e-8
    )
    assert torch.autograd.gradcheck(lambda w: ps.torch.rates(system, users, layouts, None, w), w)
    single = torch.tensor(layouts, dtype=torch.float32)
    found = ps.torch.rates(system, users[0, :, :2], single, powers[0])
    truth = ps.rates(system, users[0, :, :2], single.numpy(), powers[0])
    assert found.dtype == torch.float32 and np.allclose(found, truth, atol=1e-5)


@pytest.mark.parametrize(
    ("keys", "drops", "words"),
    [
        ({"link": "uplink"}, 5, "downlink"),
        ({"user_count": 2}, 5, "give a precoder"),
        ({}, 4, "do not fit"),
        ({"bandwidth_mhz": 400}, 5, "band"),
        ({"waveguide_model": lambda system, x, frequency_hz: 0 * x}, 5, "waveguide model"),
        ({"receiving_waveguides": 1}, 5, "receiving_waveguides"),
        ({"obstacles": [{"cylinder": [5, 1, 0.1]}]}, 5, "obstacles"),
    ],
)
def test_what_it_cannot_do_is_refused(keys, drops, words):
    system, users, layouts, powers, _ = case(**keys)
    with pytest.raises(ps.PassSimError, match=words):
        ps.torch.rates(system, users[:drops], layouts, powers)


def test_complex_powers_are_refused():
    system, users, layouts, powers, _ = case()
    with pytest.raises(ps.PassSimError, match="powers must be real"):
        ps.torch.rates(system, users, layouts, powers * 1j)


@pytest.mark.parametrize("at_load", [False, True])
def test_its_generator_is_seeded_for_each_drop_and_at_its_import(tmp_path, at_load):
    head = "import torch; FIRST = torch.rand(1).item()" if at_load else "FIRST = 0"
    scheme_file(
        tmp_path / "a.py", "import torch", head=head, share="(FIRST + torch.rand(1).item()) / 2"
    )
    whole, apart = (shares(made(tmp_path, own("a.py", shard_drops=n))[1]) for n in (4, 2))
    assert whole == apart and len(set(whole)) == 4


@pytest.mark.parametrize("held", ["None", "threading.Lock()"])  # which cannot be sent to a process
def test_a_time_limit_works_after_pytorch_has_used_threads(tmp_path, held):
    (tmp_path / "script.py").write_text(
        "import threading, torch, pass_sim as ps\n"
        f"torch.set_num_threads(2); big, held = torch.ones(900, 900), {held}\n"
        "def mine(system, users, rng):\n"
        "    assert (big @ big).exp().sum() > 0 or held\n"
        "    return ps.Design(users[:, :1], [0.05, 0.05])\n"
        "state = torch.get_rng_state()\n"
        "for limit in (None, 5):\n"
        "    print(ps.solve(mine, ps.System(), [[1, -3], [9, 3]], timeout_s=limit).feasible[0])\n"
        "print(torch.equal(state, torch.get_rng_state()))\n"
    )
    said = command(tmp_path / "script.py", program=sys.executable)
    assert said.split()[:3] == ["True"] * 3
    assert ("must run this scheme in a fork" in said) == (held != "None")


def test_the_example_learns_and_races(tmp_path):
    folder = shutil.copytree(ROOT / "examples/learned", tmp_path / "learned")
    command(folder / "train.py", 1000, program=sys.executable)
    command("run", "--config", folder / "race.yaml", "--set", "drops=50", cwd=tmp_path)
    rows = ps.load(tmp_path / "results").summary.query("study == 'learned'").set_index("label")
    assert rows["mean"].Network > rows["mean"].mrt + 5 and not rows.outage.Network


def test_a_copy_of_a_system_is_checked():
    with pytest.raises(ps.PassSimError, match="noise_dBm: unknown key"):
        ps.torch.rates(ps.System().model_copy(update={"noise_dBm": -60}), None, None)
