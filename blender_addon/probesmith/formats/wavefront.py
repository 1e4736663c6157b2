"""OBJ and MTL files, spelled as importers expect them. Importers skip what they cannot parse, without a word."""

import re
from pathlib import Path

import numpy as np

from ..errors import ProbesmithError
from ..store import files
from .flaws import Flaw

MOST_OBJ_BYTES = 4096 * files.MEGABYTE
MOST_MTL_BYTES = 64 * files.MEGABYTE
_MOST_LIBRARIES = 1000
_TAIL_BYTES = 16 * files.MEGABYTE
# Of the last object's vertices. Exporters also write a few loose ones.
_MOST_UNUSED = 0.2

_FINITE = rb"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_NUMBER = rb"(?:%s|[-+]?(?i:nan|inf))" % _FINITE
_COMMA = re.compile(rb"(?<=\d),(?=\d)")
_INDENT = re.compile(rb"\n[ \t]+")
_OBJ_NUMBERS = re.compile(rb"\nv[tn]?[ \t][^\n,]*,.*")
_BAD_OBJ_LINE = re.compile(
    rb"\n(?:vn?[ \t](?!(?:[ \t]*%s(?=[\s#])){3})|vt[ \t](?![ \t]*%s[\s#])|f[ \t](?![-\d/ \t]*[\n#])).*"
    % (_NUMBER, _NUMBER)
)
_MTL_KEYS = rb"K[adse]|Tf|Tr|N[si]|d|P[rmsc]"
_MTL_NUMBERS = re.compile(rb"\n(?:%s)[ \t].*" % _MTL_KEYS)
_BAD_MTL_LINE = re.compile(rb"\n(?:K[de]|d)[ \t](?!(?:[ \t]*%s(?=[\s#]))+[ \t]*[\n#]|-halo|spectral|xyz).*" % _FINITE)
_OPTION = rb"-(?:imfchan|type)[ \t]+\w+|-[a-z]+(?:[ \t]+(?:[-+]?[\d.,]+|on|off)(?=[ \t]))+"
_MAP = re.compile(rb"(\n(?:map_\w+|bump|refl|disp|norm)[ \t]+)((?:(?:%s)[ \t]+)*)(.*\S)" % _OPTION)
_LIBRARY = re.compile(rb"\nmtllib[ \t]+(.*\S)")


def _lines(path: Path, most_bytes: int) -> bytes:
    """Read a file with a line feed before each statement, which lets a search skip from line to line."""
    return _INDENT.sub(b"\n", b"\n" + files.read_text(path, most_bytes).encode().replace(b"\\\n", b" "))


def _with_points(text: bytes, lines: re.Pattern[bytes]) -> bytes:
    return lines.sub(lambda line: _COMMA.sub(b".", line[0]), text) if b"," in text else text


def _refuse_bad_line(text: bytes, bad: re.Pattern[bytes], path: Path) -> None:
    if found := bad.search(text + b"\n"):
        if found.end() == len(text):
            raise Flaw.CUT.error(path)
        line, words = text.count(b"\n", 0, found.end()), found[0].strip().decode(errors="replace")[:60]
        raise ProbesmithError(f"Cannot read the numbers in line {line} of '{path}' ({words}). Export it again.")


def read_obj(path: Path) -> bytes:
    """Read an OBJ as UTF-8 with line feeds and decimal points. Refuse one whose numbers would be misread."""
    text = _with_points(_lines(path, MOST_OBJ_BYTES), _OBJ_NUMBERS)
    _refuse_bad_line(text, _BAD_OBJ_LINE, path)
    return text


