"""The loops of the batch sampler. `lptfast.reference.training` states each rule in plain Python.

Batches are returned as two arrays: batch b is ``samples[bounds[b]:bounds[b + 1]]``.
"""

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memset

from lptfast._kernel.context cimport Context, allocate, new_context, release, tick
from lptfast._kernel.intrinsics cimport from_bits, prefetch
from lptfast._kernel.sort cimport sort_descending
from lptfast._kernel.sort_keys cimport Item
from lptfast._kernel.splitmix cimport random_below
from lptfast._kernel.tournament cimport (
    CLOSED,
    Entry,
    build_tournament,
    clear_tournament,
    replay_tournament,
    tree_width,
)
from lptfast.training._waiting cimport (
    NONE,
    Waiting,
    add_newest,
    best_fit,
    can_wait,
    open_waiting,
    remove_oldest,
)

import numpy as np

cdef enum:
    AHEAD = 32  # how far ahead of their use the entries of a large array are fetched
    TAKEN = -1


cdef struct Queue:
    # The samples in the epoch's order. All before `head` are taken. Those from there to `seen`
    # are taken or waiting, and `n_waiting` counts the latter.
    const int32_t* order
    int32_t* lengths  # by place in the order, or TAKEN
    Py_ssize_t n, head, seen, n_waiting
    Waiting waiting


cdef struct Step:
    Py_ssize_t ranks, max_sequences
    int64_t budget
    # The samples to deal: first those that the last step had no room for.
    int32_t* drawn
    double* drawn_lengths
    Py_ssize_t n_drawn
    # The samples that have a batch, and which.
    int32_t* placed
    int32_t* batch_of
    Py_ssize_t n_placed
    int64_t* loads
    int32_t* counts
    Entry* tree


cdef inline int32_t take(Queue* queue, Py_ssize_t place) noexcept nogil:
    """Remove a waiting sample that is the oldest of its class, and return it."""
    if can_wait(&queue.waiting, queue.lengths[place]):
        remove_oldest(&queue.waiting, <int32_t>place, queue.lengths[place])
    queue.lengths[place] = TAKEN
    queue.n_waiting -= 1
    return queue.order[place]


cdef inline void place_sample(
    Step* step, int32_t sample, int64_t length, Py_ssize_t batch
) noexcept nogil:
    step.placed[step.n_placed] = sample
    step.batch_of[step.n_placed] = <int32_t>batch
    step.n_placed += 1
    step.loads[batch] += length
    step.counts[batch] += 1


cdef int draw(
    Context* context, Queue* queue, Step* step, int64_t tokens, Py_ssize_t most
) except -1 nogil:
    """Draw samples in order, until the step has `most` or the next would pass `tokens`."""
    cdef Py_ssize_t i
    cdef int32_t length
    for i in range(step.n_drawn):
        tokens -= min(<int64_t>step.drawn_lengths[i], step.budget)
    while queue.head < queue.n and step.n_drawn < most:
        length = queue.lengths[queue.head]
        if length != TAKEN:
            tokens -= min(<int64_t>length, step.budget)
            if tokens < 0:
                break
            step.drawn[step.n_drawn] = queue.order[queue.head]
            step.drawn_lengths[step.n_drawn] = length
            step.n_drawn += 1
            if queue.head < queue.seen:
                take(queue, queue.head)
        queue.head += 1
        tick(context, 4)
    queue.seen = max(queue.seen, queue.head)
    return 0


cdef int deal(Context* context, Step* step) except -1 nogil:
    """LPT, after one sample for each batch. Those that do not fit stay drawn."""
    cdef void* mark = context.blocks
    cdef const Item* items = sort_descending(context, step.drawn_lengths, step.n_drawn)
    cdef size_t width = tree_width(step.ranks)
    cdef Py_ssize_t i, batch, n_left = 0
    cdef int64_t length
    cdef Entry least
    clear_tournament(step.tree, width)
    for i in range(min(step.ranks, step.n_drawn)):
        place_sample(step, step.drawn[items[i].index], <int64_t>from_bits(items[i].key), i)
        if step.max_sequences > 1:
            step.tree[width + i].load = step.loads[i]
    build_tournament(step.tree, width)
    least = step.tree[1]
    # Those left over pass through the far end of `placed`, which has room for all that are drawn.
    cdef int32_t* left = step.placed + step.n_drawn - 1
    for i in range(step.ranks, step.n_drawn):
        length = <int64_t>from_bits(items[i].key)
        if least.load + <uint64_t>length > <uint64_t>step.budget:
            left[-n_left] = step.drawn[items[i].index]
            step.drawn_lengths[n_left] = <double>length
            n_left += 1
            continue
        batch = least.leaf - width
        place_sample(step, step.drawn[items[i].index], length, batch)
        least = replay_tournament(
            step.tree,
            least.leaf,
            <uint64_t>step.loads[batch] if step.counts[batch] < step.max_sequences else CLOSED,
        )
        tick(context, 8)
    for i in range(n_left):
        step.drawn[i] = left[-i]
    step.n_drawn = n_left
    release(context, mark)
    return 0


