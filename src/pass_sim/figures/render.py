"""Draw a study's figure, and save it with its numbers and its LaTeX table."""

import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from PIL import Image

from pass_sim.figures import convergence, distributions, layout, maps, rate_region, sweep, timeline
from pass_sim.figures.canvas import Canvas, Drawn
from pass_sim.files.atomic import atomic
from pass_sim.files.export import write_csv
from pass_sim.files.latex import write_latex
from pass_sim.files.old_formats import current_look
from pass_sim.sources import file_digest
from pass_sim.study.stored_curves import settings_of
from pass_sim.study.summary import summarise

_DRAW = {
    "sweep": sweep.draw,
    "robustness": sweep.draw,
    "cdf": distributions.draw_cdf,
    "gap": distributions.draw_gap,
    "layout": layout.draw,
    "convergence": convergence.draw,
    "rate-region": rate_region.draw,
    "timeline": timeline.draw,
    "gain-map": maps.draw_gains,
    "beam-map": maps.draw_beams,
}
_LOOK = "pass-sim look"  # in a picture's metadata, so that it can be drawn again


def draw(table: Path, look: dict[str, Any]) -> Drawn:
    settings = settings_of(table)
    is_for_it = list(look.get("palette", {})) == settings["schemes"]
    canvas = Canvas(settings | look if is_for_it else settings)
    with canvas.themed():
        return _DRAW[settings["kind"]](str(table), canvas)


def stored_look(picture: Path) -> dict[str, Any]:
    """Empty if the picture is gone, or holds none."""
    with suppress(OSError, KeyError, ValueError), Image.open(picture) as image:
        return current_look(json.loads(image.info[_LOOK]))
    return {}


def write_figure(out: Path, table: str, look: dict[str, Any], key: Callable[[], str]) -> None:
    """The picture comes last, and vouches for the other files."""
    figure, numbers = draw(out / table, look)
    stem, latex = f"figures/{Path(table).stem}", f"tables/{Path(table).stem}.tex"
    write_csv(numbers, out / f"{stem}.csv")
    summary, settings = summarise(out / table, look)
    write_latex(summary, {"studies": [settings]}, out / latex)
    with atomic(out / f"{stem}.pdf") as temporary:
        figure.savefig(temporary, format="pdf", metadata={"CreationDate": None})
    figure.set_layout_engine("none")  # keep the layout just found
    beside = {name: file_digest(out / name) for name in (f"{stem}.csv", f"{stem}.pdf", latex)}
    made = f"pass-sim made {json.dumps({'key': key(), 'beside': beside})}"
    with atomic(out / f"{stem}.png") as temporary:
        figure.savefig(temporary, format="png", metadata={"Comment": made, _LOOK: json.dumps(look)})
