"""What a program written against a release can see. tests/data/release-*.json hold the values."""

import inspect

import pass_sim as ps
from pass_sim.study.config import Resources, SchemeEntry, Study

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
AREAS = {
    "strips": {"user_count": 3},
    "room": {"waveguides": 3, "user_count": 2, "user_area": "room", "length_m": 20},
}
STORED = {  # the run that wrote tests/data/format-2-folder
    "drops": 3,
    "audit": {"samples": 1},
    "studies": [
        {
            "name": "power",
            "vary": "power_dbm",
            "values": [10, 20],
            "by": {"csi": ["nominal", "measured"]},
            "system": {"placement_error_mm": 0.1, "location_error_mm": 5, "blockage_per_m": 0.01},
            "schemes": [{"scheme": "mrt", "label": "MRT"}, "conventional"],
        },
        {
            "name": "least",
            "kind": "cdf",
            "system": {"objective": "min-power"},
            "schemes": ["tdma", "conventional"],
        },
        {"name": "layout", "kind": "layout", "schemes": ["mrt", "tdma"]},
    ],
}


def defaults():
    """Of the keys of a study, a scheme's entry and its resources."""
    return {
        model.__name__: {
            key: repr(field.default)
            for key, field in model.model_fields.items()
            if not isinstance(field.default, Resources)
        }
        for model in (Study, SchemeEntry, Resources)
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
