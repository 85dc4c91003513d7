"""Time and memory of one drop, in random systems that are as large as each scheme allows."""

import json
import random
import subprocess
import sys
from typing import Any

from pydantic import ValidationError

import pass_sim as ps
from benchmarks.common import figures, show
from pass_sim.schemes.refusals import refusal
from pass_sim.schemes.registry import BUILT_IN

CORNERS, LONGEST_S = 12, 600
SCENARIOS: list[dict[str, Any]] = [
    {},
    {"channel": "rician"},
    {"bandwidth_mhz": 400, "subcarriers": 2},
    {"link": "uplink", "user_count": 2},
    {"listener_count": 2, "objective": "listener-power"},
    {"objective": "energy-efficiency", "feed_power_dbm": 10},
    {"listener_count": 1, "objective": "secrecy", "bandwidth_mhz": 400, "subcarriers": 2},
]
_ONE_DROP = """
import json, resource, sys, pass_sim as ps
system = ps.System(**json.loads(sys.argv[2]))
seconds = ps.solve(sys.argv[1], system, ps.draw_users(system, 1)).seconds[0]
print(seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
"""


def is_allowed(scheme: str, keys: dict[str, Any]) -> bool:
    try:
        return not refusal(BUILT_IN[scheme], ps.System(**keys))
    except ValidationError:
        return False


def corner(rng: random.Random) -> tuple[str, dict[str, Any]]:
    """Two of the sizes are doubled in random turns, for as long as the scheme takes them."""
    while True:
        scheme = rng.choice([name for name, known in BUILT_IN.items() if known.physics])
        keys = {"waveguides": 2, "antennas": 4} | rng.choice(SCENARIOS)
        keys |= {"positions": 30} if BUILT_IN[scheme].discrete else {}
        keys |= (
            {"location_error_mm": 10} if scheme.startswith("robust") or rng.random() < 0.2 else {}
        )
        keys |= {"user_count": 2} if scheme in ("noma", "tdma") else {}
        if is_allowed(scheme, keys):
            break
    sizes = [key for key in keys if key.endswith(("s", "_count"))]
    growing = rng.sample(sizes, 2)
    while growing:
        key = rng.choice(growing)
        larger = keys | {key: 2 * keys[key]}
        if "positions" in keys:
            larger["positions"] = max(larger["positions"], 2 * larger["antennas"])
        if is_allowed(scheme, larger):
            keys = larger
        else:
            growing.remove(key)
    return scheme, keys


def measured(scheme: str, keys: dict[str, Any]) -> list[str]:
    command = [sys.executable, "-c", _ONE_DROP, scheme, json.dumps(keys)]
    try:
        said = subprocess.check_output(command, text=True, timeout=LONGEST_S)
    except subprocess.TimeoutExpired:
        return [f"over {LONGEST_S}", ""]
    return [figures(float(number)) for number in said.split()]


def main() -> None:
    rng, rows = random.Random(1), []
    for scheme, keys in (corner(rng) for _ in range(CORNERS)):
        system = ", ".join(f"{key} = {value}" for key, value in keys.items())
        rows.append([f"`{scheme}`", system, *measured(scheme, keys)])
    show("One drop at the limits", ["Scheme", "System", "s", "MB"], rows)
