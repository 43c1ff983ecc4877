"""The fully dynamic lower envelope, and dispatching on top of it."""
