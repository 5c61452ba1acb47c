"""Fonts and line breaking for the PDF, where no browser does them for us."""

import unicodedata
from bisect import bisect_right
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from matplotlib import font_manager, get_data_path
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from heartwire.figures import INK
from heartwire.report.panel import MM_PER_INCH

MM_PER_POINT = MM_PER_INCH / 72
_BASE_FAMILY = "DejaVu Sans"  # comes with Matplotlib
_MOST_CHARACTERS_A_LINE = 250


@dataclass(frozen=True)
class Style:
    size_pt: float = 8
    colour: str = INK
    bold: bool = False

    @property
    def line_mm(self) -> float:
        return 1.4 * self.size_pt * MM_PER_POINT


class Typesetter:
    """Finds installed fonts for the characters it meets, and spells out those that no font has."""

    def __init__(self) -> None:
        self.spelled_out = False
        self._paths = {_BASE_FAMILY: _regular_font(_BASE_FAMILY)}
        self._spell = cache(self._spelling)

    @property
    def all_truetype(self) -> bool:
        return all(Path(path).suffix.lower() == ".ttf" for path in self._paths.values())

    def font(self, style: Style, text: str) -> FontProperties:
        # Fallback fonts seldom come in bold, and the base font's bold has fewer letters than its regular.
        weight = "bold" if style.bold and all(_has(_bold_base(), letter) for letter in text) else "normal"
        families = list(self._paths) if weight == "normal" else [_BASE_FAMILY]
        return FontProperties(family=families, size=style.size_pt, weight=weight)

    def width_mm(self, line: str, style: Style) -> float:
        if not line:
            return 0.0
        return (
            MM_PER_POINT * text_to_path.get_text_width_height_descent(line, self.font(style, line), False)[0]
        )

    def lines(self, text: str, style: Style, width_mm: float) -> list[str]:
        """`text`, made printable and broken to fit. There is always at least one line."""
        rest = "".join(map(self._spell, unicodedata.normalize("NFC", " ".join(text.split()))))
        lines = []
        while (fit := self._fitting(rest, style, width_mm)) < len(rest):
            cut = rest.rfind(" ", 1, fit + 1)
            cut = cut if cut > 0 else fit
            lines.append(rest[:cut])
            rest = rest[cut:].lstrip()
        return [*lines, rest]

    def _fitting(self, text: str, style: Style, width_mm: float) -> int:
        """How many characters fit; one at least."""
        longest = min(len(text), _MOST_CHARACTERS_A_LINE)
        if self.width_mm(text[:longest], style) <= width_mm:
            return longest
        return max(1, bisect_right(range(1, longest), width_mm, key=lambda n: self.width_mm(text[:n], style)))

    def _spelling(self, letter: str) -> str:
        if any(_has(path, letter) for path in self._paths.values()):
            return letter
        if unicodedata.category(letter) == "Cf" or "\ufe00" <= letter <= "\ufe0f":
            return ""  # joiners and variation selectors have no shape of their own
        for family in _installed_families() if letter.isprintable() else ():
            if _has(path := _regular_font(family), letter):
                self._paths[family] = path
                return letter
        self.spelled_out = True
        return f"[U+{ord(letter):04X}]"


@cache
def _installed_families() -> list[str]:
    """Sans-serif ones first. Matplotlib's own others are for mathematics, or draw only placeholder boxes."""
    own = Path(get_data_path())
    fonts = [font for font in font_manager.fontManager.ttflist if own not in Path(font.fname).parents]
    regular = {font.name for font in fonts if font.style == "normal" and font.weight in (400, "normal")}
    return sorted(
        (name for name in regular if "Last" not in name), key=lambda name: ("Sans" not in name, name)
    )


@cache
def _regular_font(family: str) -> str:
    return font_manager.findfont(FontProperties(family=[family]))


@cache
def _bold_base() -> str:
    return font_manager.findfont(FontProperties(family=[_BASE_FAMILY], weight="bold"))


@cache
def _letters(path: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError):  # a font that was removed or is damaged
        return frozenset()


def _has(path: str, letter: str) -> bool:
    return ord(letter) in _letters(path)
