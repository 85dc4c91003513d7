"""A study's look: what its figure, its LaTeX table and the report need beside its results."""

from collections.abc import Collection
from typing import Any

from pass_sim.errors import PassSimError
from pass_sim.harness.entry import Entry
from pass_sim.labels import entry_label, from_user
from pass_sim.study.config import Study
from pass_sim.study.look_keys import AxesKeys, FigureKeys
from pass_sim.study.values import are_numbers

PLAIN_LOOK: dict[str, Any] = {
    **dict.fromkeys(["title", "xlabel", "ylabel", "caption"]),
    "math": False,
    "axes": AxesKeys().model_dump(),
    "figure": FigureKeys().model_dump(),
}


def look_of(study: Study, entries: list[Entry], swept_options: Collection[str]) -> dict[str, Any]:
    labels = []
    for given, entry in zip(study.schemes, entries, strict=True):
        options = {key: value for key, value in entry.options.items() if key not in swept_options}
        usual = entry_label(entry.scheme.name, options, given.system)
        labels.append(from_user(given.label, study.math) if given.label else usual)
    own = {"entry_labels": labels, "styles": [given.style for given in study.schemes]}
    return study.model_dump(include=set(PLAIN_LOOK)) | own


def check_axes(study: Study, settings: dict[str, Any]) -> None:
    """Against the values along a sweep's x axis."""
    values, axes = settings["values"], study.axes
    if study.kind not in ("sweep", "robustness"):
        return
    if len(values) == 1 or not are_numbers(values):
        names = "y" if len(values) == 1 else "x"  # one point is drawn as a row for each scheme
        for key in (f"{names}scale", f"{names}ticks"):
            if getattr(axes, key) is not None:
                raise PassSimError(f"axes.{key} is for numbers, but its {names} axis has names.")
    elif axes.xscale == "log" and min(values) <= 0:
        raise PassSimError(
            f"axes.xscale is log, which cannot show the value {min(values):g}; use symlog."
        )
