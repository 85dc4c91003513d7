import numpy as np
import pytest

from pass_sim.paper import rules
from pass_sim.paper.rules import NO, UNCLEAR, YES

NOISE = np.tile([-1.0, -1.0, 1.0, 1.0], 25)  # its mean's interval is 0 +- 0.2


def curve(*means):
    return lambda value: means[value] + NOISE * (value % 2) * 0.1


@pytest.mark.parametrize(
    ("finding", "verdict"),
    [
        (rules.above(NOISE + 0.3), YES),
        (rules.above(NOISE + 0.1), UNCLEAR),
        (rules.above(NOISE - 0.3), NO),
        (rules.above(NOISE * 0.1), NO),
        (rules.every_point([0, 1], curve(1, 2), "dBm"), YES),
        (rules.every_point([0, 1, 2], curve(1, -1, 2), "dBm"), NO),
        (rules.trend([0, 1, 2], curve(1, 2, 3), +1), YES),
        (rules.trend([0, 1, 2], curve(1, 2, 3), -1), NO),
        (rules.trend([0, 1, 2], curve(1, 4, 3), +1), NO),
        (rules.peak([0, 1, 2], curve(1, 4, 3)), YES),
        (rules.peak([0, 1, 2], curve(5, 4, 3)), NO),
        (rules.equal(NOISE * 0), YES),
        (rules.equal(NOISE), UNCLEAR),
        (rules.equal(NOISE + 1), NO),
        (rules.ratio(0.9 * (20 + NOISE), 20 + NOISE, 91), YES),
        (rules.ratio(18 + NOISE, 20 - NOISE, 91.5), UNCLEAR),
        (rules.ratio(16 + NOISE, 20 + NOISE, 90), NO),
        (rules.one_drop(np.arange(101.0), 30), YES),
        (rules.one_drop(np.arange(101.0), 90), UNCLEAR),
        (rules.one_drop(np.arange(101.0), 99), NO),
        (rules.limit(NOISE + 5, high=10), YES),
        (rules.exact_limit(15, 20), NO),
    ],
)
def test_verdicts(finding, verdict):
    assert finding.verdict == verdict and finding.rule in rules.RULES


@pytest.mark.slow
def test_the_ratios_interval_covers_the_truth_95_times_in_100():
    rng, covered = np.random.default_rng(0), 0
    for _ in range(10_000):
        bottom = rng.normal(25, 3, 100)
        found = rules.ratio(0.9 * bottom + rng.normal(0, 2, 100), bottom, 90).estimate
        covered += found.low <= 90 <= found.high
    assert 9400 <= covered <= 9600
