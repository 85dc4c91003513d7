"""What antennas that stand still can send, as a function of a few real variables.

`links` and `fields` are (F, feeds, points), with the users and then the listeners.
Variables are (cases, count).
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Protocol

import numpy as np

from pass_sim.model.arrays import chain_fields
from pass_sim.model.design import Design
from pass_sim.model.evaluate import plus_identity
from pass_sim.model.objectives import SECRECY
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Complexes, Floats

_FAVOURED = (1.0, 3.0, 6.0, 9.0)  # nepers by which a start favours one stream
_PHASE_STARTS, _BEAMS_A_PHASE = 24, 24


class Signal(Protocol):
    @property
    def links(self) -> Complexes: ...

    @property
    def starts(self) -> Floats: ...

    def sent(self, variables: Floats) -> tuple[Floats, Floats]:
        """What is received, (F, stream, point, cases), over the noise; and spent, of the cap."""

    def design(self, variables: Floats) -> Design:
        """For one case."""


@dataclass(frozen=True, eq=False)
class Powers:
    """Each stream has one waveguide. The variables are the logarithms of their powers."""

    system: System
    slot: Design
    links: Complexes

    @property
    def starts(self) -> Floats:
        return _power_starts(self.system, self.slot)

    def sent(self, variables: Floats) -> tuple[Floats, Floats]:
        serving = np.arange(variables.shape[1]) if self.slot.serving is None else self.slot.serving
        shares = np.exp(variables.T)
        return np.square(abs(self.links[:, serving, :, None])) * shares[:, None], shares.sum(axis=0)

    def design(self, variables: Floats) -> Design:
        return replace(self.slot, powers_w=np.exp(variables) * self.system.power_w)


@dataclass(frozen=True, eq=False)
class Beams:
    """A precoder whose beams have the form that the optimum's KKT conditions give them:

        w_u ~ R^-1 (h_u + sum over listeners t of c_ut h_t),
        R = I + sum over all points p of q_p h_p h_p^H.

    The variables are the logarithms of the powers; each log q_p, which sets how deep the null at
    that point is; and each complex c_ut, which steers a stream at a listener. Such beams follow the
    channel, so one set of variables serves a whole band, and phase shifters that turn.
    """

    system: System
    slot: Design
    links: Complexes

    @property
    def starts(self) -> Floats:
        return _beam_starts(self.system, self.slot, self.links)

    def sent(self, variables: Floats) -> tuple[Floats, Floats]:
        fields = self._span[1]
        return _through(_precoders(self.system, fields, variables), fields)

    def design(self, variables: Floats) -> Design:
        basis, fields = self._span
        return _precoded(self, basis @ _precoders(self.system, fields, variables[None])[0])

    @cached_property
    def _span(self) -> tuple[Complexes, Complexes]:
        return span_of(self.links)


@dataclass(frozen=True, eq=False)
class PhasesAndBeams:
    """A hybrid array. Its phases follow the variables of `Beams`."""

    system: System
    slot: Design
    links: Complexes  # (F, K, N, points)

    @property
    def starts(self) -> Floats:
        """The phases as they are, and with each chain steered at a blend of the points."""
        links, users = self.links[len(self.links) // 2], self.system.user_count
        rng, shape = np.random.default_rng(0), (_PHASE_STARTS, len(links), links.shape[2])
        blends = rng.exponential(size=shape) ** 2 * np.exp(2j * np.pi * rng.random(shape))
        blends[..., users:] *= 0.1 if self.system.objective == SECRECY else 2
        steered = -np.angle(np.einsum("skp,knp->skn", blends, links / abs(links + 1e-300)))
        phases = np.vstack([self.slot.phases_rad[None], steered]).reshape(len(steered) + 1, -1)
        beams = _beam_starts(self.system, self.slot, self._fields(phases[:1])[0])
        beams = beams[:: 1 + len(beams) // _BEAMS_A_PHASE]
        return np.hstack([np.tile(beams, (len(phases), 1)), phases.repeat(len(beams), axis=0)])

    def sent(self, variables: Floats) -> tuple[Floats, Floats]:
        beams, phases = np.split(variables, [-self.slot.phases_rad.size], axis=1)
        fields = self._fields(phases)
        return _through(_precoders(self.system, fields, beams), fields)

    def design(self, variables: Floats) -> Design:
        beams, phases = np.split(variables, [-self.slot.phases_rad.size])
        slot = replace(self.slot, phases_rad=phases.reshape(self.slot.phases_rad.shape))
        return Beams(self.system, slot, self._fields(phases[None])[0]).design(beams)

    def _fields(self, phases: Floats) -> Complexes:
        return chain_fields(self.links, phases.reshape(-1, 1, *self.links.shape[1:3]))


@dataclass(frozen=True, eq=False)
class Entries:
    """Any precoder near the slot's, without a band. The variables are steps in its entries.

    Each stream's steps are whitened, so that a unit step changes no power at any point by much more
    than the noise and interference there. A null is then no narrower than any other feature.
    """

    system: System
    slot: Design
    links: Complexes

    @property
    def starts(self) -> Floats:
        return np.zeros((1, 2 * self._frame[2].size))

    def sent(self, variables: Floats) -> tuple[Floats, Floats]:
        return _through(self._moved(variables)[:, None], self._frame[1])

    def design(self, variables: Floats) -> Design:
        return _precoded(self, self._frame[0] @ self._moved(variables[None]))

    def _moved(self, variables: Floats) -> Complexes:
        *_, precoder, steps = self._frame
        parts = variables.reshape(len(variables), 2, len(steps), -1, 1)
        return precoder + (steps @ (parts[:, 0] + 1j * parts[:, 1]))[..., 0].mT

    @cached_property
    def _frame(self) -> tuple[Complexes, Complexes, Complexes, Complexes]:
        """The span and the fields in it, the precoder there, and each stream's unit steps."""
        (basis, fields), users = span_of(self.links), self.system.user_count
        precoder = (
            basis[0].conj().T @ self.slot.precoder.reshape(-1, users) / np.sqrt(self.system.power_w)
        )
        received = abs(precoder.T @ fields[0]) ** 2
        disturbance = 1 + (1 - np.eye(users)) @ received
        weights = 1 / (disturbance + received)  # [stream, point]
        weights[:, :users] = np.where(np.eye(users), weights[:, :users], 1 / disturbance.diagonal())
        spent = (abs(precoder) ** 2).sum() + 1e-100
        rows = fields[0].conj()
        values, vectors = np.linalg.eigh((rows * (spent * weights)[:, None]) @ fields[0].T)
        return basis, fields, precoder, vectors * np.sqrt(spent / (1 + abs(values)))[:, None] / 2


