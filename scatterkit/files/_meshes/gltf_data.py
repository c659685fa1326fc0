"""The container, buffers and accessors of glTF 2.0.

trimesh is not used here: it misreads sparse accessors, fans and instances, and loses extras.
"""

import base64
import json
import re
import struct
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from ..._errors import ScatterkitError, brief, located
from ...runtime._memory import require_memory
from .._text import decode, read_bytes
from .nodes import MOST_BYTES

JSON_CHUNK, BINARY_CHUNK = b"JSON", b"BIN\0"
_TYPES = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}


class Document:
    def __init__(self, path: Path) -> None:
        data = read_bytes(path, MOST_BYTES)
        chunks = _chunks(data) if data[:4] == b"glTF" else {JSON_CHUNK: data}
        try:
            self.json = json.loads(decode(chunks.get(JSON_CHUNK, b""), path))
        except (ValueError, RecursionError) as error:
            raise ScatterkitError(f"it is neither GLB nor valid glTF: {error}") from None
        version = (
            str(self.json.get("asset", {}).get("version", ""))
            if isinstance(self.json, dict)
            else ""
        )
        if not version.startswith("2"):
            raise ScatterkitError("it is not glTF 2.0: asset.version is missing or different")
        if str(needed := self.json["asset"].get("minVersion", "2.0")) != "2.0":
            raise ScatterkitError(f"it needs a reader of glTF {needed}, and this one reads 2.0")
        self._folder, self._embedded = path.parent, chunks.get(BINARY_CHUNK)
        self._buffers: dict[int, bytes] = {}

    def item(self, table: str, index: object) -> dict[str, Any]:
        items = self.json.get(table, [])
        if not isinstance(index, int) or not 0 <= index < len(items):
            raise ScatterkitError(f"it refers to {table}[{brief(index)}], which does not exist")
        return items[index]

    def view(self, index: int) -> memoryview:
        view = self.item("bufferViews", index)
        if view["buffer"] not in self._buffers:
            buffer = self.item("buffers", view["buffer"])
            self._buffers[view["buffer"]] = data = self._buffer(buffer, view["buffer"])
            if len(data) < buffer.get("byteLength", 0):
                raise ScatterkitError(f"buffer {view['buffer']} is cut short")
        start = view.get("byteOffset", 0)
        if start < 0:
            raise ScatterkitError(f"buffer view {index} starts before its buffer")
        return memoryview(self._buffers[view["buffer"]])[start : start + view["byteLength"]]

    def _buffer(self, buffer: dict[str, Any], index: int) -> bytes:
        uri = buffer.get("uri")
        if uri is None:
            if self._embedded is None or index:
                raise ScatterkitError("a buffer has no data; the file may be cut short")
            return self._embedded
        if uri.startswith("data:"):
            return base64.b64decode(uri.partition(",")[2])
        name = unquote(uri).replace("\\", "/")
        with located(f"buffer {brief(uri)}"):
            if re.match(r"[a-zA-Z][\w+.-]*:|/", name):
                raise ScatterkitError(
                    "only files beside the scene are read, never URLs or absolute paths"
                )
            return read_bytes(self._folder / name, MOST_BYTES)

    def accessor(self, index: int) -> NDArray[Any]:
        """Of shape (count, width)."""
        accessor = self.item("accessors", index)
        kind, shape = accessor["componentType"], (accessor["count"], _WIDTHS[accessor["type"]])
        require_memory(16 * shape[0] * shape[1], f"accessor {index}", "The file may be damaged.")
        with located(f"accessor {index}"):
            values = self._rows(accessor, kind, shape)
            if sparse := accessor.get("sparse"):
                count, indices = sparse["count"], sparse["indices"]
                where = self._rows(indices, indices["componentType"], (count, 1))[:, 0]
                values[where] = self._rows(sparse["values"], kind, (count, shape[1]))
        return self.scaled(index, values)

    def scaled(self, index: int, values: NDArray[Any]) -> NDArray[Any]:
        """The numbers that an accessor's integers stand for."""
        accessor = self.item("accessors", index)
        if (
            accessor.get("normalized")
            and np.dtype(kind := _TYPES[accessor["componentType"]]).kind != "f"
        ):
            return np.maximum(values / np.iinfo(kind).max, -1)
        return values

    def is_stored(self, index: int) -> bool:
        """Otherwise it is all zeros, or left to an extension."""
        return bool(self.item("accessors", index).keys() & {"bufferView", "sparse"})

    def _rows(self, source: dict[str, Any], kind: int, shape: tuple[int, int]) -> NDArray[Any]:
        dtype = np.dtype(_TYPES[kind])
        if "bufferView" not in source or not shape[0]:
            return np.zeros(shape, dtype)
        data, start = self.view(source["bufferView"]), source.get("byteOffset", 0)
        row = dtype.itemsize * shape[1]
        stride = self.item("bufferViews", source["bufferView"]).get("byteStride") or row
        if min(start, stride, shape[0]) < 0 or start + stride * (shape[0] - 1) + row > len(data):
            raise ScatterkitError("it runs past the end of its buffer; the file may be cut short")
        return np.ndarray(shape, dtype, data, start, (stride, dtype.itemsize)).copy()


def _chunks(data: bytes) -> dict[bytes, bytes]:
    chunks, start = dict[bytes, bytes](), 12
    if len(data) < max(start, int.from_bytes(data[8:12], "little")):
        raise ScatterkitError("the file is cut short")
    while start + 8 <= len(data):
        length, kind = struct.unpack_from("<I4s", data, start)
        if kind in (JSON_CHUNK, BINARY_CHUNK) and start + 8 + length > len(data):
            raise ScatterkitError("the file is cut short")
        chunks.setdefault(kind, data[start + 8 : start + 8 + length])
        start += 8 + length
    return chunks
