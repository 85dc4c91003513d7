"""The designs of many drops as arrays, so that they are checked and scored all at once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from pass_sim.errors import PassSimError
from pass_sim.model.designs.design import ACTIVATIONS, Design
from pass_sim.model.designs.variables import Records, as_dict, records_of
from pass_sim.model.places.arrays import DIGITAL, FIXED, HYBRID
from pass_sim.model.places.segments import feed_count
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Bools, Complexes, Floats, Ints

# All that can be chosen again once the antennas stand.
_SIGNAL = (
    *("share", "phases", "powers_w", "precoder", "sic_order"),
    *("others", "common_shares", "variables"),
)


@dataclass(frozen=True, eq=False)
class Slots:
    """S time slots, drop after drop. Each drop has at least one."""

    drop: Ints  # (S,), counting from 0 within this batch
    share: Floats  # (S,)
    flexible: Bools  # (S,)
    activation: Ints  # (S,), an index into ACTIVATIONS
    feeds: Ints  # (S,): how many signals each slot can send apart
    counts: Ints  # (S, rows) active antennas; there is a row for each waveguide or segment
    layout: Floats  # (S, rows, most), padded with NaN
    weights: Floats  # like `layout`; NaN where not given
    phases: Floats  # like `layout`; 0 but for a hybrid array
    precoded: Bools  # (S,)
    powers_w: Floats  # (S, U); 0 where precoded
    precoder: Complexes  # (S, 1 or F subcarriers, most `feeds`, U); 0 where not
    serving: Ints  # (S, U); -1 where not given
    sic_order: Ints  # (S, U); -1 where not given
    # The streams beyond the users': a common one, if any slot has one, and then the extra ones.
    others: Complexes  # (S, 1 or F, most feeds, streams); 0 where a slot lacks one
    common_shares: Floats  # (S, U), NaN where a slot has no common stream; (S, 0) if none has
    extras: Ints  # (S,), the number of extra streams
    moved_m: Floats  # (S,): how far the antennas travel at this step of a walk, in all its slots
    variables: Records  # (S,): a user's own, alike in all of a drop's slots

    @classmethod
    def of(cls, system: System, designs: Sequence[Sequence[Design]]) -> Self:
        """From each drop's slots, all of which have passed `check_fit`."""
        slots = [slot for drop in designs for slot in drop]
        rows = [row for slot in slots for row in slot.positions_m]
        if system.segments > 1 and len({len(slot.positions_m) for slot in slots}) > 1:
            raise PassSimError(
                "with segments, a scheme cannot mix pinching antennas and a fixed array."
            )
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
        feeds = feeds_of(activation, counts, feed_count(system))
        precoder = np.zeros((len(slots), band, feeds.max(), shape[1]), complex)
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
            feeds,
            counts,
            layout,
            weights,
            phases,
            np.array([slot.precoder is not None for slot in slots]),
            column("powers_w", np.zeros(shape)),
            precoder,
            column("serving", np.full(shape, -1)),
            column("sic_order", np.full(shape, -1)),
            *other_streams(
                [(s.common_precoder, s.common_shares, s.extra_precoder) for s in slots], feeds.max()
            ),
            np.zeros(len(slots)),
            records_of(system, [drop[0].variables for drop in designs for _ in drop]),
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
                variables=as_dict(self.variables[s]),
                **self.others_of(s),
            )
            drops[self.drop[s]].append(design)
        return drops

    def others_of(self, s: int) -> dict[str, Any]:
        """One slot's streams beyond the users', as a Design's fields."""
        if not self.others.shape[3]:
            return {}
        sent = self.others[s, :, : self.feeds[s]]
        first = self.commons
        sent, found = sent[0] if len(sent) == 1 else sent, {}
        if first and not np.isnan(self.common_shares[s, 0]):
            found = {"common_precoder": sent[..., 0], "common_shares": self.common_shares[s]}
        extra = sent[..., first : first + self.extras[s]]
        return found | ({"extra_precoder": extra} if extra.size else {})

    def __getitem__(self, chosen: Any) -> Self:
        return type(self)(*[getattr(self, name)[chosen] for name in self.__match_args__])

    def repeated(self, times: int) -> Self:
        """Each drop as so many drops. All of them must have as many slots."""
        drops, each = len(self.firsts), len(self.drop) // len(self.firsts)
        others = (copies(getattr(self, name), drops, times) for name in self.__match_args__[1:])
        return type(self)(np.arange(drops * times).repeat(each), *others)

    def of_drops(self, drops: Ints) -> Self:
        """Those of some drops, in ascending order. They are then numbered from 0."""
        some = self[np.isin(self.drop, drops)]
        return replace(some, drop=np.searchsorted(drops, some.drop))

    def between(self, start: int, stop: int) -> Self:
        """The same for the drops from `start` to `stop` - 1."""
        some = self[slice(*self.drop.searchsorted([start, stop]))]
        return replace(some, drop=some.drop - start)

    @cached_property
    def firsts(self) -> Ints:
        """Each drop's first slot."""
        return np.flatnonzero(self.drop != np.concatenate([[-1], self.drop[:-1]]))

    @cached_property
    def has_one_each(self) -> bool:
        """Whether each drop has a single slot."""
        return bool((self.drop[1:] != self.drop[:-1]).all())

    @cached_property
    def layout_numbers(self) -> Ints:
        """For one drop's slots, from 0 up. Slots with the same antennas and phases share one."""
        keys = [each.tobytes() for each in np.concatenate([self.layout, self.phases], axis=2)]
        return np.array([*map(list(dict.fromkeys(keys)).index, keys)])

    @property
    def active(self) -> Bools:
        """Where `layout` holds an antenna."""
        return np.arange(self.layout.shape[2]) < self.counts[..., None]

    @property
    def on_array(self) -> Bools:
        """The slots whose antennas are fixed, and not pinching ones."""
        return self.activation >= ACTIVATIONS.index(FIXED)

    @property
    def commons(self) -> int:
        """The number of columns of `others` that are for a common stream: 0 or 1."""
        return min(self.common_shares.shape[1], 1)

    @property
    def has_stream(self) -> Bools:
        """(S, streams): the users', and then those of `others`."""
        extra = np.arange(self.others.shape[3] - self.commons) < self.extras[:, None]
        common = ~np.isnan(self.common_shares[:, :1])
        return np.hstack([np.ones(self.powers_w.shape, bool), common, extra])

    @property
    def has_others(self) -> Bools:
        return np.asarray(self.has_stream[:, self.powers_w.shape[1] :].any(axis=1))

    @property
    def user_powers_w(self) -> Floats:
        """(S, U), averaged over any band."""
        return self.stream_powers_w[:, : self.powers_w.shape[1]]

    @property
    def stream_powers_w(self) -> Floats:
        """(S, streams), averaged over any band."""
        powers = self.band_powers_w
        return powers[:, 0] if powers.shape[1] == 1 else powers.mean(axis=1)

    @property
    def band_powers_w(self) -> Floats:
        """(S, 1 or F, streams): the power if the whole band were sent as each subcarrier is."""
        own = self.powers_w[:, None]
        if self.precoded.any() or self.precoder.shape[1] > 1:
            own = own + _squared_norms(self.precoder)
        return _joined(own, _squared_norms(self.others)) if self.others.shape[3] else own

    @property
    def carriers(self) -> Ints:
        """(S, U): the feed of each stream, where there is no precoder."""
        own = np.arange(self.serving.shape[1]) % self.feeds[:, None]
        return np.where(self.serving < 0, own, self.serving)

    @property
    def sent(self) -> Complexes:
        """(S, 1 or F, most feeds, streams): every downlink signal as a precoder, in sqrt(W)."""
        own = self.precoder
        if not self.precoded.all():
            carries = np.arange(own.shape[2])[:, None] == self.carriers[:, None]
            own = own + (carries * np.sqrt(np.maximum(self.powers_w, 0))[:, None])[:, None]
        return _joined(own, self.others) if self.others.shape[3] else own

    @property
    def feed_powers_w(self) -> Floats:
        """(S, 1 or F, most feeds), on the downlink."""
        return (abs(self.sent) ** 2).sum(axis=3)

    @property
    def weighted(self) -> Bools:
        return np.asarray(~np.isnan(self.weights).all(axis=(1, 2)))

    @property
    def mean_powers_w(self) -> Floats:
        """Each stream's power, averaged over its drop's time: (drops, streams)."""
        return self.by_drop(np.add, self.share[:, None] * self.stream_powers_w)

    def has(self, activation: str) -> Bools:
        return self.activation == ACTIVATIONS.index(activation)

    def sending(self, other: Self, chosen: Bools) -> Self:
        """With the chosen slots sending what the `other` ones do, from the same antennas."""
        taken = {}
        for name in _SIGNAL:
            own, others = getattr(self, name), getattr(other, name)
            taken[name] = np.where(chosen.reshape(-1, *[1] * (own.ndim - 1)), others, own)
        return replace(self, **taken)

    def by_drop(self, combine: np.ufunc, values: Any) -> Any:
        """One value a drop, from one a slot. It may be the same array."""
        if self.has_one_each:
            return values
        return combine.reduceat(values, self.firsts, axis=0)


