"""The command's arguments, gathered from its commands."""

import argparse
import re

from lptfast import __version__
from lptfast._cli.commands import (
    assign,
    batteries,
    dag,
    drones,
    pack,
    schedule,
    shard,
    shard_count,
    shard_verify,
    start_list,
    starts,
)

_COMMANDS = {
    "schedule": schedule,
    "shard": shard,
    "shard-count": shard_count,
    "shard-verify": shard_verify,
    "pack": pack,
    "assign": assign,
    "drones": drones,
    "starts": starts,
    "dag": dag,
    "batteries": batteries,
    "start-list": start_list,
}


def parse(argv: list[str]) -> argparse.Namespace:
    """The options, with the command's `action`; or print help or a usage error, and exit."""
    examples = (command.EXAMPLES.splitlines(True)[0] for command in _COMMANDS.values())
    parser = argparse.ArgumentParser(
        prog="lptfast",
        description="Split jobs over machines so that the last one finishes as early as possible.",
        epilog="examples:\n" + "".join(examples),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"lptfast {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, command in _COMMANDS.items():
        if argv and argv[0] in _COMMANDS and name != argv[0]:
            continue  # its flags would take longer to set up than a small problem to solve
        own = commands.add_parser(
            name,
            help=command.SUMMARY,
            description=command.SUMMARY,
            epilog="examples:\n" + command.EXAMPLES,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        command.add_flags(own)
        own.set_defaults(action=command.action)
    return parser.parse_args(_join_negatives(argv))


def _join_negatives(argv: list[str]) -> list[str]:
    """argparse would take the value in ``--depot -33.9,18.4`` for a flag."""
    joined: list[str] = []
    for word in argv:
        if joined[-1:] in (["--depot"], ["--speeds"]) and re.match(r"-[\d.]", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined
