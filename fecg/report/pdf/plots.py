"""Plots and legends as vector drawings in the PDF."""

from collections.abc import Iterable

import numpy as np
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable

from fecg.report import words
from fecg.report.figures import charts, style
from fecg.report.figures.axes import Axis
from fecg.report.figures.charts import Panel, Plot, Stroke
from fecg.report.pdf.text import BOLD, SANS, colour

LEFT_PT, RIGHT_PT = 38, 13  # room for the labels of the axes
TITLE_PT, X_AXIS_PT, GAP_PT = 11, 21, 4
FONT_PT = 6.5
SWATCH_PT = (12, 7)
LEGEND_ROW_PT = 12
DASH_PT = 3
DOTS_A_PT = 100  # paths are in whole dots, which are quicker to write than fractions
MAX_DOTS = 2**30  # an artefact far outside its panel must still fit PDF's integers
ROUND, SQUARE = 1, 2  # PDF's line caps and joins

Box = tuple[float, float, float, float]  # left, bottom, width and height


class PlotRow(Flowable):
    """Plots side by side, each in one of `columns`."""

    def __init__(self, plots: list[Plot], columns: int) -> None:
        super().__init__()
        self._plots, self._columns = plots, columns

    def wrap(self, width: float, _: float) -> tuple[float, float]:
        """Take the whole width, and the height of the tallest plot."""
        heights = [sum(_header_pt(p) + p.height_pt for p in plot.panels) for plot in self._plots]
        self.width, self.height = width, max(heights) + X_AXIS_PT
        return self.width, self.height

    def draw(self) -> None:
        """Draw each plot from the top down."""
        column_pt = self.width / self._columns
        for column, plot in enumerate(self._plots):
            left, bottom = column * column_pt + LEFT_PT, self.height
            width = plot.width_pt or column_pt - LEFT_PT - RIGHT_PT
            for panel in plot.panels:
                bottom -= _header_pt(panel) + panel.height_pt
                _draw_panel(self.canv, plot.x, panel, (left, bottom, width, panel.height_pt))
            for value, label in plot.x.ticks.items():
                self.canv.drawCentredString(left + width * plot.x.share(value), bottom - 9, label)
            self.canv.drawCentredString(left + width / 2, bottom - 17, plot.x.label)


class Legend(Flowable):
    """A sample of each pen with its label, in as many rows as they need."""

    def __init__(self, pens: list[style.Pen]) -> None:
        super().__init__()
        self._pens = pens

    def wrap(self, width: float, _: float) -> tuple[float, float]:
        """Give each entry its place."""
        self._places, left, row = [], 0.0, 1
        for pen in self._pens:
            length = SWATCH_PT[0] + 3 + stringWidth(pen.label, SANS, FONT_PT)
            if left + length > width:
                left, row = 0, row + 1
            self._places.append((left, row))
            left += length + 9
        self.width, self.height = width, row * LEGEND_ROW_PT if self._pens else 0
        return self.width, self.height

    def draw(self) -> None:
        """Draw the entries."""
        _set_font(self.canv, SANS, style.QUIET)
        for pen, (left, row) in zip(self._pens, self._places, strict=True):
            bottom = self.height - row * LEGEND_ROW_PT + 3
            _draw_strokes(self.canv, charts.legend_strokes(pen), (left, bottom, *SWATCH_PT))
            self.canv.drawString(left + SWATCH_PT[0] + 3, bottom + 1, pen.label)


def _header_pt(panel: Panel) -> float:
    return TITLE_PT if panel.title else GAP_PT


def _draw_panel(canvas: Canvas, x: Axis, panel: Panel, box: Box) -> None:
    left, bottom, _, height = box
    title, top = words.legible(panel.title), bottom + height
    _draw_strokes(canvas, charts.strokes(x, panel), box)
    canvas.setStrokeColor(colour(style.RULE))
    canvas.setLineWidth(0.5)
    canvas.rect(*box)
    _set_font(canvas, BOLD, style.INK)
    canvas.drawString(left, top + 2.5, title)
    _set_font(canvas, SANS, style.QUIET)
    canvas.drawString(left + stringWidth(title, BOLD, FONT_PT) + 5, top + 2.5, panel.note)
    for value, label in panel.y.ticks.items():
        canvas.drawRightString(left - 3, bottom + height * panel.y.share(value) - 2.3, label)
    canvas.saveState()
    canvas.rotate(90)
    canvas.drawCentredString(bottom + height / 2, LEFT_PT - left - 5, words.legible(panel.y.label))
    canvas.restoreState()


def _set_font(canvas: Canvas, font: str, ink: str) -> None:
    canvas.setFont(font, FONT_PT)
    canvas.setFillColor(colour(ink))


def _draw_strokes(canvas: Canvas, strokes: Iterable[Stroke], box: Box) -> None:
    canvas.saveState()
    frame = canvas.beginPath()
    frame.rect(*box)
    canvas.clipPath(frame, stroke=0)
    canvas.setLineJoin(ROUND)
    canvas.translate(*box[:2])
    canvas.scale(1 / DOTS_A_PT, 1 / DOTS_A_PT)
    for pen, paths in strokes:
        canvas.setStrokeColor(colour(pen.colour))
        canvas.setFillColor(colour(pen.colour))
        canvas.setLineWidth(pen.width_pt * DOTS_A_PT)
        canvas.setLineCap(SQUARE if pen.kind == "squares" else ROUND)
        canvas.setDash([DASH_PT * DOTS_A_PT] * 2 if pen.kind == "dashes" else [])
        # Written as PDF operators, since a call of lineTo for each point is slow.
        points = np.rint(np.vstack(paths) * box[2:] * DOTS_A_PT).clip(-MAX_DOTS, MAX_DOTS)
        operators = "\n".join("%d %d m" + " %d %d l" * (len(path) - 1) for path in paths)
        canvas.addLiteral(operators % tuple(points.astype(int).ravel().tolist()))
        canvas.addLiteral("f" if pen.kind == "fill" else "S")
    canvas.restoreState()
