"""A study's points: the values of its swept keys, and the settings that each entry has there."""

from itertools import product
from typing import Any, NamedTuple

from pass_sim.errors import PassSimError
from pass_sim.labels import CASE, shown
from pass_sim.model.goals.objectives import OBJECTIVES, TAKE_WEIGHTS
from pass_sim.model.system import OBJECTIVE_KEYS, OPTIONS_OF, System
from pass_sim.optim.solver import Solver
from pass_sim.study.config import Config, Study
from pass_sim.study.loading import validated
from pass_sim.study.values import are_numbers


class State(NamedTuple):
    keys: dict[str, Any]  # the swept ones, as the settings hold their values
    system: System
    solver: Solver
    systems: list[System]  # of each entry, which is `system` unless it has keys of its own

    @property
    def scoring_systems(self) -> list[System]:
        """Each entry's, but with the study's objective, so that one metric scores them all."""
        objective = {key: getattr(self.system, key) for key in OBJECTIVE_KEYS}
        return [
            own if own is self.system else own.model_copy(update=objective) for own in self.systems
        ]


def swept_by(study: Study) -> dict[str, Any]:
    """The key along the x axis and then any second one, each with its values."""
    first = {study.vary: study.values or ()} if study.vary else {}
    return first | ({CASE: tuple(study.cases)} if study.cases else {}) | (study.by or {})


def varied_keys(study: Study) -> set[str]:
    """The keys that a study sweeps or that its cases set. One swept in part counts whole."""
    return {key.partition(".")[0] for key in swept_by(study)}.union(*(study.cases or {}).values())


def states_of(config: Config, study: Study) -> list[State]:
    """With numbers ascending. One in quotes is a number only once it has been validated."""
    swept = swept_by(study)
    grid = (dict(zip(swept, values, strict=True)) for values in product(*swept.values()))
    shared = [config.system.model_dump() | study.system, *(study.cases or {}).values(), swept]
    if "waveguides" in swept and any(keys.get("waveguide_ends_m") for keys in shared):
        raise PassSimError(
            f"studies.{study.name}: waveguide_ends_m fixes the number of waveguides; "
            "use cases to vary it."
        )
    states = [_state(config, study, keys) for keys in grid]
    orders = {key: [state.keys[key] for state in states] for key in swept}
    orders = {key: sorted(each) if are_numbers(each) else each for key, each in orders.items()}
    return sorted(states, key=lambda state: [orders[key].index(state.keys[key]) for key in swept])


def under(section: str, keys: dict[str, Any]) -> dict[str, Any]:
    """The keys of one section, without its name. The system's have none."""
    split = {key: key.rpartition(".") for key in keys}
    return {name: keys[key] for key, (head, _, name) in split.items() if head == section}


def as_column(values: list[Any]) -> list[Any]:
    """Of one type: whole numbers, numbers or words."""
    if not are_numbers(values):
        return [shown(value) for value in values]
    return values if all(isinstance(v, int) for v in values) else [float(v) for v in values]


def _state(config: Config, study: Study, keys: dict[str, Any]) -> State:
    prefix = f"studies.{study.name}"
    swept = {key: value for key, value in under("", keys).items() if key != CASE}
    case = study.cases[keys[CASE]] if study.cases else {}
    implied = {"height_m"} - config.system.model_fields_set  # which follows a later layer's ends
    given = layered(config.system.model_dump(exclude=implied), study.system, case, swept)
    for section in OPTIONS_OF.values():
        if isinstance(given[section], dict):
            given[section] = given[section] | under(section, keys)
    system = validated(System, given, f"{prefix}.system")
    solver_keys = config.solver.model_dump() | study.solver | under("solver", keys)
    solver = validated(Solver, solver_keys, f"{prefix}.solver")
    systems = [
        _entry_system(given, entry.system, f"{prefix}.schemes.{place}.system")
        if entry.system
        else system
        for place, entry in enumerate(study.schemes)
    ]
    keys = keys | {key: getattr(system, key) for key in swept if key in given}
    keys |= {f"solver.{key}": getattr(solver, key) for key in under("solver", keys)}
    return State(keys, system, solver, systems)


def _entry_system(shared: dict[str, Any], own: dict[str, Any], prefix: str) -> System:
    """With another objective, it leaves behind the keys that only the study's can take."""
    name = own.get("objective")
    if isinstance(name, str) and name in OBJECTIVES:
        unfit = {"objective_sense", "objective_options"}
        unfit |= set() if OBJECTIVES[name] in TAKE_WEIGHTS else {"user_weights"}
        shared = {key: value for key, value in shared.items() if key not in unfit}
    return validated(System, layered(shared, own), prefix)


def layered(*layers: dict[str, Any]) -> dict[str, Any]:
    """System keys, of which the later ones hold. Waveguides' ends replace their earlier number, and
    beside a room, their length.
    """
    keys: dict[str, Any] = {}
    for layer in layers:
        if layer.get("waveguide_ends_m"):
            keys.pop("waveguides", None)
        keys |= layer
    if keys.get("waveguide_ends_m") and keys.get("room_m"):
        keys.pop("length_m", None)
    return keys