def copies(values: Any, drops: int, times: int) -> Any:
    """One field of `Slots.repeated`."""
    shape = len(values) * times, *values.shape[1:]
    if values.size <= 1:  # far quicker
        return np.full(shape, values.flat[0] if values.size else 0, values.dtype)
    return values.reshape(drops, -1).repeat(times, axis=0).reshape(shape)


def other_streams(
    given: Sequence[tuple[Any, Any, Any]], feeds: int
) -> tuple[Complexes, Floats, Ints]:
    """The fields of Slots for other streams, from each slot's three."""
    extras = np.array([0 if extra is None else extra.shape[-1] for *_, extra in given], np.int64)
    users = max((len(shares) for _, shares, _ in given if shares is not None), default=0)
    first, band = min(users, 1), 1
    for common, _, extra in given if users or extras.any() else ():
        band = max(
            band,
            len(common) if np.ndim(common) == 2 else 1,
            len(extra) if np.ndim(extra) == 3 else 1,
        )
    others = np.zeros((len(given), band, feeds, first + extras.max(initial=0)), complex)
    all_shares = np.full((len(given), users), np.nan)
    for s, (common, shares, extra) in enumerate(given if others.size else ()):
        if common is not None:  # a share that is NaN must not pass for no stream
            others[s, :, : common.shape[-1], 0] = common
            all_shares[s] = np.where(np.isnan(shares), np.inf, shares)
        if extra is not None:
            others[s, :, : extra.shape[-2], first : first + extras[s]] = extra
    return others, all_shares, extras


