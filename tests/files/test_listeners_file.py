"""Files of listeners, and points that are not where our room is."""

import numpy as np
import pytest

import pass_sim as ps
from pass_sim.cli import main
from pass_sim.files.users import read_listeners
from pass_sim.study.loading import load_config
from pass_sim.study.plan import Plan
from tests.helpers import own, write_config

THREE = [[[5, 1, 0], [3, -2, 0], [4, 2, 0]]]


def read(folder, text, count=0):
    (folder / "l.csv").write_text(text)
    return read_listeners(ps.System(listener_count=count), str(folder / "l.csv"))


@pytest.mark.parametrize(
    "text",
    [
        "5,1\n3,-2\n4,2\n",
        "x,y\n5,1\n3,-2\n4,2\n",
        "Name;X (cm);Y (cm)\ndoor;500;100\ndesk;300;-200\nshelf;400;200\n",
        "target,x,y\n2,3,-2\n1,5,1\n3,4,2\n",
        "drop,x,y\n7,5,1\n7,3,-2\n7,4,2\n",
        "0,0,5,1\n0,1,3,-2\n0,2,4,2\n",
    ],
)
def test_one_drop_needs_no_numbering(tmp_path, text):
    found = read(tmp_path, text)
    assert found.drops.tolist() == THREE and not found.warnings


@pytest.mark.parametrize("header", ["", "x,y\n"])
def test_rows_are_drops_where_a_drop_has_one_listener(tmp_path, header):
    assert read(tmp_path, f"{header}5,1\n3,-2\n4,2\n", count=1).drops[:, 0].tolist() == THREE[0]


@pytest.mark.parametrize("text", ["5,1,3,-2\n", "5,1,3,-2\n6,2,4,1\n", "5.5,1,3,-2\n6,2,4,1\n"])
def test_a_doubtful_row_gets_a_warning(tmp_path, text):
    assert "x1, y1, x2, y2" in "".join(read(tmp_path, text).warnings)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("trial,x,y\n1,5,1\n2,3,-2\n", "no column drop"),
        ("target,x,y\n1,5,1\n1,3,-2\n", "or add a column drop"),
        ("5.5,1,3,-2\n", "give it a header"),
    ],
)
def test_what_may_be_several_drops_is_not_guessed(tmp_path, text, words):
    with pytest.raises(ps.PassSimError, match=words):
        read(tmp_path, text)


def test_one_listener_outside_gets_a_warning_however_it_is_given(tmp_path, capsys):
    points = [[5, 1], [3, 2], [500, 100]]
    config = write_config(tmp_path / "config.yaml", own("mrt", listeners=points))
    assert "The first is at (500, 100, 0)" in "".join(Plan(load_config([config])).warnings)
    assert main(["solve", "--scheme", "mrt", "--config", str(config)]) == 0
    assert "33% of the listeners are outside" in capsys.readouterr().err
    with pytest.warns(match="33% of the listeners are outside"):
        ps.solve("mrt", ps.System(), ps.draw_users(ps.System(), 1), listeners=points)


@pytest.mark.parametrize(
    ("moved", "words"),
    [
        (lambda users: users + np.array([0, 6, 0]), "a corner of the room: if so, subtract 6 m"),
        (lambda users: users + np.array([0, 3, 0]), "first waveguide's feed: if so, subtract 3 m"),
        (lambda users: users - np.array([5, 0, 0]), "the room's centre: if so, add 5 m to x"),
        (lambda users: users[..., [1, 0, 2]], "swapped"),
        (lambda users: users * 100, "centimetres"),
        (lambda users: users * 1.5, "Check the units"),
    ],
)
def test_users_in_other_coordinates_are_told_the_likely_cause(tmp_path, capsys, moved, words):
    np.save(tmp_path / "u.npy", moved(ps.draw_users(ps.System(), 50)))
    assert main(["solve", "--scheme", "mrt", "--users", str(tmp_path / "u.npy")]) == 0
    assert words in capsys.readouterr().err
