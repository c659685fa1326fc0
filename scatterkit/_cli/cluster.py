"""The Dask cluster that a command runs on."""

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


def computed(result: "xr.Dataset") -> "xr.Dataset":
    """A lazy result from the cluster, with its progress reported."""
    from distributed import futures_of, get_client, wait

    pending = get_client().persist(result)
    futures = futures_of(pending)
    with reporting(len(futures)) as report:
        while (done := sum(future.done() for future in futures)) < len(futures):
            report(done)
            with suppress(TimeoutError):
                wait(futures, timeout=0.5)
    return pending.compute()
