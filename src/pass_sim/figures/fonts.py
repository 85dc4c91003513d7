"""Fonts for the characters that a figure's own font lacks, such as Chinese, Japanese or Korean."""

import struct
import unicodedata
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

import matplotlib.style
from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

_BUNDLED = ("STIXGeneral", "DejaVu Sans")  # Matplotlib has them, so they are the same everywhere
# Han characters differ in shape between the languages. The other scripts of a text tell which.
_REGIONS = {"HIRAGANA": "JP", "KATAKANA": "JP", "HANGUL": "KR"}


class Fonts(NamedTuple):
    families: list[str]  # the style's, and then those that fill its gaps
    missing: str  # the characters that no font has
    absent: list[str]  # the style's fonts, if none of them is installed
    is_truetype: bool  # whether all can be embedded in a PDF as such
    files: list[str]  # of the `families`

    def one_for(self, text: str) -> str | None:
        """The first family that has all of the text. Mathtext cannot mix families."""
        needed = {character for character in text if character.isprintable()} - set(self.missing)
        named = zip(self.families, self.files, strict=True)
        return next((family for family, file in named if _covered(file, needed) == needed), None)

    def warnings(self, study: str) -> list[str]:
        said = []
        if self.absent:
            said.append(f"mplstyle: the font {self.absent[0]} is not installed, so ours is used.")
        if self.missing:
            said.append(
                f"in {study}, no installed font has the characters {self.missing[:20]}, so its "
                "figure shows boxes. Install a font that has them, and run again. For Chinese, "
                "Japanese or Korean, that is Noto Sans CJK or WenQuanYi Micro Hei: on Debian, "
                "fonts-noto-cjk or fonts-wqy-microhei."
            )
        return said


def fonts_for(text: str, styles: list[Any]) -> Fonts:
    with matplotlib.style.context(["default", *styles]):
        wanted = list(matplotlib.rcParams["font.family"])
        if not all(map(_file_of, wanted)):
            _add_new_fonts()
        installed = [family for family in wanted if _file_of(family)]
        families = list(dict.fromkeys([*installed, *_BUNDLED]))
        files = [str(_file_of(family)) for family in families]
        # A family such as serif stands for a list of fonts.
        generic: Any = f"font.{wanted[0]}"
        absent = [] if installed else matplotlib.rcParams.get(generic, wanted)
    missing = {character for character in text if character.isprintable()}
    for file in files:
        missing -= _covered(file, missing)
    added = []
    while missing and (best := _best_for(missing)):
        added.append(best.name)
        files.append(best.fname)
        missing -= _covered(best.fname, missing)
    lacking = "".join(character for character in dict.fromkeys(text) if character in missing)
    return Fonts(families + added, lacking, absent, all(map(_is_truetype, files)), files)


def _file_of(family: str) -> str | None:
    with suppress(ValueError):
        wanted = font_manager.FontProperties(family=[family])
        return font_manager.findfont(wanted, fallback_to_default=False)
    return None


def _best_for(characters: set[str]) -> Any:
    """The upright font that has most of them; None if none has any."""
    _add_new_fonts()
    scripts = {unicodedata.name(character, "").partition(" ")[0] for character in characters}
    region = next((_REGIONS[script] for script in sorted(scripts) if script in _REGIONS), "SC")
    ranked = [
        (
            (count, _is_truetype(font.fname), region in font.name.split(), "Mono" not in font.name),
            font,
        )
        for font in sorted(font_manager.fontManager.ttflist, key=lambda font: font.name)
        if font.style == "normal" and not font.name.startswith("Last Resort")
        if (count := len(_covered(font.fname, characters)))
    ]
    return max(ranked, key=lambda pair: pair[0])[1] if ranked else None


@cache
def _add_new_fonts() -> None:
    """Matplotlib lists the fonts once, and does not notice one that is installed later."""
    known = {font.fname for font in font_manager.fontManager.ttflist}
    for file in sorted(set(font_manager.findSystemFonts()) - known):
        with suppress(OSError, RuntimeError, ValueError):  # as for a font of bitmaps
            font_manager.fontManager.addfont(file)


def _covered(file: str, characters: set[str]) -> set[str]:
    with suppress(OSError, RuntimeError):
        font = FT2Font(file)
        return {character for character in characters if font.get_char_index(ord(character))}
    return set()


def _is_truetype(file: str) -> bool:
    """Other outlines make a broken PDF if they are embedded as Type 42."""
    with open(file, "rb") as font:
        start = font.read(16)
        if start.startswith(b"ttcf"):  # a collection, whose header says where its first font is
            font.seek(struct.unpack(">I", start[12:])[0])
            start = font.read(4)
    return not start.startswith(b"OTTO")
