"""`contiguous`: the best split that keeps the order of the jobs."""
