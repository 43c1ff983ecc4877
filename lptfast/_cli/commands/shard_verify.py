"""`lptfast shard-verify`."""

from argparse import ArgumentParser, Namespace

from lptfast._cli.sharding import say

SUMMARY = "check that the shards' manifests cover each test exactly once"
EXAMPLES = """\
  lptfast shard-verify manifests/*.json
"""


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument(
        "manifests", metavar="MANIFEST", nargs="+",
        help="from pytest's --lpt-manifest or shard's --manifest; a file, folder or glob",
    )  # fmt: skip


def action(options: Namespace) -> int:
    from lptfast._sharding.manifest import verify

    faults, summary = verify(options.manifests)
    if not faults:
        print(summary)
        return 0
    for line in [*faults, summary]:
        say(line)
    return 1
