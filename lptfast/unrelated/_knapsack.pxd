# The 0-1 knapsack of one machine, for whole weights of any size below 2**52.
#
# It starts from the greedy solution, whose last profit per tick is `rate`. To flip an item, in or
# out, loses |profit - rate * weight| of the LP's value, so items are tried by rising loss, until
# one loses too much (Pisinger's expanding core). After each item a layer lists the undominated
# states, by falling room and rising profit. If the states run out, the result is an upper bound.

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, int64_t

from lptfast._kernel.context cimport Context, allocate


cdef enum:
    NO_STATE = -1


cdef struct Item:
    double weight
    double profit
    double key  # first its profit per tick, and then its loss
    int32_t pair
    bint taken


cdef struct State:
    double room
    double profit
    int32_t parent  # twice its index, plus 1 after a flip
    int32_t[2] children  # without and with the next flip: the state, or one that dominates it


cdef struct Knapsack:
    Item* items
    State* states
    Py_ssize_t* layers  # where the states begin after each number of items
    double* to_go
    Py_ssize_t n, most_states, n_tried, best_state
    double rate
    double relaxed  # the LP's value
    double next_loss  # the least among the items that were not tried
    int64_t steps


cdef inline int open_knapsack(
    Context* context, Knapsack* sack, Py_ssize_t most_items, Py_ssize_t most_states
) except -1 nogil:
    sack.items = <Item*>allocate(context, most_items, sizeof(Item))
    sack.layers = <Py_ssize_t*>allocate(context, most_items + 2, sizeof(Py_ssize_t))
    sack.states = <State*>allocate(context, most_states, sizeof(State))
    sack.to_go = <double*>allocate(context, most_states, sizeof(double))
    sack.most_states, sack.steps = most_states, 0
    return 0


