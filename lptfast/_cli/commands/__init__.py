"""A module a command, each with `SUMMARY`, `EXAMPLES`, `add_flags` and `action`.

An action imports what it needs when it runs, so that ``--help`` stays quick.
"""
