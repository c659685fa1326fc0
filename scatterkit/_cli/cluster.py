"""The Dask cluster that a command runs on."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from .._errors import ScatterkitError, needs_extra


@contextmanager
def cluster(workers: int | None, scheduler: str | None) -> Iterator[None]:
    """Make a local cluster or a remote one Dask's default, if either is asked for."""
    if workers and scheduler:
        raise ScatterkitError("give --workers or --scheduler, not both")
    if not (workers or scheduler):
        yield
        return
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise needs_extra("a cluster", "dask") from None
    try:
        if scheduler:
            client = Client(scheduler, timeout=10)
        else:
            client = Client(
                n_workers=workers,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                silence_logs=logging.CRITICAL,
            )
    except (OSError, ValueError) as error:
        raise ScatterkitError(f"cannot reach the cluster {scheduler or ''}: {error}") from error
    with client:
        try:
            yield
        except KilledWorker as error:
            raise ScatterkitError(
                "the workers keep dying; they may lack memory or a plugin"
            ) from error
