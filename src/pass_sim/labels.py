r"""The field's words and symbols for the config's keys, for figures, tables and the report.

A *label* is text in which `$...$` is mathematics and `\$` is a dollar sign, as Matplotlib reads it.
"""

import json
import re
import textwrap
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from pass_sim.code_names import name_of, names_python, title_of

CASE = "case"  # the swept key of a study with `cases`
_DOLLAR = re.compile(r"(?<!\\)\$")


class Quantity(NamedTuple):
    words: str
    symbol: str = ""
    unit: str = ""


QUANTITIES = {
    CASE: Quantity("scenario"),
    "waveguides": Quantity("number of waveguides", "K"),
    "antennas": Quantity("antennas per waveguide", "N"),
    "positions": Quantity("sites per waveguide", "A"),
    "length_m": Quantity("waveguide length", "L", "m"),
    "width_m": Quantity("waveguide spacing", "W", "m"),
    "height_m": Quantity("waveguide height", "d", "m"),
    "waveguide_ends_m": Quantity("waveguides' ends", "", "m"),
    "room_m": Quantity("room", "", "m"),
    "segments": Quantity("segments per waveguide", "M"),
    "segment_mode": Quantity("mode of the segments"),
    "frequency_ghz": Quantity("carrier frequency", "f", "GHz"),
    "n_eff": Quantity("effective refractive index", r"n_\mathrm{eff}"),
    "min_spacing_wavelengths": Quantity("least antenna spacing", r"\Delta", "wavelengths"),
    "power_dbm": Quantity("transmit power", r"P_\mathrm{max}", "dBm"),
    "noise_dbm": Quantity("noise power", r"\sigma^2", "dBm"),
    "min_rate": Quantity("minimum rate", r"R_\mathrm{min}", "bit/s/Hz"),
    "feed_power_dbm": Quantity("cap on each feed", "", "dBm"),
    "attenuation_db_per_m": Quantity("waveguide loss", "", "dB/m"),
    "user_count": Quantity("number of users", "U"),
    "user_area": Quantity("area of the users"),
    "user_area_options": Quantity("area's options"),
    "obstacles": Quantity("obstacles"),
    "obstacle_options": Quantity("obstacles' options"),
    "obstacle_options.count": Quantity("number of obstacles"),
    "listener_count": Quantity("number of listeners", "T"),
    "min_listener_dbm": Quantity("least power at each listener", r"Q_\mathrm{min}", "dBm"),
    "objective": Quantity("objective"),
    "objective_sense": Quantity("sense of the objective"),
    "objective_options": Quantity("objective's options"),
    "constraints": Quantity("constraints"),
    "constraint_options": Quantity("constraints' options"),
    "variables": Quantity("variables"),
    "user_weights": Quantity("weights of the users"),
    "chain_power_w": Quantity("power per RF chain", "", "W"),
    "static_power_w": Quantity("static power", "", "W"),
    "amplifier_efficiency": Quantity("amplifier efficiency"),
    "users_cancel_extra": Quantity("extra streams at the users"),
    "link": Quantity("link"),
    "waveguide_model": Quantity("waveguide model"),
    "waveguide_options": Quantity("waveguide's options"),
    "ports": Quantity("ports per waveguide"),
    "receiving_waveguides": Quantity("receiving waveguides"),
    "radiation": Quantity("radiation"),
    "radiated_share": Quantity("radiated share of the power"),
    "bandwidth_mhz": Quantity("bandwidth", "B", "MHz"),
    "subcarriers": Quantity("number of subcarriers", "F"),
    "channel": Quantity("channel"),
    "channel_options": Quantity("channel's options"),
    "channel_options.k_db": Quantity("Rician factor", "", "dB"),
    "channel_options.reflection": Quantity("reflection coefficient"),
    "files": Quantity("data files"),
    "array_axis": Quantity("direction of the fixed array"),
    "array_place": Quantity("place of the fixed array"),
    "placement_error_mm": Quantity("placement error", "", "mm"),
    "location_error_mm": Quantity("user location error", "", "mm"),
    "blockage_per_m": Quantity("blockage", r"\phi", "1/m"),
    "error_shape": Quantity("shape of the errors"),
    "blockage_exponent": Quantity("blockage exponent"),
    "max_outage": Quantity("allowed outage"),
    "csi": Quantity("channel knowledge"),
    "pilot_dbm": Quantity("pilot power", "", "dBm"),
    "steps": Quantity("number of steps"),
    "step_ms": Quantity("length of a step", "", "ms"),
    "user_speed_m_s": Quantity("user speed", "", "m/s"),
    "antenna_speed_m_s": Quantity("antenna speed", "", "m/s"),
    "place_every": Quantity("steps between placements"),
    "solver.effort": Quantity("effort of the search"),
    "solver.armijo": Quantity("Armijo's constant", r"\delta"),
    "options.placement": Quantity("placement"),
    "options.layout": Quantity("layout"),
    "options.slots": Quantity("time slots"),
    # What some keys mean in other systems: see `meaning_of`.
    "other blockage": Quantity("blockage", r"\phi"),  # whose unit follows its exponent
    "array height": Quantity("height of the compact array", "", "m"),
    "room length": Quantity("length of the room", "", "m"),
    "room width": Quantity("room width per waveguide", "", "m"),
    "strip width": Quantity("width of the users' strips", "", "m"),
    "segment antennas": Quantity("antennas per segment", "N"),
    "segment sites": Quantity("sites per segment", "A"),
    "power budget": Quantity("power budget", r"P_\mathrm{max}", "dBm"),
}
# For each key that takes a word: a phrase that can stand alone, as in a legend.
_PHRASES: dict[str, dict[str, str]] = {
    "array_axis": {"x": "array along $x$", "y": "array along $y$"},
    "array_place": {
        "centre": "central array",
        "feed": "array at the feeds",
        "spread": "spread array",
    },
    "user_area": {"strips": "users in strips", "room": "users anywhere"},
    "error_shape": {"gaussian": "Gaussian errors", "bounded": "bounded errors"},
    "obstacles": {"null": "no obstacles"},
    "antenna_speed_m_s": {"null": "placed at once"},
    "max_outage": {"null": "no stated outage"},
    "csi": {"nominal": "nominal channel", "measured": "measured channel"},
    "channel": {"line-of-sight": "line of sight", "rician": "Rician fading", "room": "four walls"},
    "link": {"downlink": "downlink", "uplink": "uplink"},
    "radiation": {each: f"{each} radiation" for each in ("equal", "proportional", "adjustable")},
    "segment_mode": {
        each: f"segment {each}" for each in ("multiplexing", "aggregation", "selection")
    },
    "objective": {
        "sum-rate": "for the sum rate",
        "max-min": "for max-min fairness",
        "min-power": "for the least power",
        "secrecy": "for secrecy",
        "listener-power": "for the listeners' power",
        "energy-efficiency": "for energy efficiency",
        "proportional-fair": "for proportional fairness",
    },
    "users_cancel_extra": {"true": "extra streams cancelled", "false": "extra streams as noise"},
    "pilot_dbm": {"null": "no pilot noise"},
    "feed_power_dbm": {"null": "no cap"},
    "radiated_share": {"null": "usual radiated share"},
    "user_weights": {"null": "equal weights"},
    "options.placement": {
        "per-slot": "layout per slot",
        "shared": "shared layout",
        "fixed": "fixed antennas",
        "optimised": "optimised layout",
    },
    "options.layout": {"per-drop": "layout per drop", "installed": "installed layout"},
    "options.slots": {"equal": "equal slots", "optimised": "optimised slots"},
    "options.rate_splitting": {"true": "rate splitting", "false": "no rate splitting"},
}
_UNITS = {"m": "m", "mm": "mm", "w": "W", "db": "dB", "dbm": "dBm", "ghz": "GHz", "mhz": "MHz"}


