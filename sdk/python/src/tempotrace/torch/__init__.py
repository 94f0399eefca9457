"""Traces a `torch.distributed` job: `tempotrace.torch.instrument(model, optimizer)`."""

from tempotrace.torch.job import Job, instrument

__all__ = ["Job", "instrument"]
