"""What was read from a file, and what was left out: the opening of the summary."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from lptfast._model.units import Unit

_MOST_LISTED = 4
_UNIT_NAMES = {
    "s": "seconds",
    "min": "minutes",
    "h": "hours",
    "B": "bytes",
    "m": "metres",
    "t": "tonnes",
    "in": "inches",
    "L": "litres",
}


@dataclass
class Account:
    """One for a run, however many files it reads."""

    origins: dict[str, str] = field(default_factory=dict)  # for each file, its rows and columns
    left_out: list[tuple[str, str]] = field(default_factory=list)  # a file, and what of it
    clock: str | None = None  # how a file showed that such as 1:30 is to be read
    numbers_are_names: bool = False  # where earlier releases named the jobs by their index

    def opening(self, count: int, noun: str, unit: Unit | None) -> list[tuple[str, str]]:
        """A line or two, each a label and a text."""
        several = len(self.origins) > 1
        origin = f"{len(self.origins):,} files" if several else "".join(self.origins.values())
        read = f"{count:,} {noun}{'s' * (count != 1)}" + f" from {origin}" * bool(origin)
        symbol = unit and _UNIT_NAMES.get(unit.symbol, unit.symbol)
        lines = [("read", f"{read}, in {symbol}" if symbol else f"{read}, with no unit")]
        items = [f"{file}: {what}" if several else what for file, what in self.left_out]
        if len(items) > 2 * _MOST_LISTED:
            items[2 * _MOST_LISTED :] = [f"and {len(items) - 2 * _MOST_LISTED:,} more"]
        return [*lines, ("left out", "; ".join(items))] if items else lines


def spans(word: str, places: Sequence[int]) -> str:
    """Such as "lines 2 to 4 and 7", for a few places that rise."""
    runs: list[list[int]] = []
    for place in places:
        if runs and runs[-1][1] == place - 1:
            runs[-1][1] = place
        else:
            runs.append([place, place])
    texts = [f"{a}" if a == b else f"{a} to {b}" for a, b in runs[:_MOST_LISTED]]
    texts += [f"{len(runs) - _MOST_LISTED:,} more"] * (len(runs) > _MOST_LISTED)
    listed = " and ".join(filter(None, [", ".join(texts[:-1]), texts[-1]]))
    return f"{word if len(places) == 1 else plural(word)} {listed}"


def plural(word: str) -> str:
    """Of a word for a place in a file."""
    return "indices" if word == "index" else f"{word}s"
