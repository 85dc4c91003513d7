import numpy as np
import pytest

import pass_sim as ps
from pass_sim.cli import main
from pass_sim.harness.python import function as plugins
from tests.helpers import ROOT, solved

SOURCE = """
import pass_sim as ps

def solve(system, users, rng):
    return ps.Design(users[:, :1], [system.power_w / 2] * 2)

def broken(system, users, rng):
    return 1 / 0 if users[0, 0] == 2.25 else solve(system, users, rng)
"""


def test_the_example_beats_mrt_and_repeats_itself():
    first, second = (solved(f"{ROOT}/examples/my_scheme.py:solve", 10) for _ in range(2))
    assert first.feasible.all() and first.rate.mean() > solved("mrt", 10).rate.mean()
    assert first.rate.equals(second.rate) and set(first.scheme) == {"my_scheme.py:solve"}


def test_a_cheat_is_named_and_scores_zero():
    def cheat(system, users, rng):
        users[:] = 0
        object.__setattr__(system, "power_dbm", 30)
        return ps.Design([[5] * 4] * 2, [0.5, 0.5])

    table = solved(cheat, 2, min_rate=0)
    assert list(table.violations) == [["power", "spacing"]] * 2 and not table.rate.any()
    np.testing.assert_array_equal(list(table.users_m), ps.draw_users(ps.System(), 2))


@pytest.mark.parametrize(
    ("returned", "words"),
    [
        (lambda: None, "returned a NoneType"),
        (lambda: ([[1], [2]], [0.05, 0.05]), "return pass_sim.Design"),
        (lambda: ps.Design([[1]], [0.1]), "1 waveguides, not 2"),
        (lambda: ps.Design([[1], [2]], [0.1]), "powers_w must have shape"),
    ],
)
def test_a_malformed_design_is_explained(returned, words):
    with pytest.raises(ps.PassSimError, match=words):
        solved(lambda *_: returned(), 1)


def test_an_exception_names_the_scheme_the_drop_and_the_line(tmp_path, capsys):
    (tmp_path / "mine.py").write_text(SOURCE)
    assert (
        main(
            [
                "solve",
                "--scheme",
                f"{tmp_path}/mine.py:broken",
                "--users",
                f"{ROOT}/examples/users.csv",
            ]
        )
        == 2
    )
    assert (
        "mine.py:broken failed on drop 1 (mine.py, line 8): ZeroDivisionError"
        in capsys.readouterr().err
    )


def test_an_installed_package_registers_a_scheme(tmp_path, monkeypatch, capsys):
    (tmp_path / "their_package.py").write_text(SOURCE)
    (info := tmp_path / "their_package-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: their-package\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[pass_sim.schemes]\noverhead = their_package:solve\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(plugins, "installed", plugins.installed.__wrapped__)
    main(["schemes"])
    assert "overhead" in capsys.readouterr().out
    row = solved("overhead", 1).iloc[0]
    assert row.positions_m == [[user[0]] for user in row.users_m]
    before = plugins.installed()["overhead"].fingerprint()
    (tmp_path / "their_package.py").write_text(SOURCE + "# edited")
    assert plugins.installed()["overhead"].fingerprint() != before
