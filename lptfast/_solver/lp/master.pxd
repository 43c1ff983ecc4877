# The LP by column generation. A configuration is a set of jobs that suits one machine of a class.
#
# There is a row for each kind of job and then one for each class of machine. The cost is the
# machines that are lacking. The prices only suggest a proof: they are rounded to integers, the
# knapsack finds the most that each machine can hold in worth, and the jobs together are worth more.

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint64_t

from lptfast._kernel.context cimport Context, allocate
from lptfast._kernel.splitmix cimport random_below
from lptfast._solver.lp.knapsack cimport (
    OUT_OF_REACH,
    Knapsack,
    best_worths,
    fill,
    item_before,
    worth_ending_in,
)
from lptfast._solver.lp.simplex cimport (
    ARTIFICIAL,
    MOST_ENTRIES,
    Column,
    Simplex,
    add_entry,
    find_prices,
    gain_of,
    repair_signs,
    open_simplex,
    pivot,
    start_afresh,
)


cdef enum:
    PIVOTS_A_ROUND = 30


cdef enum:  # roles
    CONFIGURATION = 0  # whose first entry is its class
    SLACK = 1
    LACK = 2
    # A job takes the place of one of the next kind. That keeps the prices in the order of the
    # sizes, which saves most rounds (Valerio de Carvalho, 2005), but such a solution is no plan.
    STAND_IN = 3


cdef enum Verdict:
    OPEN
    FEASIBLE
    REFUTED  # with a proof
    STUCK  # at an optimum that lacks machines, but too few for a proof


cdef struct Master:
    Simplex lp
    Knapsack sack
    Py_ssize_t n_classes
    int64_t* sides  # the jobs of each kind that are left, then the machines of each class
    int64_t* rooms  # of each class
    Column* pool  # the fixed columns, and then a ring of the newest configurations
    Py_ssize_t n_fixed, n_pooled, pool_size, newest
    bint stand_ins
    double* anchor  # the prices that came closest to a proof, scaled to a total worth of 1
    double* trial
    double closest
    int64_t worth  # of all jobs, in the last knapsack
    int64_t age  # pivots since the inverse was fresh
    uint64_t random


cdef inline int open_master(Context* context, Master* master) except -1 nogil:
    """Once the knapsack is open, and the classes are counted."""
    cdef Py_ssize_t i, d = master.sack.n_kinds, n = d + master.n_classes
    cdef int sign = -1 if master.sack.covering else 1
    open_simplex(context, &master.lp, n)
    master.pool_size = 6 * n + 64
    master.pool = <Column*>allocate(context, master.pool_size, sizeof(Column))
    master.anchor = <double*>allocate(context, 2 * d, sizeof(double))
    master.trial = master.anchor + d
    master.n_pooled = 0
    for i in range(d):
        add_entry(new_column(master, SLACK, 0), i, -sign)
    for i in range(d, n):
        # With one class a machine to spare counts too, so that a dive keeps some room.
        add_entry(new_column(master, SLACK, -1 if n == d + 1 else 0), i, sign)
        add_entry(new_column(master, LACK, 1), i, -sign)
    for i in range(d - 1):
        add_entry(new_column(master, STAND_IN, 0), i, sign)
        add_entry(&master.pool[master.n_pooled - 1], i + 1, -sign)
    master.n_fixed = master.newest = master.n_pooled
    return 0


cdef inline Column* new_column(Master* master, int32_t role, double cost) noexcept nogil:
    cdef Column* column = &master.pool[master.n_pooled]
    column.role, column.cost, column.n = role, cost, 0
    master.n_pooled += 1
    return column


cdef inline void keep(Master* master, const Column* column) noexcept nogil:
    master.pool[master.newest] = column[0]
    master.n_pooled = max(master.n_pooled, master.newest + 1)
    master.newest = master.newest + 1 if master.newest + 1 < master.pool_size else master.n_fixed


cdef inline int64_t weight_of(const Master* master, const Column* column) noexcept nogil:
    cdef int64_t weight = 0
    cdef Py_ssize_t k
    for k in range(1, column.n):
        weight += master.sack.sizes[column.rows[k]] * column.values[k]
    return weight


cdef inline bint is_usable(const Master* master, const Column* column) noexcept nogil:
    """Whether it suits the rooms, and the jobs and machines that are left."""
    if column.role != CONFIGURATION:
        return column.role != ARTIFICIAL and (master.stand_ins or column.role != STAND_IN)
    cdef Py_ssize_t k
    for k in range(column.n):
        if column.values[k] > master.sides[column.rows[k]]:
            return False
    cdef int64_t over = weight_of(master, column)
    over -= master.rooms[column.rows[0] - master.sack.n_kinds]
    return over >= 0 if master.sack.covering else over <= 0


cdef inline void restart(Master* master) noexcept nogil:
    """From an empty basis. The sides are nudged apart, or most pivots would make no headway."""
    cdef Py_ssize_t i
    start_afresh(&master.lp)
    for i in range(master.lp.n):
        master.lp.amounts[i] = master.sides[i] + 1e-11 * (1000 + random_below(&master.random, 1000))
    master.age = 0
    reprice(master)


