"""Between lines of delimited text and its columns, without a Python string for each cell.

A column is one string of bytes, with a separator between its cells.
"""

from lptfast._kernel.context cimport Context, allocate, new_context, release


cdef enum:
    NEWLINE = 10
    SPACE = 32
    QUOTE = 34
    HASH = 35
    COMMA = 44
    DELETE = 127


cdef bint cut_lines(
    const unsigned char* text, Py_ssize_t size, unsigned char delimiter, Py_ssize_t width,
    bint quoted, Py_ssize_t* ends, unsigned char* cells
) noexcept nogil:
    """Append each cell and a 0 to its column, which ends in `cells` at its `ends`.

    With no `cells`, only count. The text ends in a newline. Returns whether it is clean.
    """
    cdef Py_ssize_t i = 0, column = 0, end
    cdef unsigned char closer
    cdef bint filled = False, in_quotes
    while i < size:
        in_quotes = quoted and text[i] == QUOTE
        if quoted and text[i] == SPACE:
            return False
        i += in_quotes
        if width == 1 and text[i] == HASH:
            return False
        closer, end = QUOTE if in_quotes else delimiter, ends[column]
        while text[i] != closer and text[i] != NEWLINE:
            filled |= SPACE < text[i] < DELETE
            if cells != NULL:
                cells[end] = text[i]
            end += 1
            i += 1
        if cells != NULL:
            cells[end] = 0
        ends[column] = end + 1
        if in_quotes and text[i] == NEWLINE:
            return False
        i += in_quotes
        column += 1
        if text[i] != (delimiter if column < width else NEWLINE):
            return False
        if column == width:
            if not filled:
                return False
            column, filled = 0, False
        i += 1
    return True


def unweave(bytes lines, unsigned char delimiter, Py_ssize_t width, bint quoted):
    """The columns of whole lines, as text separated by 0; or None unless the lines are clean.

    Clean lines have this many cells, and are neither blank nor comments. Where quotes count, no
    cell begins with a space, and a quoted one holds no quote and no newline.
    """
    if not lines.endswith(b"\n"):
        return None
    cdef Context context = new_context()
    cdef Py_ssize_t column, first = 0, size = len(lines)
    cdef Py_ssize_t* ends
    cdef unsigned char* cells
    try:
        ends = <Py_ssize_t*>allocate(&context, width, sizeof(Py_ssize_t))
        cells = <unsigned char*>allocate(&context, size, 1)
        for column in range(width):
            ends[column] = 0
        if not cut_lines(lines, size, delimiter, width, quoted, ends, NULL):
            return None
        for column in range(width):
            ends[column], first = first, first + ends[column]
        cut_lines(lines, size, delimiter, width, quoted, ends, cells)
        return [
            (<char*>cells)[ends[column - 1] if column else 0 : ends[column] - 1].decode("utf-8")
            for column in range(width)
        ]
    finally:
        release(&context, NULL)


def weave(list columns):
    """Lines of CSV from equally long columns, whose cells are separated by commas."""
    cdef Context context = new_context()
    cdef Py_ssize_t column, end = 0, width = len(columns)
    cdef Py_ssize_t size = sum(map(len, columns)) + width
    cdef const char** places
    cdef const char** ends
    cdef const char* place
    cdef const char* last
    cdef char* lines
    try:
        places = <const char**>allocate(&context, 2 * width, sizeof(char*))
        ends = places + width
        lines = <char*>allocate(&context, size, 1)
        for column in range(width):
            cells = <bytes?>columns[column]
            places[column] = cells
            ends[column] = places[column] + len(cells)
        while end < size:
            for column in range(width):
                place, last = places[column], ends[column]
                if place > last:
                    raise ValueError("the columns have different lengths")
                while place < last and place[0] != COMMA:
                    lines[end] = place[0]
                    end += 1
                    place += 1
                places[column] = place + 1
                lines[end] = COMMA if column < width - 1 else NEWLINE
                end += 1
        return lines[:end]
    finally:
        release(&context, NULL)
