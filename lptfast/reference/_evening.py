"""The reference implementation of the evening out in `lptfast.uncertain.predicted_bags`."""

import heapq

from lptfast.reference._lpt import largest_first


def even_out(
    sizes: list[float], assignment: list[int], limits: list[float], even: float, singly: int
) -> tuple[list[int], list[int]]:
    """Each job's bag, and each bag's home."""
    every = range(len(limits))
    jobs = [[j for j, size in enumerate(sizes) if size and assignment[j] == b] for b in every]
    loads, homes = [0.0 for _ in every], list(every)
    for bag, size in zip(assignment, sizes, strict=True):
        loads[bag] += size

    def deal(bags: list[int]) -> tuple[dict[int, int], dict[int, float]]:
        """By LPT: each job's bag, and each bag's load."""
        held = [job for bag in sorted(bags) for job in jobs[bag]]
        bag_of, heap = dict.fromkeys(held, 0), [(0.0, bag) for bag in sorted(bags)]
        for i in largest_first([sizes[job] for job in held]):
            load, bag_of[held[i]] = heap[0]
            heapq.heapreplace(heap, (load + sizes[held[i]], heap[0][1]))
        return bag_of, {bag: load for load, bag in heap}

    assignment = assignment.copy()
    while splittable := [bag for bag in every if len(jobs[bag]) > 1]:
        heaviest = max(splittable, key=loads.__getitem__)
        home = homes[heaviest]
        own = [bag for bag in every if homes[bag] == home]
        light = [bag for bag in every if loads[bag] < loads[heaviest] / even]
        joining = sorted(light, key=loads.__getitem__)[: 1 if singly > 0 else len(own)]
        while joining and sum(loads[bag] for bag in own + joining) > limits[home]:
            joining.pop()
        if not joining:
            break
        while len(joining) > 1 and min(deal(own + joining)[1].values()) < loads[joining[-1]]:
            del joining[len(joining) // 2 :]
        bag_of, dealt = deal(own + joining)
        for bag, load in dealt.items():
            jobs[bag], loads[bag], homes[bag] = [], load, home
        for job, bag in bag_of.items():
            jobs[bag].append(job)
            assignment[job] = bag
        singly -= len(bag_of)
    return assignment, homes
