"""The looks of a run's figures. Planning asks for them, so it loads Matplotlib only if it must."""

import json
from pathlib import Path
from typing import Any, NamedTuple

from pass_sim.figures.palette import palette_of
from pass_sim.study.plan import Plan

THEME = Path(__file__).with_name("theme.mplstyle")
_LAST_LATIN = "\u017f"  # our own font has all characters up to here


class RunLooks(NamedTuple):
    by_table: dict[str, dict[str, Any]]
    fonts: dict[str, list[str]]  # by table: the installed ones that its words need
    warnings: list[str]


def looks_of(plan: Plan) -> RunLooks:
    texts, style = list[str](), dict[str, Any]()
    if files := plan.config.mplstyle:
        from pass_sim.figures.style_files import checked_texts, settings_of

        style = settings_of(texts := checked_texts([files] if isinstance(files, str) else files))
    palette = palette_of(study.settings["schemes"] for study in plan.studies.values())
    found, warnings = RunLooks({}, {}, []), dict[str, None]()
    for name, study in plan.studies.items():
        lines = {scheme: palette[scheme] for scheme in study.settings["schemes"]}
        found.by_table[study.table] = study.look | {"palette": lines, "mplstyle": texts}
        found.fonts[study.table], text = [], text_of(study.settings | study.look)
        if style or max(text) > _LAST_LATIN:
            from pass_sim.figures.fonts import fonts_for

            fonts = fonts_for(text, [THEME, style])
            found.fonts[study.table] = fonts.families
            warnings |= dict.fromkeys(fonts.warnings(name))
    return found._replace(warnings=list(warnings))


def text_of(settings: dict[str, Any]) -> str:
    """All of a user's words that a study's figure may show."""
    keys = ("title", "xlabel", "ylabel", "labels", "values", "by_values", "metric", "metric_title")
    return json.dumps([settings.get(key) for key in (*keys, "vary", "by")], ensure_ascii=False)
