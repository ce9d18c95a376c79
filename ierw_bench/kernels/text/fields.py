"""Split UTF-8 text into rows of cells."""

import numpy as np

from ierw_bench.kernels.runtime.jit import Array, inline, kernel

TAB, LF, CR, SPACE, QUOTE, HASH, OPEN_BRACE, CLOSE_BRACE = b'\t\n\r "#{}'


@inline
def _ends_line(byte: int) -> bool:
    return (byte == LF) | (byte == CR)


@inline
def _is_blank(byte: int) -> bool:
    return (byte == SPACE) | (byte == TAB)


@kernel
def count_separators(text: Array, delimiter: int) -> tuple[int, int]:
    """Upper bounds on the numbers of rows and of cells."""
    line_ends, delimiters = 0, 0
    other = TAB if delimiter == SPACE else delimiter
    for at in range(1, len(text)):
        byte = text[at]
        line_ends += _ends_line(byte) & (not _ends_line(text[at - 1]))
        delimiters += (byte == delimiter) | (byte == other)
    return line_ends + 1, line_ends + delimiters + 2


@kernel
def split_cells(
    text: Array,
    delimiter: int,
    is_marker: Array,
    ends_cell: Array,
    content: Array,
    offsets: Array,
    row_starts: Array,
    lines: Array,
    marked: Array,
) -> tuple[int, int]:
    """Fill in the cells, and each row's first cell, its line, and whether it starts like a comment.

    `text` must end in a line end. A delimiter of SPACE means any run of blanks. Blanks around a cell, empty
    cells at the end of a row and empty rows are left out. Returns the number of rows, and the line of a
    quotation mark that is never closed, or 0. `ends_cell` is room for a flag for each byte, all False.
    """
    size, by_blanks = len(text), delimiter == SPACE
    at, filled, cells, rows, line = 0, 0, 0, 0, 1
    ends_cell[LF] = ends_cell[CR] = ends_cell[delimiter] = ends_cell[TAB if by_blanks else LF] = True
    offsets[0] = 0
    while at < size:
        first, kept, row_line, is_marked = cells, cells, line, False
        while True:
            while _is_blank(text[np.uint64(at)]) and (by_blanks or text[at] != delimiter):
                at += 1
            byte = text[np.uint64(at)]
            if _ends_line(byte):
                break
            begin, column, done = filled, cells - first, False
            if column == 0:
                is_marked = is_marker[byte]
            if byte == QUOTE:
                one_line = by_blanks or is_marked
                ahead, inner_lines = at + 1, 0
                while ahead < size and not (one_line and _ends_line(text[ahead])):
                    if text[ahead] == QUOTE:
                        ahead += 1
                        if text[ahead] != QUOTE:
                            done = True
                            break
                    inner_lines += text[ahead] == LF or (text[ahead] == CR and text[ahead + 1] != LF)
                    content[filled] = text[ahead]
                    filled += 1
                    ahead += 1
                if done:
                    while not by_blanks and _is_blank(text[ahead]) and text[ahead] != delimiter:
                        ahead += 1
                    # Text after the closing mark shows that the marks are part of the name.
                    done = _ends_line(text[ahead]) or text[ahead] == delimiter or text[ahead] == TAB
                elif not is_marked and (delimiter != TAB or column < 2):  # TSV seldom quotes its remarks.
                    return rows, line
                if done:
                    at, line = ahead, line + inner_lines
                else:
                    filled = begin
            elif column >= 2 and by_blanks and byte == HASH and text[at + 1] <= SPACE:
                while not _ends_line(text[at]):
                    at += 1
                break
            if not done:
                # networkx ends a row with a dictionary, which holds delimiters of its own.
                if column == 2 and byte == OPEN_BRACE:
                    depth = 1
                    while depth and not _ends_line(text[at + 1]):
                        content[filled] = text[at]
                        filled += 1
                        at += 1
                        depth += int(text[at] == OPEN_BRACE) - int(text[at] == CLOSE_BRACE)
                byte = text[np.uint64(at)]
                while not ends_cell[byte]:
                    content[np.uint64(filled)] = byte
                    filled += 1
                    at += 1
                    byte = text[np.uint64(at)]
                while filled > begin and _is_blank(content[np.uint64(filled - 1)]):
                    filled -= 1
            cells += 1
            offsets[np.uint64(cells)] = filled
            if filled > begin:
                kept = cells
            at += text[np.uint64(at)] == delimiter
        cells = kept
        if cells > first:
            row_starts[rows], lines[rows], marked[rows] = first, row_line, is_marked
            rows += 1
        line += text[at] == LF or text[at + 1] != LF
        at += 1
    row_starts[rows] = cells
    offsets[cells + 1] = filled  # One empty cell more stands for those that a row lacks.
    return rows, 0
