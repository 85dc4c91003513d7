"""`ps.Outcome`: what a user's objective, constraints and metric are told of a design."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pass_sim.errors import PassSimError, suggest
from pass_sim.model.numbers import real
from pass_sim.numerics.arrays import Complexes, Floats, Ints

_GOLDEN = 0.6180339887  # its multiples have fractions that all differ


class _Variables(dict[str, Any]):
    def __missing__(self, name: str) -> Any:
        hint = suggest(name, self) if self else "Declare it under the system key variables."
        raise PassSimError(f"the system has no variable '{name}'. {hint}")


class Outcome:
    """What a design achieves. Your objective, constraints and metric get one.

    S counts the streams: the users', then any common one, and then any extra ones. Rates and powers
    are means over the time slots and any band, unless they have an axis of Q. That counts each time
    slot's subcarriers, so it is 1 by default. Under `batched`, every value has a leading axis of
    designs. Each array is a copy, which you may change.
    """

    __slots__ = ("_drops", "_nudge", "_source")

    def __init__(self, source: Any, drops: Any, nudge: float = 0.0) -> None:
        """One of the `DesignOutcomes` in the `source`, by its number; or an array of them."""
        self._source, self._drops, self._nudge = source, drops, nudge

    @property
    def rates(self) -> Floats:
        """(U,): each user's rate, in bit/s/Hz."""
        return self._part(self._source.rates)

    @property
    def secrecy_rates(self) -> Floats:
        """(U,) in bit/s/Hz: each rate less the best listener's for that stream; at least 0."""
        return self._part(self._source.secrecy_rates)

    @property
    def power_w(self) -> Any:
        """The transmitted power of all the streams, in watts."""
        return self._part(self._source.power_w)

    @property
    def chains(self) -> Any:
        """RF chains: K; or K N for the digital array, and K M for segments in multiplexing."""
        return self._source.chains[self._drops]

    @property
    def stream_powers_w(self) -> Floats:
        """(S,): each stream's power, in watts. On the uplink, each user's own."""
        return self._own_streams(self._part(self._source.stream_powers_w))

    @property
    def feed_powers_w(self) -> Floats:
        """(chains,): what each feed sends, in watts. On the uplink that is 0."""
        return self._part(self._source.feed_powers_w)[..., : np.max(self.chains)]

    @property
    def listener_power_w(self) -> Floats:
        """(T, S): what each listener receives of each stream, in watts."""
        return self._own_streams(self._part(self._source.listener_power_w))

    @property
    def users_m(self) -> Floats:
        """(U, 3): where the users are, in metres."""
        return self._source.users_m[self._drops].copy()

    @property
    def listeners_m(self) -> Floats:
        """(T, 3): where the listeners are, in metres."""
        return self._source.listeners_m[self._drops].copy()

    @property
    def antennas_m(self) -> Floats:
        """(active antennas, 3) in metres, row by row. Each layout in use is listed once."""
        count = self._source.antenna_counts[self._drops]
        return self._part(self._source.antennas_m)[..., : count.max() if count.ndim else count, :]

    @property
    def moved_m(self) -> Any:
        """The metres that all antennas have travelled in this step of a walk; 0 in its first."""
        return self._part(self._source.moved_m)

    @property
    def variables(self) -> dict[str, Floats]:
        """By name, the design's values (size,) of the system's `variables`. Integers are of int."""
        records, kinds = self._source.variables, self._source.system.variables
        found = _Variables({name: records[name][self._drops].copy() for name in kinds})
        for name, values in found.items():
            if kinds[name]["integer"] and (values % 1 == 0).all():
                found[name] = values.astype(int)
            elif self._nudge:  # so that an equality among them can be met too
                found[name] = np.clip(self._nudged(values), *kinds[name]["range"])
        return found

    @property
    def shares(self) -> Floats:
        """(Q,): of the time and the band. A search may stand a few subcarriers in for many."""
        return self._in_slots("shares")

    @property
    def sinr(self) -> Floats:
        """(Q, U): that of each user's own stream, which sets its rate there."""
        return self._nudged(self._in_slots("sinr"))

    @property
    def received_w(self) -> Floats:
        """(Q, U, S): each stream's power at each user, in watts; on the downlink."""
        return self._own_streams(self._nudged(self._in_slots("received_w")))

    @property
    def precoder(self) -> Complexes:
        """(Q, feeds, S) in sqrt(W), also for WDMA; on the downlink."""
        return self._own_streams(self._nudged(self._own_feeds(self._in_slots("precoder"))))

    def channel_at(self, points: ArrayLike) -> Complexes:
        """(Q, feeds, P): the channel to `points` (P, 3) or (P, 2) in metres, as `channel` gives it.

        It holds on both links, and has no blockage.
        """
        return self._nudged(self._own_feeds(self._at("channel_at", points)))

    def field_at(self, points: ArrayLike) -> Complexes:
        """(P, S): each stream's amplitude in sqrt(W), at `points` (P, 3) or (P, 2) in metres.

        It is for the downlink, and has no blockage. With time slots or a band, its squared size is
        the mean power. Its phase is then that of the middle subcarrier, in the strongest slot.
        """
        return self._own_streams(self._nudged(self._at("field_at", points)))

    def __getattr__(self, name: str) -> Any:
        names = [each for each in vars(Outcome) if not each.startswith("_")]
        raise AttributeError(f"an Outcome has no '{name}'. {suggest(name, names)}")

    def __repr__(self) -> str:
        return f"<Outcome: rates {np.round(self.rates, 3)}, power_w {np.round(self.power_w, 6)}>"

    def _part(self, values: Floats) -> Any:
        return self._nudged(values[self._drops])

    def _in_slots(self, name: str) -> Any:
        each = self._source.in_slots
        found = each.of_drops(getattr(each, name), np.atleast_1d(self._drops))
        return found if np.ndim(self._drops) else found[0]

    def _at(self, name: str, points: ArrayLike) -> Complexes:
        at = real(points, "points", 2)
        if at.shape[-1] == 2:
            at = np.concatenate([at, np.zeros((*at.shape[:-1], 1))], axis=-1)
        if at.shape[-1] != 3 or at.shape[:-2] not in ((), np.shape(self._drops)) or not at.size:
            raise PassSimError(f"{name} takes points of shape (P, 3), not {np.shape(points)}.")
        found = getattr(self._source, name)(at, np.atleast_1d(self._drops))
        return found if np.ndim(self._drops) else found[0]

    def _own_feeds(self, values: Complexes) -> Complexes:
        return values[..., : np.max(self.chains), :]

    def _own_streams(self, values: Any) -> Any:
        if not self._source.slots.others.shape[3]:
            return values
        return values[..., self._source.has_stream[numbers_of(self)[0]]]

    def _nudged(self, values: Any) -> Any:
        """Each entry's logarithm changes by its own share of `nudge`, as it might by rounding."""
        if not self._nudge:
            return values.copy()
        shape = values.shape[np.ndim(self._drops) :]
        shares = (_GOLDEN * np.arange(1, np.prod(shape) + 1) % 1).reshape(shape)
        return values * np.exp(self._nudge * shares)


