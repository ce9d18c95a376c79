"""Tables as Markdown and as LaTeX, in which users' text stays text.

The LaTeX is plain ASCII and needs no package but booktabs, so that it compiles in any journal's template.
TeX sets the text. It cannot divide a table that is too large for a page, so that alone is done here.
"""

import re
import unicodedata
from collections.abc import Iterator
from functools import cache

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from ierw_bench.report.rendering import Cell, HtmlTable

ARTICLE_WIDTH = 4.77  # Inches of text on a page of the class article.
_PAGE_LINES = 55  # Lines of footnote size on that page, below a caption.
_EMS_AN_INCH = 8.2  # In footnote size, with 4% to spare.
_GAP = 0.7  # Ems between two columns.
_WIDEST_WORD = 15  # Ems. A wider one, such as a path, might not fit a narrow column of text.
_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi mathit{o} pi rho varsigma "
    "sigma tau upsilon varphi chi psi omega"
)
_LATEX = {
    **{char: f"\\{char}" for char in "&%$#_{}"},
    # Brackets and stars would be read as arguments of the line break before them.
    **{char: f"{{{char}}}" for char in "[]*"},
    **{chr(ord("α") + index): f"$\\{name}$" for index, name in enumerate(_GREEK.split())},
    **{chr(ord("₀") + digit): f"$_{digit}$" for digit in range(10)},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\`{}",
    "−": "$-$",
    "–": "{--}",
    "—": "{---}",
    "±": r"$\pm$",
    "×": r"$\times$",
    "†": r"$^\dagger$",
    "°": r"$^\circ$",
    "…": r"\dots{}",
    "‘": "{`}",
    "’": "{'}",
    "“": "{``}",
    "”": "{''}",
    "µ": r"$\mu$",
    **{char: f"\\{name}{{}}" for char, name in zip("ßæÆøØłŁı", ["ss", "ae", "AE", *"oOlLi"], strict=True)},
}
_COMBINING = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"
_ACCENTS = dict(zip(_COMBINING, "`'^~=u.\"rHvc", strict=True))


def markdown(table: HtmlTable) -> str:
    def cell(item: Cell) -> str:
        marks = {"best": "**", "close": "_"}.get(item.kind, "")
        return f"{marks}{markdown_text(item.text)}{marks} {markdown_text(item.small)}".strip()

    head, *rows = _cells(table)
    rule = [":--" if at < table.labels else "--:" for at in range(len(head))]
    lines = [f"| {' | '.join(row)} |" for row in (map(cell, head), rule, *(map(cell, row) for row in rows))]
    return "\n".join([*lines, "", markdown_text(table.note)]).rstrip() + "\n"


def markdown_text(text: str) -> str:
    shown = re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], " ".join(text.split()))
    return re.sub(r"([\\`*_|<>&~^$!@#]|\](?=\())", r"\\\1", shown)


def latex_pages(table: HtmlTable, width: float, stem: str) -> dict[str, str]:
    """The table by the names of its files, each of which fits a page whose text is `width` inches wide."""
    room = width * _EMS_AN_INCH
    lines = _PAGE_LINES - _lines(f"{table.note} The table continues in {stem}-part2.tex.", room)
    pages, left = [list[str]()], float(lines)
    for part, height in _paragraphs(table, room) if table.prose else _tabulars(table, room, lines):
        if pages[-1] and height > left:
            pages.append([])
            left = lines
        pages[-1].append(part)
        left -= height
    names = [f"{stem}.tex", *(f"{stem}-part{number + 1}.tex" for number in range(1, len(pages)))]
    notes = [*(f"{table.note} The table continues in {name}." for name in names[1:]), table.note]
    start = (
        "% Needs \\usepackage{booktabs}.\n"
        rf"\begingroup\footnotesize\setlength{{\tabcolsep}}{{{_GAP / 2}em}}\setlength{{\parindent}}{{0pt}}"
    )
    return {
        name: "\n".join([start, *(rf"{part}\par\smallskip" for part in parts), ""])
        + rf"\raggedright {_breakable(note)}\par"
        + "\n\\endgroup\n"
        for name, parts, note in zip(names, pages, notes, strict=True)
    }


def latex_text(text: str) -> str:
    """Characters that LaTeX's standard fonts lack are spelled out, as in U+5B66."""
    # Hyphens are kept apart, since two would be set as a dash.
    return "{}".join("".join(map(_latex_character, part)) for part in re.split(r"(?<=-)(?=-)", _plain(text)))


def _paragraphs(table: HtmlTable, room: float) -> Iterator[tuple[str, float]]:
    """Sentences would be unreadable in narrow columns, so each row is a paragraph. With its lines."""
    head, *rows = ([_whole(cell) for cell in row] for row in _cells(table))
    for first, *rest in rows:
        fields = zip(head[1:], rest, strict=True)
        text = " ".join(f"{name}: {value.rstrip('.')}." if name else value for name, value in fields if value)
        paragraph = rf"\raggedright\hangindent=1em \textbf{{{_breakable(first)}}} {_breakable(text)}"
        yield paragraph, _lines(f"{first} {text}", room - 1) + 0.4


