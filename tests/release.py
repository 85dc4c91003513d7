"""What a program written against a release can see. tests/data/release-*.json hold the values.

`python -m tests.release > tests/data/release-N.json` pins a new release.
"""

import inspect
import json
from typing import get_args

from pydantic import BaseModel

import pass_sim as ps
from pass_sim.cli import _parser
from pass_sim.schemes.registry import BUILT_IN
from pass_sim.study import config
from pass_sim.study.config import Config, Study
from pass_sim.study.entry_keys import Resources, SchemeEntry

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
            "schemes": [
                "mrt",
                *({"scheme": s, "knows_errors": False} for s in ("conventional", "tdma")),
            ],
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
            if not isinstance(field.default, BaseModel)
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


def words():
    """Sets of names, to which a later release may only add."""
    fields = Study.model_fields
    return {
        "kinds": list(get_args(fields["kind"].annotation)),
        "metrics": list(config.METRICS),
        "Design": public(ps.Design([[0]], [0])),
        "Outcome": public(ps.Outcome) if "Outcome" in ps.__all__ else [],
        **{k: list(fields[k].annotation.model_fields) for k in ("axes", "figure") if k in fields},
    }


def public(thing):
    return [name for name in dir(thing) if not name.startswith("_")]


def interface():
    functions = [name for name in ps.__all__ if name.islower() or name == "Design"]
    keys = Config(studies=[{"name": "a", "schemes": ["gaa"]}]).model_dump(exclude={"studies"})
    members = vars(ps.System.__base__) | vars(ps.System)
    properties = [name for name, value in members.items() if isinstance(value, property)]
    return {
        "names": ps.__all__,
        "signatures": {name: parameters(getattr(ps, name)) for name in functions},
        "system": [*ps.System.model_fields, *properties],
        "flags": flags(_parser()),
        "schemes": list(BUILT_IN),
        "scheme_options": {name: dict(scheme.choices) for name, scheme in BUILT_IN.items()},
        "config": keys,
        "study_keys": list(Study.model_fields),
        "defaults": defaults(),
        "columns": list(solved("mrt", {}, None, 1).columns),
        "words": words(),
    }


if __name__ == "__main__":
    lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in interface().items())
    print("{", ",\n".join(lines), "}", sep="\n")
