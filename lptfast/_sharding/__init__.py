"""Splitting a test suite over runners, for the pytest plugin and `lptfast shard`.

The shards together run every current test exactly once, whatever the timings say. So the current
names decide what is split, timings only say how long each takes, and nothing else may count.
"""
