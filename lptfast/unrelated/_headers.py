"""What a header says: a machine's name and unit, or that its column is about something else."""

import re
from collections import Counter
from typing import NamedTuple

from lptfast._files.cells.header_units import header_unit
from lptfast._files.cells.headers import ROLES, names_a_moment, says, words
from lptfast._files.cells.labels import AVERAGE, TOTAL
from lptfast._files.cells.unit_words import is_unit
from lptfast._files.cells.values import as_shown
from lptfast._files.columns.quantities import may_count
from lptfast._files.tables.layout import JOBS
from lptfast._files.tables.table import Table
from lptfast._model.units import TIME

# These match a header's `words`. Most must be all of it, as "Finish mill" and "North line" are
# machines.
_ABOUT_JOBS = re.compile(
    r"((job|task|model|input|output|file|batch|max|total) )?("
    "priority|prio|prioritat|priorite|prioridad|weight|cost|price|value|notes?|comments?|remarks?"
    "|description|status|done|urgent|urgency|due|rank|deadline|size|batch|param(eter)?s|version"
    "|level|difficulty|complexity|estimate|effort|(story )?points|sprint|phase|stage|category|group"
    "|type|memory|mem|v?ram|year|week|month|score|accuracy|[gt]?flops|tokens|rows|pages|epochs"
    "|layers|((seq|sequence|context) )?(len|length)|budget|revenue|profit|capacity|(hourly )?rate"
    "|line|zone|order|item|ticket|work order|cost cent(er|re)|assigned( to)?|assignee|owner)"
    "|(.* )?(index|key|code|sku|zip)|diff(erence)?|spread"
    "|room|floor|location|client|customer|project|age|area|distance|volume|width|height"
    "|((no|number) of )?(words|frames|stops|lines|items|units|pieces|samples|steps|records|files)"
)
_ABOUT_MACHINES = re.compile(
    "(hourly )?(rate|cost|wage)|price|capacity|speed|cores|memory|v?ram|age|level|notes?|comments?"
    "|(.* )?(available|availability)( hours)?"
)
_ABOUT_EITHER = re.compile(
    "(median|minimum|maximum|best|worst|fastest|slowest|(min|max)(?= ))( time)?"
    "|all|overall|gesamtergebnis|(total|sum|average) .*|.* total|(std?|standard) ?dev(iation)?|std"
    "|variance|(.* )?(id|ids|uid|uuid|no|nr|num|number|idx|jobid|taskid|unnamed|#)"
)
_NO_TIME = re.compile(
    "(.* )?(ratio|speedup|speed up|accuracy|stddev|stdev)|unnamed"
    "|(?!(high|low|big|large) ).* (mem|memory|v?ram)"
)
_OF_A_MOMENT = ROLES["moment"] | {"time", "day", "by", "at", "on", "planned", "earliest", "latest"}
_RATE = re.compile(
    r"(?i)(?<![a-z])([fqrti]ps|throughput)(?![a-z])"
    r"|(?:[(\[ _][a-z]{2,} ?/ ?|[ _]per[ _])(s|sec|second|min|minute|h|hr|hour|day)(?![a-z])"
)
_LONG_UNITS = "(?i:(?:milli|micro|nano)?seconds|secs?|minutes|mins|hours|hrs?|days|weeks)"
# A unit counts only where it is set apart, as a machine may be called H100, Min or Miles.
_WITH_A_UNIT = [
    re.compile(r"(?P<name>.*?\S) *[(\[](?:in )?(?P<unit>[^()\[\]]+)[)\]]"),
    re.compile(rf"(?P<name>.+?)[,/_ ]+(?:in[_ ])?(?P<unit>[mnuµμ]?s|min|h|{_LONG_UNITS})"),
    re.compile(rf"(?P<unit>{_LONG_UNITS})[:_ ]+(?:(?:on|for)[_ ])?(?P<name>.+)"),
]
_CODE = re.compile("(?![KMGT]B|MS)[A-Z]{2}")  # as in "Ann (PT)"
_DOUBTFUL = re.compile(r".*(\((?i:day|week|m|d)\)|[_ ](us|s|h|Days|Weeks))")


class Heading(NamedTuple):
    name: str
    unit: str


