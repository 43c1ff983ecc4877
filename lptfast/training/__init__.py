"""Batches of variable-length sequences for data-parallel training. PyTorch is not needed."""

from lptfast.training._sampler import BatchSampler

__all__ = ["BatchSampler"]
