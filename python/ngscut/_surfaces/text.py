"""Text files as editors and exporters save them."""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def as_lines(data: bytes) -> bytes:
    """Bytes in which ASCII is itself, and in which each line ends with a line feed."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and re.match(rb"(?:[^\0]\0){3}|(?:\0[^\0]){3}", data):
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    if encoding is not None:
        data = data.decode(encoding, errors="replace").encode()
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\0\x1a")
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") + b"\n"


def decoded(name: bytes) -> str:
    try:
        return name.decode().strip()
    except UnicodeDecodeError:
        return name.decode("cp1252", errors="replace").strip()


def quoted_line(text: bytes, offset: int) -> str:
    """The line at an offset, for a message."""
    line = text[text.rfind(b"\n", 0, offset) + 1 : text.find(b"\n", offset)]
    number = text.count(b"\n", 0, offset) + 1
    return f"line {number}, {decoded(line)[:60]!r}"
