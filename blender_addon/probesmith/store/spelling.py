"""Text that is only saved another way: its encoding and its line endings."""

import codecs

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Every format that we read opens with ASCII, so zeros there betray wide text that has no mark.
_ZEROS = {b"\1\0\1\0": "utf-16-le", b"\0\1\0\1": "utf-16-be", b"\1\0\0\0": "utf-32-le", b"\0\0\0\1": "utf-32-be"}


def encoding_of(data: bytes) -> str:
    """From the first four bytes of a text."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    return marked or _ZEROS.get(bytes(byte > 0 for byte in data[:4]), "utf-8")


def plain_text(data: bytes) -> bytes:
    """A text as UTF-8 with no mark and with line feeds. What is no Unicode is read as Windows' western code page."""
    if (encoding := encoding_of(data)) != "utf-8":
        data = data.decode(encoding, "replace").encode()
    elif not data.isascii():
        try:
            data.decode()
        except UnicodeDecodeError:
            data = data.decode("cp1252", "replace").encode()
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.rstrip(b"\x1a\0")