def _tabulars(table: HtmlTable, room: float, lines: float) -> Iterator[tuple[str, float]]:
    """As many columns and rows as fit go into each, after the rows' names. With its lines."""
    head, *rows = _cells(table)
    # A heading may take several lines, and so may a cell that would fill a third of the page.
    titles = [max(_ems(text) / 4, *map(_ems, re.split("(?<=[ +-])", text))) for text in map(_whole, head)]
    needs = [max(map(_cell_ems, column)) for column in zip(*rows, strict=True)]
    widths = [min(max(pair), max(room / 3, 10)) for pair in zip(needs, titles, strict=True)]

    def line(row: list[Cell], block: list[int], align: str) -> tuple[str, int]:
        cells = (_latex_cell(row[at], widths[at], align, at < table.labels) for at in block)
        return " & ".join(cells) + r" \\", max(_lines(_whole(row[at]), widths[at]) for at in block)

    # A narrow first column holds ranks, which do not say whose the row is.
    for block in _blocks(head, widths, room, 2 if widths[0] < 4 and table.labels > 1 else 1):
        kinds = "".join("l" if at < table.labels else "r" for at in block)
        title, top = line(head, block, "b")
        body, heights = zip(*(line(row, block, "t") for row in rows), strict=True)
        top += 2  # The rules, and the space below.
        step = max(1, int((lines - top) / (1 if sum(heights) <= lines - top else max(heights))))
        for start in range(0, len(rows), step):
            part = [rf"\begin{{tabular}}{{@{{}}{kinds}@{{}}}}", r"\toprule", title, r"\midrule"]
            part += [*body[start : start + step], r"\bottomrule", r"\end{tabular}"]
            yield "\n".join(part), top + sum(heights[start : start + step])


def _blocks(head: list[Cell], widths: list[float], room: float, names: int) -> Iterator[list[int]]:
    """The columns that go side by side. The first `names` of them are in every block."""
    starts = [at for at in range(names, len(head)) if head[at].kind != "attached"]
    block = list(range(names))
    for together in map(range, starts, [*starts[1:], len(head)]):
        if block[names:] and sum(widths[at] + _GAP for at in (*block, *together)) > room + _GAP:
            yield block
            block = block[:names]
        block += together
    yield block


def _latex_cell(cell: Cell, width: float, align: str, left: bool) -> str:
    wrapped = _cell_ems(cell) > width
    text, small = (
        _breakable(each, width) if wrapped else latex_text(each) for each in (cell.text, cell.small)
    )
    font = {"best": "textbf", "close": "textit"}.get(cell.kind)
    text = " ".join(filter(None, [rf"\{font}{{{text}}}" if font else text, small]))
    ragged = r"\raggedright" if left else r"\raggedleft"
    return rf"\parbox[{align}]{{{width + 0.05:.1f}em}}{{{ragged} {text}\strut}}" if wrapped else text


def _breakable(text: str, width: float = _WIDEST_WORD) -> str:
    words = (map(latex_text, _pieces(word, width)) for word in _plain(text).split())
    return " ".join(map(r"\allowbreak{}".join, words))


def _pieces(word: str, width: float) -> Iterator[str]:
    """Too wide a word may break after a plus or a hyphen, and if that is not enough, anywhere."""
    for piece in filter(None, re.split("(?<=[+-])", word) if _ems(word) > width else [word]):
        yield from re.findall(".{1,3}", piece) if _ems(piece) > width else [piece]


def _lines(text: str, width: float) -> int:
    lines, taken = 1, 0.0
    for word in text.split():
        for ems in map(_ems, _pieces(word, width)):
            lines, taken = (lines, taken + ems) if taken + ems <= width + 1e-9 else (lines + 1, ems)
        taken += _character_ems(" ")
    return lines


def _cell_ems(cell: Cell) -> float:
    """Bold type is about a seventh wider."""
    return _ems(_whole(cell)) + 0.15 * _ems(cell.text) * (cell.kind == "best")


def _ems(text: str) -> float:
    return sum(map(_character_ems, text.strip()))


@cache
def _character_ems(char: str) -> float:
    """By matplotlib's copy of LaTeX's font. A sign that is set in another font counts as a plus."""
    spelled = _latex_character(char)
    shown = spelled if spelled == char or spelled.startswith("U+") else "+"
    font = FontProperties(family="cmr10", size=100)
    between_bars, bars = (
        text_to_path.get_text_width_height_descent(f"I{each}I", font, ismath=False)[0] for each in (shown, "")
    )
    return (between_bars - bars) / 100


def _latex_character(char: str) -> str:
    if char in _LATEX or " " <= char <= "~":
        return _LATEX.get(char, char)
    letter, *accents = list(unicodedata.normalize("NFD", char))
    if letter.isascii() and letter.isalpha() and "".join(accents) in _ACCENTS:
        return f"\\{_ACCENTS[accents[0]]}{{{letter}}}"
    return f"U+{ord(char):04X}"


def _cells(table: HtmlTable) -> list[list[Cell]]:
    """The heading, blank if the table has none, and then the rows."""
    rows = [table.head or [""] * len(table.rows[0]), *table.rows]
    return [[Cell(item) if isinstance(item, str) else item for item in row] for row in rows]


def _whole(cell: Cell) -> str:
    return _plain(f"{cell.text} {cell.small}")


def _plain(text: str) -> str:
    """On one line, and with curled quotes, since LaTeX's standard fonts have no straight ones."""
    text = re.sub(r'(?<![^ (=])"', "“", " ".join(text.split())).replace('"', "”")
    return unicodedata.normalize("NFC", text)
