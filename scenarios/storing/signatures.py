"""A page, a picture or an export vouches for itself, by a comment near its end that holds a checksum.

The checksum covers the file's name too, so a copy that the user keeps under another name is the user's.
"""

import re
import unicodedata
import zlib
from collections.abc import Callable
from pathlib import Path

_NOTE = b"Written by contract-farming, CRC-32 %08x"
_ANY_NOTE = re.compile(rb"Written by contract-farming, CRC-32 [0-9a-f]{8}")
_TAIL_BYTES = 256


def _png_text(note: bytes) -> bytes:
    chunk = b"tEXtComment\0" + note
    return (len(chunk) - 4).to_bytes(4) + chunk + zlib.crc32(chunk).to_bytes(4)


_COMMENTS: dict[bytes, Callable[[bytes], bytes]] = {
    rb"</(html|svg|graphml)>\s*": lambda note: b"<!-- %b -->\n" % note,
    rb"\0\0\0\0IEND....": _png_text,
    rb"startxref\s+\d+\s+%%EOF\s*": lambda note: b"%% %b\n" % note,
    rb"End\s*": lambda note: b"\\ %b\n" % note,
    rb"ENDATA\s*": lambda note: b"* %b\n" % note,
    rb"(?<=\0);": lambda note: b"\x21\xfe%c%b\0" % (len(note), note),
}
"""How HTML or XML, PNG, PDF, LP, MPS and GIF end, and the form of a comment that may stand just before that."""


def sign(path: Path, name: str) -> None:
    """Add the comment for a file that will have this name, if it is of a format above and has none."""
    tail = _tail(path)
    if not _ANY_NOTE.search(tail) and (form := _form(tail)):
        ending, comment = form
        note = _note(name, path.read_bytes())
        with path.open("r+b") as file:
            file.seek(-len(ending), 2)
            file.write(comment(note) + ending)


def is_signed(path: Path) -> bool:
    """Whether the file has the comment, true or not."""
    return bool(_ANY_NOTE.search(_tail(path)))


def is_intact(path: Path) -> bool:
    """Whether the file is just as it was when it was signed."""
    tail = _tail(path)
    if not ((note := _ANY_NOTE.search(tail)) and (form := _form(tail))):
        return False
    before, _, after = path.read_bytes().rpartition(form[1](note[0]))
    return note[0] == _note(path.name, before + after)


def _note(name: str, content: bytes) -> bytes:
    return _NOTE % zlib.crc32(content, zlib.crc32(ascii(unicodedata.normalize("NFC", name.casefold())).encode()))


def _form(tail: bytes) -> tuple[bytes, Callable[[bytes], bytes]] | None:
    for ending, comment in _COMMENTS.items():
        if found := re.search(ending + rb"\Z", tail, re.DOTALL):
            return found[0], comment
    return None


def _tail(path: Path) -> bytes:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - _TAIL_BYTES, 0))
        return file.read()
