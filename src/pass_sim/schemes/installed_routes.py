"""The routes of `layout: installed`: one training, and then a signal for each drop."""

from functools import cached_property

from pass_sim.model.goals.goal_keys import with_exact_goal
from pass_sim.model.system import ERRORS, OBSTACLE_KEYS, with_defaults
from pass_sim.schemes.route import SEARCH_MS, Route, Stage
from pass_sim.schemes.scheme import TRAINING

PER_DROP = "for one drop"
_TRAINING_MS = 30_000


class Installed(Route):
    @cached_property
    def stages(self) -> list[Stage]:
        ms = SEARCH_MS if self.knows_errors or self._has_new_signal else 1
        return [Stage("schemes.stages.installed", ms=ms)]

    @cached_property
    def starts(self) -> dict[str, Route]:
        options = {**self.options, "layout": TRAINING}
        return {TRAINING: Training(self.scheme, self.scheme.sees(self.system, options), options)}

    @cached_property
    def on_demand(self) -> dict[str, Route]:
        return {}


class Training(Route):
    is_training = True
    _is_tuned = False

    @cached_property
    def stages(self) -> list[Stage]:
        return [self.search._replace(module="harness.training", ms=_TRAINING_MS)]

    @cached_property
    def starts(self) -> dict[str, Route]:
        return {}

    @cached_property
    def on_demand(self) -> dict[str, Route]:
        """A quick design for one drop, which shows it the architecture."""
        scheme = self.scheme
        options = {key: value for key, value in self.options.items() if key != "layout"}
        if "slots" in scheme.options and not scheme.stays_on_array(options):
            options["placement"] = "shared"
        plain = with_exact_goal(with_defaults(self.system, (*ERRORS, *OBSTACLE_KEYS)))
        return {PER_DROP: Route(scheme, scheme.sees(plain, options), options)}
