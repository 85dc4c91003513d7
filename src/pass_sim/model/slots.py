"""The designs of many drops as arrays, so that they are checked and scored all at once."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from pass_sim.errors import PassSimError
from pass_sim.model.arrays import DIGITAL, FIXED, HYBRID
from pass_sim.model.design import ACTIVATIONS, Design
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Bools, Complexes, Floats, Ints


@dataclass(frozen=True, eq=False)
class Slots:
    """S time slots, drop after drop. Each drop has at least one."""

    drop: Ints  # (S,), counting from 0 within this batch
    share: Floats  # (S,)
    flexible: Bools  # (S,)
    activation: Ints  # (S,), an index into ACTIVATIONS
    counts: Ints  # (S, K) active antennas
    layout: Floats  # (S, K, most), padded with NaN
    weights: Floats  # like `layout`; NaN where not given
    phases: Floats  # like `layout`; 0 but for a hybrid array
    precoded: Bools  # (S,)
    powers_w: Floats  # (S, U); 0 where precoded
    precoder: Complexes  # (S, 1 or F subcarriers, most `feeds`, U); 0 where not
    serving: Ints  # (S, U); -1 where not given
    sic_order: Ints  # (S, U); -1 where not given

    @classmethod
    def of(cls, designs: Sequence[Sequence[Design]]) -> Self:
        """From each drop's slots, all of which have passed `check_fit`."""
        slots = [slot for drop in designs for slot in drop]
        rows = [row for slot in slots for row in slot.positions_m]
        counts = np.fromiter(map(len, rows), np.int64, len(rows)).reshape(len(slots), -1)
        shape = (len(slots), len(slots[0].user_powers_w))

        def column(name: str, empty: Any) -> Any:
            values = [getattr(slot, name) for slot in slots]
            if given := [i for i, value in enumerate(values) if value is not None]:
                empty[given] = [values[i] for i in given]
            return empty

        activation = np.array([ACTIVATIONS.index(slot.activation) for slot in slots])
        layout = padded(np.concatenate(rows), counts)
        weights, phases = np.full(layout.shape, np.nan), np.zeros(layout.shape)
        band = max(
            [len(s.precoder) for s in slots if s.precoder is not None and s.precoder.ndim == 3],
            default=1,
        )
        feeds = feeds_of(activation, counts).max()
        precoder = np.zeros((len(slots), band, feeds, shape[1]), complex)
        for s, slot in enumerate(slots):
            if slot.precoder is not None:
                precoder[s, :, : slot.precoder.shape[-2]] = slot.precoder
            if slot.weights is not None:  # one that is NaN must not pass for none
                for given, row in zip(weights[s], slot.weights, strict=True):
                    given[: len(row)] = np.where(np.isnan(row), np.inf, row)
            if slot.phases_rad is not None:
                phases[s, :, : slot.phases_rad.shape[1]] = slot.phases_rad
        return cls(
            np.repeat(np.arange(len(designs)), [len(drop) for drop in designs]),
            np.array([slot.share for slot in slots]),
            np.array([slot.flexible_share for slot in slots]),
            activation,
            counts,
            layout,
            weights,
            phases,
            np.array([slot.precoder is not None for slot in slots]),
            column("powers_w", np.zeros(shape)),
            precoder,
            column("serving", np.full(shape, -1)),
            column("sic_order", np.full(shape, -1)),
        )

    def designs(self) -> list[list[Design]]:
        """The inverse of `of`."""
        drops: list[list[Design]] = [[] for _ in self.firsts]
        feeds, hybrid, weighted = self.feeds, self.has(HYBRID), self.weighted
        precoders = self.precoder[:, 0] if self.precoder.shape[1] == 1 else self.precoder

        def rows(values: Floats, s: int) -> list[Floats]:
            return [row[:count] for row, count in zip(values[s], self.counts[s], strict=True)]

        for s, precoded in enumerate(self.precoded):
            design = Design(
                rows(self.layout, s),
                None if precoded else self.powers_w[s],
                precoder=precoders[s, ..., : feeds[s], :] if precoded else None,
                activation=ACTIVATIONS[self.activation[s]],
                share=self.share[s],
                serving=self.serving[s] if self.serving[s, 0] >= 0 else None,
                sic_order=self.sic_order[s] if self.sic_order[s, 0] >= 0 else None,
                phases_rad=self.phases[s, :, : self.counts[s, 0]] if hybrid[s] else None,
                flexible_share=self.flexible[s],
                weights=rows(self.weights, s) if weighted[s] else None,
            )
            drops[self.drop[s]].append(design)
        return drops

    def __getitem__(self, chosen: Any) -> Self:
        return type(self)(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def of_drops(self, drops: Ints) -> Self:
        """Those of some drops, in ascending order. They are then numbered from 0."""
        some = self[np.isin(self.drop, drops)]
        return replace(some, drop=np.searchsorted(drops, some.drop))

    @cached_property
    def firsts(self) -> Ints:
        """Each drop's first slot."""
        return np.flatnonzero(self.drop != np.concatenate([[-1], self.drop[:-1]]))

    @property
    def active(self) -> Bools:
        """Where `layout` holds an antenna."""
        return np.arange(self.layout.shape[2]) < self.counts[..., None]

    @property
    def feeds(self) -> Ints:
        return feeds_of(self.activation, self.counts)

    @property
    def on_array(self) -> Bools:
        """The slots whose antennas are fixed, and not pinching ones."""
        return self.activation >= ACTIVATIONS.index(FIXED)

    @property
    def user_powers_w(self) -> Floats:
        """(S, U), averaged over any band."""
        return self.band_powers_w.mean(axis=1)

    @property
    def band_powers_w(self) -> Floats:
        """(S, 1 or F, U): the power if the whole band were sent as each subcarrier is."""
        if not self.precoded.any():
            return self.powers_w[:, None].repeat(self.precoder.shape[1], axis=1)
        return self.powers_w[:, None] + (abs(self.precoder) ** 2).sum(axis=2)

    @property
    def carriers(self) -> Ints:
        """(S, U): the waveguide of each stream, where there is no precoder."""
        own = np.arange(self.serving.shape[1]) % self.counts.shape[1]
        return np.where(self.serving < 0, own, self.serving)

    @property
    def sent(self) -> Complexes:
        """(S, 1 or F, most feeds, U): every downlink signal as a precoder, in sqrt(W)."""
        if self.precoded.all():
            return self.precoder
        carries = np.arange(self.precoder.shape[2])[:, None] == self.carriers[:, None]
        return self.precoder + (carries * np.sqrt(np.maximum(self.powers_w, 0))[:, None])[:, None]

    @property
    def feed_powers_w(self) -> Floats:
        """(S, 1 or F, most feeds), on the downlink."""
        return (abs(self.sent) ** 2).sum(axis=3)

    @property
    def weighted(self) -> Bools:
        return np.asarray(~np.isnan(self.weights).all(axis=(1, 2)))

    @property
    def mean_powers_w(self) -> Floats:
        """Each user's power, averaged over its drop's time: (drops, U)."""
        return self.by_drop(np.add, self.share[:, None] * self.user_powers_w)

    def has(self, activation: str) -> Bools:
        return self.activation == ACTIVATIONS.index(activation)

    def sending(self, other: Self, chosen: Bools) -> Self:
        """With the chosen slots sending what the `other` ones do, from the same antennas."""
        taken = {}
        for name in ("share", "phases", "powers_w", "precoder", "sic_order"):
            own, others = getattr(self, name), getattr(other, name)
            taken[name] = np.where(chosen.reshape(-1, *[1] * (own.ndim - 1)), others, own)
        return replace(self, **taken)

    def by_drop(self, combine: np.ufunc, values: Any) -> Any:
        """One value a drop, from one a slot."""
        return combine.reduceat(values, self.firsts, axis=0)


def feeds_of(activation: Ints, counts: Ints) -> Ints:
    """How many signals each slot can send apart: K, or the digital array's K N."""
    return np.where(activation == ACTIVATIONS.index(DIGITAL), counts.sum(axis=1), counts.shape[1])


def padded(positions: Floats, counts: Ints) -> Floats:
    """A layout (S, K, most), from all the positions in a row."""
    layout = np.full((*counts.shape, max(counts.max(), 1)), np.nan)
    layout[np.arange(layout.shape[2]) < counts[..., None]] = positions
    return layout


def check_fit(system: System, design: Design) -> None:
    """Refuse a design that is not one for this system at all."""
    waveguides, users = system.waveguides, system.user_count
    if len(design.positions_m) != waveguides:
        raise PassSimError(
            f"the design has {len(design.positions_m)} waveguides, not {waveguides}; "
            "positions_m has a row for each."
        )
    if design.precoder is not None:
        *band, feeds, streams = shape = design.precoder.shape
        if streams != users or (band and band[0] not in (1, len(system.frequencies_hz))):
            each = f", or {system.subcarriers, feeds, users}" if system.bandwidth_mhz else ""
            raise PassSimError(f"precoder must have shape {feeds, users}{each}, not {shape}.")
    if design.weights is not None and system.radiation != "adjustable":
        raise PassSimError(f"weights need radiation: adjustable, and it is {system.radiation}.")
    if design.activation in (DIGITAL, HYBRID):
        if any(len(row) != system.antennas for row in design.positions_m):
            raise PassSimError(f"positions_m of a {design.activation} is system.full_array_x_m.")
        if design.activation == DIGITAL and design.precoder is None and system.link == "downlink":
            raise PassSimError("on the downlink a digital-array needs a precoder, (K N, users).")
    if design.precoder is None and len(design.powers_w) != users:
        raise PassSimError(f"powers_w must have shape ({users},), not {design.powers_w.shape}.")
    if system.link == "uplink":
        if design.precoder is not None or design.serving is not None:
            raise PassSimError("on the uplink a design has powers_w, and no precoder or serving.")
    elif users != waveguides and design.precoder is None and design.serving is None:
        raise PassSimError(
            f"with {users} users on {waveguides} waveguides, a design needs serving or a precoder."
        )
