"""A system as a MATLAB struct, and MATLAB's reply as an attempt."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from pass_sim.code_names import name_of
from pass_sim.errors import PassSimError, suggest
from pass_sim.harness.attempt import EXCEPTION, NO_DESIGN, Attempt, as_attempt
from pass_sim.model.designs.design import Design
from pass_sim.model.keys.fields import SystemKeys
from pass_sim.model.places.geometry import array_places
from pass_sim.model.system import System


def system_struct(system: System, options: Mapping[str, Any], text: Any) -> dict[str, Any]:
    def converted(value: Any) -> Any:
        if isinstance(value, str) or callable(value):
            return text(name_of(value) if callable(value) else value)
        if isinstance(value, Mapping):
            return {str(key): converted(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            items = [converted(item) for item in value]
            numeric = all(isinstance(item, np.ndarray) and item.dtype == float for item in items)
            if numeric and len({item.shape for item in items}) <= 1:
                return np.array(items, float)
            return np.fromiter(items, object, len(items))
        return np.zeros((0, 0)) if value is None else np.asarray(np.asarray(value) * 1.0)

    members = vars(SystemKeys) | vars(System)
    names = [name for name, value in members.items() if isinstance(value, property)]
    values = {name: getattr(system, name) for name in [*System.model_fields, *names]}
    values["array_z_m"], values["full_array_z_m"] = (
        array_places(system, count)[..., 2] for count in (1, system.antennas)
    )
    return dict(converted(values | {"options": options}))


def text_of(array: Any) -> str:
    return array.astype(np.uint8).tobytes().decode(errors="replace")


def attempt_in(system: System, reply: dict[str, Any]) -> Attempt:
    seconds = float(reply["seconds"].item())
    if reply["message"].size:
        message = " ".join(text_of(reply["message"]).split())
        return Attempt((), seconds, EXCEPTION, f"{text_of(reply['place'])}: {message}")
    if not reply["slots"].size:
        return Attempt((), seconds, NO_DESIGN, ": it returned [], and no design.")
    try:
        return as_attempt(system, [_design(slot) for slot in reply["slots"].ravel()], seconds, True)
    except (ValueError, TypeError) as error:
        return Attempt((), seconds, EXCEPTION, f": {error}")


def _design(slot: Any) -> Design:
    given = {name: slot[name].item() for name in slot.dtype.names or ()}
    given = {name: value for name, value in given.items() if value.size}
    known = [field.name for field in fields(Design)]
    for name in given.keys() - known:
        raise PassSimError(f"a design has no field '{name}'. {suggest(name, known)}")
    if "positions_m" not in given:
        raise PassSimError("a design needs positions_m: a K x N matrix, or a cell of K vectors.")
    values: dict[str, Any] = {}
    for name, value in given.items():
        if name in ("positions_m", "weights"):
            values[name] = [
                row.ravel() for row in (value.ravel() if value.dtype == object else value)
            ]
        elif name == "variables":
            values[name] = {key: value[key].item().ravel() for key in value.dtype.names or ()}
        elif name in ("activation", "share", "iterations", "flexible_share"):
            values[name] = value.item()
        else:
            is_matrix = name.endswith("precoder") or name == "phases_rad"
            values[name] = value if is_matrix else value.ravel()
    for name in values.keys() & {"serving", "sic_order"}:
        values[name] = values[name] - 1.0
    return Design(**values)
