"""The channels of a space's trial designs, from each feed to each point of its samples."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pass_sim.model.channels.channel import NO_BLOCKAGE, constants_of, slot_fields
from pass_sim.model.channels.impairments import ErrorSample
from pass_sim.model.channels.waveguides import weights_of
from pass_sim.model.designs.slots import Slots
from pass_sim.model.places.arrays import chain_fields
from pass_sim.model.places.segments import feed_fields
from pass_sim.model.scoring.evaluate import array_links, channels
from pass_sim.model.system import other_physics
from pass_sim.numerics.arrays import Complexes, Floats
from pass_sim.optim.general.space.links import Links
from pass_sim.optim.general.space.samples import Samples


@dataclass(frozen=True, eq=False)
class Fields:
    samples: Samples
    like: Slots  # one drop's S slots, whose architecture the trials have
    moving: bool
    has_phases: bool

    def nominal(self, slots: Slots) -> Complexes:
        """(trials x S, F, feeds, P)."""
        links, system = self.samples.nominal, self.samples.system
        if not self.moving:
            return self._through(self.still, slots)
        if other_physics(system):
            return self._moved(links, slots, len(self.like.drop))
        first = np.zeros(len(slots.drop), np.int64)
        each = slot_fields(self._constants, links.points, first, slots.layout, NO_BLOCKAGE)
        return feed_fields(system, each, slots.counts)[:, None]

    def in_each_draw(self, slots: Slots) -> Complexes:
        """(trials x draws x S, F, feeds, P). Slots that share a layout share its fields."""
        if not self.moving:
            return self._through(self._still_in_each_draw, slots)
        errors, links, layout_of = self.samples.errors, self.samples.links, self.like.layout_numbers
        assert errors
        found = []
        for layout, first in enumerate(np.unique(layout_of, return_index=True)[1]):
            shifts = errors.shifts[:, layout % errors.shifts.shape[1]]
            placed = replace(links, shifts=shifts) if layout and shifts.any() else links
            fields = self._moved(placed, slots[first :: len(layout_of)], 1)
            found.append(fields.reshape(len(fields), len(errors), -1, *fields.shape[2:]))
        each = np.stack([found[layout] for layout in layout_of], 2)
        return each.reshape(-1, *each.shape[3:])

    @cached_property
    def still(self) -> Complexes:
        """Of antennas that stand still: each feed's fields, or each antenna's of a hybrid array."""
        return self._still_in(self.samples.of_slots(self.like))

    @cached_property
    def _still_in_each_draw(self) -> Complexes:
        return self._still_in(self.samples.in_each_draw(self.like))

    @cached_property
    def _constants(self) -> Floats:
        return constants_of(self.samples.system)

    def _still_in(self, samples: list[ErrorSample]) -> Complexes:
        links_of = array_links if self.has_phases else channels
        each = (links_of(self.samples.physics, *s) for s in samples if s.points.size)
        return np.concatenate(list(each), axis=-1)

    def _moved(self, links: Links, slots: Slots, count: int) -> Complexes:
        """(slots, samples, feeds, P). Most slots share most rows with one of the first `count`."""
        system = self.samples.system
        usual = weights_of(system, slots.layout)
        weights = np.where(np.isnan(slots.weights), usual, slots.weights)
        rows = np.concatenate([np.where(usual, slots.layout, 0), weights], axis=2)
        found, width = [], weights.shape[2]
        same = np.arange(len(rows)) % count
        for k, is_new in enumerate((rows != rows[same]).any(axis=2).T):
            is_new[:count] = True
            fields = links.of_ports(k, rows[is_new, k, :width], rows[is_new, k, width:])
            found.append(fields[..., np.where(is_new, is_new.cumsum() - 1, same)])
        each = np.concatenate(found, axis=1).transpose(3, 0, 1, 2)
        return feed_fields(system, each, slots.counts[:, None])

    def _through(self, still: Complexes, slots: Slots) -> Complexes:
        """(trials x draws x S, F, feeds, P), from the S slots of each trial and of each draw."""
        count = len(self.like.drop)
        trials = len(slots.drop) // count
        if not self.has_phases:
            return np.tile(still, (trials, 1, 1, 1))
        phases = slots.phases.reshape(trials, 1, count, 1, *slots.phases.shape[1:])
        fields = chain_fields(still.reshape(-1, count, *still.shape[1:]), phases)
        return fields.reshape(-1, *fields.shape[3:])