cdef inline void take_greedily(Knapsack* sack, double room) noexcept nogil:
    """Find the rate by quickselect, and set the first state and each item's loss."""
    cdef Item* items = sack.items
    cdef Py_ssize_t k, above, below, low = 0, high = sack.n
    cdef double pivot, weight, profit = 0
    for k in range(sack.n):
        items[k].key = items[k].profit / max(items[k].weight, 1e-30)
    sack.rate = 0
    while low < high:  # those before `low` are taken, and those from `high` on are not
        pivot = max(items[(low + high) // 2].key, 0.0)
        k, above, below, weight = low, low, high, 0
        while k < below:
            if items[k].key > pivot:
                weight += items[k].weight
                items[k], items[above] = items[above], items[k]
                k, above = k + 1, above + 1
            elif items[k].key < pivot:
                below -= 1
                items[k], items[below] = items[below], items[k]
            else:
                k += 1
        sack.steps += 3 * (high - low)
        if weight > room:
            high = above
            continue
        room, low = room - weight, above
        while low < below and items[low].weight <= room and pivot > 0:
            room, low = room - items[low].weight, low + 1
        if low < below or pivot == 0:
            sack.rate = pivot
            break
    for k in range(sack.n):
        items[k].taken = k < low
        items[k].key = fabs(items[k].profit - sack.rate * items[k].weight)
        profit += items[k].profit if k < low else 0
    sack.states[0].room, sack.states[0].profit = room, profit
    sack.relaxed = profit + sack.rate * room


cdef inline double solve(Knapsack* sack, double room, double slack) noexcept nogil:
    """No set has a greater profit. With a `slack`, all sets that near the best are kept."""
    take_greedily(sack, room)
    cdef Item* items = sack.items
    cdef State* states = sack.states
    cdef Py_ssize_t k, least, tried = 0, core = sack.n
    cdef double removable = room - states[0].room, cutoff, best
    sack.layers[0], sack.layers[1], sack.best_state = 0, 1, 0
    while True:
        cutoff = states[sack.best_state].profit - slack
        k, least = tried, tried
        sack.steps += 4 + core - tried
        while k < core:
            if sack.relaxed - items[k].key <= cutoff:
                core -= 1
                removable -= items[k].weight if items[k].taken else 0
                items[k], items[core] = items[core], items[k]
            else:
                least = k if items[k].key < items[least].key else least
                k += 1
        sack.n_tried, sack.next_loss = tried, INFINITY
        if tried == core or sack.layers[tried] == sack.layers[tried + 1]:
            return states[sack.best_state].profit
        items[tried], items[least] = items[least], items[tried]
        if 3 * sack.layers[tried + 1] - 2 * sack.layers[tried] > sack.most_states:
            break
        removable -= items[tried].weight if items[tried].taken else 0
        # Without a slack, a state is kept only for what further flips could make of it.
        add_layer(sack, tried, cutoff + (0 if slack else items[tried].key), removable)
        tried += 1
    best, sack.next_loss = states[sack.best_state].profit, items[tried].key
    for k in range(sack.layers[tried], sack.layers[tried + 1]):
        best = max(best, states[k].profit + sack.rate * states[k].room - sack.next_loss)
    return best


cdef inline void add_layer(
    Knapsack* sack, Py_ssize_t item, double to_keep, double removable
) noexcept nogil:
    """Merge the last layer with its flipped copy. Later flips can free the `removable` weight."""
    cdef State* states = sack.states
    cdef Py_ssize_t stop = sack.layers[item + 1], end = stop, source
    cdef Py_ssize_t kept = sack.layers[item], flipped = kept
    cdef double sign = -1 if sack.items[item].taken else 1
    cdef double weight = sign * sack.items[item].weight, gain = sign * sack.items[item].profit
    cdef double room, profit, highest = -INFINITY, best = states[sack.best_state].profit
    cdef int32_t child = NO_STATE
    cdef bint flip
    sack.steps += 6 * (stop - kept)
    while kept < stop or flipped < stop:
        flip = kept == stop or (
            flipped < stop and states[flipped].room - weight > states[kept].room
        )
        if flip:
            source, flipped = flipped, flipped + 1
            room, profit = states[source].room - weight, states[source].profit + gain
        else:
            source, kept = kept, kept + 1
            room, profit = states[source].room, states[source].profit
        if room + removable < 0:
            child = NO_STATE
        elif profit > highest:
            highest, child = profit, NO_STATE
            if profit + sack.rate * room > to_keep or (room >= 0 and profit > best):
                if end == stop or states[end - 1].room != room:
                    end += 1
                child = <int32_t>(end - 1)
                states[child].room, states[child].profit = room, profit
                states[child].parent = <int32_t>(2 * source + flip)
                if room >= 0 and profit > best:
                    best, sack.best_state = profit, child
        states[source].children[flip] = child
    sack.layers[item + 2] = end


cdef inline void take_best(Knapsack* sack) noexcept nogil:
    """After `solve`: mark the items of the best set that it found."""
    cdef Py_ssize_t item = sack.n_tried, state = sack.best_state
    while state:
        while sack.layers[item] > state:
            item -= 1
        sack.items[item - 1].taken ^= sack.states[state].parent & 1
        state = sack.states[state].parent >> 1


cdef inline void find_losses(
    Knapsack* sack, double best, double* if_out, double* if_in
) noexcept nogil:
    """After `solve` with a slack: how far below `best` a set falls without each pair, and with it.

    Each is a lower bound, or else the true loss is at least the slack.
    """
    cdef State* states = sack.states
    cdef Item* item
    cdef Py_ssize_t k, state, flip, tried = sack.n_tried
    cdef double[2] reached
    cdef double gain, more
    for state in range(sack.layers[tried], sack.layers[tried + 1]):
        more = sack.rate * states[state].room - sack.next_loss
        sack.to_go[state] = max(more, 0.0) if states[state].room >= 0 else more
    for k in range(sack.n - 1, -1, -1):
        item = &sack.items[k]
        reached[0], reached[1] = best, sack.relaxed - item.key
        if k < tried:
            reached[0] = reached[1] = -INFINITY
            gain = -item.profit if item.taken else item.profit
            for state in range(sack.layers[k], sack.layers[k + 1]):
                sack.to_go[state] = -INFINITY
                for flip in range(2):
                    if states[state].children[flip] != NO_STATE:
                        more = sack.to_go[states[state].children[flip]] + flip * gain
                        sack.to_go[state] = max(sack.to_go[state], more)
                        reached[flip] = max(reached[flip], states[state].profit + more)
        if_out[item.pair] = max(best - reached[item.taken], 0.0)
        if_in[item.pair] = max(best - reached[not item.taken], 0.0)
    sack.steps += 3 * sack.layers[tried + 1] + 2 * sack.n
