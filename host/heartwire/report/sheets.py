"""A4 pages that are filled from the top, in millimetres."""

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from heartwire.figures import GRID
from heartwire.report.document import WIDTH_MM
from heartwire.report.panel import Panel, blank_figure
from heartwire.report.typesetter import Style, Typesetter

PAGE_MM = (210.0, 297.0)
TOP_MM = 14.0
# The text and the footer also fit on US Letter, which is 18 mm shorter, at actual size.
BOTTOM_MM = 272.0
FOOTER_MM = 277.0
_LEFT_MM = (PAGE_MM[0] - WIDTH_MM) / 2


class Sheets:
    """`y_mm` is how far down the current page is filled. Every `x_mm` is from the left margin."""

    def __init__(self) -> None:
        self.typesetter = Typesetter()
        self.pages: list[Figure] = []
        self.turn()

    def turn(self) -> None:
        self.page = blank_figure(*PAGE_MM)
        self.pages.append(self.page)
        self.y_mm = TOP_MM

    def need(self, height_mm: float) -> bool:
        """Turn the page unless this much is left on it. True if it was turned."""
        full = self.y_mm + height_mm > BOTTOM_MM and self.y_mm > TOP_MM
        if full:
            self.turn()
        return full

    def write(
        self, line: str, style: Style, x_mm: float = 0, down_mm: float = 0, align: str = "left"
    ) -> None:
        """One line that `typesetter.lines` gave, its top `down_mm` below `y_mm`."""
        place = self._fraction(x_mm, down_mm + 0.75 * style.line_mm)
        font = self.typesetter.font(style, line)
        self.page.text(*place, line, fontproperties=font, color=style.colour, ha=align, va="baseline")

    def flow(self, text: str, style: Style) -> None:
        """A paragraph, across pages if need be."""
        for line in self.typesetter.lines(text, style, WIDTH_MM):
            self.need(style.line_mm)
            self.write(line, style)
            self.y_mm += style.line_mm

    def rule(
        self, x_mm: float = 0, width_mm: float = WIDTH_MM, colour: str = GRID, weight_pt: float = 0.5
    ) -> None:
        (left, y), (right, _) = self._fraction(x_mm, 0), self._fraction(x_mm + width_mm, 0)
        self.page.add_artist(Line2D([left, right], [y, y], color=colour, linewidth=weight_pt))

    def panel(self, x_mm: float, width_mm: float, height_mm: float) -> Panel:
        return Panel(self.page, _LEFT_MM + x_mm, self.y_mm, width_mm, height_mm)

    def _fraction(self, x_mm: float, down_mm: float) -> tuple[float, float]:
        return (_LEFT_MM + x_mm) / PAGE_MM[0], 1 - (self.y_mm + down_mm) / PAGE_MM[1]
