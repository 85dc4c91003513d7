"""A common stream, extra streams and a precoder with SIC, against the equations in plain loops."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import loadmat

import pass_sim as ps
from pass_sim.cli import main
from tests.helpers import made, own, scored
from tests.transcription import channel_of

USERS, LISTENERS = (
    np.array([[1.0, -3, 0], [8, 3, 0], [4, 1, 0]]),
    np.array([[5.0, 0, 0], [2, 4, 0]]),
)
X = [[1, 2], [7]]


def random_design(rng, common, extras, sic, scale=0.04, band=()):
    def z(*shape):
        return scale * (
            rng.uniform(-1, 1, (*band, *shape)) + 1j * rng.uniform(-1, 1, (*band, *shape))
        )

    more = (
        {"common_precoder": 2 * z(2), "common_shares": rng.dirichlet(np.ones(3))} if common else {}
    )
    more |= {"extra_precoder": z(2, extras) / 5} if extras else {}
    return ps.Design(X, precoder=z(2, 3), sic_order=rng.permutation(3) if sic else None, **more)


def by_the_equations(system, d):
    """The users' rates, and what each listener overhears of each user."""
    h = channel_of(system, np.vstack([USERS, LISTENERS]), X) / np.sqrt(system.noise_w)
    private = abs(d.precoder.T @ h) ** 2
    common = np.zeros(5) if d.common_precoder is None else abs(d.common_precoder @ h) ** 2
    extra = np.zeros(5) if d.extra_precoder is None else (abs(d.extra_precoder.T @ h) ** 2).sum(0)
    shares = np.zeros(3) if d.common_shares is None else d.common_shares
    noise = 1 + extra * (not system.users_cancel_extra)
    turn = [0] * 3 if d.sic_order is None else np.argsort(d.sic_order)
    common_rate = min(np.log2(1 + common[v] / (noise[v] + private[:, v].sum())) for v in range(3))
    rates, overheard = np.zeros(3), np.zeros((2, 3))
    for u in range(3):
        left = [i for i in range(3) if i != u and turn[i] >= turn[u]]
        decoders = [v for v in range(3) if v == u or turn[v] > turn[u]]
        sinr = min(private[u, v] / (noise[v] + private[left, v].sum()) for v in decoders)
        rates[u] = np.log2(1 + sinr) + shares[u] * common_rate
        for t in (3, 4):
            total = 1 + extra[t] + common[t] + private[:, t].sum()
            of_each = [np.log2(total / (total - power)) for power in (private[u, t], common[t])]
            overheard[t - 3, u] = of_each[0] + shares[u] * of_each[1]
    return rates, overheard


@given(st.integers(0, 99), st.booleans(), st.integers(0, 2), st.booleans(), st.booleans())
def test_rates_powers_and_secrecy_follow_the_equations(seed, common, extras, sic, cancel):
    system = ps.System(user_count=3, min_rate=0, users_cancel_extra=cancel)
    design = random_design(np.random.default_rng(seed), common, extras, sic)
    rates, overheard = by_the_equations(system, design)
    outcome = ps.outcome(system, USERS, design, LISTENERS)
    np.testing.assert_allclose(outcome.rates, rates, atol=1e-9)
    np.testing.assert_allclose(
        outcome.secrecy_rates, np.maximum(rates - overheard.max(0), 0), atol=1e-9
    )
    columns = [
        c for c in (design.precoder, design.common_precoder, design.extra_precoder) if c is not None
    ]
    sent = np.column_stack(columns)
    np.testing.assert_allclose(outcome.stream_powers_w, (abs(sent) ** 2).sum(axis=0))
    np.testing.assert_allclose(
        outcome.field_at(LISTENERS), channel_of(system, LISTENERS, X).T @ sent, 1e-8
    )
    row = ps.solve(lambda *_, listeners: design, system, [USERS], listeners=LISTENERS).iloc[0]
    np.testing.assert_allclose(row.listener_power_w, outcome.listener_power_w)
    np.testing.assert_allclose(row.powers_w, outcome.stream_powers_w)
    np.testing.assert_array_equal(ps.rates(system, USERS, ps.design_of(row)), row.rates)


def test_rate_splitting_matches_another_authors_script():
    """Computed with the rate formula of snowztail's scripts, after Mao, Clerckx and Li."""
    system, users = (
        ps.System(waveguides=1, antennas=2, user_count=2),
        [[3.83, -2.73], [4.08, -2.71]],
    )
    private = [[-0.010945 - 0.157655j, -0.090953 + 0.129239j]]
    rates = ps.rates(
        system, users, [[6.524, 9.992]], precoder=private, common_precoder=[-0.215280 - 0.060037j]
    )
    np.testing.assert_allclose(
        rates, np.add([0.9980793291, 0.9991514842], 0.9990406628 / 2), atol=1e-9
    )


