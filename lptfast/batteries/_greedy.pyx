"""LPT with batteries: each job goes to the vehicle that is free first, which recharges if it must.

Jobs come longest first. Ties go to the lower index, of jobs and of vehicles.
"""

from libc.stdint cimport int64_t

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport Context, allocate, new_context, release, tick
from lptfast._kernel.intrinsics cimport bits, from_bits
from lptfast._kernel.sort cimport sort_descending
from lptfast._kernel.sort_keys cimport Item
from lptfast._kernel.tournament cimport (
    Entry,
    build_tournament,
    clear_tournament,
    replay_tournament,
    tree_width,
)


cdef struct Battery:
    double used
    int64_t recharges


def recharge_when_empty(work, vehicles, charges):
    """Fill each job's vehicle, and its charge as that vehicle numbers them."""
    cdef const double* durations = <const double*>address(work.durations)
    cdef const double* energies = <const double*>address(work.energies)
    cdef int64_t* vehicle_of = <int64_t*>address(vehicles)
    cdef int64_t* charge_of = <int64_t*>address(charges)
    cdef double end, capacity = work.capacity, recharge = work.recharge
    cdef Py_ssize_t i, job, n = len(vehicles), m = work.vehicles, width = tree_width(m)
    cdef Context context = new_context()
    cdef const Item* jobs
    cdef Entry* free_from
    cdef Battery* batteries
    cdef Battery* battery
    try:
        with nogil:
            jobs = sort_descending(&context, durations, n)
            free_from = <Entry*>allocate(&context, 2 * width, sizeof(Entry))
            batteries = <Battery*>allocate(&context, m, sizeof(Battery))
            clear_tournament(free_from, width)
            for i in range(m):
                free_from[width + i].load = 0
                batteries[i] = Battery(0, 0)
            build_tournament(free_from, width)
            for i in range(n):
                job, end = jobs[i].index, from_bits(free_from[1].load)
                vehicle_of[job] = free_from[1].leaf - width
                battery = batteries + vehicle_of[job]
                if battery.used + energies[job] > capacity:
                    battery[0] = Battery(0, battery.recharges + 1)
                    end += recharge
                battery.used += energies[job]
                charge_of[job] = battery.recharges
                replay_tournament(free_from, free_from[1].leaf, bits(end + durations[job]))
                tick(&context, 32)
    finally:
        release(&context, NULL)
