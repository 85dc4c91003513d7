"""What Section IV claims, and the measurement that tests each claim."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pass_sim.model.channels.channel import gains_of, scene_of
from pass_sim.model.designs.design import layout_of
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats
from pass_sim.paper import rules
from pass_sim.paper.evidence import Evidence
from pass_sim.paper.rules import Finding

_POWERS = range(0, 31, 5)
_ANTENNAS = range(2, 11)
_LENGTHS = range(5, 31, 5)
_POSITIONS = (10, 20, 50, 100, 200, 500, 1000, 2000, 5000)
_RATE = "bit/s/Hz"
_SETTLED = 0.01  # a trace has converged once it stays this near its end, as a share of it


class Claim(NamedTuple):
    figure: str
    statement: str
    measure: str
    test: Callable[[Evidence], Finding]
    reason: str = ""  # our likely explanation, shown if the claim is not reproduced


def _steps(data: Evidence, scheme: str, column: str, **point: int) -> Floats:
    """The step after which each drop's trace stays near its final value."""
    traces = data.rows(scheme, "convergence", **point)[column]
    return np.array(
        [np.flatnonzero(np.append(True, abs(t - t[-1]) > _SETTLED * t[-1]))[-1] for t in traces]
    )


def _rounds(data: Evidence, antennas: int) -> Floats:
    """I_mat: the rounds of Algorithm 4, with the last, in which no antenna moves."""
    traces = data.rows("matching", "convergence", antennas=antennas).inner_trace
    return np.array([len(trace) - 1 for trace in traces])


def _share_of_es(data: Evidence, antennas: int) -> Floats:
    best = data.rates("es", antennas=antennas)
    return 100 * data.rates("matching", antennas=antennas)[best > 0] / best[best > 0]


def _isolation(data: Evidence) -> Finding:
    row = data.rows("gaa", "gain-map", at=[[3, -5], [7, 5]]).iloc[0]
    gains = gains_of(scene_of(System(), np.stack(row.users_m)), layout_of(row.positions_m))
    return rules.exact_limit(10 * np.log10(min(gains[k, k] / gains[k, 1 - k] for k in (0, 1))), 20)


def _gap(data: Evidence, **point: float) -> Floats:
    return data.rates("gaa", **point) - data.rates("matching", **point)


def _beats(better: str, worse: str, statement: str, reason: str = "") -> Claim:
    def test(data: Evidence) -> Finding:
        return rules.every_point(
            _POWERS,
            lambda p: data.rates(better, power_dbm=p) - data.rates(worse, power_dbm=p),
            "dBm",
        )

    return Claim("7", statement, f"{better} minus {worse}, {_RATE}", test, reason)


def _moves(figure: str, scheme: str, sign: int, reason: str = "") -> Claim:
    key, symbol, values = {
        "9": ("antennas", "N", _ANTENNAS),
        "10": ("length_m", "L", _LENGTHS),
        "11": ("positions", "A", _POSITIONS),
    }[figure]
    way = "rise" if sign > 0 else "fall"
    return Claim(
        figure,
        f"The sum rate of {scheme} {way}s with {symbol}.",
        f"{way}, {_RATE}",
        lambda data: rules.trend(values, lambda v: data.rates(scheme, **{key: v}), sign),
        reason,
    )


def _peaks(scheme: str, reason: str) -> Claim:
    return Claim(
        "9",
        f"The sum rate of {scheme} first rises with N, then falls.",
        f"peak minus end, {_RATE}",
        lambda data: rules.peak(_ANTENNAS, lambda n: data.rates(scheme, antennas=n, positions=10)),
        reason,
    )


def _matching_rounds(antennas: int, rounds: int) -> Claim:
    return Claim(
        "6b",
        f"Matching converges in about {rounds} rounds at N = {antennas}.",
        "rounds",
        lambda data: rules.one_drop(_rounds(data, antennas), rounds),
        "Each antenna takes its best site at once, so few rounds are needed on most drops.",
    )


def _near_es(antennas: int) -> Claim:
    return Claim(
        "6b",
        f"Matching reaches nearly 91% of exhaustive search (N = {antennas}).",
        "% of es, after Algorithm 5",
        lambda data: rules.one_drop(_share_of_es(data, antennas), 91),
        "Matching stops at a local optimum, which varies much between drops.",
    )


