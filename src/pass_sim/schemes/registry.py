"""The schemes by name. This file imports none of them, so planning a run stays quick."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from pass_sim.errors import PassSimError, suggest
from pass_sim.harness import python as plugins
from pass_sim.model.system import System
from pass_sim.optim.solver import GAA, MATCHING, SCA
from pass_sim.sources import fingerprint

MAX_SUBSETS = 10**9  # that `es` enumerates on each of two waveguides
MAX_LINKS = 3 * 10**7  # K^2 A, in a discrete scheme's tables


@dataclass(frozen=True)
class Scheme:
    name: str
    about: str
    discrete: bool = False  # whether it depends on A
    settings: tuple[str, ...] = ()  # the solver settings that it reads
    parents: tuple[str, ...] = ()  # the schemes whose designs it starts from
    plugin: plugins.Plugin | None = None

    @property
    def module(self) -> str:
        return "harness.python" if self.plugin else f"schemes.{self.name.replace('-', '_')}"

    def load(self) -> Callable[..., Any]:
        return self.plugin.load() if self.plugin else import_module(f"pass_sim.{self.module}").solve

    def code(self) -> dict[str, str]:
        """The hash of each source file that its designs depend on."""
        if self.plugin:  # which may call anything in the API, our schemes too
            shared = fingerprint("api", *(scheme.module for scheme in BUILT_IN.values()))
            return shared | self.plugin.fingerprint()
        return fingerprint(self.module)

    def refusal(self, system: System) -> str | None:
        """Why the scheme cannot solve this system, if it cannot."""
        k, n, a = system.waveguides, system.antennas, system.positions
        if self.discrete and n > a:
            return f"antennas ({n}) exceeds positions ({a}); lower antennas or raise positions"
        if self.discrete and k * k * a > MAX_LINKS:
            return f"waveguides² x positions exceeds {MAX_LINKS:,}; lower one of them"
        if self.name == "es" and k > 2:
            return f"it is exact for 1 or 2 waveguides, not {k}; use discrete-search"
        if self.name == "es" and k == 2 and math.comb(a, n) > MAX_SUBSETS:
            return (
                f"choosing {n} of {a} positions exceeds its limit of {MAX_SUBSETS:,} subsets; "
                "lower antennas or positions, or use discrete-search"
            )
        return None

    def check(self, system: System) -> None:
        if reason := self.refusal(system):
            raise PassSimError(f"scheme {self.name} cannot run: {reason}.")


BUILT_IN = {
    scheme.name: scheme
    for scheme in [
        Scheme("gaa", "the paper's gradient ascent (Algorithms 1, 2, 3, 5)", False, GAA),
        Scheme("mrt", "antennas in phase at the own user, then Algorithm 1", False, SCA),
        Scheme("matching", "the paper's matching (Algorithms 1, 4, 5)", True, MATCHING),
        Scheme("gaa-discrete", "gaa's layout rounded to the sites", True, SCA, ("gaa",)),
        Scheme("es", "the exact optimum of sites and powers, for K <= 2", True),
        Scheme("conventional", "K fixed antennas with the best linear precoder"),
        Scheme("nulling", "continuous placement close to the bound"),
        Scheme("discrete-search", "sites close to the optimum", True, (), ("matching",)),
        Scheme("discrete-adaptive", "sites, with 1 to N antennas active", True, MATCHING),
        Scheme("tdma", "one user at a time, from all waveguides"),
        Scheme("multiplexing", "all streams on all waveguides", False, (), ("nulling", "gaa")),
    ]
}


def available() -> dict[str, Scheme]:
    """The built-in schemes, then those that installed packages register."""
    installed = {
        name: Scheme(name, f"from {plugin.source}:{plugin.function}", plugin=plugin)
        for name, plugin in plugins.installed().items()
        if name not in BUILT_IN
    }
    return BUILT_IN | installed


def lookup(name: str) -> Scheme:
    """A scheme by its name, or by `file.py:function`."""
    if name in BUILT_IN:
        return BUILT_IN[name]
    if plugin := plugins.from_file(name):
        return Scheme(plugin.label, "from a file", plugin=plugin)
    schemes = available()
    if name not in schemes:
        raise PassSimError(
            f"there is no scheme '{name}'. {suggest(name, schemes)} "
            "Name your own as file.py:function."
        )
    return schemes[name]
