"""Prices for the LP relaxation, by the method of multipliers.

In a pass each job in turn moves to the machine where it costs least. A machine's price rises with
each job that comes and falls with each that leaves, and after the pass it moves by how far the
machine's load is from the mean. Fees do the same for `max_jobs`. As the step shrinks, the prices
approach the LP's dual solution, and the assignment a rounding of its primal one. No proof rests on
this arithmetic.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t

from lptfast._kernel.context cimport Context, allocate, new_context, release, tick
from lptfast.unrelated._rows cimport Table, open_table, read_row

cdef double STEEPEST = 3  # the most that a price gains after a pass, as a share
cdef double CHEAPEST = 1e-30  # of rates, which add up to 1
cdef double DEAREST = 1e20  # of fees. With these limits all costs are finite, as the bound needs.


@cython.final
cdef class Auction:
    """Changes `rates`, `fees` and `assignment` in place. Jobs go where they can end by `target`."""

    cdef object work
    cdef Context context
    cdef Table table
    cdef double[::1] rates, fees
    cdef int64_t[::1] assignment
    cdef double* loads
    cdef double* excess  # of each machine's jobs over its places
    cdef double* base_fees  # at the start of the pass
    cdef double cost  # of all jobs
    cdef double mean  # of the loads, weighted by price

    def __cinit__(self):
        self.context = new_context()

    def __dealloc__(self):
        release(&self.context, NULL)

    def __init__(self, work, double target, rates, fees, assignment):
        cdef Py_ssize_t i, job, m = len(rates)
        self.work, self.rates, self.fees, self.assignment = work, rates, fees, assignment
        open_table(&self.context, &self.table, work, target)
        self.loads = <double*>allocate(&self.context, 3 * m, sizeof(double))
        self.excess, self.base_fees = self.loads + m, self.loads + 2 * m
        cdef const double[::1] loads = work.loads(assignment)
        for i in range(m):
            self.loads[i], self.excess[i] = loads[i], -self.table.places[i]
        for job in range(self.table.n):
            self.excess[self.assignment[job]] += 1
        self._normalise()

    def run(self, double step):
        """One pass, in which a job of average length changes a price by the share `step`."""
        with nogil:
            self._move_jobs(step)
            self._move_prices(step)
            self._normalise()

    cdef inline void _count(self, Py_ssize_t i, double jobs, double fee_step) noexcept nogil:
        self.excess[i] += jobs
        self.fees[i] = min(max(self.base_fees[i] + fee_step * self.excess[i], 0.0), DEAREST)

    cdef int _move_jobs(self, double step) except -1 nogil:
        cdef Py_ssize_t i, job, own, best, n = self.table.n, m = self.table.m
        cdef double per_tick = step * n / (m * self.mean), fee_step = step * self.cost / n
        cdef double cost, lowest, rate
        cdef double* rates = &self.rates[0]
        cdef const double* fees = &self.fees[0]
        cdef const double* row
        for i in range(m):
            self._count(i, 0, fee_step)
        for job in range(n):
            row, own = read_row(&self.table, job), self.assignment[job]
            rate = rates[own]
            rates[own] = max(rate / (1 + per_tick * row[own]), CHEAPEST)
            self._count(own, -1, fee_step)
            best, lowest = own, rates[own] * row[own] + fees[own]
            if row[own] > self.table.rooms[own]:
                lowest = INFINITY
            for i in range(m):
                cost = rates[i] * row[i] + fees[i]
                if cost < lowest and row[i] <= self.table.rooms[i]:
                    best, lowest = i, cost
            self._count(best, 1, fee_step)
            if best == own:
                rates[own] = rate
            else:
                rates[best] = min(rates[best] * (1 + per_tick * row[best]), 1 / CHEAPEST)
                self.loads[own] -= row[own]
                self.loads[best] += row[best]
                self.assignment[job] = best
            tick(&self.context, m)
        return 0

    cdef void _move_prices(self, double step) noexcept nogil:
        cdef Py_ssize_t i
        cdef double jobs, change, level = self._level(), lowest = INFINITY
        for i in range(self.table.m):
            jobs = (self.loads[i] / level - 1) * self.table.n / self.table.m  # too many
            change = 1 + min(step * fabs(jobs) / 2, STEEPEST)
            self.rates[i] *= change if jobs > 0 else 1 / change
            lowest = min(lowest, self.fees[i])
        for i in range(self.table.m):  # a fee that all machines charge only lowers the bound
            self.fees[i] -= lowest

    cdef double _level(self) noexcept nogil:
        """The mean load, weighted by what a job pays for time. A full machine cannot rise to it."""
        cdef Py_ssize_t i
        cdef double weight, weights = 1e-300, total = 0
        for i in range(self.table.m):
            weight = self.rates[i] * self.loads[i] / max(self.excess[i] + self.table.places[i], 1.0)
            weight *= 0.01 if self.fees[i] else 1
            weights += weight
            total += weight * self.loads[i]
        return max(total / weights, 1.0)

    cdef void _normalise(self) noexcept nogil:
        cdef Py_ssize_t i
        cdef double total = 0
        for i in range(self.table.m):
            total += self.rates[i]
        self.mean = self.cost = 0
        for i in range(self.table.m):
            self.rates[i] = max(self.rates[i] / total, CHEAPEST)
            self.base_fees[i] = self.fees[i] = min(self.fees[i] / total, DEAREST)
            self.mean += self.rates[i] * self.loads[i]
            self.cost += self.fees[i] * (self.excess[i] + self.table.places[i])
        self.mean = max(self.mean, 1.0)
        self.cost += self.mean
