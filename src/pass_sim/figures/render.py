"""Draw a study's figure, and save it with its numbers."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path

from pass_sim.figures import convergence, distributions, gain_map, layout, rate_region, sweep
from pass_sim.figures.style import Drawn, Palette, theme
from pass_sim.files.atomic import atomic
from pass_sim.files.export import write_csv
from pass_sim.sources import file_digest
from pass_sim.study.tables import settings_of

_DRAW = {
    "sweep": sweep.draw,
    "robustness": sweep.draw,
    "cdf": distributions.draw_cdf,
    "gap": distributions.draw_gap,
    "layout": layout.draw,
    "convergence": convergence.draw,
    "rate-region": rate_region.draw,
    "gain-map": gain_map.draw,
}


def draw(table: Path, custom_schemes: Sequence[str]) -> Drawn:
    with theme():
        return _DRAW[settings_of(table)["kind"]](str(table), Palette(custom_schemes))


def write_figure(
    out: Path, table: str, custom_schemes: Sequence[str], key: Callable[[], str]
) -> None:
    """The picture comes last, and vouches for the other two files."""
    figure, numbers = draw(out / table, custom_schemes)
    stem = f"figures/{Path(table).stem}"
    write_csv(numbers, out / f"{stem}.csv")
    with atomic(out / f"{stem}.pdf") as temporary:
        figure.savefig(temporary, format="pdf", metadata={"CreationDate": None})
    figure.set_layout_engine("none")  # keep the layout just found
    beside = {name: file_digest(out / name) for name in (f"{stem}.csv", f"{stem}.pdf")}
    made = f"pass-sim made {json.dumps({'key': key(), 'beside': beside})}"
    with atomic(out / f"{stem}.png") as temporary:
        figure.savefig(temporary, format="png", metadata={"Comment": made})
