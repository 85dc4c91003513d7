"""Obstacles in the channel, and the drops that are drawn among them."""

import numpy as np
import pytest

import pass_sim as ps
from benchmarks.obstacles import clear_bound
from examples import hall
from pass_sim.model.channels.shadows import passed
from pass_sim.model.places.obstacles import is_inside, table_of
from pass_sim.optim.general.space.links import Links

PILLAR, WALL = {"cylinder": [5, 1, 0.5]}, {"box": [4, 6, 2, 2]}
LONE = {"waveguides": 1, "antennas": 1}


def share(obstacles, point, x=5.0, **keys):
    """Of the channel in the empty room."""
    with_them, empty = (ps.System(obstacles=each, **LONE, **keys) for each in (obstacles, None))
    return (ps.channel(with_them, [point], [[x]]) / ps.channel(empty, [point], [[x]])).item()


def pillars(system, rng, count=12):
    x, y = rng.uniform([0, -2.4], [system.length_m, 2.4], (count, 2)).T
    return [{"cylinder": [a, b, 0.5]} for a, b in zip(x, y, strict=True)]


def hot_spots(system, rng):
    return rng.normal([[2, -1], [8, 2]], 0.5)


def test_a_path_is_blocked_just_if_a_point_on_it_is_inside():
    rng = np.random.default_rng(0)
    for shape in ({"box": [-1, 0.5, -0.5, 1]}, {"cylinder": [0.3, -0.2, 0.9]}) * 2:
        table = table_of([shape | {"height_m": rng.uniform(0.5, 3)}])
        starts, ends = rng.uniform([-3, -3, 0], 3, (2, 300, 3))
        along = starts + np.linspace(0, 1, 3000)[:, None, None] * (ends - starts)
        expected = ~is_inside(table, along).any(axis=0)
        assert 20 < expected.sum() < 290 and (passed(table, starts, ends) != expected).sum() <= 1


def test_losses_add_up_and_a_low_obstacle_is_passed_over():
    lossy = [PILLAR | {"loss_db": 6}, WALL | {"loss_db": 14}]
    assert share(lossy, [5, 3]) == pytest.approx(0.1) and share(lossy, [5, -3]) == pytest.approx(1)
    assert share([WALL], [5, 3]) == 0
    # The path is 1 m above the floor at the wall.
    assert share([WALL | {"height_m": 0.99}], [5, 3]) == pytest.approx(1)
    assert share([WALL | {"height_m": 1.01}], [5, 3]) == 0


def test_links_among_walls_and_boxes_are_those_of_another_author():
    """From SickWhisper57/MAJOR-PROJECT-PASS-ML, whose blocked links lose 10 dB once."""
    walls = [[10, 10, 0, 12], [20, 20, 18, 30], [0, 15, 15, 15], [22, 30, 8, 8], [13, 17, 13, 17]]
    boxes = [[x - 1.5, x + 1.5, y - 1, y + 1] for x in (5, 25) for y in (5, 25)]
    users = np.array([[3.3, 9.1, 0], [12.4, 6.2, 0], [18.3, 16.1, 0], [26.2, 21.7, 0]])
    antennas = [[2.5, 5], [14.2, 5], [8.8, 10], [16.6, 20], [27.1, 25]]
    table = table_of([{"box": each} for each in walls + boxes])
    clear = passed(table, np.c_[antennas, [2.8] * 5], users[:, None])
    assert clear.tolist() == [[1, 0, 1, 0, 0], [0, 1, 0, 0, 0], [0, 1, 0, 1, 0], [0, 1, 0, 0, 1]]

    # Their waveguides pass through walls, which we refuse. These links cross only the first wall.
    keys = {
        "n_eff": 1.4,
        "frequency_ghz": 14.9896229,
        "obstacles": [{"box": walls[0], "loss_db": 10}],
    }
    for user, (x, y), theirs in [
        (users[0], antennas[1], 1.12697880745e-05 + 1.14204363937e-05j),
        (users[1], antennas[1], 0.00014948597633 + 8.45694249344e-05j),
        (users[1], antennas[2], 1.31964537692e-05 + 2.97528866954e-05j),
    ]:
        start = x - 1  # a whole number of guided wavelengths from their feed
        system = ps.System(antennas=1, waveguide_ends_m=[[[start, y, 2.8], [x, y, 2.8]]], **keys)
        ours = ps.channel(system, [user], [[1.0]]).item() * np.sqrt(0.9 / 6) * np.exp(-0.001 * x)
        assert ours == pytest.approx(theirs, rel=1e-7)


@pytest.mark.parametrize(
    ("obstacle", "lost"), [(PILLAR, {"direct", 4}), ({"cylinder": [5, -2, 0.2]}, {-4})]
)
def test_a_reflection_is_blocked_on_its_own_way(obstacle, lost):
    """The walls are at x = -1 and 11, and at y = -4 and 4."""
    system, user = ps.System(channel="room", obstacles=[obstacle], **LONE), np.array([5, 2.5, 0])
    images = {"direct": [5, 0], -1: [-7, 0], 11: [17, 0], -4: [5, -8], 4: [5, 8]}
    lost = lost | ({-4} if obstacle is PILLAR else set())
    expected = 0
    for name in images.keys() - lost:
        r = np.linalg.norm(user - [*images[name], 3])
        turns = (r + system.n_eff * 5) / system.wavelength_m
        expected += (1 if name == "direct" else -0.5) * system.eta / r * np.exp(-2j * np.pi * turns)
    assert ps.channel(system, [user], [[5.0]]).item() == pytest.approx(expected)


