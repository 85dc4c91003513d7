import numpy as np
import pytest

import pass_sim as ps
from tests.helpers import random_case, solved
from tests.transcription import channel_of, rates_of


@pytest.mark.parametrize("batch", [(0,), (1,), (9,), (3, 7)])
def test_a_batch_gives_what_its_layouts_give_alone(batch):
    system, users, _, powers = random_case(0, waveguides=3, attenuation_db_per_m=0.1)
    rng = np.random.default_rng(0)
    layouts, each = rng.uniform(0, 10, (*batch, 3, 4)), rng.uniform(0, 0.03, (*batch, 3))
    found = [ps.rates(system, users, layouts, p) for p in (each, powers)]
    channels, slopes = ps.channel(system, users, layouts), ps.gradient(system, users, layouts, each)
    assert found[0].shape == (*batch, 3) and slopes.shape == layouts.shape
    for i in np.ndindex(batch):
        for rates, p in zip(found, (each[i], powers), strict=True):
            np.testing.assert_allclose(
                rates[i], rates_of(system, users, [ps.Design(layouts[i], p)]), atol=1e-8
            )
        np.testing.assert_allclose(channels[i], channel_of(system, users, layouts[i]), rtol=1e-8)
        np.testing.assert_allclose(
            slopes[i], ps.gradient(system, users, layouts[i].tolist(), each[i])
        )


@pytest.mark.parametrize("batch", [(), (5,)])
def test_bad_numbers_are_refused(batch):
    system, users, layout, powers = random_case(0)
    layouts = np.broadcast_to(layout, (*batch, 2, 4)).copy()
    with pytest.raises(ps.PassSimError, match="powers_w"):
        ps.rates(system, users, layouts, -powers)
    layouts.flat[-1] = np.nan
    with pytest.raises(ps.PassSimError, match="finite x"):
        ps.rates(system, users, layouts, powers)


@pytest.mark.parametrize(
    ("system", "design"),
    [
        ({"user_count": 3}, {"serving": [0, 1, 0], "sic_order": [2, 1, 0]}),
        ({"user_count": 3, "link": "uplink"}, {"sic_order": [1, 2, 0]}),
    ],
)
def test_rates_and_gradient_in_other_scenarios(system, design):
    system, users, layout, _ = random_case(1, **system)
    powers, step = np.array([0.01, 0.03, 0.06]), 1e-7 * np.eye(8).reshape(8, 2, 4)

    def truth(x):
        return rates_of(system, users, [ps.Design(x, powers, **design)])

    np.testing.assert_allclose(
        ps.rates(system, users, layout + step, powers, **design)[3], truth(layout + step[3])
    )
    slopes = [(truth(layout + d) - truth(layout - d)).sum() / 2e-7 for d in step]
    found = ps.gradient(system, users, layout, powers, **design).ravel()
    np.testing.assert_allclose(found, slopes, atol=1e-3 * abs(found).max())


def test_a_design_gets_its_best_powers_again():
    row = solved("noma", 1, user_count=4, objective="max-min").iloc[0]
    system, slot = ps.System(user_count=4, objective="max-min"), row.slots[0]
    design = ps.Design(row.positions_m, [0.01] * 4, serving=slot["serving"], sic_order=range(4))
    np.testing.assert_allclose(
        ps.rates(system, row.users_m, ps.allocate_power(system, row.users_m, design)), row.rates
    )


@pytest.mark.parametrize("precoded", [False, True])
def test_a_batch_of_drops_gives_what_its_drops_give_alone(precoded):
    system, rng = ps.System(), np.random.default_rng(0)
    users, layouts = ps.draw_users(system, 3)[:, None], rng.uniform(0, 10, (4, 2, 4))
    sent = rng.normal(size=(3, 4, 2, 2, 2)) @ [0.1, 0.1j] if precoded else rng.random((3, 4, 2))
    key = "precoder" if precoded else "powers_w"
    rates, slopes = (f(system, users, layouts, **{key: sent}) for f in (ps.rates, ps.gradient))
    channels = ps.channel(system, users, layouts)
    for d, b in np.ndindex(3, 4):
        design = ps.Design(layouts[b], **{key: sent[d, b]})
        np.testing.assert_allclose(rates[d, b], rates_of(system, users[d, 0], [design]), atol=1e-8)
        np.testing.assert_allclose(ps.rates(system, users, [design] * 2)[d, 0], 2 * rates[d, b])
        np.testing.assert_allclose(
            channels[d, b], channel_of(system, users[d, 0], layouts[b]), rtol=1e-8
        )
        alone = ps.gradient(system, users[d, 0], layouts[b], **{key: sent[d, b]})
        np.testing.assert_allclose(slopes[d, b], alone)
    for array in ("fixed", "digital-array", "hybrid-array"):
        assert (
            ps.channel(system, users, array)[2, 0] == ps.channel(system, users[2, 0], array)
        ).all()
    with pytest.raises(ps.PassSimError, match=r"batches of users \(3, 2, 3\) and positions_m"):
        ps.channel(system, users[:, 0], layouts)
