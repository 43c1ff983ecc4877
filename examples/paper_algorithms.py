"""Algorithms 2 and 3 of "Two Results on LPT", on the fully dynamic lower envelope.

A line in slope-intercept form is rounded, so near-ties may go otherwise than in `lptfast.lpt`.
"""

import math

from lptfast import LowerEnvelope


def lpt_on_envelope(sizes, speeds, ranges=None):
    """Each job's machine. Without ranges this is Algorithm 2."""
    ranges = [math.inf] * len(speeds) if ranges is None else ranges
    waiting = sorted(range(len(speeds)), key=lambda machine: ranges[machine])
    envelope, machine_of_line, assignment = LowerEnvelope(), {}, [0] * len(sizes)
    for job in sorted(range(len(sizes)), key=lambda job: -sizes[job]):
        while waiting and ranges[waiting[-1]] >= sizes[job]:
            machine = waiting.pop()
            machine_of_line[envelope.insert(1 / speeds[machine], 0)] = machine
        line, finish = envelope.query(sizes[job])
        assignment[job] = machine = machine_of_line.pop(line)
        envelope.remove(line)
        machine_of_line[envelope.insert(1 / speeds[machine], finish)] = machine
    return assignment


if __name__ == "__main__":
    print(lpt_on_envelope([8, 7, 6, 5, 4], speeds=[1, 2.1], ranges=[7, 8]))
