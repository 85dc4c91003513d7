"""What antennas that stand still can send, as a function of a few real variables (cases, count)."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from pass_sim.model.designs.design import Design
from pass_sim.model.designs.streams import Streams, uplink_sinrs
from pass_sim.model.goals.objectives import Listeners, Outcomes
from pass_sim.model.places.arrays import chain_fields
from pass_sim.model.system import System, objective_of
from pass_sim.numerics.arrays import Complexes, Floats
from pass_sim.optim.general.outcomes import mean_rates, outcomes_of
from pass_sim.optim.general.space.beams import beams_of

_FAVOURED = (1.0, 3.0, 6.0, 9.0)  # nepers by which a start favours one stream
_PHASE_STARTS, _BEAMS_A_PHASE = 24, 24  # their product is scored in one call
_BOUND = 80.0  # on each variable, lest its exponential overflow
_OFF = -70.0  # the logarithm that stands for no power
_LINKS_AT_ONCE = 2**20


@dataclass(frozen=True, eq=False)
class Signal(ABC):
    system: System
    slot: Design
    links: Complexes  # (samples, feeds, points), to the users and then the listeners
    draws: int = 0  # of the errors, if the samples are the subcarriers of so many

    @cached_property
    def users(self) -> int:
        return len(self.slot.user_powers_w)

    @property
    def bounds(self) -> tuple[float, float]:
        """On the uplink each power has its own cap. Otherwise there is one on what is spent."""
        return -_BOUND, 0.0 if self.system.link == "uplink" else _BOUND

    @property
    @abstractmethod
    def starts(self) -> Floats: ...

    @abstractmethod
    def design(self, variables: Floats) -> Design:
        """For one case."""

    def outcome(self, variables: Floats) -> Outcomes:
        size = (
            _LINKS_AT_ONCE // max(len(self.links) * self.links.shape[-1] ** 2, self.links.size) + 1
        )
        if len(variables) <= size:
            return self._outcome(variables)
        parts = [self._outcome(variables[at : at + size]) for at in range(0, len(variables), size)]
        each = [vars(part) for part in parts]
        return Outcomes(**{key: np.concatenate([one[key] for one in each]) for key in each[0]})

    @abstractmethod
    def _outcome(self, variables: Floats) -> Outcomes: ...

    def _through(self, precoders: Complexes, fields: Complexes) -> Outcomes:
        """Of precoders (cases, samples, feeds, U), in units of the cap."""
        amplitudes = precoders.mT @ fields
        spent = (precoders[:, 0].real ** 2 + precoders[:, 0].imag ** 2).sum(axis=(1, 2))
        received = (amplitudes.real**2 + amplitudes.imag**2).transpose(1, 2, 3, 0)
        return outcomes_of(self.system, Streams.separate(self.users), received, spent, self.draws)

    def _precoded(self, precoder: Complexes) -> Design:
        """From (F, feeds, U), in units of the cap."""
        precoder = precoder * np.sqrt(self.system.power_w)
        return replace(self.slot, precoder=precoder if len(precoder) > 1 else precoder[0])

    def _power_starts(self) -> Floats:
        """The powers as they are, equal ones, and those that favour one stream."""
        logs = np.vstack([np.zeros(self.users), *(by * np.eye(self.users) for by in _FAVOURED)])
        given = np.log(np.maximum(self.slot.user_powers_w / self.system.power_w, 1e-12))
        logs = np.unique(logs - np.logaddexp.reduce(logs, axis=1, keepdims=True), axis=0)
        return np.vstack([given, logs]) - 1e-6

    def _beam_starts(self, fields: Complexes) -> Floats:
        """Deep and shallow nulls, with the strongest stream steered at listeners more or less."""
        users, listeners = self.users, fields.shape[-1] - self.users
        gains = np.log((abs(fields) ** 2).sum(axis=1).mean(axis=0) + 1e-100)
        at_users = (np.full(users, -np.log(users)), 3 - gains[:users], -gains[:users])
        at_listeners = [-1 - 2 * np.log(max(listeners, 1)) - gains[users:]]
        steered: tuple[float, ...] = (0.0, 0.5, 2.0) if listeners else (0.0,)
        if self._avoids_listeners:
            at_listeners += [3 - gains[users:], np.full(listeners, -np.log(users))]
            steered = (0.0, 1.0)
        found = []
        for powers, *depths, by in product(self._power_starts(), at_users, at_listeners, steered):
            steering = np.zeros((2, listeners, users))
            steering[0] = by / np.sqrt(max(listeners, 1)) * (powers > powers.max() - 1e-6)
            found.append(np.concatenate([powers, *depths, steering.ravel()]))
        return np.array(found)

    @property
    def _avoids_listeners(self) -> bool:
        return objective_of(self.system).listeners == Listeners.AVOIDED


class Powers(Signal):
    """Each stream has one waveguide, or comes from its user. The variables are the logarithms of
    their shares of the cap. Any order of decoding stays.
    """

    @property
    def starts(self) -> Floats:
        return self._power_starts()

    @staticmethod
    def variables_of(shares: Floats) -> Floats:
        return np.log(np.maximum(shares, np.exp(_OFF - 1)))

    @staticmethod
    def shares_of(variables: Floats) -> Floats:
        return np.exp(variables) * (variables > _OFF)

    def design(self, variables: Floats) -> Design:
        return replace(self.slot, powers_w=self.shares_of(variables) * self.system.power_w)

    def _outcome(self, variables: Floats) -> Outcomes:
        shares, order = np.exp(variables), self.slot.sic_order
        turn = np.zeros(self.users, np.int64) if order is None else np.argsort(order)
        if self.system.link == "uplink":
            sinrs = uplink_sinrs(self.links * np.sqrt(shares)[:, None, None], turn)
            return Outcomes(mean_rates(sinrs, self.draws), shares.mean(axis=1))
        serving = np.arange(self.users) if self.slot.serving is None else self.slot.serving
        streams = Streams.separate(self.users)
        if order is not None:
            streams = Streams.in_clusters(serving, turn, variables[:, None] > _OFF)
        received = np.square(abs(self.links[:, serving, :, None])) * shares.T[:, None]
        return outcomes_of(self.system, streams, received, shares.sum(axis=1), self.draws)


class Beams(Signal):
    """A precoder by beams.py. The variables are the logarithms of the powers and of the depths, and
    then the steering's real and imaginary parts.
    """

    @property
    def starts(self) -> Floats:
        return self._beam_starts(self.links)

    def _outcome(self, variables: Floats) -> Outcomes:
        fields = self._span[1]
        return self._through(_precoders(self.system, fields, variables), fields)

    def design(self, variables: Floats) -> Design:
        basis, fields = self._span
        return self._precoded(basis @ _precoders(self.system, fields, variables[None])[0])

    @cached_property
    def _span(self) -> tuple[Complexes, Complexes]:
        return span_of(self.links)


class PhasesAndBeams(Signal):
    """A hybrid array, with `links` (F, K, N, points). Its phases come after `Beams`' variables."""

    @property
    def starts(self) -> Floats:
        """The phases as they are, and with each chain steered at a blend of the points."""
        links, users = self.links[len(self.links) // 2], self.system.user_count
        rng, shape = np.random.default_rng(0), (_PHASE_STARTS, len(links), links.shape[2])
        blends = rng.exponential(size=shape) ** 2 * np.exp(2j * np.pi * rng.random(shape))
        blends[..., users:] *= 0.1 if self._avoids_listeners else 2
        steered = -np.angle(np.einsum("skp,knp->skn", blends, links / abs(links + 1e-300)))
        phases = np.vstack([self.slot.phases_rad[None], steered]).reshape(len(steered) + 1, -1)
        beams = self._beam_starts(self._fields(phases[:1])[0])
        beams = beams[:: 1 + len(beams) // _BEAMS_A_PHASE]
        return np.hstack([np.tile(beams, (len(phases), 1)), phases.repeat(len(beams), axis=0)])

    def _outcome(self, variables: Floats) -> Outcomes:
        beams, phases = np.split(variables, [-self.slot.phases_rad.size], axis=1)
        fields = self._fields(phases)
        return self._through(_precoders(self.system, fields, beams), fields)

    def design(self, variables: Floats) -> Design:
        beams, phases = np.split(variables, [-self.slot.phases_rad.size])
        slot = replace(self.slot, phases_rad=phases.reshape(self.slot.phases_rad.shape))
        return Beams(self.system, slot, self._fields(phases[None])[0]).design(beams)

    def _fields(self, phases: Floats) -> Complexes:
        return chain_fields(self.links, phases.reshape(-1, 1, *self.links.shape[1:3]))


class Entries(Signal):
    """Any precoder near the slot's, for all samples. The variables are steps in its entries.

    Each stream's steps are whitened, so that a unit step changes no power at any point by much more
    than the noise and interference there. A null is then no narrower than any other feature.
    """

    @property
    def starts(self) -> Floats:
        return np.zeros((1, 2 * self._frame[2].size))

    def _outcome(self, variables: Floats) -> Outcomes:
        return self._through(self._moved(variables)[:, None], self._frame[1])

    def design(self, variables: Floats) -> Design:
        return self._precoded(self._frame[0] @ self._moved(variables[None]))

    def _moved(self, variables: Floats) -> Complexes:
        *_, precoder, steps = self._frame
        parts = variables.reshape(len(variables), 2, len(steps), -1, 1)
        return precoder + (steps @ (parts[:, 0] + 1j * parts[:, 1]))[..., 0].mT

    @cached_property
    def _frame(self) -> tuple[Complexes, Complexes, Complexes, Complexes]:
        """The span and the fields in it, the precoder there, and each stream's unit steps."""
        users, feeds = self.users, self.links.shape[1]
        if len(self.links) == 1:
            basis, fields = span_of(self.links)
        else:
            basis, fields = np.eye(feeds, dtype=complex)[None], self.links
        precoder = basis[0].conj().T @ self.slot.precoder.reshape(-1, users)
        precoder = precoder / np.sqrt(self.system.power_w)
        received = abs(precoder.T @ fields) ** 2
        disturbance = Streams.separate(users).disturbance(received)
        weights = 1 / (disturbance + received)  # [sample, stream, point]
        at_users = 1 / disturbance.diagonal(axis1=1, axis2=2)[:, None]
        weights[..., :users] = np.where(np.eye(users), weights[..., :users], at_users)
        spent = (abs(precoder) ** 2).sum() + 1e-100
        weighted = fields.conj()[:, None] * (spent * weights)[:, :, None]
        values, vectors = np.linalg.eigh((weighted @ fields.mT[:, None]).mean(axis=0))
        return basis, fields, precoder, vectors * np.sqrt(spent / (1 + abs(values)))[:, None] / 2


def span_of(fields: Complexes) -> tuple[Complexes, Complexes]:
    """The best beams lie in the points' span: a basis of it, and the fields in that basis."""
    basis, few = np.linalg.qr(fields)
    return basis.conj(), few


def _precoders(system: System, fields: Complexes, variables: Floats) -> Complexes:
    """(cases, F, feeds, U), in units of the cap. `fields` may have a leading axis of cases too."""
    users, points = system.user_count, fields.shape[-1]
    powers, depths = np.exp(variables[:, :users]), np.exp(variables[:, users : users + points])
    parts = variables[:, users + points :].reshape(len(variables), 2, points - users, users)
    beams = beams_of(fields, depths, parts[:, 0] + 1j * parts[:, 1])
    return beams * np.sqrt(powers)[:, None, None]
