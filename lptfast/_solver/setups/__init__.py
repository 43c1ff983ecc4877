"""Set-ups: sizes that a machine pays once, if it gets any of the jobs that need them."""