def headings(table: Table, columns: list[int]) -> dict[int, Heading]:
    """The "day" of "Ann (day)" is a unit only if another column has it, or all have units."""
    found = {column: heading(table.header[column]) for column in columns}
    counts = Counter(unit for _, unit in found.values())
    for column, (_, unit) in found.items():
        if counts[""] and counts[unit] == 1 and _DOUBTFUL.fullmatch(table.header[column]):
            found[column] = Heading(table.header[column], "")
    return found


def heading(header: str) -> Heading:
    """As "A100 (ms)" has a name and a unit, but "A100 (80 GB)" and "Anna (B)" are only names."""
    for pattern in _WITH_A_UNIT:
        match = pattern.fullmatch(header[:200])
        unit = match["unit"] if match else ""
        plain = unit in "smhdg$€£%" if len(unit) == 1 else not _CODE.fullmatch(unit)
        if match and plain and is_unit(unit):
            return Heading(match["name"], unit)
    inside = re.search(rf"[_ (\[](ms|{_LONG_UNITS})[_ )\]]", header)  # as in time_ms_a100
    return Heading(header, inside[1] if inside else "")


def is_rate(header: str) -> bool:
    """As "A100 (img/s)" is, where more is better."""
    return bool(_RATE.search(header[:200]))


def heads_jobs(header: str) -> bool:
    """As "Task", "Model name" and "Job\\Machine" do."""
    said = words(header)
    if not said or re.search(r"\d", header) or (len(said) > 1 and len(said[1]) == 1):
        return False
    plain = len(said) == 1 or said[1] in ("name", "id", "no", "#") or re.search(r"[/\\]", header)
    return bool(plain and JOBS.fullmatch(said[0]))


def heads_times(header: str) -> bool:
    """As "Duration (h)" and "latency_ms" do, which name no machine."""
    name = heading(header).name
    known = ROLES["size"] | {"latency", "processing", "run", "wall", "hrs", "days", "sec"}
    said = words(name)
    return bool(said) and known.issuperset(said) and not re.search(r"\d", name)


def is_property(table: Table, column: int, of_machines: bool = False) -> bool:
    """Whether a column with a header holds no times, but a property or a statistic of its rows."""
    whole = table.header[column]
    header = re.sub(r" *[(\[].*", "", whole)
    said = words(header)
    shown = [as_shown(cell).strip() for cell in table.sample(column)[:5]]
    if (shown and all(cell.endswith("%") for cell in shown)) or _NO_TIME.fullmatch(" ".join(said)):
        return True
    if said[-1:] in (["std"], ["sd"], ["err"]) and _has_mean(table, header):
        return True
    if re.search(r"\d", header) or (len(header) == 1 and header.isalpha()):
        return False
    spellings = " ".join(said), " ".join(words(heading(whole).name))
    if TOTAL.fullmatch(header) or AVERAGE.fullmatch(header):
        return True
    about = _ABOUT_MACHINES if of_machines else _ABOUT_JOBS
    if any(pattern.fullmatch(text) for pattern in (about, _ABOUT_EITHER) for text in spellings):
        return True
    names = heads_jobs(header) or (len(said) == 1 and (says(header, "job") or says(header, "name")))
    return not of_machines and (
        (column == 0 and names)
        or (names_a_moment(header) and _OF_A_MOMENT.issuperset(said))
        or may_count(table, column)
    )


def _has_mean(table: Table, header: str) -> bool:
    """As a100_std has in a100_mean, or in a100."""
    stem = re.sub(r"(?i)[\W_]*(std|sd|err)$", "", header)
    return any(
        re.fullmatch(rf"(?i){re.escape(stem)}[\W_]*(mean|avg|median|time)?", heading(other).name)
        for other in table.header
    )


def unit_of_all(table: Table, named: int | None) -> str:
    """That of the names' header, as in "Task (minutes)"; or of a title like "Sum of Hours"."""
    unit = None if named is None else header_unit(table.header[named])
    if unit and unit.base == TIME:
        return unit.symbol
    title = re.compile(rf"(?:\w+ of )?({_LONG_UNITS})(?: +(?:\1|Column Labels))*")
    return next((found[1] for text in table.source.remarks if (found := title.fullmatch(text))), "")


def refuse_rates(table: Table, columns: list[int]) -> None:
    for column in columns:
        if is_rate(table.header[column]) and not table.source.unit:
            raise table.source.error(
                "it holds rates, but times are needed: divide each job's work by its rate, or give "
                f"{table.source.option('unit', 's')} if these are times",
                table.title(column),
            )
