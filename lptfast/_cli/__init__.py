"""The `lptfast` command."""
