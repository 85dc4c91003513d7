"""A results folder, from Python."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from pass_sim.errors import PassSimError, suggest
from pass_sim.files import old_formats
from pass_sim.files.summaries import with_words

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Results:
    """A results folder, as `run` and `load` return it. It only reads."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.absolute()
        if not self._tables:
            raise PassSimError(f"{folder} holds no results; give the folder that a run wrote.")

    def __repr__(self) -> str:
        return f"<results in {self.folder}: {', '.join(self._tables)}>"

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A DataFrame with a row for each study, point and scheme of the last run."""
        return with_words(old_formats.read(self.folder / "summary.parquet").to_pandas())

    def table(self, study: str) -> pd.DataFrame:
        """A DataFrame with a row for each point, scheme and drop of the `study`, by its name."""
        return old_formats.read(self._table(study)).to_pandas(maps_as_pydicts="strict")

    def plot(self, study: str) -> "Figure":
        """The study's figure, drawn anew as a Matplotlib `Figure` that you can edit and save.

        Each line has its legend's label, so you can find it with `line.get_label()`. The main axes
        are `figure.axes[0]`. A legend above or below them is `figure.legends[0]`. The figure is
        not known to pyplot: call `figure.savefig(...)`, or let a notebook show it.
        """
        from pass_sim.figures.render import draw, stored_look

        table = self._table(study)
        return draw(table, stored_look(self.folder / f"figures/{table.stem}.png"))[0]

    @property
    def _tables(self) -> dict[str, Path]:
        return {path.stem: path for path in sorted(self.folder.glob("tables/*.parquet"))}

    def _table(self, study: str) -> Path:
        if (table := self._tables.get(str(study))) is None:
            raise PassSimError(f"there is no study '{study}'. {suggest(study, self._tables)}")
        return table