def literal(text: str) -> str:
    """A user's text as a label that shows it as it is."""
    return text.replace("$", r"\$")


def from_user(text: str, has_math: bool) -> str:
    """With the study key `math`, pairs of dollar signs enclose mathematics."""
    return text if has_math and len(_DOLLAR.findall(text)) % 2 == 0 else literal(text)


def quantity_of(key: str) -> Quantity:
    """For a user's own option, it is read from the name, as "circuit (W)" from circuit_w."""
    if key in QUANTITIES:
        return QUANTITIES[key]
    name = key.rpartition(".")[2]
    words, _, unit = name.rpartition("_")
    has_unit = bool(words) and unit in _UNITS
    words = (words if has_unit else name).replace("_", " ").strip() or name
    return Quantity(literal(words), "", _UNITS[unit] if has_unit else "")


def meaning_of(key: str, settings: Mapping[str, Any]) -> str:
    """The name of its words in that study. Beside `waveguide_ends_m`, a height is the array's."""
    return settings["meanings"].get(key, key)


def axis_label(key: str) -> str:
    """As in "Transmit power, P_max (dBm)"."""
    words, symbol, unit = quantity_of(key)
    words = capitalised(words) if key in QUANTITIES else words  # a user's n is not N
    label = f"{words}, ${symbol}$" if symbol else words
    return f"{label} ({unit})" if unit else label


