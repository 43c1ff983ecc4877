"""The pytest plugin, for a run that has asked for a shard or for its times to be stored.

Under pytest-xdist each worker collects, splits and measures alike, and the controller reports and
stores. It runs on pytest 6.2 and later, so annotations that name pytest's classes stay unevaluated.
"""