def as_a_batch(outcome: Outcome) -> Outcome:
    if np.ndim(outcome._drops):
        return outcome
    return Outcome(outcome._source, np.array([outcome._drops]), outcome._nudge)


def numbers_of(batch: Outcome) -> list[int]:
    """Of its designs, among those of their source."""
    return np.atleast_1d(batch._drops).tolist()


def one_by_one(batch: Outcome) -> Iterator[Outcome]:
    return (Outcome(batch._source, drop, batch._nudge) for drop in numbers_of(batch))


def part_of(batch: Outcome, chosen: Any) -> Outcome:
    return Outcome(batch._source, batch._drops[chosen], batch._nudge)


def shapes_of(batch: Outcome) -> Ints:
    """A number for each design, alike if they have as many antennas, chains, slots and streams."""
    source = batch._source
    shapes = (source.antenna_counts * (source.chains.max() + 1) + source.chains)[batch._drops]
    if not source.slots.has_one_each:
        slots = source.in_slots.counts
        shapes = shapes * (slots.max() + 1) + slots[batch._drops]
    if count := source.slots.others.shape[3]:
        others = source.has_stream[batch._drops, -count:]
        shapes = (shapes * (count + 1) + others.sum(axis=1)) * 2 + others[:, 0]
    return shapes


def margin_counts_of(batch: Outcome) -> dict[int, int] | None:
    return batch._source.margin_counts
