"""The container, buffers and accessors of a glTF 2.0 file (Khronos Group).

A glTF file is JSON with tables of items that refer to each other by index. Its numbers lie in
binary buffers. A buffer view is a range of a buffer's bytes, and an accessor reads a view as a
typed array. A GLB file packs the JSON and the first buffer into one binary container.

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
from .nodes import MAX_FILE_BYTES

# A GLB file is a header (magic, version, total length) and then chunks (length, type, data).
GLB_MAGIC = b"glTF"
GLB_HEADER = struct.Struct("<4sII")
CHUNK_HEADER = struct.Struct("<I4s")
JSON_CHUNK = b"JSON"
BINARY_CHUNK = b"BIN\0"

# An accessor's "componentType" as a NumPy type, and its "type" as a number of columns.
_DTYPES = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}
_BYTES_PER_VALUE = 16  # an estimate of the memory for a stored value and its converted copies


class GltfDocument:
    """A .gltf or .glb file. ``json`` holds its JSON, and its buffers are read on first use."""

    def __init__(self, path: Path) -> None:
        data = read_bytes(path, MAX_FILE_BYTES)
        chunks = _glb_chunks(data) if data.startswith(GLB_MAGIC) else {JSON_CHUNK: data}
        try:
            self.json = json.loads(decode(chunks.get(JSON_CHUNK, b""), path))
        except (ValueError, RecursionError) as error:
            raise ScatterkitError(f"it is neither GLB nor valid glTF: {error}") from None
        _check_version(self.json)
        self._folder = path.parent
        self._binary_chunk = chunks.get(BINARY_CHUNK)
        self._buffers: dict[int, bytes] = {}

    def item(self, table: str, index: object) -> dict[str, Any]:
        """Return an item of a top-level table such as "nodes", and refuse an invalid index."""
        items = self.json.get(table, [])
        if not isinstance(index, int) or not 0 <= index < len(items):
            raise ScatterkitError(f"it refers to {table}[{brief(index)}], which does not exist")
        return items[index]

    def buffer_view(self, index: int) -> memoryview:
        """Return the bytes of a buffer view, without copying them."""
        view = self.item("bufferViews", index)
        buffer_index = view["buffer"]
        if buffer_index not in self._buffers:
            buffer = self.item("buffers", buffer_index)
            data = self._read_buffer(buffer, buffer_index)
            if len(data) < buffer.get("byteLength", 0):
                raise ScatterkitError(f"buffer {buffer_index} is cut short")
            self._buffers[buffer_index] = data
        start = view.get("byteOffset", 0)
        if start < 0:
            raise ScatterkitError(f"buffer view {index} starts before its buffer")
        return memoryview(self._buffers[buffer_index])[start : start + view["byteLength"]]

    def _read_buffer(self, buffer: dict[str, Any], index: int) -> bytes:
        """Return a buffer's bytes, from GLB's binary chunk, a data URI or a neighbouring file."""
        uri = buffer.get("uri")
        if uri is None:
            if self._binary_chunk is None or index != 0:
                raise ScatterkitError("a buffer has no data; the file may be cut short")
            return self._binary_chunk
        if uri.startswith("data:"):
            return base64.b64decode(uri.partition(",")[2])
        # Unlike the names that `local_path` finds, a URI must be relative and its spaces count.
        name = unquote(uri).replace("\\", "/")
        with located(f"buffer {brief(uri)}"):
            if re.match(r"[a-zA-Z][\w+.-]*:|/", name):
                raise ScatterkitError(
                    "only files beside the scene are read, never URLs or absolute paths"
                )
            return read_bytes(self._folder / name, MAX_FILE_BYTES)

    def accessor(self, index: int) -> NDArray[Any]:
        """Return the values of an accessor, with shape (count, width)."""
        accessor = self.item("accessors", index)
        component_type = accessor["componentType"]
        count = accessor["count"]
        width = _WIDTHS[accessor["type"]]
        require_memory(
            _BYTES_PER_VALUE * count * width, f"accessor {index}", "The file may be damaged."
        )
        with located(f"accessor {index}"):
            values = self._read_array(accessor, component_type, count, width)
            if sparse := accessor.get("sparse"):  # a list of rows that replace those stored
                row_count = sparse["count"]
                indices = sparse["indices"]
                rows = self._read_array(indices, indices["componentType"], row_count, 1)[:, 0]
                values[rows] = self._read_array(sparse["values"], component_type, row_count, width)
        return self.dequantise(index, values)

    def dequantise(self, index: int, values: NDArray[Any]) -> NDArray[Any]:
        """Scale the integers of a "normalized" accessor to [-1, 1], or to [0, 1] if unsigned.

        ``index`` is the accessor's, and ``values`` were read from it. Those of any other accessor
        are returned unchanged.
        """
        accessor = self.item("accessors", index)
        if not accessor.get("normalized"):
            return values
        dtype = np.dtype(_DTYPES[accessor["componentType"]])
        if dtype.kind == "f":
            return values
        return np.maximum(values / np.iinfo(dtype).max, -1)

    def has_data(self, index: int) -> bool:
        """Return whether an accessor stores values. If not, they are zeros or in an extension."""
        return bool(self.item("accessors", index).keys() & {"bufferView", "sparse"})

    def _read_array(
        self, source: dict[str, Any], component_type: int, count: int, width: int
    ) -> NDArray[Any]:
        """Copy an array of shape (count, width) out of a buffer view, or return zeros without one.

        ``source`` is the JSON object that has the "bufferView" and the "byteOffset" in it.
        """
        dtype = np.dtype(_DTYPES[component_type])
        if "bufferView" not in source or not count:
            return np.zeros((count, width), dtype)
        data = self.buffer_view(source["bufferView"])
        start = source.get("byteOffset", 0)
        row_bytes = dtype.itemsize * width
        stride = self.item("bufferViews", source["bufferView"]).get("byteStride") or row_bytes
        if min(start, stride, count) < 0 or start + stride * (count - 1) + row_bytes > len(data):
            raise ScatterkitError("it runs past the end of its buffer; the file may be cut short")
        return np.ndarray((count, width), dtype, data, start, (stride, dtype.itemsize)).copy()


def _check_version(content: Any) -> None:
    """Refuse a file's parsed JSON unless a reader of glTF 2.0 may read it."""
    asset = content.get("asset", {}) if isinstance(content, dict) else {}
    if not str(asset.get("version", "")).startswith("2"):
        raise ScatterkitError("it is not glTF 2.0: asset.version is missing or different")
    needed = asset.get("minVersion", "2.0")
    if str(needed) != "2.0":
        raise ScatterkitError(f"it needs a reader of glTF {needed}, and this one reads 2.0")


def _glb_chunks(data: bytes) -> dict[bytes, bytes]:
    """Split the bytes of a GLB file, and return its first chunk of each type, by type."""
    declared_length = int.from_bytes(data[8:12], "little")
    if len(data) < max(GLB_HEADER.size, declared_length):
        raise ScatterkitError("the file is cut short")
    chunks: dict[bytes, bytes] = {}
    offset = GLB_HEADER.size
    while offset + CHUNK_HEADER.size <= len(data):
        length, chunk_type = CHUNK_HEADER.unpack_from(data, offset)
        start = offset + CHUNK_HEADER.size
        end = start + length
        if chunk_type in (JSON_CHUNK, BINARY_CHUNK) and end > len(data):
            raise ScatterkitError("the file is cut short")
        chunks.setdefault(chunk_type, data[start:end])
        offset = end
    return chunks