def span_of(fields: Complexes) -> tuple[Complexes, Complexes]:
    """The best beams lie in the points' span: a basis of it, and the fields in that basis."""
    basis, few = np.linalg.qr(fields)
    return basis.conj(), few


def _precoded(signal: Beams | Entries, precoder: Complexes) -> Design:
    """From (F, feeds, U), in units of the cap."""
    precoder = precoder * np.sqrt(signal.system.power_w)
    return replace(signal.slot, precoder=precoder if len(precoder) > 1 else precoder[0])


def _through(precoders: Complexes, fields: Complexes) -> tuple[Floats, Floats]:
    amplitudes = precoders.mT @ fields
    spent = (precoders[:, 0].real ** 2 + precoders[:, 0].imag ** 2).sum(axis=(1, 2))
    return (amplitudes.real**2 + amplitudes.imag**2).transpose(1, 2, 3, 0), spent


def _precoders(system: System, fields: Complexes, variables: Floats) -> Complexes:
    """(cases, F, feeds, U), in units of the cap. `fields` may have a leading axis of cases too."""
    users, points = system.user_count, fields.shape[-1]
    powers, depths = np.exp(variables[:, :users]), np.exp(variables[:, users : users + points])
    parts = variables[:, users + points :].reshape(len(variables), 1, 2, -1, users)
    rows = fields.conj()
    covariance = plus_identity((rows * depths[:, None, None]) @ fields.mT)
    towards = _of_unit_norm(np.asarray(np.linalg.solve(covariance, rows)))
    own, at_listeners = towards[..., :users], towards[..., users:]
    # Steering counts from the phase that the stream has at that listener anyway.
    anyway = fields[..., users:].mT @ own
    steering = (parts[:, :, 0] + 1j * parts[:, :, 1]) * anyway / (abs(anyway) + 1e-300)
    return _of_unit_norm(own + at_listeners @ steering) * np.sqrt(powers)[:, None, None]


def _of_unit_norm(beams: Complexes) -> Complexes:
    return beams / (np.sqrt((beams.real**2 + beams.imag**2).sum(axis=-2, keepdims=True)) + 1e-300)


def _power_starts(system: System, slot: Design) -> Floats:
    """The powers as they are, equal ones, and those that favour one stream."""
    users = system.user_count
    logs = np.vstack([np.zeros(users), *(by * np.eye(users) for by in _FAVOURED)])
    given = np.log(np.maximum(slot.user_powers_w / system.power_w, 1e-12))
    logs = np.unique(logs - np.logaddexp.reduce(logs, axis=1, keepdims=True), axis=0)
    return np.vstack([given, logs]) - 1e-6


def _beam_starts(system: System, slot: Design, fields: Complexes) -> Floats:
    """Deep and shallow nulls, with the strongest stream steered at the listeners more or less."""
    users, listeners = system.user_count, system.listener_count
    gains = np.log((abs(fields) ** 2).sum(axis=1).mean(axis=0) + 1e-100)
    at_users = (np.full(users, -np.log(users)), 3 - gains[:users], -gains[:users])
    at_listeners = [-1 - 2 * np.log(listeners) - gains[users:]]
    if system.objective == SECRECY:
        at_listeners += [3 - gains[users:], np.full(listeners, -np.log(users))]
    steered = (0.0, 1.0) if system.objective == SECRECY else (0.0, 0.5, 2.0)
    found = []
    for powers, *depths, by in product(
        _power_starts(system, slot), at_users, at_listeners, steered
    ):
        steering = np.zeros((2, listeners, users))
        steering[0] = by / np.sqrt(listeners) * (powers > powers.max() - 1e-6)
        found.append(np.concatenate([powers, *depths, steering.ravel()]))
    return np.array(found)
