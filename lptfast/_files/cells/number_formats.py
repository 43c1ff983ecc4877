"""How a spreadsheet shows a value, for the common number formats of ECMA-376."""

import re
from datetime import date, datetime, timedelta
from functools import lru_cache

_TOKEN = re.compile(r'(?i)"[^"]*"|\\.|\[(?:h+|m+|s+)\]|\[[^\]]*\]|am/pm|y+|m+|d+|h+|s+|.')
_DIGITS = re.compile(r"([^#0]*)([#0,]*[#0])(?:\.([0#]+))?([^#0eE/?]*)")
_LOCAL_DATES = {"mm-dd-yy": "yyyy-mm-dd", "m/d/yy h:mm": "yyyy-mm-dd hh:mm"}  # shown by locale


def _tokens(pattern: str) -> list[str]:
    tokens = _TOKEN.findall(_LOCAL_DATES.get(pattern, pattern)[:200])
    return tokens[: tokens.index(";")] if ";" in tokens else tokens


def _literal(token: str) -> str:
    return "" if token[0] == "[" else token.strip('"') if token[0] == '"' else token[-1:]


def has_date(pattern: str) -> bool:
    """Whether it shows a day or a year, or a month and no time."""
    kinds = {token.lower().lstrip("[")[:1] for token in _tokens(pattern) if token[-1] != "]"}
    return bool(kinds & {"y", "d"}) or not (kinds & {"h", "s"} or "[" in pattern)


def is_percentage(pattern: str) -> bool:
    """Whether it shows a hundred times the value. A quoted sign does not."""
    return "%" in pattern and "%" in _tokens(pattern)


@lru_cache(256)
def unit_shown(pattern: str) -> str:
    """The text that it puts after the number."""
    pattern = re.sub(r"\[\$([^]-]+)[^]]*]", r'"\1"', re.sub(r"[_*].", "", pattern))  # a currency
    tokens = [token for token in _tokens(pattern) if token[0] != "["]
    if "".join(tokens[:7]) == "General":
        tokens[:7] = "0"
    digits = [i for i, token in enumerate(tokens) if token in ("0", "#", "?")]
    return "".join(map(_literal, tokens[digits[-1] + 1 :])).strip() if digits else ""


def show_number(value: float, pattern: str) -> str:
    """With its zeros in front, decimals, thousands, per cent and any text around it."""
    parts = _DIGITS.fullmatch(re.sub(r'[_*].|\[[^\]]*\]|["\\]', "", pattern.partition(";")[0]))
    if parts is None:
        return f"{value:.15g}" if isinstance(value, float) else str(value)
    before, whole, decimals, after = parts.groups("")
    text = (
        f"{value * (100 if is_percentage(pattern) else 1):{',' * (',' in whole)}.{len(decimals)}f}"
    )
    digits, _, rest = text.partition(".")
    rest = rest.rstrip("0").ljust(decimals.count("0"), "0")
    return f"{before}{digits.zfill(whole.count('0'))}{'.' * bool(rest)}{rest}{after}"


def show_moment(value: date | timedelta, pattern: str) -> str:
    """A date, a time of day or a duration."""
    if isinstance(value, timedelta):
        seconds = round(value.total_seconds())
        moment = datetime.min + timedelta(seconds=seconds % 86400)
    else:
        moment = value if isinstance(value, datetime) else datetime(*value.timetuple()[:3])
        seconds = 0
    tokens = _tokens(pattern)
    kinds = [token.lower().strip("[]")[:1] for token in tokens]
    twelve, texts = "am/pm" in map(str.lower, tokens), []
    for i, (token, kind) in enumerate(zip(tokens, kinds, strict=True)):
        letters = (
            [k for k in kinds[:i] if k in "ymdhs"][-1:],
            [k for k in kinds[i + 1 :] if k in "ymdhs"][:1],
        )
        width = len(token.strip("[]"))
        if re.fullmatch(r"(?i)\[(h+|m+|s+)\]", token):
            texts.append(f"{seconds // {'h': 3600, 'm': 60, 's': 1}[kind]:0{width}}")
        elif token.lower() == "am/pm":
            texts.append("PM" if moment.hour >= 12 else "AM")
        elif token[0] in '"\\[' or kind not in "ymdhs":
            texts.append(_literal(token))
        elif kind == "y":
            texts.append(f"{moment.year % (10_000 if width > 2 else 100):02}")
        elif kind in "md" and width > 2:
            texts.append(moment.strftime({"m": ("%b", "%B"), "d": ("%a", "%A")}[kind][width > 3]))
        else:
            minutes = letters[0] == ["h"] or letters[1] == ["s"]
            number = {
                "m": moment.minute if minutes else moment.month,
                "d": moment.day,
                "h": (moment.hour - 1) % 12 + 1 if twelve else moment.hour,
                "s": moment.second,
            }[kind]
            texts.append(f"{number:0{min(width, 2)}}")
    return "".join(texts)