def _squared_norms(precoder: Complexes) -> Floats:
    """Of each stream, over the feeds. NumPy's own sum is slow along so short an axis."""
    return sum((precoder.real**2 + precoder.imag**2).transpose(2, 0, 1, 3))  # type: ignore[return-value]


def _joined(own: Any, others: Any) -> Any:
    """Along the streams. Either may be the same on all subcarriers."""
    shape = np.broadcast_shapes(own.shape[:-1], others.shape[:-1])
    return np.concatenate([np.broadcast_to(a, (*shape, a.shape[-1])) for a in (own, others)], -1)


def feeds_of(activation: Ints, counts: Ints, pinching: int = 0) -> Ints:
    """One for each row, unless `pinching` antennas have so many. The digital array has K N."""
    is_pinching = activation < ACTIVATIONS.index(FIXED)
    rows = np.where(is_pinching, pinching or counts.shape[1], counts.shape[1])
    return np.where(activation == ACTIVATIONS.index(DIGITAL), counts.sum(axis=1), rows)


def padded(positions: Floats, counts: Ints) -> Floats:
    """A layout (S, K, most), from all the positions in a row."""
    layout = np.full((*counts.shape, max(counts.max(), 1)), np.nan)
    layout[np.arange(layout.shape[2]) < counts[..., None]] = positions
    return layout
