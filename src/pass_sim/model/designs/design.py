"""What a scheme returns."""

from collections.abc import Mapping, Sequence
from contextvars import ContextVar
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from typing import Any, Literal, get_args

import numpy as np

from pass_sim.model.keys.fields import MOST_PORTS
from pass_sim.model.numbers import real
from pass_sim.numerics.arrays import Floats, Ints

Activation = Literal["continuous", "discrete", "fixed", "digital-array", "hybrid-array"]
ACTIVATIONS = get_args(Activation)
NOTES = ("iterations", "trace", "inner_trace")  # the fields that say how a design was found
in_a_batch = ContextVar("in_a_batch", default=False)  # whether a batched scheme is being called
AXES = {  # of each array of one drop's design, without a band
    **dict.fromkeys(["positions_m", "precoder", "phases_rad", "weights", "extra_precoder"], 2),
    **dict.fromkeys(["powers_w", "serving", "sic_order", "common_precoder", "common_shares"], 1),
    **{"share": 0, "iterations": 0, "trace": 1, "inner_trace": 1},
}


@dataclass(frozen=True, eq=False)
class Design:
    """What a scheme returns: where the antennas are, and what they send.

    A list of designs shares the time. Give either `powers_w` or `precoder`. A *feed* is a signal
    that can be sent apart from the others. There are K; but the digital array has K N, M segments
    in the mode `multiplexing` have K M, and each of a waveguide's `ports` is one. Under `batched`,
    each array has a leading axis of drops, unless it is the same for all.

    Args:
        positions_m: K sequences, with the active antennas of each waveguide, in metres from its
            feed. With M segments there are K M sequences, which may be empty.
        powers_w: (U,) in watts: the power of each user's stream. On the uplink, of each user.
        precoder: (feeds, U), complex, in sqrt(W). User u receives h[:, u]^T w, with no conjugate,
            so conjugate a precoder that was derived for h^H w. In a band it may be (F, feeds, U),
            where each subcarrier's has the whole budget.
        activation: Which constraints apply. `"continuous"` keeps the least spacing, and
            `"discrete"` keeps to distinct sites. `"fixed"` is the paper's array, at
            `system.array_x_m[:, None]`. `"digital-array"` and `"hybrid-array"` are at
            `system.full_array_x_m`.
        share: The fraction of the time in which this design is used.
        iterations: How many iterations your algorithm took. It is only stored.
        trace: (iterations,): the study's objective after each iteration, in the unit of its metric,
            such as bit/s/Hz or dBm. A study of the kind `convergence` plots it.
        inner_trace: The same for an inner loop. That study plots it under `trace: placement`.
        serving: (U,): the feed that carries each user's stream. By default, feed u serves user u.
        sic_order: (U,): the users, in the order in which their streams are decoded and removed.
            Under a precoder, a user removes all earlier streams. Otherwise it removes those of its
            own feed.
        phases_rad: (K, N) in radians, for the hybrid array. Each antenna sends its chain's signal
            times exp(j phase) / sqrt(N).
        flexible_share: If it is true in all time slots, `csi: measured` chooses their shares again.
        weights: Shaped as `positions_m`, for `radiation: adjustable`. An antenna radiates the share
            weight^2 of its feed's power.
        common_precoder: (feeds,) or (F, feeds), complex, in sqrt(W): a stream for rate splitting,
            which every user decodes first and removes.
        common_shares: (U,): each user's share of that stream's rate. By default they are equal.
        extra_precoder: (feeds, E) or (F, feeds, E), complex, in sqrt(W): streams that nobody
            decodes, such as artificial noise.
        variables: By name, the values (size,) of the system's `variables`. In a list of designs,
            those of the first count.
    """

    positions_m: Any
    powers_w: Any = None
    _: KW_ONLY
    precoder: Any = None
    activation: Activation = "continuous"
    share: float = 1.0
    iterations: int = 0
    trace: Sequence[float] | Floats = field(default=(), repr=False)
    inner_trace: Sequence[float] | Floats = field(default=(), repr=False)
    serving: Any = None
    sic_order: Any = None
    phases_rad: Any = None
    flexible_share: bool = False
    weights: Any = None
    common_precoder: Any = None
    common_shares: Any = None
    extra_precoder: Any = None
    variables: Any = None

    def __post_init__(self) -> None:
        if self.activation not in ACTIVATIONS:
            raise ValueError(f"activation must be one of {ACTIVATIONS}")
        if (self.powers_w is None) == (self.precoder is None):
            raise ValueError("a Design needs either powers_w or precoder, and not both")
        if self.variables is not None:
            self.__dict__["variables"] = self._variables()
        if in_a_batch.get() and self._has_an_axis_of_drops():  # then batch.py checks it
            return
        rows = [real(row, "positions_m", 1) for row in self.positions_m]
        if any(row.ndim != 1 for row in rows):
            raise ValueError("positions_m must be K sequences of x")
        converted: dict[str, Any] = {
            "positions_m": rows,
            "share": real(self.share, "share").item(),
            "flexible_share": bool(self.flexible_share),
            "iterations": int(self.iterations),
            "trace": np.array(self.trace, dtype=float).ravel(),
            "inner_trace": np.array(self.inner_trace, dtype=float).ravel(),
        }
        if self.weights is not None:
            converted["weights"] = self._weights(rows)
        if self.phases_rad is not None or self.activation == "hybrid-array":
            converted["phases_rad"] = self._phases(rows)
        digital = self.activation == "digital-array"
        feeds, kind = (sum(map(len, rows)), "antennas") if digital else (len(rows), "waveguides")
        given = self._stated_feeds()
        if given and not digital and max(feeds, given) % max(min(feeds, given), 1) == 0:
            feeds = given  # only the system can tell if it has segments or ports
        if self.precoder is None:
            powers = converted["powers_w"] = real(self.powers_w, "powers_w", 1)
            if powers.ndim != 1:
                raise ValueError(f"powers_w must have shape (users,), not {powers.shape}")
            users = len(powers)
        else:
            precoder = converted["precoder"] = np.array(self.precoder, dtype=complex, ndmin=2)
            if precoder.ndim > 3 or precoder.shape[-2] != feeds or not len(precoder):
                raise ValueError(
                    f"positions_m has {feeds} {kind}, so precoder must have shape "
                    f"({feeds}, users), not {precoder.shape}"
                )
            if self.serving is not None:
                raise ValueError("serving goes with powers_w, not with a precoder")
            users = precoder.shape[-1]
        converted |= self._streams(len(rows) * MOST_PORTS, users)
        converted |= self._common(feeds, users) | self._extra(feeds)
        self.__dict__.update(converted)

    def _has_an_axis_of_drops(self) -> bool:
        return any(axes_of(getattr(self, name)) > axes for name, axes in AXES.items())

    def _variables(self) -> dict[str, Floats]:
        if not isinstance(self.variables, Mapping):
            raise ValueError('variables must be a dict, such as {"split": [0.5, 0.5]}')
        return {name: real(values, name, 1) for name, values in self.variables.items()}

    def _stated_feeds(self) -> int | None:
        """By the shape of its first precoder, if it has any."""
        if self.precoder is not None:
            return np.atleast_2d(self.precoder).shape[-2]
        if self.extra_precoder is not None:
            return np.atleast_1d(self.extra_precoder).shape[-2:][0]
        return len(self.common_precoder) if np.ndim(self.common_precoder) == 1 else None

    def _weights(self, rows: list[Floats]) -> list[Floats]:
        if self.activation not in ("continuous", "discrete"):
            raise ValueError("weights are for pinching antennas, not for a fixed array")
        weights = [real(row, "weights", 1) for row in self.weights]
        if [row.shape for row in weights] != [row.shape for row in rows]:
            raise ValueError("weights must have one number for each of positions_m")
        return weights

    def _phases(self, rows: list[Floats]) -> Floats:
        if self.phases_rad is None or self.activation != "hybrid-array":
            raise ValueError('phases_rad and activation="hybrid-array" go together')
        if np.iscomplexobj(self.phases_rad):
            raise ValueError("phases_rad must be real: give the angles of the weights")
        phases = np.array(self.phases_rad, dtype=float, ndmin=2)
        if phases.ndim != 2 or [*map(len, phases)] != [*map(len, rows)]:
            raise ValueError(f"phases_rad must have the shape of positions_m, not {phases.shape}")
        return phases

    def _streams(self, feeds: int, users: int) -> dict[str, Ints]:
        found = {}
        for name, count in (("serving", feeds), ("sic_order", users)):
            if (given := getattr(self, name)) is not None:
                numbers = real(given, name, 1)
                seen = set(numbers.ravel().tolist())
                once = name == "serving" or len(seen) == users
                if numbers.shape != (users,) or not once or not seen <= set(range(count)):
                    what = "a waveguide for each" if name == "serving" else "once each"
                    raise ValueError(
                        f"{name} must name {what} of the {users} users, "
                        "numbering from 0 (from 1 in MATLAB)"
                    )
                found[name] = numbers.astype(np.int64)
        return found

    def _common(self, feeds: int, users: int) -> dict[str, Any]:
        if self.common_precoder is None:
            if self.common_shares is not None:
                raise ValueError("common_shares are of a common stream; give common_precoder")
            return {}
        common = np.array(self.common_precoder, dtype=complex, ndmin=1)
        common = common[:, 0] if common.shape == (feeds, 1) else common
        if common.ndim > 2 or common.shape[-1] != feeds or not len(common):
            raise ValueError(f"common_precoder must have shape ({feeds},), not {common.shape}")
        given = np.full(users, 1 / users) if self.common_shares is None else self.common_shares
        if (shares := real(given, "common_shares", 1)).shape != (users,):
            raise ValueError(f"common_shares must have shape ({users},), not {shares.shape}")
        return {"common_precoder": common, "common_shares": shares}

    def _extra(self, feeds: int) -> dict[str, Any]:
        if self.extra_precoder is None:
            return {}
        extra = np.array(self.extra_precoder, dtype=complex, ndmin=1)
        extra = extra[:, None] if extra.ndim == 1 else extra
        if extra.ndim > 3 or extra.shape[-2] != feeds:
            raise ValueError(
                f"extra_precoder must have shape ({feeds}, streams), not {extra.shape}"
            )
        return {"extra_precoder": extra if extra.size else None}

    @property
    def user_powers_w(self) -> Floats:
        """(U,) in watts: each user's stream's power, also under a precoder; a band's mean."""
        if self.precoder is None:
            return self.powers_w
        return np.atleast_2d((abs(self.precoder) ** 2).sum(axis=-2)).mean(axis=0)


_FIELDS = tuple(each.name for each in fields(Design))


def axes_of(value: Any) -> int:
    """Its number of axes, also if its rows differ in length."""
    return 1 + axes_of(value[0]) if isinstance(value, list | tuple) and value else np.ndim(value)


def copy_of(design: Design) -> Design:
    """With arrays of its own, which are checked anew."""
    return Design(**{name: getattr(design, name) for name in _FIELDS})


def as_precoded(wdma: Design, feeds: int) -> Design:
    """The same signal, from a precoder."""
    users = np.arange(len(wdma.powers_w))
    carries = np.arange(feeds)[:, None] == (users if wdma.serving is None else wdma.serving)
    return replace(wdma, powers_w=None, serving=None, precoder=carries * np.sqrt(wdma.powers_w))


def layout_of(positions_m: Sequence[Floats]) -> Floats:
    """Rows of any lengths as one array, padded with NaN."""
    layout = np.full((len(positions_m), max(map(len, positions_m))), np.nan)
    for padded, row in zip(layout, positions_m, strict=True):
        padded[: len(row)] = row
    return layout