def value_label(key: str, value: Any, has_math: bool = False) -> str:
    """For a tick or a table's cell, under the key's `axis_label`."""
    if key == CASE:
        return from_user(value, has_math)
    if names_python(value):
        return literal(title_of(value))
    text = shown(value)
    return _PHRASES.get(key, {}).get(text) or literal(text)


def tick_label(key: str, value: Any, has_math: bool = False) -> str:
    """Our own phrases get a capital. A user's words keep their case."""
    text = value_label(key, value, has_math)
    return capitalised(text) if shown(value) in _PHRASES.get(key, {}) else text


def setting(key: str, value: Any, has_math: bool = False) -> str:
    """As in "N = 4", "placement error 0.5 mm" or "array along x"."""
    words, symbol, unit = quantity_of(key)
    text = value_label(key, value, has_math)
    if key == CASE or shown(value) in _PHRASES.get(key, {}):
        return text
    if shown(value) == "null":
        return f"no {words}"
    if isinstance(value, int | float):
        text = text.replace("-", "\N{MINUS SIGN}", 1) if value < 0 else text
    said = f"${symbol}$ = {text}" if symbol else f"{words} {text}"
    return f"{said} {unit}".replace(" 1/", " /").rstrip()


def entry_label(scheme: str, options: Mapping[str, Any], system: Mapping[str, Any]) -> str:
    """For an entry that has no label of its own."""
    keys = {f"options.{key}": value for key, value in options.items()} | dict(system)
    return ", ".join([literal(scheme), *(setting(key, value) for key, value in keys.items())])


def scheme_labels(settings: Mapping[str, Any]) -> dict[str, str]:
    """By a study's schemes: each one's label, with any note that a figure must not lose."""
    named = zip(settings["schemes"], settings["entry_labels"], settings["notes"], strict=True)
    return {scheme: with_note(label, note) for scheme, label, note in named}


def with_note(label: str, note: str | None) -> str:
    return f"{label} ({literal(note)})" if note and note not in as_text(label) else label


def percent(share: float) -> str:
    """Only none at all is 0%, and only the whole is 100%."""
    return f"{100 * share:.{3 if share < 0.999 else 7}g}%"


def capitalised(words: str) -> str:
    return words[:1].upper() + words[1:]


def shown(value: Any) -> str:
    """A list is shown as JSON, with all its digits, so that it can be read back."""
    if isinstance(value, list | dict):
        return re.sub(r"(?<=\d)\.0\b", "", json.dumps(value, default=name_of, ensure_ascii=False))
    if isinstance(value, bool | None):
        return json.dumps(value)
    return f"{value:g}" if isinstance(value, int | float) else str(value)


def parts_of(label: str) -> list[str]:
    """Text and mathematics by turns, beginning with text, in which dollar signs are plain."""
    parts = _DOLLAR.split(label)
    return [part if i % 2 else part.replace(r"\$", "$") for i, part in enumerate(parts)]


def as_text(label: str) -> str:
    """For a web page or a message: simple mathematics, such as ours, without its markup."""

    def character(command: re.Match[str]) -> str:
        case = "CAPITAL" if command[1][0].isupper() else "SMALL"
        with suppress(KeyError):
            return unicodedata.lookup(f"GREEK {case} LETTER {command[1].replace('ambda', 'amda')}")
        return "×" if command[1] == "times" else command[1]

    def plain(math: str) -> str:
        math = re.sub(r"\\(?:math\w+|text\w*|rm)\b|[{}]", "", math).replace("^2", "²")
        return re.sub(r"\\([A-Za-z]+)", character, math).replace(r"\,", " ")

    return "".join(plain(part) if i % 2 else part for i, part in enumerate(parts_of(label)))


def wrapped(label: str, width: int) -> str:
    """In lines of about so many characters. Mathematics is never broken, and counts as it shows."""
    parts, marks = _DOLLAR.split(label), iter(map(chr, range(0xF0000, 0xFFFFD)))  # private ones
    stand_ins = {next(marks) * len(as_text(f"${m}$") or " "): f"${m}$" for m in parts[1::2]}
    parts[1::2] = stand_ins
    text = "".join(parts)
    wide = sum(unicodedata.east_asian_width(character) == "W" for character in text)
    fitting = max(width * len(text) // max(len(text) + wide, 1), 1)
    text = textwrap.fill(text, fitting, break_long_words=not stand_ins and r"\$" not in text)
    for stand_in, math in stand_ins.items():
        text = text.replace(stand_in, math)
    return text
