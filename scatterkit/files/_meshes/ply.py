"""Preparing PLY files for trimesh, which needs plain headers and binary faces of one size."""

import re
import struct
from pathlib import Path

from .._text import decode

_CODES = {"char": "b", "short": "h", "int": "i", "int8": "b", "int16": "h", "int32": "i"}
_CODES |= {f"u{name}": code.upper() for name, code in _CODES.items()}
_CODES |= {"float": "f", "float32": "f", "double": "d", "float64": "d"}


def tidied(data: bytes, path: Path) -> bytes:
    """Without comments, which may be in any encoding, and with "\\n" between lines."""
    if b"format binary" not in data[:4096]:
        data = decode(data, path).encode()
    head, end, body = data.partition(b"end_header")
    lines = [line for line in head.splitlines() if not line.startswith((b"comment", b"obj_info"))]
    return b"\n".join([*lines, end]) + body


def as_text(data: bytes) -> bytes:
    """A binary file in the ASCII form, in which trimesh does read faces of mixed sizes."""
    head, _, body = data.partition(b"end_header\n")
    header = head.decode()
    order, offset, rows = ">" if "big_endian" in header else "<", 0, []

    def take(kind: str, count: int = 1) -> tuple[int, ...]:
        nonlocal offset
        layout = f"{order}{count}{_CODES[kind]}"
        offset += struct.calcsize(layout)
        return struct.unpack_from(layout, body, offset - struct.calcsize(layout))

    for element in header.split("\nelement ")[1:]:
        (_, count), *fields = (line.split() for line in element.splitlines() if line.strip())
        for _ in range(int(count) if fields else 0):
            values: list[int] = []
            for field in fields:
                values += take(field[2] if field[1] == "list" else field[1])
                values += take(field[3], values[-1]) if field[1] == "list" else ()
            rows.append(" ".join(map(repr, values)))
    header = re.sub(r"binary_\w+", "ascii", header, count=1)
    return (header + "end_header\n" + "\n".join(rows) + "\n").encode()
