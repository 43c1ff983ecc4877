"""Fonts for the letters that a text's own lacks. Importing this needs matplotlib.

Only the texts change: nothing is added to matplotlib's settings or to its list of fonts.
"""

import unicodedata
from collections.abc import Iterable

from matplotlib import font_manager
from matplotlib.font_manager import FontProperties
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

_MOST_LISTED = 10


def fit_fonts(texts: Iterable[Text]) -> None:
    """Give each text installed fonts that have its letters, as far as there are any."""
    needy = {text: letters for text in texts if (letters := _lacking(text))}
    if not needy:
        return
    wanted, families = set().union(*needy.values()), _regular_families()
    offers = {family: _letters_in(path, wanted) for family, path in families.items()}
    for text, letters in needy.items():
        while family := _best(offers, letters):
            text.set_fontfamily([*text.get_fontfamily(), family])
            letters -= offers[family]
    _fit_files([text for text, letters in needy.items() if letters])


def _fit_files(texts: list[Text]) -> None:
    """Matplotlib's list lacks the fonts installed since it was made. Those serve one a text."""
    if not texts:
        return
    wanted = set().union(*map(_letters_of, texts))
    offers = {path: _letters_in(path, wanted) for path in sorted(font_manager.findSystemFonts())}
    for text in texts:
        letters = _letters_of(text)
        path = _best(offers, letters)
        if path and len(letters - offers[path]) < len(_lacking(text)):
            font = text.get_fontproperties().copy()
            font.set_file(path)
            text.set_fontproperties(font)


def font_notes(texts: Iterable[Text]) -> list[str]:
    """A note on the letters that will be drawn as boxes, if there are any."""
    missing = sorted(set().union(*map(_lacking, texts)))
    if not missing:
        return []
    listed = ", ".join(f"{letter} (U+{ord(letter):04X})" for letter in missing[:_MOST_LISTED])
    if len(missing) > _MOST_LISTED:
        listed += f" and {len(missing) - _MOST_LISTED:,} more"
    return [
        f"the picture shows boxes for letters that no usable font has: {listed}. Install a font "
        "with them, such as Noto Sans CJK for Chinese, Japanese and Korean, Noto Sans for other "
        "scripts or Symbola for emoji, and draw it again"
    ]


def _lacking(text: Text) -> set[str]:
    if text.get_text().isascii():
        return set()
    letters, font = _letters_of(text), text.get_fontproperties()
    for path in _files_of(font):
        letters -= _letters_in(path, letters)
    return letters


def _letters_of(text: Text) -> set[str]:
    """Without spaces, joiners and variation selectors, which have no shape."""
    return {
        letter
        for letter in text.get_text()
        if unicodedata.category(letter) not in ("Zs", "Cf") and not "\ufe00" <= letter <= "\ufe0f"
    }


def _files_of(font: FontProperties) -> list[str]:
    """Those of its families that are installed, or else the default."""
    files: list[str] = []
    for family in font.get_family():
        one = font.copy()
        one.set_family(family)
        try:
            files.append(font_manager.findfont(one, fallback_to_default=False))
        except ValueError:
            continue
    return files or [font_manager.findfont(font)]


def _regular_families() -> dict[str, str]:
    """The file of each, by name."""
    return {
        entry.name: entry.fname
        for entry in sorted(font_manager.fontManager.ttflist, key=lambda entry: entry.name)
        if (entry.style, entry.weight, entry.stretch) == ("normal", 400, "normal")
    }


def _letters_in(path: str, letters: set[str]) -> set[str]:
    """Those that it has as outlines, unlike colour emoji. Last Resort has only boxes."""
    try:
        font = FT2Font(path)
        if not font.scalable or font.family_name.replace(" ", "").lstrip(".").startswith("LastRes"):
            return set()
        return {letter for letter in letters if _has_outline(font, letter)}
    except (OSError, RuntimeError):
        return set()


def _has_outline(font: FT2Font, letter: str) -> bool:
    if not font.get_char_index(ord(letter)):
        return False
    font.load_char(ord(letter))
    return len(font.get_path()[0]) > 0


def _best(offers: dict[str, set[str]], letters: set[str]) -> str | None:
    """The font with the most of the letters, if any has one."""
    useful = (font for font, offer in offers.items() if offer & letters)
    return max(useful, key=lambda font: len(offers[font] & letters), default=None)
