"""The Zarr format of results, which is written chunk by chunk and can be resumed.

A store is built inside a draft folder, NAME.zarr.partial, and moves to its destination once it is
complete. The draft holds:

- ``store``: the store that is being written.
- ``done/token``: a hash of the computation, which shows whether a later run may resume it.
- ``done/I.J...``: an empty marker file for each chunk that is safely written, named by its index.
- ``replaced``: the old store, in the moment between moving it aside and deleting it.
"""

import contextlib
import itertools
import shutil
from collections.abc import Hashable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._engine.execution.progress import reporting
from ..._errors import ScatterkitError, needs_extra, warn_input
from .._atomic import check_writable, keep_beside, writing
from .._inputs import release_output

if TYPE_CHECKING:
    import xarray as xr

_ChunkIndex = dict[Hashable, int]  # a chunk's number along each dimension

_MAX_LOADED_BYTES = 2**28  # a smaller store is read into memory, and a larger one stays lazy
# The files that mark a folder as a Zarr group or array, in versions 2 and 3 of the format.
_GROUP_MARKERS = (".zgroup", "zarr.json")
_ARRAY_MARKERS = (".zarray", "zarr.json")


def _import_zarr() -> Any:
    """Return the module zarr, or raise an error that says how to install it and Dask."""
    try:
        import dask.array  # noqa: F401
        import zarr
    except ImportError:
        raise needs_extra("a .zarr store", "dask") from None
    return zarr


def _draft_folder(path: Path) -> Path:
    """Return the folder in which the store at a path is built."""
    return path.with_name(path.name + ".partial")


def _contains_any(folder: Path, names: tuple[str, ...]) -> bool:
    """Return whether a folder has an entry with one of these names."""
    return any((folder / name).exists() for name in names)


def check_store(path: Path) -> None:
    """Raise an error if a store cannot be written at a path, or would delete unrelated files."""
    _import_zarr()
    check_writable(path, is_store=True)
    for folder, markers in ((path, _GROUP_MARKERS), (_draft_folder(path), ("done",))):
        if _contains_any(folder, markers) or not folder.exists():
            continue
        if folder.is_file() or any(folder.iterdir()):
            raise ScatterkitError(
                f"cannot write {path}: {folder} is in the way, and is no Zarr store"
            )
    for entry in path.glob("[!.]*"):
        if entry.name != "zarr.json" and not _contains_any(entry, _ARRAY_MARKERS):
            raise ScatterkitError(f"cannot write {path}: {entry} would be lost; move it out")


def write(result: "xr.Dataset", path: Path, progress: bool = False) -> None:
    """Write a result as a Zarr store, resuming an interrupted draft of the same computation."""
    with writing(path):
        target = path.resolve()
        result = result.drop_encoding().unify_chunks()
        draft = _draft_folder(target)
        release_output(draft)
        _prepare_draft(result, draft)
        _write_missing_chunks(result, draft, progress)
        release_output(target)
        try:
            if target.exists():
                shutil.rmtree(draft / "replaced", ignore_errors=True)
                target.rename(draft / "replaced")
        except OSError as error:
            kept_elsewhere = keep_beside(draft / "store", path, error)
            shutil.rmtree(draft)
            raise kept_elsewhere from error
        (draft / "done" / "token").unlink()
        shutil.move(draft / "store", target)
        shutil.rmtree(draft)


def _prepare_draft(result: "xr.Dataset", draft: Path) -> None:
    """Start a draft with everything but the lazy chunks, unless one of this computation exists."""
    from dask.base import tokenize

    token = tokenize(result)
    token_file = draft / "done" / "token"
    if token_file.is_file():
        if token_file.read_text() == token:
            return
        warn_input(f"{draft} is from another scene, sweep or version, so it is not resumed")
    with contextlib.suppress(FileNotFoundError):
        shutil.rmtree(draft)
    token_file.parent.mkdir(parents=True)
    # Version 2 of the format has a settled type for the text of labels.
    result.to_zarr(draft / "store", compute=False, zarr_format=2, consolidated=False)
    token_file.write_text(token)


