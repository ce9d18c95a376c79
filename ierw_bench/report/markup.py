"""Tables as Markdown and as LaTeX, in which users' text stays text.

The LaTeX needs no package but booktabs, and is plain ASCII, so that it compiles in any journal's template.
TeX breaks the lines and the pages. Only the division of a large table into parts is decided here.
"""

import math
import re
import unicodedata
from collections.abc import Iterator

from ierw_bench.report.rendering import Cell, HtmlTable

ARTICLE_WIDTH = 4.77  # Inches of text on a page of the class article.
_EMS_AN_INCH = 8.05  # In footnote size, which leaves a table room in documents of up to 12 pt.
_GAP = 0.7  # Ems between two columns.
_WIDTHS = {0.3: ".,:;ijl", 0.4: " ()[]-frst", 0.5: "0123456789", 0.8: "+−±×=<>w&", 1.0: "mMW%@#…—"}
_MOST_LINES = 44  # With its heading, a part then fits a page.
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
# A line may break after each of these pieces: a word, a part of a name or address, or 16 characters.
_PIECE = re.compile(r"[^ +_/=-]{0,12}[ +_/=-]+|.{1,12}")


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


def latex(table: HtmlTable, width: float) -> str:
    """The table and its note, no wider than `width` inches. A page may break between its parts."""
    parts = _paragraphs(table) if table.prose else _tabulars(table, width * _EMS_AN_INCH)
    body = "\\par\\smallskip\n".join([*parts, rf"\raggedright {_breakable(table.note)}"])
    return (
        "% Needs \\usepackage{booktabs}. If it is longer than a page, \\input it outside a float.\n"
        rf"\begingroup\footnotesize\setlength{{\tabcolsep}}{{{_GAP / 2}em}}\setlength{{\parindent}}{{0pt}}"
        f"\n{body}\\par\n\\endgroup\n"
    )


def latex_text(text: str) -> str:
    """Characters that LaTeX's standard fonts lack are spelled out, as in U+5B66."""
    # Hyphens are kept apart, since two would be set as a dash.
    return re.sub(r"(?<=-)(?=-)", "{}", "".join(map(_latex_character, _plain(text))))


def _paragraphs(table: HtmlTable) -> Iterator[str]:
    """Rows of sentences would be unreadable in narrow columns, so each is a paragraph."""
    head, *rows = _cells(table)
    for first, *rest in rows:
        fields = zip(map(_whole, head[1:]), map(_whole, rest), strict=True)
        text = " ".join(f"{name}: {value.rstrip('.')}." if name else value for name, value in fields if value)
        yield rf"\raggedright\hangindent=1em \textbf{{{_breakable(_whole(first))}}} {_breakable(text)}"


def _tabulars(table: HtmlTable, room: float) -> Iterator[str]:
    """As many columns as fit go into each part, and every part repeats the rows' names."""
    head, *rows = _cells(table)
    needs = [max(map(_cell_ems, column)) for column in zip(*rows, strict=True)]
    # A heading may take several lines, and so may a cell that would fill a third of the page.
    titles = [max([_ems(_whole(cell)) / 4, *map(_ems, _PIECE.findall(_whole(cell)))]) for cell in head]
    widths = [min(max(pair), max(room / 3, 10)) for pair in zip(needs, titles, strict=True)]
    names = [0, 1] if widths[0] < 4 and table.labels > 1 else [0]
    blocks = [names.copy()]
    for at in range(len(names), len(head)):
        taken = [
            *blocks[-1],
            at,
            *(each for each in [at + 1] if each < len(head) and head[each].kind == "attached"),
        ]
        if (
            blocks[-1] != names
            and head[at].kind != "attached"
            and sum(widths[each] + _GAP for each in taken) > room + _GAP
        ):
            blocks.append(names.copy())
        blocks[-1].append(at)

    def line(row: list[Cell], block: list[int], align: str) -> str:
        cells = (_latex_cell(row[at], widths[at], align, at < table.labels) for at in block)
        return " & ".join(cells) + r" \\"

    step = max(
        1, _MOST_LINES // math.ceil(max(need / width for need, width in zip(needs, widths, strict=True)))
    )
    for block in blocks:
        kinds = "".join("l" if at < table.labels else "r" for at in block)
        for start in range(0, len(rows), step):
            lines = [
                rf"\begin{{tabular}}{{@{{}}{kinds}@{{}}}}",
                r"\toprule",
                line(head, block, "b"),
                r"\midrule",
            ]
            lines += [line(row, block, "t") for row in rows[start : start + step]]
            yield "\n".join([*lines, r"\bottomrule", r"\end{tabular}"])


def _latex_cell(cell: Cell, width: float, align: str, left: bool) -> str:
    wrapped = _cell_ems(cell) > width
    text, small = map(_breakable if wrapped else latex_text, (cell.text, cell.small))
    font = {"best": "textbf", "close": "textit"}.get(cell.kind)
    text = " ".join(filter(None, [rf"\{font}{{{text}}}" if font else text, small]))
    ragged = r"\raggedright" if left else r"\raggedleft"
    return rf"\parbox[{align}]{{{width:.1f}em}}{{{ragged} {text}\strut}}" if wrapped else text


def _breakable(text: str) -> str:
    pieces = _PIECE.findall(_plain(text))
    ends = [" " if piece.endswith(" ") else r"\allowbreak{}" for piece in pieces[:-1]]
    return "".join(latex_text(piece) + end for piece, end in zip(pieces, [*ends, ""], strict=False))


def _cell_ems(cell: Cell) -> float:
    return _ems(_whole(cell)) + 0.15 * _ems(cell.text) * (cell.kind == "best")


def _ems(text: str) -> float:
    """About the width of a text in Computer Modern, or a little more."""

    def width(char: str) -> float:
        if (spelled := _latex_character(char)).startswith("U+"):
            return _ems(spelled)
        return next(
            (ems for ems, chars in _WIDTHS.items() if char in chars), 0.78 if char.isupper() else 0.53
        )

    return max(sum(map(width, text.strip())), 0.1)


def _latex_character(char: str) -> str:
    if char in _LATEX or " " <= char <= "~":
        return _LATEX.get(char, char)
    letter, *accents = unicodedata.normalize("NFD", char)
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
