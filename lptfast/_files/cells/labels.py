"""What the label of a row says: that it is a total, a setting or a note, and no job."""

import re
from collections.abc import Sequence

from lptfast._files.cells.headers import is_known, words

_SUM = (
    r"(grand |sub[ -]?)?"
    r"(total[est]?|totaal|sum|summe|somme|suma|soma|gesamt(summe)?|итого|合计|合計"
    r"|insgesamt|razem|celkem|összesen|toplam|всего|总计|합계)"
)
_MEAN = r"average|avg|mean|durchschnitt|mittelwert|moyenne|promedio"
_OF = (
    r"( (time|size|duration|général|general|hours|minutes))?"
    r"( ?(\(|\[|in )(h|hrs?|hours|mins?|minutes|s|secs?|seconds|d|days))?"
)
# With these alone, a row is hardly a job.
TOTAL = re.compile(rf"(?i)\W*({_SUM}|(zwischen|teil)summe|sous-total){_OF}\W*")
AVERAGE = re.compile(rf"(?i)\W*({_MEAN}){_OF}\W*")
# These mark a row only if its numbers bear it out.
LIKE_TOTAL = re.compile(
    rf"(?i)\W*({_SUM}\b.*|.*\b{_SUM}s?|totals|summa|all( \w+)?|overall.*"
    r"|gesamt(zeit|dauer|gewicht|aufwand|betrag|menge|kosten|stunden|länge|wert|anzahl)"
    r"|(.*\b|gesamt|teil|zwischen|end)ergebnis)\W*"
)
LIKE_AVERAGE = re.compile(rf"(?i)\W*(({_MEAN})\b.*|.*\b({_MEAN}))\W*")
STATISTIC = re.compile(
    r"(?i)\W*(median|max|min|count|longest|shortest|std?|standard)(imum|\.? ?dev(iation)?)?"
    r"( of.*)?\W*"
)
STEMS = ("total", "sum", "average")  # by which a long table is searched for such rows

NO_NUMBER = re.compile(
    r"(?i)tb[adc]|n/?a|null|none|unknown|[-?]+|#\w+[/\w]*[!?]"
)  # in place of one
NOTE = re.compile(
    r"(?i)\s*((notes?|source|nb|remarks?|hinweis|updated|generated|printed|exported)\b.*[: ].*"
    r"|[*†].*|\(?\d+ rows?\b.*)"
)
ASIDE = re.compile(
    r"(?i)\W*(notes?|settings|param(eter)?s|assumptions|summary|legend|inputs|constraints|config"
    r"(uration)?|fleet|resources|einstellungen|statistics)\W*"
)
_SETTINGS = re.compile(
    "(machine|van|worker|runner|driver|vehicle|drone|truck|server|core|gpu|crew|team|operator|shard"
    "|thread|technician|engineer|lane)s|staff|people|available|capacity|deadline|budget|shift|limit"
    "|target|speed|rate|horizon|overtime|efficiency|utili[sz]ation|max|maximum"
)
_GLUE = re.compile(
    "of|per|a|the|in|on|no|number|num|count|length|size|time|duration|hours?|hrs|h|minutes|mins?"
    "|days?|daily|week|weekly|work|working|hourly|load|total|fleet|machine|van|worker|driver|crew"
    "|team|vehicle|truck|lane|minimum|allowed"
)
_FIGURES = re.compile(
    "price|cost|break|lunch|buffer|factor|margin|wage|fee|allowance|range|slack|start|end|date"
    "|version|overhead|contingency|setup|changeover"
)
# What a total may be of.
_SUMMED = re.compile(
    "for|together|combined|above|q|(mon|tues|wednes|thurs|fri|satur|sun)day|today|month|year|sprint"
    "|january|february|march|april|may|june|july|august|september|october|november|december"
    "|(project|phase|store|region|department|site|team|group|order|item|row|file|amount|volume"
    "|part|piece|parcel|route|trip|other|area|value|point|unit|mile|kg|ton|tonne|byte)s?"
    "|categories|entries|classes|planned|required|needed|remaining|estimated|used|energy"
)
_ORDERS = re.compile(
    "check|verify|compute|calculate|recalculate|update|print|fix|reconcile|show|add|send|post|get"
    "|find|enter|confirm|validate|compare|approve"
)
_VERBS = {"load", "count", "time"}


def is_aggregate(label: str) -> bool:
    """Whether it may be that of a total or another statistic."""
    return any(p.fullmatch(label[:80]) for p in (TOTAL, LIKE_TOTAL, LIKE_AVERAGE, STATISTIC))


def is_an_order(label: str) -> bool:
    """Whether it only ends as a total does: "Check totals" or "Dim sum", not "North total"."""
    found = words(label)
    if len(found) == 2 and found[1] == "sum" and label.endswith("sum"):
        return not _says_what_is_summed(found[0], ())
    return len(found) > 1 and bool(_ORDERS.fullmatch(found[0]))


def is_title(label: str, header: Sequence[str] = ()) -> bool:
    """Whether it only begins as a total or an average does: "Total Recall", not "Total hours"."""
    first, *rest = words(label) or [""]
    if not rest or not re.fullmatch("totals?|sum|all|overall|mean|average", first):
        return False
    summed = [_says_what_is_summed(word, header) for word in rest]
    return not (all(summed) or (any(summed) and (first == "total" or rest[0] in ("of", "for"))))


def _says_what_is_summed(word: str, header: Sequence[str]) -> bool:
    headings = {heading.removesuffix("s") for cell in header for heading in words(cell)}
    known = is_known(word) and word not in ("test", "tests")  # which are as likely a job
    return bool(
        _GLUE.fullmatch(word) or _SUMMED.fullmatch(word) or word.removesuffix("s") in headings
        or known or is_aggregate(word)
    )  # fmt: skip


def hints_at_a_setting(label: str) -> bool:
    """As "Fuel price" and "Lunch break" do, but "Load vans" and "Unit tests" do not."""
    found = words(label)
    return (
        bool(found)
        and found[0] not in _VERBS
        and any(p.fullmatch(word) for word in found for p in (_SETTINGS, _GLUE, _FIGURES))
    )


def is_setting(label: str) -> bool:
    """As "Vans available" and "Shift length" are, but "Load the vans" is not."""
    found = words(label)
    if re.search(r"\d", label) or not _VERBS.isdisjoint(found[:1]):
        return False
    known = all(_SETTINGS.fullmatch(word) or _GLUE.fullmatch(word) for word in found)
    return known and any(map(_SETTINGS.fullmatch, found))


def unlike(labels: Sequence[str], names: Sequence[str], spaces: bool = True) -> bool:
    """Whether three or more names are all written in one way, and no label is."""

    def shape(name: str) -> tuple[bool, ...]:
        name = name.strip()
        digits = bool(re.search(r"\d", name))
        return digits, name[:1].isupper(), spaces and " " in name, name.endswith(":")

    ours, theirs = list(map(shape, names)), list(map(shape, labels))
    return len(ours) > 2 and any(
        len(alike := {shape[i] for shape in ours}) == 1 and all(s[i] not in alike for s in theirs)
        for i in range(4)
    )
