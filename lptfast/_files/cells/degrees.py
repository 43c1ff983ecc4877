"""Latitudes and longitudes as people write them."""

import re
import unicodedata

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"(?i)([NSEW])? ?([+-])?{_NUMBER} ?(?:[°o:]|deg|d)? ?"
    rf"(?:(?<![\d.]){_NUMBER} ?[':m]? ?(?:(?<![\d.]){_NUMBER} ?(?:\"|''|s(?=.))?)?)? ?([NSEW])?"
)
_PRIMES = str.maketrans("\u2032\u2019\u00b4\u2033\u201d\u2212\u02da", "'''\"\"-°")


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text[:100].translate(_PRIMES)).strip()


def read_angle(text: str) -> tuple[str, str] | None:
    """From such as 33.6° S or 47°36'00"N: signed degrees as text, and the letter or ""."""
    match = _ANGLE.fullmatch(_plain(text))
    if not match or (match[1] and match[6]) or (match[2] and (match[1] or match[6])):
        return None
    letter = (match[1] or match[6] or "").upper()
    sign = "-" * (match[2] == "-" or letter in ("S", "W"))
    if match[4] is None:
        return sign + match[3], letter
    degrees, minutes, seconds = (float((match[i] or "0").replace(",", ".")) for i in (3, 4, 5))
    if degrees % 1 or minutes >= 60 or seconds >= 60:
        return None
    return f"{sign}{degrees + minutes / 60 + seconds / 3600:.12f}", letter


def split_pair(text: str) -> tuple[str, str] | None:
    """The two coordinates in one cell, as in "47.6, -122.3", "(3 4)" or "47.6N 122.3W"."""
    text = re.sub(r"(?i)^point\b", "", _plain(text)).strip(" ()[]")
    for between in (r" ?; ?", r", ", r" ?, ?", r"(?<=[NSEW]) (?=\d)", r" (?=[NSEW] ?\d)", " +"):
        parts = re.split(between, text)
        if len(parts) == 2 and all(map(read_angle, parts)):
            return parts[0], parts[1]
    return None
