"""Evening out bags: the iterative partial rebalancing of Balkanski, Ou, Stein and Wei.

Each bag has a home, its machine at the predicted speeds. In a step the lightest bag joins the home
of the heaviest that can be split, and LPT deals all the jobs there into its bags anew.

One home can draw all m bags, and so deal nearly all jobs m times. So once `singly` jobs have been
dealt, a step takes as many light bags as the home has. The paper's proof needs only that no bag
that joined a home was heavier than the lightest at the end. If a deal would break that, half as
many join.

A home that loses a bag is even from then on, as LPT leaves no bag of several jobs more than twice
as heavy as another. It is never dealt again, so its list of bags may go stale.
"""

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdlib cimport qsort

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport Context, allocate, new_context, release, tick
from lptfast._kernel.intrinsics cimport bits, from_bits
from lptfast._kernel.sort cimport sort_descending
from lptfast._kernel.sort_keys cimport Item
from lptfast._kernel.tournament cimport (
    CLOSED,
    Entry,
    build_tournament,
    clear_tournament,
    replay_tournament,
    tree_width,
)


cdef enum:
    END = -1  # of a list


cdef struct Bag:
    double load
    int32_t first_job
    int32_t next_bag  # of its home, whose list begins with the bag of the same number


cdef struct Bags:
    const double* sizes
    int64_t* assignment
    int64_t* homes
    Bag* bags
    int32_t* next_job
    size_t width  # of these two tournaments
    Entry* lightest
    Entry* heaviest  # of those that can be split, by CLOSED less the load


cdef struct Deal:
    int32_t* bags  # those of the home, and then those that join, lightest first
    int32_t* rising  # the same by number
    int32_t* jobs
    double* sizes  # these two as `jobs`
    int32_t* places  # in `rising`
    Entry* loads  # a tournament over those
    Py_ssize_t n_jobs


cdef inline void add_job(Bags* state, int32_t job, int32_t bag) noexcept nogil:
    """At the front."""
    state.assignment[job] = bag
    state.next_job[job], state.bags[bag].first_job = state.bags[bag].first_job, job


cdef inline void rank(Bags* state, int32_t bag) noexcept nogil:
    """Enter its load in both tournaments."""
    cdef int32_t first = state.bags[bag].first_job
    cdef uint64_t load = bits(state.bags[bag].load)
    cdef bint splits = first != END and state.next_job[first] != END
    replay_tournament(state.lightest, state.width + bag, load)
    replay_tournament(state.heaviest, state.width + bag, CLOSED - load * splits)


cdef Entry* new_tournament(Context* context, size_t width) except NULL nogil:
    cdef Entry* tree = <Entry*>allocate(context, 2 * width, sizeof(Entry))
    clear_tournament(tree, width)
    build_tournament(tree, width)
    return tree


cdef int open_bags(Context* context, Bags* state, Py_ssize_t n, Py_ssize_t m) except -1 nogil:
    """Jobs of size 0 take no part."""
    cdef Py_ssize_t i
    state.bags = <Bag*>allocate(context, m, sizeof(Bag))
    state.next_job = <int32_t*>allocate(context, n, sizeof(int32_t))
    state.width = tree_width(m)
    state.lightest = new_tournament(context, state.width)
    state.heaviest = new_tournament(context, state.width)
    for i in range(m):
        state.bags[i] = Bag(0, END, END)
        state.homes[i] = i
    for i in range(n):
        state.bags[state.assignment[i]].load += state.sizes[i]
        if state.sizes[n - 1 - i]:
            add_job(state, <int32_t>(n - 1 - i), <int32_t>state.assignment[n - 1 - i])
        tick(context, 16)
    for i in range(m):
        rank(state, <int32_t>i)
        tick(context, 64)
    return 0


cdef int open_deal(Context* context, Deal* deal, Py_ssize_t n, Py_ssize_t m) except -1 nogil:
    deal.bags = <int32_t*>allocate(context, m, sizeof(int32_t))
    deal.rising = <int32_t*>allocate(context, m, sizeof(int32_t))
    deal.jobs = <int32_t*>allocate(context, n, sizeof(int32_t))
    deal.sizes = <double*>allocate(context, n, sizeof(double))
    deal.places = <int32_t*>allocate(context, n, sizeof(int32_t))
    deal.loads = new_tournament(context, tree_width(m))
    return 0