@pytest.mark.parametrize("channel", ["line-of-sight", "rician", "room"])
def test_the_search_has_the_evaluators_links(channel):
    obstacles = pillars(ps.System(), rng := np.random.default_rng(1))
    obstacles[0]["loss_db"] = 7
    system = ps.System(obstacles=obstacles, channel=channel)
    users, rows = ps.draw_users(system, 1)[0], np.sort(rng.uniform(0, 10, (20, 2, 4)))
    found = Links(system, users[None], None, system.frequencies_hz).of_rows(1, rows[:, 1])[0].T
    expected = ps.channel(system, users, rows)[:, 1] * np.sqrt(system.power_w / system.noise_w)
    np.testing.assert_allclose(found, expected, atol=1e-6)


@pytest.mark.parametrize("area", ["strips", "room", hot_spots])
@pytest.mark.parametrize("obstacles", [[{"box": [1, 9, -2, 2]}], pillars])
def test_nobody_is_drawn_inside_and_the_others_stay(obstacles, area):
    system = ps.System(obstacles=obstacles, user_area=area, listener_count=2)
    tables = list(map(table_of, ps.draw_obstacles(system, 40)))
    for draw in (ps.draw_users, ps.draw_listeners):
        points, plain = draw(system, 40), draw(system.model_copy(update={"obstacles": None}), 40)
        assert not np.any([*map(is_inside, tables, points)])
        were_free = ~np.any([*map(is_inside, tables, plain)], axis=1)
        assert not were_free.all() and (points[were_free] == plain[were_free]).all()
        np.testing.assert_array_equal(draw(system, 5, first=30), points[30:35])


def test_a_function_that_uses_the_global_generator_is_repeatable():
    system = ps.System(user_area=lambda system, rng: np.random.rand(2, 2))
    first, again = (ps.draw_users(system, 3) for _ in range(2))
    assert (first == again).all() and (first[0] != first[1]).any()
    assert (first != ps.draw_users(system, 3, split="train")).any()


def test_each_drop_is_designed_and_scored_among_its_own_obstacles():
    system, seen = ps.System(obstacles=pillars, obstacle_options={"count": 20}, min_rate=0), []
    design = ps.Design([[1, 4, 7], [2, 5, 8]], [0.05, 0.05])
    users, lists = ps.draw_users(system, 4), ps.draw_obstacles(system, 4)
    table = ps.solve(lambda system, *_: seen.append(system.obstacles) or design, system, users)
    assert seen == lists and lists[0] != lists[1] and len(lists[0]) == 20
    for listed, at, rates in zip(lists, users, table.rates, strict=True):
        assert ps.rates(ps.System(obstacles=listed), at, design) == pytest.approx(rates)
    with pytest.raises(ps.PassSimError, match="draw_obstacles"):
        ps.rates(system, users[0], design)


@pytest.mark.parametrize(
    ("obstacles", "said"),
    [
        ([{"box": [4, 6, 2, 4]}], "waveguide 1 passes through obstacle 0"),
        (
            [PILLAR, {"cylinder": [5, -3, 0.1], "loss_db": 1}],
            "waveguide 0 passes through obstacle 1",
        ),
        ([{"box": [4, 2, 6, 4]}], "not two corners"),
        ([{"box": [4, 6]}], r"give \[x0, x1, y0, y1\]"),
        ([{"cylinder": [1, 1, 0]}], "radius above 0"),
        ([PILLAR | {"height": 1}], "height_m"),
        ([PILLAR | WALL], "either box or cylinder"),
        ([PILLAR | {"loss_db": -3}], "loss_db"),
        (PILLAR, "give a list"),
    ],
)
def test_a_wrong_list_is_refused(obstacles, said):
    with pytest.raises(ValueError, match=said):
        ps.System(obstacles=obstacles)
    with pytest.raises(ps.PassSimError, match=said):
        ps.draw_users(ps.System(obstacles=lambda system, rng: obstacles), 1)


def test_other_faults_are_named():
    with pytest.raises(ps.PassSimError, match=r"give the shape \(2, 2\)"):
        ps.draw_users(ps.System(user_area=lambda system, rng: np.zeros((3, 2))), 1)
    with pytest.raises(ps.PassSimError, match="no room"):
        ps.draw_users(ps.System(obstacles=[{"box": [-1, 11, -7, 7], "height_m": 1}]), 1)
    with pytest.warns(UserWarning, match="inside an obstacle"):
        ps.solve("digital-array", ps.System(obstacles=[PILLAR]), [[1, -3], [5, 1]])


def test_wdma_finds_a_clear_stretch_that_is_far_away():
    """Only from beyond x = 27 m can the upper waveguide see past the wall."""
    system = ps.System(length_m=30, obstacles=[{"box": [-1, 14.5, 4, 4]}])
    row = ps.solve("nulling", system, [[5, -3], [2, 5]]).iloc[0]
    gains = 4 * system.eta**2 * 0.05 / system.noise_w / np.array([9, 25**2 + 4 + 9])
    assert min(row.positions_m[1]) > 27 and row.sum_rate > np.log2(1 + gains).sum() - 0.05


def test_the_other_waveguide_spares_a_user_who_was_hidden_at_first():
    system = ps.System(obstacles=hall.pillars)
    (users,), (obstacles,) = ps.draw_users(system, 1), ps.draw_obstacles(system, 1)
    bound = clear_bound(system, users, obstacles)
    assert bound - 0.02 < ps.solve("nulling", system, users).sum_rate[0] <= bound