cdef void deal_to_one(Step* step) noexcept nogil:
    """One rank needs no sort: all that were drawn fit, unless one of them is too long."""
    cdef Py_ssize_t i, n_left = 0
    cdef int64_t length
    for i in range(step.n_drawn):
        length = <int64_t>step.drawn_lengths[i]
        if i == 0 or step.loads[0] + length <= step.budget:
            place_sample(step, step.drawn[i], length, 0)
        else:
            step.drawn[n_left], step.drawn_lengths[n_left] = step.drawn[i], <double>length
            n_left += 1
    step.n_drawn = n_left


cdef int top_up(
    Context* context, Queue* queue, Step* step, Py_ssize_t most, Py_ssize_t lookahead
) except -1 nogil:
    """Fill each batch by best fit from the next `lookahead` samples, until the step has `most`."""
    cdef Py_ssize_t batch
    cdef int32_t place, length
    for batch in range(step.ranks):
        while (
            step.loads[batch] < step.budget
            and step.counts[batch] < step.max_sequences
            and step.n_placed < most
        ):
            while queue.n_waiting < lookahead and queue.seen < queue.n:
                if can_wait(&queue.waiting, queue.lengths[queue.seen]):
                    add_newest(&queue.waiting, <int32_t>queue.seen, queue.lengths[queue.seen])
                queue.seen += 1
                queue.n_waiting += 1
            place = best_fit(&queue.waiting, queue.lengths, step.budget - step.loads[batch])
            if place == NONE:
                break
            length = queue.lengths[place]
            place_sample(step, take(queue, place), length, batch)
            tick(context, 8)
    return 0


cdef Py_ssize_t write_step(Step* step, int32_t* samples, int32_t* bounds) noexcept nogil:
    """Append the batches after ``bounds[0]``, empty the step, and return how many there were."""
    cdef Py_ssize_t i, batches = 0
    while batches < step.ranks and step.counts[batches]:
        bounds[batches + 1] = bounds[batches] + step.counts[batches]
        step.counts[batches] = bounds[batches]
        batches += 1
    for i in range(step.n_placed):
        samples[step.counts[step.batch_of[i]]] = step.placed[i]
        step.counts[step.batch_of[i]] += 1
    for i in range(batches):
        step.loads[i] = step.counts[i] = 0
    step.n_placed = 0
    return batches


cdef int open_step(Context* context, Step* step, Py_ssize_t n) except -1 nogil:
    step.drawn = <int32_t*>allocate(context, n, sizeof(int32_t))
    step.drawn_lengths = <double*>allocate(context, n, sizeof(double))
    step.placed = <int32_t*>allocate(context, n, sizeof(int32_t))
    step.batch_of = <int32_t*>allocate(context, n, sizeof(int32_t))
    step.loads = <int64_t*>allocate(context, step.ranks, sizeof(int64_t))
    step.counts = <int32_t*>allocate(context, step.ranks, sizeof(int32_t))
    step.tree = <Entry*>allocate(context, 2 * tree_width(step.ranks), sizeof(Entry))
    memset(step.loads, 0, step.ranks * sizeof(int64_t))
    memset(step.counts, 0, step.ranks * sizeof(int32_t))
    step.n_drawn = step.n_placed = 0
    return 0


cdef int open_queue(
    Context* context, Queue* queue, const int32_t* lengths, int64_t budget
) except -1 nogil:
    cdef Py_ssize_t i
    cdef int64_t longest = 0
    queue.lengths = <int32_t*>allocate(context, queue.n, sizeof(int32_t))
    for i in range(queue.n):
        if i + AHEAD < queue.n:
            prefetch(lengths + queue.order[i + AHEAD])
        queue.lengths[i] = lengths[queue.order[i]]
        longest = max(longest, <int64_t>queue.lengths[i])
        tick(context, 1)
    queue.head = queue.seen = queue.n_waiting = 0
    return open_waiting(context, &queue.waiting, queue.n, min(longest, budget))


