"""Files that are not what they seem, and text that is only spelled another way."""

import struct
import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from probesmith.errors import ProbesmithError
from probesmith.formats import wavefront
from probesmith.formats.flaws import Flaw, flaw_in, flaw_of
from probesmith.store.files import decode_text

POINTER = "version https://git-lfs.github.com/spec/v1\noid sha256:" + "0" * 64 + "\nsize 12345\n"
ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
OBJ = (
    "mtllib Tür.mtl\no Wall, east\nv 0.5 0 0\nv 1.25 0 0\nv 1 1e-1 0\nv 0 1 -0.5\nvt 0.5 1\nusemtl Grün\n"
    "f 1/1 2/1 3/1\nf 1/1 3/1 4/1\n"
)


def chunk(kind, body):
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))


HEADER = chunk(b"IHDR", struct.pack(">IIBBBBB", 1, 1, 8, 0, 0, 0, 0))
# Each with the number of bytes that name its kind, and of those at its end that no reader needs.
WHOLE = {
    ".png": (b"\x89PNG\r\n\x1a\n" + HEADER + chunk(b"IDAT", zlib.compress(b"\0\x80")) + chunk(b"IEND", b""), 4, 4),
    ".jpg": (b"\xff\xd8\xff\xe1\0\6\xff\xd8\xff\xd9\xff\xda\0\2picture\xff\xd9", 3, 0),
    ".glb": (b"glTF" + struct.pack("<III", 2, 24, 4) + b"JSON{}  ", 8, 0),
    ".tga": (struct.pack("<2xB9xHHBx", 2, 2, 2, 24) + b"x" * 12, 3, 0),
    ".fbx": (b"Kaydara FBX Binary  \0\x1a\0" + struct.pack("<II", 7400, 40) + b"x" * 9 + bytes(4), 18, 0),
}


@pytest.mark.parametrize("suffix", WHOLE)
def test_every_cut_is_found_and_trailing_bytes_are_none(suffix):
    data, start, spare = WHOLE[suffix]
    assert flaw_in(data, suffix) is flaw_in(data + b"trailer", suffix) is None
    assert {flaw_in(data[:size], suffix) for size in range(start, len(data) - spare)} == {Flaw.CUT}


@given(st.sampled_from(list(WHOLE)), st.binary(max_size=60))
def test_no_bytes_raise(suffix, rest):
    data, start, _ = WHOLE[suffix]
    assert flaw_in(data[:start] + rest, suffix) in (None, Flaw.CUT)


def test_pointers_and_files_with_nothing_in_them(tmp_path):
    path = tmp_path / "wall.png"
    assert (flaw_of(path), flaw_of(tmp_path)) == (Flaw.MISSING, Flaw.UNREADABLE)
    for data, flaw in ((b"", Flaw.EMPTY), (b" \r\n", Flaw.EMPTY), (POINTER.encode("utf-16"), Flaw.POINTER)):
        path.write_bytes(data)
        assert flaw_of(path) is flaw


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_every_spelling_reads_alike(tmp_path, encoding, ending):
    assert decode_text(OBJ.replace("\n", ending).encode(encoding)) == OBJ
    commas = OBJ.replace(".5", ",5").replace(".25", ",25")
    (tmp_path / "a.obj").write_bytes(commas.replace("\n", ending).encode(encoding))
    assert wavefront.read_obj(tmp_path / "a.obj").strip() == OBJ.strip().encode()


@given(st.text(st.characters(codec="utf-8", exclude_characters="\r")), st.sampled_from(ENCODINGS[:-1]))
def test_unicode_is_never_misread(name, encoding):
    text = f"usemtl {name}\n"
    assert decode_text(text.encode(encoding)) == text


@pytest.mark.parametrize("line", ["v 1,2,3", "v 1.0, 2.0, 3.0", "v 1.000,5 0 0", "v 1;2;3", "f 1,2,3", "v \u22121 0 0"])
def test_numbers_that_would_be_misread_are_refused(tmp_path, line):
    (tmp_path / "a.obj").write_text(f"v 0 0 0\n{line}\nf 1 1 1\n", encoding="utf-8")
    with pytest.raises(ProbesmithError, match="line 2 "):
        wavefront.read_obj(tmp_path / "a.obj")


def test_a_cut_obj_never_passes_for_whole(tmp_path):
    def is_cut(text):
        (tmp_path / "a.obj").write_text(text, encoding="utf-8")
        try:
            return wavefront.seems_cut(wavefront.read_obj(tmp_path / "a.obj"))
        except ProbesmithError:
            return True

    assert not is_cut(OBJ) and not is_cut(OBJ.strip()) and not is_cut("v 0 0 0\nv 1 0 0\nv 0 1 0\nf -3 -2 -1")
    assert [size for size in range(OBJ.index("v 0.5") + 3, len(OBJ) - 1) if not is_cut(OBJ[:size])] == []


@pytest.mark.parametrize(
    ("written", "read"),
    [
        ("Tf 1 1 1\nillum 2\nd 1", "illum 2\nd 1"),
        ("illum 4\nTf 1,00 1,00 1,00", "illum 4"),
        ("illum 4\nTf 0.2 0.2 0.2", "illum 4\nd 0.2"),
        ("illum 7\nTf 1 1 1", "illum 7\nTf 1 1 1"),
        ("Pr 0.1\nTf 1 1 1", "Pr 0.1\nTf 1 1 1"),
        ("\tKd 0,5", "Kd 0.5 0.5 0.5"),
    ],
)
def test_materials_mean_what_their_exporter_meant(tmp_path, written, read):
    (tmp_path / "a.mtl").write_text(f"newmtl Paint\n{written}")
    assert wavefront.read_mtl(tmp_path / "a.mtl")["Paint"].decode().strip() == f"newmtl Paint\n{read}"


def test_files_are_found_as_on_windows(tmp_path):
    (tmp_path / "Old Wall.PNG").touch()
    (tmp_path / "A.MTL").write_text("newmtl Paint\nmap_Kd -s 1,5 2 1 C:\\art\\old wall.png\n")
    (library,) = wavefront.libraries_of(b"\nmtllib .\\a.mtl\n", tmp_path / "level.obj")
    line = wavefront.read_mtl(library)["Paint"].decode().splitlines()[1]
    assert line.lower() == f"map_Kd -s 1.5 2 1 {(tmp_path / 'Old Wall.PNG').as_posix()}".lower()