cdef int by_number(const void* one, const void* other) noexcept nogil:
    return (<const int32_t*>one)[0] - (<const int32_t*>other)[0]


cdef double try_deal(
    Context* context, const Bags* state, Deal* deal, Py_ssize_t count
) except -1 nogil:
    """LPT on the jobs of the deal's first `count` bags. Returns the least load."""
    cdef Py_ssize_t i, n = 0, width = tree_width(count)
    cdef int32_t job
    cdef void* mark = context.blocks
    for i in range(count):
        deal.rising[i] = deal.bags[i]
    qsort(deal.rising, count, sizeof(int32_t), by_number)
    clear_tournament(deal.loads, width)
    for i in range(count):
        deal.loads[width + i].load = 0
        job = state.bags[deal.rising[i]].first_job
        while job != END:
            deal.jobs[n], deal.sizes[n] = job, state.sizes[job]
            job = state.next_job[job]
            n += 1
    build_tournament(deal.loads, width)
    cdef const Item* falling = sort_descending(context, deal.sizes, n)
    cdef Entry least = deal.loads[1]
    for i in range(n):
        deal.places[falling[i].index] = <int32_t>(least.leaf - width)
        least = replay_tournament(
            deal.loads, least.leaf, bits(from_bits(least.load) + from_bits(falling[i].key))
        )
        tick(context, 32)
    release(context, mark)
    deal.n_jobs = n
    return from_bits(least.load)


cdef void keep_deal(Bags* state, const Deal* deal, Py_ssize_t count, int64_t home) noexcept nogil:
    cdef Py_ssize_t i, width = tree_width(count)
    for i in range(count):
        state.bags[deal.rising[i]].load = from_bits(deal.loads[width + i].load)
        state.bags[deal.bags[i]].first_job = END
        state.bags[deal.bags[i]].next_bag = deal.bags[i + 1] if i + 1 < count else END
        state.homes[deal.bags[i]] = home
    for i in range(deal.n_jobs - 1, -1, -1):
        add_job(state, deal.jobs[i], deal.rising[deal.places[i]])


cdef Py_ssize_t step(
    Context* context, Bags* state, Deal* deal, const double* limits, double even, bint singly
) except -1 nogil:
    """Return the number of jobs dealt: 0 if the bags are even, or the home is at its limit."""
    cdef double light = from_bits(CLOSED - state.heaviest[1].load) / even, total = 0
    if light <= from_bits(state.lightest[1].load):
        return 0
    cdef int64_t home = state.homes[state.heaviest[1].leaf - state.width]
    cdef int32_t bag = <int32_t>home
    cdef Py_ssize_t i, own = 0, joining = 0
    while bag != END:
        deal.bags[own] = bag
        own += 1
        total += state.bags[bag].load
        bag = state.bags[bag].next_bag
    while joining < (1 if singly else own) and from_bits(state.lightest[1].load) < light:
        bag = <int32_t>(state.lightest[1].leaf - state.width)
        total += state.bags[bag].load
        if total > limits[home]:
            break
        deal.bags[own + joining] = bag
        joining += 1
        replay_tournament(state.lightest, state.width + bag, CLOSED)
    if joining == 0:
        return 0
    cdef Py_ssize_t count = own + joining
    while (
        try_deal(context, state, deal, own + joining)
        < state.bags[deal.bags[own + joining - 1]].load
        and joining > 1
    ):
        joining //= 2
    keep_deal(state, deal, own + joining, home)
    for i in range(count):
        rank(state, deal.bags[i])
    return deal.n_jobs


def even_out(sizes, assignment, homes, limits, double even, int64_t singly):
    """Change the assignment and fill `homes`, keeping each home's load within its limit.

    Bags are even once none of several jobs is more than `even` times the lightest. That is 4, or 2
    where all jobs have size 1.
    """
    cdef const double* most = <const double*>address(limits)
    cdef Py_ssize_t dealt = 1, n = len(sizes), m = len(homes)
    cdef Context context = new_context()
    cdef Bags state
    cdef Deal deal
    state.sizes = <const double*>address(sizes)
    state.assignment = <int64_t*>address(assignment)
    state.homes = <int64_t*>address(homes)
    try:
        with nogil:
            open_bags(&context, &state, n, m)
            open_deal(&context, &deal, n, m)
            while dealt:
                dealt = step(&context, &state, &deal, most, even, singly > 0)
                singly -= dealt
    finally:
        release(&context, NULL)
