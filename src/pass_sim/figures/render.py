"""Draw a study's figure and save it."""

from collections.abc import Sequence

from pass_sim.figures import convergence, gain_map, gap, sweep
from pass_sim.figures.style import Palette, apply_theme
from pass_sim.files import store
from pass_sim.files.atomic import atomic

_DRAW = {
    "sweep": sweep.draw,
    "robustness": sweep.draw,
    "convergence": convergence.draw,
    "gain-map": gain_map.draw,
    "gap": gap.draw,
}


def write_figure(table: str, custom_schemes: Sequence[str], pdf: str, png: str) -> None:
    apply_theme()
    figure = _DRAW[store.about(table)["settings"]["kind"]](table, Palette(custom_schemes))
    with atomic(png) as temporary:
        figure.savefig(temporary, format="png")
    figure.set_layout_engine("none")  # keep the layout just found
    with atomic(pdf) as temporary:
        figure.savefig(temporary, format="pdf", metadata={"CreationDate": None})
