"""One drop's links through a user's waveguide model, in which antennas may affect each other.

A row's field is always the model's for that whole row. Lone antennas' links only propose rows. For
that too, each point hears one port, so that a row has one field there.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from pass_sim.model.channels.waveguides import amplitudes
from pass_sim.model.system import RADIATION_KEYS, with_defaults
from pass_sim.numerics.arrays import Complexes, Floats, Ints
from pass_sim.optim.general.space.links import Links

_STEP = 0.01  # wavelengths, for the slope of a phase


@dataclass(frozen=True, eq=False)
class ModelLinks(Links):
    ports: Ints | None = None  # (P,); by default the points take them in turn

    def to(self, points: Floats) -> Self:
        return replace(super().to(points), ports=self._ports_at(points))

    def with_any_ports(self, rng: np.random.Generator) -> Self:
        """The users hear different ones, as far as there are enough."""
        count, ports, users = self.points.shape[1], self.system.ports, self.system.user_count
        if ports == 1:
            return self
        heard = np.r_[rng.permutation(users), rng.integers(ports, size=count - users)]
        return replace(self, ports=(heard + rng.integers(ports)) % ports)

    def at(self, guide: int | Ints, x: Floats) -> Complexes:
        lone = amplitudes(self.system, x.reshape(-1, 1), self.frequencies_hz)[:, :, 0, self._ports]
        lone = np.tile(lone.transpose(1, 2, 0), (len(self.points), 1, 1))
        return self._air.at(guide, x) * lone.reshape(*lone.shape[:2], *x.shape)

    def of_ports(self, guide: int, rows: Floats, weights: Floats | None = None) -> Complexes:
        """An antenna without weight is off."""
        x, size = rows.reshape(-1, rows.shape[-1]), rows.shape[-1]
        active = x if weights is None else np.where(weights.reshape(-1, size) > 0, x, np.nan)
        if self.shifts is None:
            air, active = self._air.of_rows(guide, x[..., None]), active[None]
        else:
            each = (replace(self._air, shifts=self.shifts[..., n:]) for n in range(size))
            air = np.stack([one.of_rows(guide, x[:, [n]]) for n, one in enumerate(each)], axis=-1)
            active = active + self.shifts[:, None, guide, :size]
        sent = amplitudes(self.system, active, self.frequencies_hz)
        air = air.reshape(len(self.points), len(self.frequencies_hz), *air.shape[1:])
        found = np.einsum("dfprn,drfnm->dfmpr", air, sent)
        return found.reshape(self.samples, *found.shape[2:4], *rows.shape[:-1])

    def of_rows(self, guide: int, rows: Floats, weights: Floats | None = None) -> Complexes:
        return self.of_ports(guide, rows, weights)[:, self._ports, np.arange(len(self._ports))]

    def of_places(self, guide: int, places: Floats, rows: list[Ints]) -> list[Complexes]:
        return [self.of_rows(guide, places[some]) for some in rows]

    def of_each_row(self, rows: list[Floats]) -> Complexes:
        return self._of_one_row_at_a_time(rows)

    def usual_weights(self, antennas: int) -> Any:
        """What antennas far apart radiate, over what each would alone."""
        x = (np.arange(antennas) + 0.5) / antennas * self.system.lengths_m.min()
        carrier, port = np.array([self.system.frequency_ghz * 1e9]), self._ports[0]
        alone = amplitudes(self.system, x[:, None], carrier)[:, 0, 0, port]
        return amplitudes(self.system, x, carrier)[0, :, port] / (alone + 1e-300)

    def guided_paths(self, rows: Floats, points: Floats) -> tuple[Floats, Any]:
        wavelength, carrier = self.system.wavelength_m, np.array([self.system.frequency_ghz * 1e9])
        x = np.stack([rows, rows + _STEP * wavelength])[..., None]
        lone = amplitudes(self.system, x, carrier)[..., 0, 0, :]
        here, ahead = np.take_along_axis(lone, self._ports_at(points)[None, :, None, None], 3)[
            ..., 0
        ]
        turns = -np.angle([here, ahead * here.conj()]) / (2 * np.pi)
        return turns[0] * wavelength, turns[1] / _STEP

    @cached_property
    def _air(self) -> Links:
        """From the antennas, and not from the feed."""
        bare = with_defaults(self.system, [*RADIATION_KEYS, "attenuation_db_per_m"])
        rest = self.points, self.shifts, self.frequencies_hz, self.reach, self.obstacles
        return Links(bare.model_copy(update={"n_eff": 0.0}), *rest)

    @cached_property
    def _ports(self) -> Ints:
        in_turn = np.arange(self.points.shape[1]) % self.system.ports
        return in_turn if self.ports is None else self.ports

    def _ports_at(self, points: Floats) -> Ints:
        return self._ports[((points[:, None] - self.points[0]) ** 2).sum(axis=2).argmin(axis=1)]