def seems_cut(obj: bytes) -> bool:
    """Tell whether an OBJ's text ends within a face, or before the faces that its last vertices are for."""
    last = obj[obj.rfind(b"\n") + 1 :].split()
    if last[:1] == [b"f"]:
        forms = {re.sub(rb"-?\d+", b"1", corner) for corner in last[1:]}
        if len(last) < 4 or len(forms) > 1:
            return True
    if (end := obj.rfind(b"\nv ")) < 0 or len(obj) - end > _TAIL_BYTES:
        return False
    count = obj.count(b"\nv ", obj.rfind(b"\nf ", 0, end) + 1)
    rows = b" ".join(re.findall(rb"\n[flp][ \t]([^\n#]*)", obj[end:]))
    used = np.array(re.findall(rb"(?<!\S)-?\d{1,12}", rows), "S13").astype(np.int64)
    # Counted back from the last vertex, as negative indices are.
    back = np.unique(np.where(used < 0, -used, obj.count(b"\nv ") + 1 - used))
    unused = 1 - np.count_nonzero(back <= count) / count
    return bool(unused > (_MOST_UNUSED if obj.endswith(b"\n") or 1 in back else 0))


def _find(name: str, folder: Path) -> Path:
    """Find a named file despite Windows' slashes, another case, or the folders of the exporter's machine."""
    stated = folder / name.strip('"').replace("\\", "/")
    for path in (stated, folder / stated.name):
        try:
            if path.is_file():
                return path
            if alike := [other for other in path.parent.iterdir() if other.name.lower() == path.name.lower()]:
                return alike[0]
        except (OSError, ValueError):
            continue
    return stated


def libraries_of(obj: bytes, path: Path) -> list[Path]:
    """List the .mtl files that an OBJ names, found or not. One named like the OBJ stands in for missing ones."""
    found = []
    for line in list(dict.fromkeys(_LIBRARY.findall(obj)))[:_MOST_LIBRARIES]:
        found += [_find(name, path.parent) for name in re.split(r'(?i)(?<=\.mtl)"?\s+', line.decode())]
    namesake = _find(f"{path.stem}.mtl", path.parent)
    if namesake.is_file() and not (found and all(library.is_file() for library in found)):
        found = [*(library for library in found if library.is_file()), namesake]
    return list(dict.fromkeys(found))


def with_library(obj: bytes, name: str) -> bytes:
    """Make an OBJ's text name one .mtl file in the place of its own."""
    return b"mtllib " + name.encode() + _LIBRARY.sub(b"", obj) + b"\n"


def materials_used(obj: bytes) -> set[str]:
    return {name.decode() for name in set(re.findall(rb"\nusemtl[ \t]+(.*\S)", obj))}


def _without_false_glass(block: bytes) -> bytes:
    """Turn `Tf` into opacity, as Maya and 3ds Max mean it. It is glass only beside refraction or PBR values."""
    if not (found := re.search(rb"\nTf[ \t]+(%s).*" % _NUMBER, block)) or re.search(rb"\n(?:Pr\s|illum\s+[67])", block):
        return block
    is_opacity = 0 < float(found[1]) < 1 and re.search(rb"\nillum\s+4", block) and not re.search(rb"\nd\s", block)
    return block.replace(found[0], b"\nd " + found[1] if is_opacity else b"")


def read_mtl(path: Path) -> dict[str, bytes]:
    """Read each material's statements by its name, with decimal points and absolute paths to its textures."""

    def located(line: re.Match[bytes]) -> bytes:
        texture = _find(line[3].decode(), path.absolute().parent)
        return line[1] + _COMMA.sub(b".", line[2]) + texture.as_posix().encode(errors="surrogateescape")

    text = _with_points(_lines(path, MOST_MTL_BYTES), _MTL_NUMBERS)
    _refuse_bad_line(text, _BAD_MTL_LINE, path)
    # One number stands for a grey.
    text = re.sub(rb"(\nK[adse])([ \t]+%s)[ \t]*(?=\n)" % _NUMBER, rb"\1\2\2\2", text + b"\n")
    blocks = re.split(rb"\n(?=newmtl[ \t])", _MAP.sub(located, text))[1:]
    return {block.partition(b"\n")[0][7:].strip().decode(): _without_false_glass(block) for block in blocks}