cdef inline void reprice(Master* master) noexcept nogil:
    """After any change of the sides, the rooms or `stand_ins`: unusable columns get a high cost."""
    cdef Py_ssize_t i
    cdef Column* column
    repair_signs(&master.lp)
    for i in range(master.lp.n):
        column = &master.lp.basis[i]
        if not is_usable(master, column):
            column.cost = 4  # machines
        elif column.role in (CONFIGURATION, STAND_IN):
            column.cost = 0
    for i in range(master.n_fixed - (master.sack.n_kinds - 1), master.n_pooled):
        master.pool[i].cost = 0 if is_usable(master, &master.pool[i]) else INFINITY
    find_prices(&master.lp)
    master.lp.work += 32 * master.n_pooled
    master.closest = -INFINITY


cdef inline double lacking(const Master* master) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t i
    for i in range(master.lp.n):
        if master.lp.basis[i].cost > 0:
            total += master.lp.amounts[i]
    return total


cdef inline Py_ssize_t pivot_in_pool(Master* master, Py_ssize_t most) noexcept nogil:
    """Make up to this number of pivots, and return how many."""
    cdef Py_ssize_t i, best, made = 0
    cdef double gain, greatest, least = 1e-9
    while made < most:
        best, greatest = -1, least
        for i in range(master.n_pooled):
            if master.pool[i].cost < INFINITY:
                gain = gain_of(&master.lp, &master.pool[i])
                if gain > greatest:
                    best, greatest = i, gain
        master.lp.work += 16 * master.n_pooled
        if best < 0:
            break
        least = max(least, greatest / 20)  # for less, new columns are the better buy
        made += 1
        master.age += 1
        if not pivot(&master.lp, &master.pool[best]) or master.age > 100 * master.lp.n:
            restart(master)
    return made


cdef inline Py_ssize_t generate(Master* master, Py_ssize_t machine_class) noexcept nogil:
    """Pool the best configuration with each last item, if it gains. Returns how many did."""
    cdef Knapsack* sack = &master.sack
    cdef Py_ssize_t last, item, room, found = 0
    cdef Column column
    for last in range(sack.n_items - 1, -2, -1):
        room, item = master.rooms[machine_class], last
        if last >= 0 and worth_ending_in(sack, last, room) == OUT_OF_REACH:
            continue
        column.role, column.cost, column.n = CONFIGURATION, 0, 0
        add_entry(&column, sack.n_kinds + machine_class, 1)
        while item >= 0 and column.n < MOST_ENTRIES:
            if column.rows[column.n - 1] != sack.items[item].kind:
                add_entry(&column, sack.items[item].kind, 0)
            column.values[column.n - 1] += sack.items[item].copies
            room = max(room - sack.items[item].weight, 0)
            item = item_before(sack, item, room)
        master.lp.work += 200 * column.n
        if gain_of(&master.lp, &column) > 1e-8 and is_usable(master, &column):
            keep(master, &column)
            found += 1
            if found * master.n_classes >= master.lp.n:
                break
    return found


cdef inline bint refutes(Master* master, double lean) noexcept nogil:
    """Fill the knapsack at prices between the LP's and the anchor."""
    cdef Knapsack* sack = &master.sack
    cdef double total = 0, sign = -1 if sack.covering else 1
    cdef Py_ssize_t i, d = sack.n_kinds
    if master.closest == -INFINITY:  # begin at prices in proportion to the sizes
        for i in range(d):
            total += <double>sack.sizes[i] * master.sides[i]
        for i in range(d):
            master.anchor[i] = sign * sack.sizes[i] / max(total, 1.0)
    total = 1e-200
    for i in range(d):
        total += max(sign * master.lp.prices[i], 0.0) * master.sides[i]
    for i in range(d):
        master.trial[i] = lean * master.anchor[i] + (1 - lean) * master.lp.prices[i] / total
    master.worth = fill(sack, master.trial, master.sides)
    master.lp.work += sack.n_items * sack.width
    cdef int64_t held = 0
    for i in range(master.n_classes):
        held += best_worths(sack)[master.rooms[i]] * master.sides[d + i]
    cdef double closeness = (master.worth - held) / (sign * master.worth + 1.0)
    if closeness > master.closest:
        master.closest = closeness
        for i in range(d):
            master.anchor[i] = master.trial[i]
    return master.worth > held


cdef inline Verdict take_round(Master* master) noexcept nogil:
    """Some pivots, and then new columns."""
    pivot_in_pool(master, PIVOTS_A_ROUND)
    if lacking(master) < 1e-4:
        return FEASIBLE
    cdef Py_ssize_t i, found = 0
    cdef double lean = 0.85
    for _ in range(2):  # the LP's prices swing widely, so leaning saves rounds
        if refutes(master, lean):
            return REFUTED
        for i in range(master.n_classes):
            found += generate(master, i)
        if found:
            return OPEN
        lean = 0
    return OPEN if pivot_in_pool(master, 1) else STUCK