def test_a_band_and_time_slots_are_means_and_each_drop_has_its_own_streams():
    rng, keys = np.random.default_rng(0), {"user_count": 3, "min_rate": 0}
    system = ps.System(bandwidth_mhz=400, subcarriers=2, **keys)
    wide = random_design(rng, True, 2, False, band=(2,))
    each = [
        ps.rates(
            ps.System(frequency_ghz=hz / 1e9, **keys),
            USERS,
            replace(
                wide,
                **{
                    n: getattr(wide, n)[f]
                    for n in ("precoder", "common_precoder", "extra_precoder")
                },
            ),
        )
        for f, hz in enumerate(system.frequencies_hz)
    ]
    np.testing.assert_allclose(ps.rates(system, USERS, wide), np.mean(each, axis=0), atol=1e-8)
    noisy, plain = random_design(rng, False, 1, True), random_design(rng, False, 0, False)
    drops = [wide, noisy, plain, [replace(wide, share=0.25), replace(noisy, share=0.75)]]
    left = iter(drops)
    table = ps.solve(lambda *_: next(left), system, [USERS] * 4)
    assert table.feasible.all() and list(table.powers_w.map(len)) == [6, 4, 3, 6]
    np.testing.assert_allclose(table.rates[3], np.dot([0.25, 0.75], list(table.rates[:2])))
    for row, design in zip(table.itertuples(), drops, strict=True):
        np.testing.assert_allclose(row.rates, ps.rates(system, USERS, design))
        np.testing.assert_allclose(row.rates, ps.rates(system, USERS, ps.design_of(row)))


def test_every_stream_counts_towards_the_limits_and_rounding_is_repaired():
    design = ps.Design(
        X, [0.02, 0.03], common_precoder=[0.1, 0.1j], extra_precoder=[0.1, np.sqrt(0.02)]
    )

    def row_of(keys=(), **changes):
        return scored(replace(design, **changes), USERS[:2], **{"min_rate": 0} | dict(keys))

    assert row_of().feasible and sum(row_of().powers_w) == pytest.approx(0.1)
    assert row_of(extra_precoder=[0.2, 0.1]).violations == ["power"]
    assert row_of({"feed_power_dbm": [None, 17]}).violations == ["feed_power"]
    assert row_of(common_shares=[0.6, 0.6]).violations == ["common_shares"]
    assert row_of(common_shares=[1.2, -0.2]).violations == ["common_shares"]
    for broken in ({"common_shares": [np.nan, 1]}, {"extra_precoder": [np.inf, 0]}):
        assert row_of(**broken).violations == ["finite"] and row_of(**broken).sum_rate == 0
    mended = row_of(common_shares=[0.5003, 0.5003], common_precoder=[0.1002, 0.1j])
    assert mended.feasible and sum(mended.powers_w) == pytest.approx(0.1, rel=1e-12)
    assert mended.slots[0]["common_shares"] == pytest.approx([0.5, 0.5], rel=1e-12)


@pytest.mark.parametrize(
    ("keys", "fields", "said"),
    [
        ({"link": "uplink"}, {"common_precoder": [1, 0]}, "common_precoder is for the downlink"),
        ({"link": "uplink"}, {"extra_precoder": [1, 0]}, "extra_precoder is for the downlink"),
        ({}, {"common_precoder": [1, 0, 0]}, r"must have shape \(2,\)"),
        ({}, {"common_shares": [1, 0]}, "give common_precoder"),
        ({}, {"common_precoder": [1, 0], "common_shares": [1]}, r"must have shape \(2,\)"),
        ({}, {"extra_precoder": np.ones((3, 2, 1))}, "for 3 subcarriers, but there are 1"),
    ],
)
def test_what_does_not_fit_is_refused_by_name(keys, fields, said):
    with pytest.raises(ps.PassSimError, match=said):
        ps.rates(ps.System(**keys), USERS[:2], [[1], [7]], [0.01, 0.01], **fields)


@pytest.mark.xdist_group("jobs")
@pytest.mark.slow
def test_a_study_stores_and_exports_them_beside_plain_designs(tmp_path):
    options = {"rate_splitting": True, "extra_streams": 1}
    system = {"user_count": 3, "objective": "min-power", "min_rate": 3, "listener_count": 1}
    out = made(
        tmp_path, own("tdma", {"scheme": "conventional", "options": options}, system=system)
    )[1]
    table = ps.load(out).table("s")
    assert table.feasible.all() and table.powers_w.map(len).max() > 3
    np.testing.assert_allclose(table.metric_value, 10 * np.log10(table.powers_w.map(sum)) + 30)
    for name in ("r.mat", "r.csv"):
        assert main(["export", str(out / "tables/s.parquet"), str(tmp_path / name)]) == 0
    common = ps.design_of(table.iloc[4]).common_precoder
    np.testing.assert_array_equal(
        loadmat(tmp_path / "r.mat")["slot_common_im"][4, 0].ravel(), common.imag
    )
    assert pd.read_csv(tmp_path / "r.csv").slot_common_re_0_1_0[4] == pytest.approx(common[1].real)