def fill_steps(
    const int32_t[::1] lengths,
    const int32_t[::1] order,
    int64_t budget,
    Py_ssize_t max_sequences,
    Py_ssize_t ranks,
    Py_ssize_t lookahead,
    Py_ssize_t steps,
):
    """Batches of at least one sample, `ranks` to a step. Only the last step can have fewer.

    With `steps` above 0, a step takes no more than its share of the samples that are left.
    """
    cdef Context context = new_context()
    cdef Queue queue
    cdef Step step
    cdef Py_ssize_t most, left, n = order.shape[0], batches = 0
    cdef int64_t tokens = min(<object>ranks * budget, 2**62)  # more than all samples have
    cdef Py_ssize_t places = min(<object>ranks * max_sequences, n)
    found = np.empty(n, np.int32), np.zeros(n + 1, np.int32)
    cdef int32_t[::1] samples = found[0], bounds = found[1]
    queue.order, queue.n = &order[0], n
    step.ranks, step.max_sequences, step.budget = ranks, max_sequences, budget
    try:
        with nogil:
            open_queue(&context, &queue, &lengths[0], budget)
            open_step(&context, &step, n)
            while bounds[batches] < n:
                left, most = n - bounds[batches], places
                if steps > 0:
                    most = min(most, max(ranks, (left - 1) // steps + 1))
                    steps -= 1
                draw(&context, &queue, &step, tokens, most)
                if ranks == 1:
                    deal_to_one(&step)
                else:
                    deal(&context, &step)
                top_up(&context, &queue, &step, most, lookahead)
                batches += write_step(&step, &samples[0], &bounds[batches])
    finally:
        release(&context, NULL)
    return found[0], found[1][:batches + 1].copy()


def fill_padded(
    const int32_t[::1] lengths,
    const int32_t[::1] order,
    int64_t budget,
    Py_ssize_t max_sequences,
    Py_ssize_t pool,
):
    """Sort `pool` samples at a time by falling length, and cut them into batches."""
    cdef Context context = new_context()
    cdef Py_ssize_t i, start, count, stop = 0, n = order.shape[0], batches = 0
    cdef int64_t longest
    cdef const Item* items
    cdef double* keys
    cdef int32_t* unsorted
    found = np.array(order), np.zeros(n + 1, np.int32)
    cdef int32_t[::1] samples = found[0], bounds = found[1]
    try:
        with nogil:
            while stop < n:
                start, stop = bounds[batches], min(stop + pool, n)
                keys = <double*>allocate(&context, stop - start, sizeof(double))
                unsorted = <int32_t*>allocate(&context, stop - start, sizeof(int32_t))
                for i in range(start, stop):
                    unsorted[i - start], keys[i - start] = samples[i], lengths[samples[i]]
                    tick(&context, 8)
                items = sort_descending(&context, keys, stop - start)
                for i in range(start, stop):
                    samples[i] = unsorted[items[i - start].index]
                i = start
                while i < stop:
                    longest = <int64_t>from_bits(items[i - start].key)
                    count = max_sequences
                    if longest:
                        count = max(1, min(<int64_t>count, budget // longest))
                    if i + count > stop and stop < n and 2 * (stop - i) <= pool:
                        break  # these join the next pool
                    i = min(i + count, stop)
                    batches += 1
                    bounds[batches] = <int32_t>i
                release(&context, NULL)
    finally:
        release(&context, NULL)
    return found[0], found[1][:batches + 1].copy()


def sort_windows(
    const int32_t[::1] lengths,
    const double[::1] costs,
    const int32_t[::1] samples,
    const int32_t[::1] bounds,
    const int32_t[::1] slots,
    bint padded,
    Py_ssize_t width,
):
    """The batches in `slots`, with each run of `width` sorted by falling cost.

    Where `costs` is None, a sample costs its length squared.
    """
    cdef Context context = new_context()
    cdef Py_ssize_t i, slot, batch, count, first = 0, batches = slots.shape[0]
    cdef double cost, total, most
    cdef bint squared = costs is None
    cdef double* totals
    cdef const Item* items
    found = np.empty(batches, np.int32)
    cdef int32_t[::1] ranked = found
    try:
        with nogil:
            while first < batches:
                count = min(width, batches - first)
                totals = <double*>allocate(&context, count, sizeof(double))
                for slot in range(count):
                    batch = slots[first + slot]
                    total = most = 0
                    for i in range(bounds[batch], bounds[batch + 1]):
                        if squared:
                            prefetch(&lengths[samples[min(i + AHEAD, samples.shape[0] - 1)]])
                            cost = <double>lengths[samples[i]] * lengths[samples[i]]
                        else:
                            cost = costs[samples[i]]
                        total, most = total + cost, max(most, cost)
                    i = bounds[batch + 1] - bounds[batch]
                    totals[slot] = most * i if padded else total
                    tick(&context, 4 * i)
                items = sort_descending(&context, totals, count)
                for i in range(count):
                    ranked[first + i] = slots[first + items[i].index]
                release(&context, NULL)
                first += count
    finally:
        release(&context, NULL)
    return found


def shuffle(int32_t[::1] values, uint64_t seed, Py_ssize_t width):
    """Fisher and Yates's shuffle, in place, of each run of `width`, which divides the length."""
    cdef Context context = new_context()
    cdef Py_ssize_t i, other, first = 0
    with nogil:
        while first < values.shape[0]:
            for i in range(1, width):
                other = first + random_below(&seed, i + 1)
                values[first + i], values[other] = values[other], values[first + i]
                tick(&context, 2)
            first += width
