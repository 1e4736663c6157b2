"""Positions from playtests, as CSV however a logger or a spreadsheet saved it."""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats
from ..diagnostics.codes import files as codes
from ..errors import ProbesmithError
from ..store import files
from ..store.archive import require_version

FORMAT, VERSION = "probesmith.visits", 1
"""A first line such as `# probesmith.visits 1` gives the version. A file without one is of version 1."""
MOST_BYTES, MOST_LINES, LONGEST_LINE = 64 * files.MEGABYTE, 1_000_000, 10_000
# Metres. A thing that is further out has fallen out of the world.
_FARTHEST = 1e6
# How many lines are searched for the header.
_PREAMBLE = 200
# A comma may also be a decimal mark, and a space may be anywhere, so those two are tried last.
_DELIMITERS = "\t;|, "
_HEADER_CURE = "Name the position's columns x, y and z in a line above them"

_PART = r"([-+\N{MINUS SIGN}]?(?:\d+(?:{0}\d+)?(?:[eE][-+]?\d+)?|NaN|Infinity))f?"
# A spreadsheet may have split a Vector3 into cells.
# Older versions of Unity print a Vector3 with the decimal commas of the player's language.
_VECTORS = [
    re.compile(r"\(\s*" + between.join([_PART.replace("{0}", mark)] * 3) + r"\s*\)")
    for mark, between in ((r"\.", r'"? *[,;\t]"? *"?'), ("[.,]", r"(?:, +| *[;\t] *)"))
]
# A vector's numbers are joined by this, so that it stays in one cell.
_JOINT = "\x01"
_JOINED = re.compile(f"{_JOINT}(.*?){_JOINT}(.*?){_JOINT}(.*?){_JOINT}")
_POSITION = re.compile(r"\b(pos|position|location|loc|world|coords?|coordinates?)\b")
_NO_POSITION = re.compile(r"\b(rot|euler|angle|quat|vel|speed|accel|scale|size|dir|forward|look|normal|input|local)")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")
_UNDEFINED = re.compile(r"[-+]?(nan|inf|infinity|\N{INFINITY})")


class _Row(NamedTuple):
    line: int
    cells: Sequence[str]


class _UnclearError(Exception):
    """Takes the line, what is wrong with it, and the cure."""


def _words(name: str) -> str:
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"[(\[].*", "", name)).lower()
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(pos|position)(?=[xyz]\b)|(\b[xyz])(?=pos)", r"\g<0> ", name)))


def _likeliest(names: Sequence[str], line: int) -> str | None:
    """Pick the one name that means a position, and not a rotation or a speed."""
    possible = [name for name in names if not _NO_POSITION.search(name)]
    best = [name for name in possible if not name or _POSITION.search(name)] or possible
    if len(best) > 1:
        raise _UnclearError(line, "it has several positions", "Keep one, or give each a line of its own")
    return best[0] if best else None


def _named_columns(row: _Row) -> list[int] | None:
    """Find the columns of x, y and z, if the row is a header."""
    groups: dict[str, dict[str, int]] = {}
    for column, words in enumerate(_words(cell).split() for cell in row.cells):
        if len(axes := [word for word in words if word in ("x", "y", "z")]) == 1:
            group = groups.setdefault(" ".join(word for word in words if word not in (*axes, "m")), {})
            group[axes[0]] = -1 if axes[0] in group else column
    name = _likeliest([name for name, group in groups.items() if len(group) == 3], row.line)
    if name is None:
        return None
    columns = [groups[name][axis] for axis in "xyz"]
    if min(columns) < 0:
        raise _UnclearError(row.line, "two columns have the same name", _HEADER_CURE + ", each once")
    if unit := re.search(r"\b(cm|mm|km|ft)\b", row.cells[columns[0]].replace("_", " ").lower()):
        raise _UnclearError(row.line, f"the positions are in {unit[1]}", "Give them in the engine's own units")
    return columns


