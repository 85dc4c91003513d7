"""Which kind of route a scheme takes."""

from collections.abc import Mapping
from typing import Any

from pass_sim.model.system import System
from pass_sim.schemes.installed_routes import Installed, Training
from pass_sim.schemes.route import Route
from pass_sim.schemes.scheme import TRAINING, Scheme
from pass_sim.schemes.walking_route import Walking


def route_of(
    scheme: Scheme,
    seen: System,
    options: Mapping[str, Any],
    start: Route | None = None,
    entry: Any = None,
) -> Route:
    kind = Walking if seen.steps > 1 and not scheme.is_users_own else Route
    if scheme.is_installed(options):
        kind = Training if options["layout"] == TRAINING else Installed
    return kind(scheme, seen, options, start, entry=entry)
