"""The report as one HTML file, with no script and nothing to fetch."""

import base64
import io
from collections.abc import Iterable
from html import escape
from pathlib import Path

from heartwire.report.document import (
    WIDTH_MM,
    Block,
    Chart,
    Charts,
    Document,
    Facts,
    Figures,
    Paragraph,
    Table,
)
from heartwire.report.panel import Panel, blank_figure

_STYLE_SHEET = Path(__file__).with_name("report.css")
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"

_PAGE = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<title>{title} – ECG report</title>
<style>
{style}</style>
</head>
<body>
<header><p class="brand">Heartwire ECG report</p><h1><bdi>{title}</bdi></h1><p>{subtitle}</p></header>
<main>
{sections}
</main>
<footer>{footer}</footer>
</body>
</html>
"""


def write_html(path: Path, document: Document) -> None:
    sections = (
        f"<section>\n{_tag('h2', section.title)}\n{_lines(map(_block, section.blocks))}\n</section>"
        for section in document.sections
    )
    page = _PAGE.format(
        policy=_POLICY,
        title=escape(document.title),
        subtitle=escape(document.subtitle),
        footer=escape(document.footer),
        style=_STYLE_SHEET.read_text(encoding="utf-8"),
        sections=_lines(sections),
    )
    path.write_text(page, encoding="utf-8", errors="replace")


def _block(block: Block) -> str:
    match block:
        case Paragraph(text, warning):
            return _tag("p", text, ' class="warning"' if warning else "")
        case Figures(items):
            cells = (
                f"<div>{_tag('dt', a)}<dd>{escape(b)} {_tag('small', unit)}</dd></div>"
                for a, b, unit in items
            )
            return f'<dl class="figures">{_lines(cells)}</dl>'
        case Facts(pairs):
            cells = (f"<div>{_tag('dt', label)}{_tag('dd', value)}</div>" for label, value in pairs)
            return f'<dl class="facts">{_lines(cells)}</dl>'
        case Table(headers, rows):
            head = "".join(_tag("th", header, ' scope="col"') for header in headers)
            body = _lines(f"<tr>{''.join(map(_cell, row))}</tr>" for row in rows)
            table = f"<table><thead><tr>{head}</tr></thead><tbody>\n{body}\n</tbody></table>"
            return f'<div class="wide">{table}</div>'
        case Charts(charts):
            return f'<div class="charts">{_lines(map(_chart, charts))}</div>'


def _chart(chart: Chart) -> str:
    figure, drawing = blank_figure(chart.width_mm, chart.height_mm), io.BytesIO()
    chart.draw(Panel(figure, 0, 0, chart.width_mm, chart.height_mm))
    figure.savefig(drawing, format="svg", metadata={"Date": None, "Creator": None})
    source = f"data:image/svg+xml;base64,{base64.b64encode(drawing.getvalue()).decode()}"
    return (
        f'<figure style="--share: {chart.width_mm / WIDTH_MM:.4f}">'
        f"<figcaption>{_tag('bdi', chart.title)} {_tag('span', chart.aside)}</figcaption>"
        f'<div class="wide"><img alt="{escape(chart.title)}" src="{source}"></div></figure>'
    )


def _cell(text: str) -> str:
    return f"<td>{_tag('bdi', text)}</td>"


def _tag(name: str, text: str, attributes: str = "") -> str:
    return f"<{name}{attributes}>{escape(text)}</{name}>"


def _lines(parts: Iterable[str]) -> str:
    return "\n".join(parts)
