"""Text files in whatever encoding they were saved in."""

import codecs
from pathlib import Path

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it begins with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text(path: Path, encoding: str | None = None) -> str:
    """The file's text, with \\n for every line ending."""
    raw = path.read_bytes()
    encoding = encoding or next(
        (name for mark, name in _MARKS.items() if raw.startswith(mark)), "utf-8-sig"
    )
    return raw.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
