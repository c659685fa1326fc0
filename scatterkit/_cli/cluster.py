"""The Dask cluster on which ``scatterkit run`` works if given --workers or --scheduler."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from .._engine.execution.progress import reporting
from .._errors import ScatterkitError, needs_extra

if TYPE_CHECKING:
    import xarray as xr


@contextmanager
def cluster(workers: int | None, scheduler: str | None) -> Iterator[None]:
    """Make a local or a remote cluster Dask's default within the block, if either is asked for.

    Parameters
    ----------
    workers : int or None
        The number of local processes to start, with one thread each.
    scheduler : str or None
        The address of a running cluster's scheduler.
    """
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


def compute_on_cluster(result: "xr.Dataset") -> "xr.Dataset":
    """Compute a lazy result on the default cluster, report its progress, and return it."""
    from distributed import futures_of, get_client, wait

    pending = get_client().persist(result)
    futures = futures_of(pending)
    with reporting(len(futures)) as report:
        while True:
            done_count = sum(future.done() for future in futures)
            if done_count == len(futures):
                break
            report(done_count)
            with suppress(TimeoutError):
                wait(futures, timeout=0.5)
    return pending.compute()