def _few_alternations(scheme: str) -> Claim:
    return Claim(
        "6c",
        f"Algorithm 5 converges in very few rounds with {scheme}.",
        "rounds to within 1% of the end",
        lambda data: rules.limit(_steps(data, scheme, "trace"), high=10),
        "Gradient ascent creeps along the narrow valley of a null.",
    )


def _near_gaa(positions: int, percent: int) -> Claim:
    return Claim(
        "11",
        f"Matching reaches about {percent}% of gaa at A = {positions}.",
        "% of gaa",
        lambda data: rules.ratio(
            data.rates("matching", positions=positions), data.rates("gaa"), percent
        ),
        "The ratio turns on choices in gaa that the paper leaves open.",
    )


CLAIMS = [
    Claim(
        "6a",
        "Gradient ascent converges after about 30 iterations at N = 2.",
        "steps to within 1% of the end",
        lambda data: rules.one_drop(_steps(data, "gaa", "inner_trace", antennas=2), 30),
        "The count varies much between drops, and with the start, which the paper does not give.",
    ),
    _matching_rounds(2, 3),
    _matching_rounds(3, 6),
    Claim(
        "6b",
        "Matching reaches a higher sum rate at N = 3 than at N = 2.",
        f"rise, {_RATE}",
        lambda data: rules.above(
            data.rates("matching", antennas=3) - data.rates("matching", antennas=2)
        ),
    ),
    Claim(
        "6b",
        "Matching converges more slowly at N = 3 than at N = 2.",
        "extra rounds",
        lambda data: rules.above(_rounds(data, 3) - _rounds(data, 2)),
    ),
    _near_es(2),
    _near_es(3),
    _few_alternations("gaa"),
    _few_alternations("matching"),
    _beats("gaa", "conventional", "Continuous PASS outperforms the conventional array."),
    _beats(
        "matching",
        "conventional",
        "Discrete PASS outperforms the conventional array.",
        "With 20 sites, leakage remains and caps the SINR, while the array's precoder cancels it.",
    ),
    _beats("gaa", "mrt", "gaa outperforms mrt."),
    _beats(
        "conventional",
        "mrt",
        "mrt does even worse than the conventional array.",
        "At low power noise matters more than interference, and mrt's antennas are nearer.",
    ),
    _beats("matching", "gaa-discrete", "Matching outperforms gaa-discrete."),
    Claim(
        "8",
        "Each waveguide's gain is much lower at the other user than at its own.",
        "smaller isolation, dB",
        _isolation,
    ),
    _moves(
        "9", "gaa", +1, "Gradient ascent stops further from the bound at some N than at others."
    ),
    _moves("9", "mrt", +1, "More antennas raise the leakage along with the signal."),
    _peaks("matching", "With 10 sites, each further antenna has fewer good ones to choose from."),
    _peaks(
        "gaa-discrete", "Rounding scrambles the phases, so further antennas bring no array gain."
    ),
    Claim(
        "9",
        "Matching and gaa-discrete are equal at N = A = 10.",
        f"difference, {_RATE}",
        lambda data: rules.equal(
            data.rates("matching", antennas=10, positions=10)
            - data.rates("gaa-discrete", antennas=10, positions=10)
        ),
    ),
    Claim(
        "9",
        "The lead of continuous over discrete activation grows with N.",
        f"growth of gaa minus matching, {_RATE}",
        lambda data: rules.trend(_ANTENNAS, lambda n: _gap(data, antennas=n, positions=10), +1),
        "Matching gains more than gaa from the first few antennas.",
    ),
    _moves(
        "10", "gaa", +1, "The bound does not grow with L, which leaves gaa little room to rise."
    ),
    _moves(
        "10",
        "conventional",
        -1,
        "In a short room the array sees both users at much the same angle.",
    ),
    _moves("10", "matching", -1, "Users further apart leak less, which offsets the coarser sites."),
    _moves("10", "mrt", +1),
    _moves("11", "matching", +1),
    _moves(
        "11",
        "gaa-discrete",
        +1,
        "Until sites are closer than a wavelength, rounding leaves the phases to chance.",
    ),
    Claim(
        "11",
        "The gap between continuous and discrete activation narrows with A.",
        f"narrowing of gaa minus matching, {_RATE}",
        lambda data: rules.trend(_POSITIONS, lambda a: _gap(data, positions=a), -1),
    ),
    _near_gaa(200, 90),
    _near_gaa(5000, 97),
]
