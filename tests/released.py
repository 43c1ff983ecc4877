"""What a release offers and what its results hold, as plain values that can be stored."""

import argparse
import inspect
import json
from contextlib import suppress
from unittest import mock

import numpy as np

import lptfast
from lptfast._cli.main import main
from lptfast._views.json_text import as_json

_PLAN = "schedule examples/jobs.csv --speeds 1,1,2.5"
_STARTS = "start-list examples/categories.csv --machines 3 --first-start 10:00"
# The files that the command writes, and the arguments that give them.
WRITTEN = {"plan.csv": _PLAN, "plan.json": _PLAN, "starts.csv": _STARTS, "starts.json": _STARTS}


def interface():
    """Each public name with its parameters, and each flag with its settings."""
    return dict(_members(lptfast, "lptfast")) | dict(_flags())


def _members(module, prefix):
    for name in module.__all__:
        value, path = getattr(module, name), f"{prefix}.{name}"
        yield path, _describe(value)
        if inspect.ismodule(value):
            yield from _members(value, path)
        elif inspect.isclass(value):
            for member in filter(lambda member: _is_offered(value, member), dir(value)):
                yield f"{path}.{member}", _describe(getattr(value, member))


def _is_offered(kind, member):
    protocols = ("__array__", "__getitem__", "__iter__", "__len__", "_repr_html_")
    return member in protocols or not (member.startswith("_") or hasattr(Exception, member))


def _describe(value):
    if inspect.ismodule(value) or not callable(value):
        return {"is": "module" if inspect.ismodule(value) else "value"}
    if inspect.isclass(value) and issubclass(value, Exception):
        return {"is": f"a {value.__base__.__name__}"}
    parameters = [
        [p.name, p.kind.name.lower(), None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(value).parameters.values()
        if not p.name.startswith("_") and p.name != "self"
    ]
    return {"is": "class" if inspect.isclass(value) else "function", "parameters": parameters}


def _flags():
    with (
        mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True) as parse,
        suppress(SystemExit),
    ):
        parse.side_effect = SystemExit
        main([])
    top = parse.call_args.args[0]
    (commands,) = (a for a in top._actions if isinstance(a, argparse._SubParsersAction))
    parsers = {"lptfast": top} | {f"lptfast {name}": p for name, p in commands.choices.items()}
    for command, parser in parsers.items():
        for action in parser._actions:
            settings = {
                "is": "flag",
                "values": action.nargs,
                "required": action.required,
                "default": repr(action.default),
                "choices": action.choices and list(action.choices),
            }
            for flag in action.option_strings or [action.dest.upper()]:
                yield f"{command} {flag}", settings


def contents(result):
    """All that a caller can read from a result."""
    if isinstance(result, Exception):
        return [type(result).__name__, *result.args]
    found = {}
    for name in dir(result):
        if not name.startswith("_") and not callable(value := getattr(result, name)):
            found[name] = value
    if isinstance(result, lptfast.Schedule):
        found |= {"groups": result.groups(), "records": result.to_records()}
        found["json"] = json.loads("".join(as_json(result)))
    if isinstance(result, lptfast.BatchSchedule):
        found["rows"] = list(map(contents, result))
    if isinstance(result, lptfast.Jobs):
        found["unit"] = result._unit
    if isinstance(result, lptfast.LowerEnvelope):
        found |= {"breakpoints": result.breakpoints(), "lowest": result.query_many([-9, 1, 9])}
    return json.loads(json.dumps(found, default=np.ndarray.tolist))
