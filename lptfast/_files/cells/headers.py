"""What a column's header says of its role."""

import re
import unicodedata

from lptfast._model.units import UNITS, Unit

_NO_UNIT_IN_A_HEADER = {"d", "day", "us", "std", "b", "mile", "kt"}  # mostly other words
ROLES = {
    role: frozenset(words.split())
    for role, words in {
        "size": "size sizes duration durations time times runtime elapsed cost weight length len "
        "load work workload effort estimate tokens distance seconds secs minutes mins hours ms "
        "minuten stunden dauer zeit laufzeit grosse duree temps taille duracion tiempo durata "
        "tempo duracao duur tijd czas",
        "name": "name names filename nom nombre nome naam nazwa label title classname",
        "job": "job jobs task tasks test tests testcase spec file path item parcel package "
        "customer address order machine drone van vehicle worker runner aufgabe auftrag tache",
        "id": "id ids uid uuid no nr num number index idx row rank key code zip postcode sku year "
        "phone unnamed # nodeid jobid taskid lineno line ticket order item center centre zone",
        "moment": "start started end ended finish finished due deadline date timestamp created "
        "arrival release",
        "speed": "speed speeds velocity throughput geschwindigkeit vitesse velocidad",
        "count": "count quantity qty copies anzahl",
        "range": "range reach reichweite portee autonomie alcance",
        "memory": "memory mem ram vram hbm speicher memoire memoria",
        "x": "x easting",
        "y": "y northing",
        "latitude": "lat latitude breite",
        "longitude": "lon lng long longitude lange",
        "distance": "distance dist km miles entfernung distancia",
        "after": "depends dependencies dependency deps after needs requires predecessors "
        "predecessor preds pred parents prerequisites prerequisite prereqs prereq blocked blockers "
        "waits preceded follows upstream vorganger predecesseurs predecesoras",
        "before": "successors successor followed nachfolger successeurs sucesoras",
    }.items()
}
_KNOWN = frozenset().union(*ROLES.values(), ["hrs", "days", "min", "sec", "activity"])
_DURATIONS = re.compile(
    "durations?|times?|runtime|elapsed|dauer|(lauf)?zeit|duree|temps|duracion|tiempo|durata|tempo"
    "|duracao|duur|tijd|czas|dur|weeks|wks|months"
)


def words(header: str) -> list[str]:
    """The words of a header, in lower case and without accents: parcelWtLbs gives three."""
    plain = "".join(
        c for c in unicodedata.normalize("NFKD", header[:200].replace("ß", "ss")) if c.isascii()
    )
    return re.findall("[a-z]+|#", re.sub("(?<=[a-z])(?=[A-Z])", " ", plain).lower())


def says(header: str, role: str) -> bool:
    """Whether the header has a word for the role."""
    return not ROLES[role].isdisjoint(words(header))


def names_an_id(header: str) -> bool:
    """As "work order" and "id" do, but "time per row" and "lines of code" do not."""
    found = words(header)
    return bool(found) and found[-1] in ROLES["id"] and not {"per", "of"} & set(found)


def names_a_moment(header: str) -> bool:
    """As "start time" does, but "hours to finish" does not."""
    return says(header, "moment") and "to" not in words(header)


def is_known(header: str) -> bool:
    """Whether the cell reads like a header: a few words, one of them for some role."""
    found = words(header)
    return len(found) <= 4 and not _KNOWN.isdisjoint(found)


def names_a_duration(header: str) -> bool:
    """By a word or by its unit."""
    unit = header_unit(header)
    return unit.base == "seconds" if unit else any(map(_DURATIONS.fullmatch, words(header)))


def header_unit(header: str) -> Unit | None:
    """The unit that a header names, as in "time (min)", "size_mb" or "speed (km/h)"."""
    text = re.sub(r"(?i)[ _]per[ _]", "/", header[:200])
    for first, second in re.findall(r"([a-z]+) ?[/_] ?(?=([a-z]+))", text.lower()):
        if first in UNITS and second in UNITS:
            return UNITS.get(f"{UNITS[first].symbol}/{UNITS[second].symbol}".lower())
    # What follows "per" is no unit of the numbers, unless it stands in brackets.
    found = words(re.sub(r"/[^(\[]*", " ", re.sub("(?<=[KMGT])iB", "IB", text)))
    units = {UNITS[word] for word in found if word in UNITS and word not in _NO_UNIT_IN_A_HEADER}
    if "m" in found and any(map(_DURATIONS.fullmatch, found)):
        units = (units - {UNITS["m"]}) or {UNITS["min"]}
    if found[:1] == ["min"] and len(found) > 1:  # as in "min distance (km)"
        units.discard(UNITS["min"])
    return units.pop() if len(units) == 1 else None
