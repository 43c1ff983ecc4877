"""The fields of a report in JSON, with an error for one of the wrong type."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from lptfast._files.sources.source import Source
from lptfast._model.numbers import show


class Record(NamedTuple):
    """A JSON object. A field that is missing or null is empty, or 0."""

    source: Source
    fields: dict[str, Any]
    where: str = ""

    def text(self, key: str) -> str:
        return str(self._get(key, (str,), "text") or "")

    def name(self, *keys: str) -> str:
        """The first of these fields that is there, as one must be."""
        for key in keys:
            if self.fields.get(key) is not None:
                return self.text(key)
        raise self.source.error(f"a test has no {keys[0]!r}", self.where)

    def number(self, key: str) -> float:
        return float(str(self._get(key, (int, float), "a number") or 0))  # a huge int gives inf

    def record(self, key: str) -> "Record":
        return Record(self.source, self._get(key, (dict,), "an object") or {}, self._inner(key))

    def records(self, key: str) -> Iterator["Record"]:
        for index, item in enumerate(self._get(key, (list,), "a list") or ()):
            where = f"{self._inner(key)}[{index}]"
            if not isinstance(item, dict):
                raise self.source.error(f"{show(item)} is not an object", where)
            yield Record(self.source, item, where)

    def _inner(self, key: str) -> str:
        return f"{self.where}.{key}" if self.where else key

    def _get(self, key: str, kinds: tuple[type, ...], wording: str) -> Any:
        value = self.fields.get(key)
        if value is not None and type(value) not in kinds:
            raise self.source.error(f"{key!r} is {show(value)}, but must be {wording}", self.where)
        return value
