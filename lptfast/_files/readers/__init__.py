"""From a path to jobs, a fleet, a plan or timings."""
