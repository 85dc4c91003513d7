"""What a program written against a release can see. tests/data/release-1.json holds the values."""

import inspect

import pass_sim as ps

SHORT = {"gaa_max_steps": 4, "ao_max_rounds": 2}  # a long ascent magnifies a processor's last bits
CASES = {
    "mrt": ("mrt", {}, None),
    "mrt, K = 3": ("mrt", {"waveguides": 3, "attenuation_db_per_m": 0.1}, None),
    "matching": ("matching", {}, None),
    "matching, K = 3": ("matching", {"waveguides": 3, "positions": 200}, None),
    "es": ("es", {"antennas": 3}, None),
    "conventional": ("conventional", {}, None),
    "conventional, K = 3": ("conventional", {"waveguides": 3}, None),
    "gaa, short": ("gaa", {}, SHORT),
    "gaa-discrete, short": ("gaa-discrete", {}, SHORT),
}
ERRORS = {"placement_error_mm": 0.3, "location_error_mm": 20}
ROBUSTNESS = {
    "drops": 4,
    "audit": {"samples": 1},
    "studies": [
        {
            "name": key,
            "kind": "robustness",
            "vary": key,
            "values": [size],
            "schemes": ["mrt", "conventional", "tdma"],
        }
        for key, size in ERRORS.items()
    ],
}


def parameters(function):
    return [
        [p.name, p.kind.name, repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def flags(parser):
    (commands,) = (action.choices for action in parser._actions if action.choices)
    return {
        name: [flag for action in sub._actions for flag in action.option_strings or [action.dest]]
        for name, sub in commands.items()
    }


def solved(scheme, system, solver, drops=4):
    system = ps.System(**system)
    return ps.solve(scheme, system, ps.draw_users(system, drops), solver=solver)
