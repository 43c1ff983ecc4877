"""What a column's header says of its role."""

import re
import unicodedata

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
_KNOWN = frozenset().union(
    *ROLES.values(),
    ["hrs", "days", "min", "sec", "activity", "payload", "mass", "volume", "energy"],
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


def is_known(header: str, more: frozenset[str] = frozenset()) -> bool:
    """Whether the cell reads like a header: a few words, one of them for some role or in `more`."""
    found = words(header)
    return len(found) <= 4 and not (_KNOWN.isdisjoint(found) and more.isdisjoint(found))