def _rows(lines: Sequence[str], delimiter: str) -> Iterator[_Row]:
    """Split the lines into cells, and leave out the empty rows."""
    reader = csv.reader(
        (line.strip(" ") + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    line = 1
    while True:
        try:
            cells = [cell.strip() for cell in next(reader)]
        except StopIteration:
            return
        except csv.Error:
            if reader.line_num > line:
                raise _UnclearError(line, "a quotation mark is not closed", "Close it, or delete it") from None
            cells = [cell.strip(' "') for cell in lines[line - 1].split(delimiter)]
        if any(cells):
            yield _Row(line, cells)
        line = reader.line_num + 1


def _plain(cell: str) -> str:
    """Take from a number its unit, and the spaces or apostrophes between its thousands."""
    cell = re.sub(r"(?<=\d)[\s'\u2019](?=\d{3}\b)|(?<=\d)\s?[fm]$|^'", "", cell.lower())
    return cell.replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-")


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(re.sub("[.,]", "", plain := _plain(cell))) or _UNDEFINED.fullmatch(plain))


def _is_comment(row: _Row) -> bool:
    return row.cells[0].startswith(("#", "//"))


def _under_header(rows: Iterator[_Row], last_line: int) -> Iterator[_Row]:
    """Pick each row's x, y and z. Logs that were joined have their headers again, maybe in another order."""
    columns, width = list[int](), 0
    for row in rows:
        cells = [row.cells[one] if one < len(row.cells) else "" for one in columns]
        if not re.search(r"\d|NaN|Inf", "".join(cells)):
            if named := _named_columns(row):
                columns, width = named, len(row.cells)
        elif _is_comment(row) and not all(map(_is_number, cells)):
            continue
        elif any(map(_is_number, row.cells[width:])):
            cure = "Name every column. With decimal commas, put semicolons between the columns"
            raise _UnclearError(row.line, f"it has {len(row.cells)} values under {width} names", cure)
        elif all(cells):
            yield _Row(row.line, cells)
        elif row.line == last_line or not any(map(_is_number, cells)):
            continue  # The game may have been stopped in the middle of its last line.
        else:
            raise _UnclearError(row.line, f"{'xyz'[cells.index('')]} is missing", "Fill it in, or delete the line")


def _without_header(rows: Iterator[_Row], last_line: int) -> Iterator[_Row]:
    """Three numbers in a row can only be x, y and z."""
    has_begun = False
    for row in (row for row in rows if not _is_comment(row)):
        numbers = list(filter(_is_number, row.cells))
        axes = [words for words in map(_words, row.cells) if {*words.split()} & {*"xyz"}]
        if len(axes) > 1 and not numbers and not has_begun:
            raise _UnclearError(row.line, "it does not name all three axes of a position", _HEADER_CURE)
        if len(numbers) > 3:
            raise _UnclearError(row.line, f"any three of its {len(numbers)} numbers may be the position", _HEADER_CURE)
        if len(numbers) == 3:
            has_begun = True
            yield _Row(row.line, numbers)
        elif numbers and has_begun and row.line != last_line:
            raise _UnclearError(row.line, "it has fewer than three numbers", "Complete the line, or delete it")


def _joined(line: str) -> str:
    for vector in _VECTORS:
        line = vector.sub(lambda found: _JOINT.join(["", *found.groups(), ""]).replace(",", "."), line)
    return line


def _vectors(lines: Sequence[str], last_line: int) -> Iterator[_Row]:
    """Pick each line's Vector3. Among several, the header or the word before each tells which is the position."""
    lines, header = list(map(_joined, lines)), list[str]()
    first = next((line for line in lines if _JOINT in line), "")
    for row in _rows(lines, next((one for one in _DELIMITERS[:-1] if one in first), "\t")):
        found = [
            (_words(f"{header[column] if column < len(header) else ''} {label}"), cells)
            for column, parts in enumerate(_JOINED.split(cell) for cell in row.cells)
            for label, *cells in zip(*[iter(parts)] * 4, strict=False)
        ]
        if _is_comment(row):
            continue
        if len(found) > 1:
            if (name := _likeliest([name for name, _ in found], row.line)) is None:
                raise _UnclearError(row.line, "none of its vectors is called a position", "Call one 'position'")
            yield _Row(row.line, dict(found)[name])
        elif found:
            yield _Row(row.line, found[0][1])
        elif re.search(r"\(-?\d[^,]*,", lines[row.line - 1]) and row.line != last_line:
            raise _UnclearError(row.line, "its vector is not three numbers", "Correct the line, or delete it")
        elif any(_POSITION.search(_words(cell)) for cell in row.cells):
            header = list(row.cells)


def _position_cells(lines: Sequence[str]) -> list[_Row]:
    """Find the text of each position: under a header, or else in a Vector3, or else as a row's only three numbers."""
    start = [(number, line.replace('"', "").strip()) for number, line in enumerate(lines[:_PREAMBLE], 1)]
    has_vectors = any(_JOINT in _joined(line) for _, line in start)
    for delimiter in _DELIMITERS:
        if any(_named_columns(_Row(number, line.split(delimiter))) for number, line in start):
            # Some libraries write the header as a comment.
            bare = (re.sub(r"^(#|//) +(?=\D*$)", "", line) for line in lines)
            # Under the names x, y and z, a Vector3's commas are those between the columns.
            cells = (
                [re.sub("[()]", "", line) if _JOINT in _joined(line) else line for line in bare]
                if has_vectors
                else bare
            )
            if found := list(_under_header(_rows(list(cells), delimiter), len(lines))):
                return found
    if has_vectors:
        return list(_vectors(lines, len(lines)))
    for delimiter in _DELIMITERS:
        if any(sum(map(_is_number, line.split(delimiter))) >= 3 for _, line in start if not line.startswith("#")):
            return list(_without_header(_rows(lines, delimiter), len(lines)))
    return []


def _numbers(rows: Sequence[_Row]) -> Floats:
    """Read numbers with either decimal mark. Whether 1,234 is about one or about a thousand, the others must tell."""
    with suppress(ValueError):
        return np.array([row.cells for row in rows], float)
    cells = [(row.line, cell, _plain(cell)) for row in rows for cell in row.cells]
    shown = {(re.sub("[^.,]", "", plain)[-2:], bool(_GROUPED.fullmatch(plain))) for _, _, plain in cells}
    decimal = {marks[-1] for marks, is_open in shown if marks and not is_open}
    decimal = decimal or {marks[-1] for marks, _ in shown if marks}
    thousands = {marks[0] for marks, _ in shown if len({*marks}) == 2} - decimal
    values = []
    for line, cell, plain in cells:
        whole = _GROUPED.match(plain)
        if whole and whole[1] in thousands and not plain[whole.end() :][:1].isdigit():
            plain = whole[0].replace(whole[1], "") + plain[whole.end() :]
        elif whole and whole[0] == plain and {whole[1]} != decimal:
            cause = f"the mark in '{cell}' may stand before decimals or between thousands"
            raise _UnclearError(line, cause, "Save all numbers with one decimal mark, and no other")
        if not _NUMBER.fullmatch(plain := plain.replace(",", ".")) and not _UNDEFINED.fullmatch(plain):
            raise _UnclearError(line, f"'{cell[:40]}' is not a number", "Correct it, or delete the line")
        values.append(float(plain.replace("\N{INFINITY}", "inf")))
    return np.reshape(values, (-1, 3))


def _lines(path: Path) -> list[str]:
    if files.read_start(path, 4) in (b"PK\3\4", b"\xd0\xcf\x11\xe0"):
        raise ProbesmithError(f"'{path}' is a workbook or an archive, and not text. Save the visits as CSV.")
    lines = files.read_text(path, MOST_BYTES).replace(_JOINT, " ").replace("\ufeff", "").split("\n", MOST_LINES + 1)
    if len(lines) > MOST_LINES + 1 or max(map(len, lines)) > LONGEST_LINE:
        raise ProbesmithError(
            f"'{path}' is over the limit of {MOST_LINES:,} lines of {LONGEST_LINE:,} characters. "
            "Log one position on each line, a few times a second."
        )
    if stated := re.search(re.escape(FORMAT) + r"\W{1,3}(\d{1,9})", lines[0]):
        require_version(int(stated[1]), VERSION, path)
    return lines


def read_visits(path: Path) -> Floats:
    """Read all positions in a file, in the axes that they were written in: -> (n, 3)."""
    lines = _lines(path)
    try:
        rows = _position_cells(lines)
        positions = _numbers(rows).reshape(-1, 3)
    except _UnclearError as error:
        line, cause, cure = error.args
        raise ProbesmithError(f"Line {line} of '{path}' cannot be read as a visit: {cause}. {cure}.") from None
    if not rows and FORMAT not in lines[0]:
        raise ProbesmithError(f"'{path}' holds no position. {_HEADER_CURE}, and give three numbers on each line.")
    is_finite = (np.abs(positions) < _FARTHEST).all(1)
    if not is_finite.all():
        codes.VISITS_LEFT_OUT.report([path.name], lines=int((~is_finite).sum()), first=rows[is_finite.argmin()].line)
    return positions[is_finite]
