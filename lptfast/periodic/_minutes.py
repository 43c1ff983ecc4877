"""Sets of minutes, as the bits of an integer."""


def evenly_spaced(count: int, period: int) -> int:
    """`count` minutes, from minute 0 on."""
    return _smear(1 << (count - 1) * period, count, period)


def free_firsts(taken: int, count: int, period: int) -> int:
    """The minutes, endlessly many, from which `count` evenly spaced starts miss the set."""
    return ~_smear(taken, count, period)


def earliest(minutes: int) -> int:
    """Of a set that is not empty."""
    return (minutes & -minutes).bit_length() - 1


def _smear(minutes: int, count: int, period: int) -> int:
    """The minutes from which one of `count` evenly spaced starts falls in the set."""
    covered = 1
    while covered < count:
        more = min(covered, count - covered)
        minutes |= minutes >> (more * period)
        covered += more
    return minutes
