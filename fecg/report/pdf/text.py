"""The PDF's fonts, colours and paragraphs. Matplotlib's DejaVu has Greek and Cyrillic."""

from functools import cache
from html import escape
from importlib.util import find_spec
from pathlib import Path

from reportlab.lib.colors import HexColor
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase.pdfmetrics import registerFont
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Paragraph

from fecg.report import words
from fecg.report.figures import style

SANS, BOLD, MONO = "DejaVuSans", "DejaVuSans-Bold", "DejaVuSansMono"
FONTS = "fonts/ttf"  # in matplotlib's data

colour = cache(HexColor)  # given as text, a colour is parsed anew at every use


def _style(size: float, font: str = SANS, ink: str = style.INK, **more: float) -> ParagraphStyle:
    return ParagraphStyle(
        "",
        fontName=font,
        bulletFontName=font,
        fontSize=size,
        leading=1.35 * size,
        textColor=colour(ink),
        **more,
    )


STYLES = {
    "kicker": _style(8.5, BOLD, style.BLUE),
    "title": _style(15, BOLD),
    "heading": _style(11, BOLD, spaceBefore=13, spaceAfter=5),
    "headline": _style(11, BOLD),
    "key figure": _style(14, BOLD),
    "body": _style(8.5, spaceAfter=5),
    "small": _style(7.5, ink=style.QUIET, spaceAfter=3),
    "notice": _style(8, spaceAfter=5),
    "cell": _style(8),
    "header cell": _style(8, BOLD),
    "warning": _style(8),
    "code": _style(7.5, MONO),
}


@cache
def register_fonts() -> None:
    """Make the fonts known to ReportLab, which embeds the glyphs that a report uses."""
    folder = _font_folder()
    for name in (SANS, BOLD, MONO):
        registerFont(TTFont(name, folder / f"{name}.ttf"))


def _font_folder() -> Path:
    """Look inside matplotlib first, since importing it to ask takes as long as drawing the PDF."""
    package = find_spec("matplotlib")
    if package and package.origin:
        folder = Path(package.origin).with_name("mpl-data") / FONTS
        if folder.is_dir():
            return folder
    from matplotlib import get_data_path  # some Linux distributions move the data

    return Path(get_data_path(), FONTS)


def paragraph(text: str, style_name: str, lead_in: str = "") -> Paragraph:
    """Return plain text as a paragraph, after some words in bold."""
    bold = f'<font name="{BOLD}">{lead_in}</font> ' if lead_in else ""
    return Paragraph(bold + escape(words.legible(text), quote=False), STYLES[style_name])
