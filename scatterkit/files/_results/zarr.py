"""Results as Zarr stores, written chunk by chunk.

A store is built inside the folder NAME.zarr.partial, and moves to its place once it is whole.
Beside it there, `done` holds a token of the computation and a marker for each chunk that is safely
written.
"""

import contextlib
import itertools
import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._engine.execution.progress import reporting
from ..._errors import ScatterkitError, needs_extra, warn_input
from .._atomic import check_writable, keep_beside, writing
from .._inputs import release_output

if TYPE_CHECKING:
    import xarray as xr

_LOADED = 2**28  # bytes: a smaller store is read into memory


def _need_zarr() -> Any:
    try:
        import dask.array  # noqa: F401
        import zarr
    except ImportError:
        raise needs_extra("a .zarr store", "dask") from None
    return zarr


def _draft_of(path: Path) -> Path:
    return path.with_name(path.name + ".partial")


def check_store(path: Path) -> None:
    _need_zarr()
    check_writable(path, is_store=True)
    for folder, marks in ((path, (".zgroup", "zarr.json")), (_draft_of(path), ("done",))):
        ours = any((folder / mark).exists() for mark in marks)
        if folder.exists() and not ours and (folder.is_file() or any(folder.iterdir())):
            raise ScatterkitError(
                f"cannot write {path}: {folder} is in the way, and is no Zarr store"
            )
    for entry in (entry for entry in path.glob("[!.]*") if entry.name != "zarr.json"):
        if not any((entry / mark).exists() for mark in (".zarray", "zarr.json")):
            raise ScatterkitError(f"cannot write {path}: {entry} would be lost; move it out")


def write(result: "xr.Dataset", path: Path, progress: bool = False) -> None:
    with writing(path):
        target, result = path.resolve(), result.drop_encoding().unify_chunks()
        draft = _draft_of(target)
        release_output(draft)
        _prepare(result, draft)
        _fill(result, draft, progress)
        release_output(target)
        try:
            if target.exists():
                shutil.rmtree(draft / "replaced", ignore_errors=True)
                target.rename(draft / "replaced")
        except OSError as error:
            kept = keep_beside(draft / "store", path, error)
            shutil.rmtree(draft)
            raise kept from error
        (draft / "done" / "token").unlink()
        shutil.move(draft / "store", target)
        shutil.rmtree(draft)


def _prepare(result: "xr.Dataset", draft: Path) -> None:
    """Keep a draft of this very computation, and replace any other by an empty one."""
    from dask.base import tokenize

    token, note = tokenize(result), draft / "done" / "token"
    if note.is_file() and note.read_text() == token:
        return
    if note.is_file():
        warn_input(f"{draft} is from another scene, sweep or version, so it is not resumed")
    with contextlib.suppress(FileNotFoundError):
        shutil.rmtree(draft)
    note.parent.mkdir(parents=True)
    # Version 2 of the format has a settled type for the text of labels.
    result.to_zarr(draft / "store", compute=False, zarr_format=2, consolidated=False)
    note.write_text(token)


def _fill(result: "xr.Dataset", draft: Path, progress: bool) -> None:
    """This process alone writes, so the workers need not share its disk."""
    import dask

    lazy = {str(name): v for name, v in result.variables.items() if v.chunks}
    if not lazy:
        return
    group = _need_zarr().open_group(draft / "store", mode="r+", use_consolidated=False)
    arrays = {name: group[name] for name in lazy}
    edges = {dim: np.cumsum([0, *lengths]) for dim, lengths in result.chunksizes.items()}
    blocks = {name: v.data.to_delayed(optimize_graph=False) for name, v in lazy.items()}
    every = [
        dict(zip(edges, i, strict=True))
        for i in itertools.product(*(range(len(e) - 1) for e in edges.values()))
    ]

    def marker(index: dict[Any, int]) -> Path:
        return draft / "done" / ".".join(map(str, index.values()))

    missing, at_once = [index for index in every if not marker(index).exists()], 2 * _threads()
    done = len(every) - len(missing)
    with (
        reporting(len(every), done)
        if progress
        else contextlib.nullcontext(lambda _: None) as report
    ):
        for start in range(0, len(missing), at_once):
            batch = missing[start : start + at_once]
            wanted = [
                {n: blocks[n][tuple(i[d] for d in v.dims)] for n, v in lazy.items()} for i in batch
            ]
            for index, computed in zip(batch, dask.compute(*wanted), strict=True):
                for name, values in computed.items():
                    arrays[name][
                        tuple(slice(*edges[d][index[d] : index[d] + 2]) for d in lazy[name].dims)
                    ] = values
                marker(index).touch()
                report(done := done + 1)


def _threads() -> int:
    from dask.system import CPU_COUNT

    with contextlib.suppress(ImportError, ValueError):
        from distributed import get_client

        return max(1, sum(get_client().nthreads().values()))
    return int(CPU_COUNT)


def read(path: Path) -> "xr.Dataset":
    import xarray as xr

    _need_zarr()
    if not path.is_dir():
        unfinished = "its run is unfinished; repeat the command to resume it"
        raise ScatterkitError(unfinished if _draft_of(path).exists() else "no such store")
    result = xr.open_zarr(path, consolidated=False, decode_timedelta=False, mask_and_scale=False)
    result = result.drop_encoding()
    for variable in result.variables.values():
        variable.attrs.pop("_FillValue", None)
    labels = {name: coordinate.compute() for name, coordinate in result.coords.variables.items()}
    return result.load() if result.nbytes < _LOADED else result.assign_coords(labels)
