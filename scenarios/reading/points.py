"""A latitude and a longitude in one cell, as phones, survey forms and mapping programs write them."""

import re

_NUMBER = r"[+-]?\d{1,9}(?:\.\d+)?(?:e-\d+)?"
_PAIR = re.compile(rf"({_NUMBER})°?(?:\s*[,;/]\s*|\s+)({_NUMBER})°?(?:[,;\s]+{_NUMBER}){{0,2}}")
_COMMA_PAIR = re.compile(r"([+-]?\d+,\d+)(?:\s*[;/]\s*|,?\s+)([+-]?\d+,\d+)(?:[;\s]+[+-]?[\d,]+){0,2}")
_WELL_KNOWN_TEXT = re.compile(rf"point\s*z?\s*\(\s*({_NUMBER})\s+({_NUMBER})(?:\s+{_NUMBER})?\s*\)")
_ANGLE = r"(\d+(?:\.\d+)?)[°º\s]*(?:(?<![\d.])(\d+(?:\.\d+)?)['′’\s]*)?(?:(?<![\d.])(\d+(?:\.\d+)?)[\"″”'\s]*)?"
_COMPASS = re.compile(rf"{_ANGLE}([ns])[,;\s]*{_ANGLE}([ew])")
_COMPASS_FIRST = re.compile(r"([ns])\s*([^a-z,;]+)[,;\s]*([ew])\s*([^a-z]+)")
_MAP_LINK = re.compile(rf"(?:geo:|https?://\S*?(?:@|[?&](?:q|ll|query)=))({_NUMBER})(?:,|%2c)({_NUMBER})\S*")
_LONGEST, _LONGEST_ANGLES = 250, 120


def read_point(cell: str) -> tuple[float, float] | None:
    """Degrees north and east, or None. Kobo and ODK add an altitude and a precision, and give 0 0 for no fix."""
    text = cell.strip().lower().replace("−", "-").removeprefix("'")
    point = _degrees(text) if len(text) <= _LONGEST else None
    return point if point and any(point) and abs(point[0]) <= 90 and abs(point[1]) <= 180 else None


def _degrees(text: str) -> tuple[float, float] | None:
    if found := _WELL_KNOWN_TEXT.fullmatch(text):
        return float(found[2]), float(found[1])
    text = text.strip("()[] ")
    if re.fullmatch(r"[+-]?\d+,\d+", text):  # one number with a decimal comma
        return None
    if found := _MAP_LINK.fullmatch(text) or _COMMA_PAIR.fullmatch(text) or _PAIR.fullmatch(text):
        return float(found[1].replace(",", ".")), float(found[2].replace(",", "."))
    if len(text) > _LONGEST_ANGLES:
        return None
    if found := _COMPASS_FIRST.fullmatch(text):
        text = found.expand(r"\2\1 \4\3")
    if found := _COMPASS.fullmatch(text):
        return _angle(*found.groups()[:4]), _angle(*found.groups()[4:])
    return None


def _angle(degrees: str, minutes: str | None, seconds: str | None, side: str) -> float:
    return (-1 if side in "sw" else 1) * (float(degrees) + float(minutes or 0) / 60 + float(seconds or 0) / 3600)
