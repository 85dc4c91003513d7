"""The route of one step of a walk. It solves the others that it needs itself, step by step."""

from functools import cached_property

from pass_sim.model.system import travel_limits
from pass_sim.schemes.route import GIVEN, Route, Stage

FREE, QUICK = "as if it were a drop", "the tuned design for that"


class Walking(Route):
    is_batched = False

    @cached_property
    def key(self) -> str:
        return f"walking {self._free.key}"

    @cached_property
    def stages(self) -> list[Stage]:
        step = Stage("schemes.stages.step", ms=sum(each.ms for each in self._free.all_stages))
        if not self.may_move:
            return [step]
        limits = self._free.search.limits if travel_limits(self.system) else ()
        return [self._free.search._replace(module=step.module, limits=limits)]

    @cached_property
    def starts(self) -> dict[str, Route]:
        return {GIVEN: self.start} if self.start else {}

    @cached_property
    def on_demand(self) -> dict[str, Route]:
        free = self._free
        quick = Route(self.scheme, free.tuned_system, free.own_options)
        return {FREE: free} | ({QUICK: quick} if self.may_move else {})

    @cached_property
    def all_stages(self) -> list[Stage]:
        each = (*self.starts.values(), *self.on_demand.values())
        earlier = (stage for r in each if not r.scheme.is_users_own for stage in r.all_stages)
        return list(dict.fromkeys([*earlier, *self.stages]))

    @property
    def too_large(self) -> str | None:
        return self._free.too_large or super().too_large

    @property
    def may_move(self) -> bool:
        """Whether it has pinching antennas, and a search that can start from their last layout."""
        return self.scheme.any_goal and not self.scheme.stays_on_array(self.options)

    @cached_property
    def _free(self) -> Route:
        """Antennas that take time to move have none to spare for a layout in each time slot."""
        is_shared = "slots" in self.scheme.options and self.may_move and travel_limits(self.system)
        options = {**self.options, "placement": "shared"} if is_shared else self.options
        return Route(self.scheme, self.system, options, self.start, entry=self.entry)
