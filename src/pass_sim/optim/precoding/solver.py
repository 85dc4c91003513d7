"""The precoder or receiver for given fields, and a waveguide's surrogate under it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pass_sim.model.channels.channel import Scene
from pass_sim.model.channels.channel import fields as fields_of
from pass_sim.model.designs.design import Activation, Design, layout_of
from pass_sim.model.designs.streams import Streams
from pass_sim.model.goals.goal import Goal
from pass_sim.model.goals.objectives import SUM_RATE, Outcomes
from pass_sim.model.places.arrays import ARRAYS
from pass_sim.model.system import System, objective_of
from pass_sim.numerics.arrays import Complexes, Floats
from pass_sim.optim.continuous.trial_search import Surrogate
from pass_sim.optim.kernels.trials import BALANCED, JOINT, SEPARATE, mmse_scores
from pass_sim.optim.precoding.downlink import best_precoder, error_covariance
from pass_sim.optim.precoding.uplink import MOST_FOR_SETS, best_orders, region_surrogate


class Beams(NamedTuple):
    """How the feeds are used, for antennas that stand still."""

    score: float  # the objective's `merit`
    uplink: Floats  # the users' powers on the real or the dual uplink
    weights: Floats  # what the objective gains from each user's SINR
    slots: list[dict[str, Any]]  # for each time slot, its Design's fields


@dataclass(frozen=True)
class PrecoderSolver:
    system: System

    @cached_property
    def goal(self) -> Goal:
        return Goal(objective_of(self.system), self.system.min_rate)

    @property
    def _by_sets(self) -> bool:
        """Whether the uplink's minimum rates are scored exactly."""
        system = self.system
        return (
            system.link == "uplink" and system.min_rate > 0 and system.user_count <= MOST_FOR_SETS
        )

    def best(self, fields: Complexes) -> Beams:
        system, full = self.system, np.ones(fields.shape[1])
        if system.link == "downlink":
            return self.under(
                fields, *best_precoder(fields, self.goal.min_sinr, self.goal.objective)
            )
        orders, shares, rates = best_orders(fields, system.min_rate)
        mixed = {"flexible_share": len(orders) > 1}
        slots = [
            {"powers_w": full * system.power_w, "sic_order": order, "share": share} | mixed
            for order, share in zip(orders, shares, strict=True)
        ]
        return Beams(
            float(Goal(SUM_RATE, system.min_rate).merit(Outcomes(rates))), full, full, slots
        )

    def under(self, fields: Complexes, precoder: Complexes, uplink: Floats) -> Beams:
        """With a given precoder, in units of the cap."""
        received = np.square(abs(precoder.T @ fields))
        rates, spent = Streams.separate(len(uplink)).rates(received), (abs(precoder) ** 2).sum()
        reached = float(self.goal.merit(Outcomes(rates, spent)))
        slot = {"precoder": precoder * math.sqrt(self.system.power_w)}
        return Beams(reached, uplink, uplink * received.diagonal() + 1e-100, [slot])

    def as_precoded(self, scene: Scene, design: Design) -> tuple[Floats, Beams]:
        """A WDMA design's layout, and its powers as a diagonal precoder."""
        layout, powers = layout_of(design.positions_m), design.powers_w / self.system.power_w
        precoder = np.diag(np.sqrt(powers)).astype(complex)
        return layout, self.under(fields_of(scene, layout), precoder, powers)

    def surrogate(
        self, fields: Complexes, guide: int, beams: Beams, softness: float = 0.0
    ) -> Surrogate:
        """Of one waveguide's trials, while the uplink powers and the other waveguides stand still.

        `fields` is (samples, K, U). An uplink of many users that misses a minimum rate is scored
        for fairness.
        """
        others = np.delete(fields, guide, axis=1)
        if self._by_sets:
            scores = region_surrogate(others[0], self.system.min_rate)
            return lambda table: scores(table[0, 0] + 1j * table[0, 1])
        without = np.ascontiguousarray(error_covariance(others.conj().mT @ others, beams.uplink))
        mode = BALANCED if self.goal.objective.exact.balances else SEPARATE
        if self.system.link == "uplink":
            mode = JOINT if beams.score >= 0 else BALANCED
        roots, weights = np.sqrt(beams.uplink), beams.weights / beams.weights.sum()
        min_rate = float(self.system.min_rate)  # a default is an int
        return lambda table: mmse_scores(table, without, roots, mode, weights, min_rate, softness)

    def value(self, fields: Complexes, beams: Beams) -> float:
        """What `surrogate` maximises, for a whole channel. It ranks those with the same beams."""
        if self._by_sets:
            return float(region_surrogate(fields[1:], self.system.min_rate)(fields[:1].T)[0])
        covariance = error_covariance(fields.conj().T @ fields, beams.uplink)
        mse = covariance.diagonal().real
        if self.system.link == "uplink" and beams.score >= 0:
            return -float(np.linalg.slogdet(covariance)[1])
        if self.system.link == "uplink" or self.goal.objective.exact.balances:
            return -float(np.log(beams.weights @ (mse / np.maximum(1 - mse, 1e-30))))
        return float(self.goal.merit(Outcomes(-np.log2(mse))))

    @staticmethod
    def designs(layout: Floats, beams: Beams, activation: Activation, **more: Any) -> list[Design]:
        """A fixed array keeps the order of its antennas, whose x may fall along a line."""
        rows = [
            row[~np.isnan(row)] for row in (layout if activation in ARRAYS else np.sort(layout))
        ]
        return [Design(rows, activation=activation, **slot, **more) for slot in beams.slots]
