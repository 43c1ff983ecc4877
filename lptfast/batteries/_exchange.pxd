# The best exchange of jobs between two charges, by the penalties for energy and for lateness.

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint64_t

from lptfast._kernel.splitmix cimport next_random
from lptfast._solver.base.exchange cimport extend_subset_sums, turn
from lptfast.batteries._state cimport Charge, State, Vehicle, lift, put


cdef enum:
    HAND = 4  # the number of a charge's jobs that are on offer, in any combination
    WHOLE = 1 << HAND  # the bundle of all jobs of a charge that has more


cdef struct Target:
    double busy  # the most for a vehicle
    Py_ssize_t fewest_charges
    Py_ssize_t most_charges
    bint strict  # whether no charge may get above the capacity
    double time_price  # of a unit of excess, at weight 1
    double energy_price
    double time_step  # any excess counts as this much more
    double energy_step


cdef struct Hand:
    int32_t charge
    int n_jobs
    int n_bundles  # the last of them empties the charge
    int32_t jobs[HAND]
    double times[WHOLE + 1]
    double energies[WHOLE + 1]


cdef struct Exchange:
    Hand hands[2]
    int bundles[2]
    double change


cdef inline void deal(State* state, Hand* hand, int32_t c, uint64_t coins) noexcept nogil:
    cdef Charge* charge = state.charges + c
    cdef int i, skips = charge.jobs.count - HAND
    cdef int32_t job
    hand.charge, hand.n_jobs = c, min(charge.jobs.count, <int>HAND)
    hand.times[0] = hand.energies[0] = 0
    for i in range(hand.n_jobs):
        if skips > 0 and coins >> i & 1:
            turn(&charge.jobs, state.job_links)
            skips -= 1
        hand.jobs[i] = job = turn(&charge.jobs, state.job_links)
        extend_subset_sums(hand.times, i, state.durations[job])
        extend_subset_sums(hand.energies, i, state.energies[job])
    hand.n_bundles = 1 << hand.n_jobs
    if charge.jobs.count > HAND:
        hand.times[WHOLE], hand.energies[WHOLE] = charge.time, charge.energy
        hand.n_bundles += 1


cdef inline double excess(double over, double step) noexcept nogil:
    return over + step if over > 0 else 0


cdef inline void find_exchange(
    State* state, const Target* target, Exchange* best, int32_t a, int32_t b, uint64_t* random
) noexcept nogil:
    """Charge a has jobs, and b may have none. The change is infinite if nothing may move."""
    cdef uint64_t coins = next_random(random)
    cdef Hand* ours = &best.hands[0]
    cdef Hand* theirs = &best.hands[1]
    deal(state, ours, a, coins)
    deal(state, theirs, b, coins >> HAND)
    cdef const Charge* one = state.charges + a
    cdef const Charge* two = state.charges + b
    cdef const Vehicle* first = state.vehicles + one.vehicle
    cdef const Vehicle* second = state.vehicles + two.vehicle
    cdef bint apart = first != second, opens = two.jobs.count == 0
    cdef double over_a = one.energy - state.capacity, over_b = two.energy - state.capacity
    cdef double late_a = first.busy - target.busy, late_b = second.busy - target.busy
    cdef double price_a = target.energy_price * one.weight
    cdef double price_b = target.energy_price * two.weight
    cdef double fine_a = target.time_price * first.weight
    cdef double fine_b = target.time_price * second.weight * apart
    cdef double now = (
        price_a * excess(over_a, target.energy_step) + price_b * excess(over_b, target.energy_step)
    ) + (fine_a * excess(late_a, target.time_step) + fine_b * excess(late_b, target.time_step))
    cdef double energy, time, cost, to_a, to_b, least = INFINITY
    cdef int i, j, more_a, more_b, ties = 0
    cdef int all_ours = ours.n_bundles - 1, all_theirs = theirs.n_bundles - 1
    for i in range(ours.n_bundles):
        for j in range(i == 0, theirs.n_bundles):
            energy = ours.energies[i] - theirs.energies[j]
            cost = (
                price_a * excess(over_a - energy, target.energy_step)
                + price_b * excess(over_b + energy, target.energy_step)
            )
            if cost > least or cost > now or (target.strict and cost > 0):
                continue
            time = ours.times[i] - theirs.times[j] if apart else 0
            to_a, to_b = -time, time
            if i == 0 or j == 0:
                more_a = -(i == all_ours)
                more_b = 1 if opens else -(j == all_theirs)
                if more_a + more_b > 0 and state.used.count >= target.most_charges:
                    continue
                if more_a + more_b < 0 and state.used.count <= target.fewest_charges:
                    continue
                to_a += state.recharge * (more_a if apart else more_a + more_b)
                to_b += state.recharge * more_b
            if not apart and i == all_ours and j == all_theirs:
                continue
            cost += (
                fine_a * excess(late_a + to_a, target.time_step)
                + fine_b * excess(late_b + to_b, target.time_step)
            )
            if cost <= least:
                ties = ties + 1 if cost == least else 1
                if ties == 1 or (next_random(random) >> 32) * ties >> 32 == 0:
                    least, best.bundles[0], best.bundles[1] = cost, i, j
    best.change = least - now


cdef inline int make(State* state, Exchange* exchange, int32_t* moved) noexcept nogil:
    """Return how many jobs moved. `moved` has room for all."""
    cdef int side, i, count = 0, ours = 0
    cdef Hand* hand
    cdef Charge* charge
    for side in range(2):
        hand, ours = &exchange.hands[side], count
        charge = state.charges + hand.charge
        if exchange.bundles[side] == WHOLE:
            for _ in range(charge.jobs.count):
                moved[count] = turn(&charge.jobs, state.job_links)
                count += 1
        for i in range(hand.n_jobs):
            if exchange.bundles[side] >> i & 1:
                moved[count] = hand.jobs[i]
                count += 1
    for i in range(count):
        lift(state, moved[i])
        put(state, moved[i], exchange.hands[i < ours].charge)
    return count