def _write_missing_chunks(result: "xr.Dataset", draft: Path, progress: bool) -> None:
    """Compute and write each chunk of a result that the draft has no marker for.

    Only this process writes, so a cluster's workers need not share its disk.
    """
    import dask

    lazy = {str(name): variable for name, variable in result.variables.items() if variable.chunks}
    if not lazy:
        return
    group = _import_zarr().open_group(draft / "store", mode="r+", use_consolidated=False)
    stored_arrays = {name: group[name] for name in lazy}
    delayed_chunks = {
        name: variable.data.to_delayed(optimize_graph=False) for name, variable in lazy.items()
    }
    # Along each dimension, chunk i runs from edges[i] to edges[i + 1].
    edges = {dim: np.cumsum([0, *lengths]) for dim, lengths in result.chunksizes.items()}
    chunk_numbers = [range(len(dim_edges) - 1) for dim_edges in edges.values()]
    all_chunks = [
        dict(zip(edges, numbers, strict=True)) for numbers in itertools.product(*chunk_numbers)
    ]

    def marker_file(chunk: _ChunkIndex) -> Path:
        return draft / "done" / ".".join(map(str, chunk.values()))

    def tasks_of(chunk: _ChunkIndex) -> dict[str, Any]:
        """Return the Dask task that computes this chunk of each lazy variable."""
        return {
            name: delayed_chunks[name][tuple(chunk[dim] for dim in variable.dims)]
            for name, variable in lazy.items()
        }

    def region_of(chunk: _ChunkIndex, name: str) -> tuple[slice, ...]:
        """Return the slices of the named variable that a chunk covers."""
        return tuple(
            slice(edges[dim][chunk[dim]], edges[dim][chunk[dim] + 1]) for dim in lazy[name].dims
        )

    missing = [chunk for chunk in all_chunks if not marker_file(chunk).exists()]
    done_count = len(all_chunks) - len(missing)
    # Two chunks for each thread keep the threads busy, while few are held in memory at once.
    batch_size = 2 * _dask_thread_count()
    silent = contextlib.nullcontext(lambda _: None)
    with reporting(len(all_chunks), done_count) if progress else silent as report:
        for start in range(0, len(missing), batch_size):
            batch = missing[start : start + batch_size]
            computed = dask.compute(*map(tasks_of, batch))
            for chunk, values_by_name in zip(batch, computed, strict=True):
                for name, values in values_by_name.items():
                    stored_arrays[name][region_of(chunk, name)] = values
                marker_file(chunk).touch()
                done_count += 1
                report(done_count)


def _dask_thread_count() -> int:
    """Return the number of threads in the Dask cluster, or of local cores if there is none."""
    from dask.system import CPU_COUNT

    with contextlib.suppress(ImportError, ValueError):
        from distributed import get_client

        return max(1, sum(get_client().nthreads().values()))
    return int(CPU_COUNT)


def read(path: Path) -> "xr.Dataset":
    """Read a result from a Zarr store. The data of a large one stay on disk, as Dask arrays."""
    import xarray as xr

    _import_zarr()
    if not path.is_dir():
        if _draft_folder(path).exists():
            raise ScatterkitError("its run is unfinished; repeat the command to resume it")
        raise ScatterkitError("no such store")
    result = xr.open_zarr(path, consolidated=False, decode_timedelta=False, mask_and_scale=False)
    result = result.drop_encoding()
    for variable in result.variables.values():
        # This attribute comes from the store's encoding, and was not the result's.
        variable.attrs.pop("_FillValue", None)
    coords = {name: coordinate.compute() for name, coordinate in result.coords.variables.items()}
    return result.load() if result.nbytes < _MAX_LOADED_BYTES else result.assign_coords(coords)
