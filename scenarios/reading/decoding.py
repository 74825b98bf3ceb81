"""From a file's bytes to its text."""

import codecs
import re
import unicodedata

from ..spec.errors import InputError
from .options import Reading

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1256", "cp874", "cp932", "cp936", "cp949", "cp850")
_ANY_BYTE = "latin-1"


def decode(data: bytes, name: str, reading: Reading) -> tuple[str, bool]:
    """The text, and whether its code page is unknown: then each character is one byte, for ``as_western``."""
    encoding = _marked(data) or reading.options.encoding or _unmarked_utf16(data)
    try:
        text, unknown = data.decode(encoding or "utf-8"), False
    except UnicodeError as error:
        if encoding is not None:
            raise InputError(
                f"{name}: is not {encoding} text ({getattr(error, 'reason', error)}). Save it as CSV UTF-8, "
                f"or name its encoding, as in {reading.setting('encoding', 'cp1252')}."
            ) from None
        text, unknown = data.decode(_ANY_BYTE), True
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(f"{name}: has NUL bytes, so it is damaged or not text. Save it as CSV, xlsx or Parquet.")
    return text, unknown


def as_western(cell: str) -> str | None:
    """A cell of unknown code page as Windows-1252, or None if it does not read as a Western European name."""
    try:
        text = cell.encode(_ANY_BYTE).decode("cp1252")
    except UnicodeError:
        return None
    if re.search(r"[^\x00-\x7f]{3}|Ã[^\x00-\x7f]|^[^\x00-\x7f]{2}$", text):
        return None
    inside_words = re.findall(r"(?<=[A-Za-z])[^\x00-\x7f]|[^\x00-\x7f](?=[A-Za-z])", text)
    plausible = all(unicodedata.category(sign) in ("Ll", "Lu") or sign in "‘’“”–—°º²³€£\xa0" for sign in inside_words)
    return text if plausible else None


def readings(cell: str) -> str:
    """What a cell of unknown code page says in each common one, so that the user can recognise theirs."""
    by_text: dict[str, str] = {}
    for code_page in _CODE_PAGES:
        try:
            by_text.setdefault(cell.encode(_ANY_BYTE).decode(code_page)[:24], code_page)
        except UnicodeError:
            continue
    return ", ".join(f"'{text}' in {code_page}" for text, code_page in by_text.items())


def _marked(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and delimiters in UTF-16 have a zero in every other byte."""
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) <= max(len(data[:2000]) / 10, 4 * min(even, odd)):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"
