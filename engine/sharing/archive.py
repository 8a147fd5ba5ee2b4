"""The container of a project file: a ZIP archive of JSON documents and arrays in NumPy's .npy format.

Nothing is unpacked to disk or unpickled, and no member is read before its size has been checked.
"""

import io
import json
import math
import zipfile
import zlib
from typing import IO, Any

import numpy as np

MOST_BYTES = 1 << 30
MOST_UNPACKED_BYTES = 2 << 30
MOST_JSON_BYTES = 256 << 20

_NUMBERS = {float: np.dtype("<f8"), int: np.dtype("<i8")}
_SAMPLE_BYTES = 1 << 18


class TooLarge(Exception):
    """The archive passes one of the limits above. The message says which."""


class Damaged(Exception):
    """The archive is not as netlag writes it. The message says where."""


def require_size(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise TooLarge(f"{what} takes {math.ceil(size / 2**20):,} MB, and the limit is {limit >> 20:,} MB")


def _require_unpacked(members: list[zipfile.ZipInfo]) -> None:
    require_size(sum(member.file_size for member in members), MOST_UNPACKED_BYTES, "unpacked, it")
    documents = sum(member.file_size for member in members if member.filename.endswith(".json"))
    require_size(documents, MOST_JSON_BYTES, "unpacked, its text")


class Writer:
    """Collects members. The same members always give the same bytes."""

    def __init__(self) -> None:
        self._buffer = io.BytesIO()
        self._zip = zipfile.ZipFile(self._buffer, "w")

    def add(self, name: str, content: bytes | memoryview) -> None:
        # Noisy measurements barely shrink, and trying would take most of the time of a large save.
        sample = content[:_SAMPLE_BYTES]
        shrinks = len(zlib.compress(sample, 1)) < 0.85 * len(sample)
        member = zipfile.ZipInfo(name)
        member.external_attr = 0o644 << 16
        method = zipfile.ZIP_DEFLATED if shrinks else zipfile.ZIP_STORED
        self._zip.writestr(member, content, method, 1 if len(content) > 1 << 22 else 6)

    def document(self, name: str, value: Any, indent: int | None = None) -> None:
        self.add(name, json.dumps(value, allow_nan=False, indent=indent).encode())

    def array(self, name: str, values: np.ndarray, kind: type) -> None:
        content = io.BytesIO()
        np.lib.format.write_array(content, np.ascontiguousarray(values, _NUMBERS[kind]), (1, 0), allow_pickle=False)
        self.add(name, content.getbuffer())

    def finish(self) -> bytes:
        """Return the archive, refusing one that a `Reader` would refuse."""
        self._zip.close()
        _require_unpacked(self._zip.infolist())
        require_size(self._buffer.tell(), MOST_BYTES, "it")
        return self._buffer.getvalue()


class Reader:
    """Reads members, each checked against its CRC."""

    def __init__(self, file: IO[bytes]) -> None:
        require_size(file.seek(0, io.SEEK_END), MOST_BYTES, "it")
        self._zip = zipfile.ZipFile(file)
        _require_unpacked(self._zip.infolist())

    def __contains__(self, name: str) -> bool:
        return name in self._zip.namelist()

    def _read(self, name: str) -> bytes:
        if name not in self:
            raise Damaged(f"its part {name} is missing")
        member = self._zip.getinfo(name)
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise Damaged(f"its part {name} was packed by another program")
        try:
            with self._zip.open(member) as content:
                return content.read(member.file_size)
        except (zipfile.BadZipFile, zlib.error, EOFError):
            raise Damaged(f"its part {name} is corrupt") from None

    def document(self, name: str) -> Any:
        try:
            return json.loads(self._read(name))
        except (ValueError, RecursionError):
            raise Damaged(f"its part {name} is not valid JSON") from None

    def array(self, name: str, kind: type) -> np.ndarray:
        content = self._read(name)
        header = io.BytesIO(content)
        np.lib.format.read_magic(header)
        shape, fortran, dtype = np.lib.format.read_array_header_1_0(header)
        if fortran or dtype != _NUMBERS[kind] or math.prod(shape) * 8 != len(content) - header.tell():
            raise Damaged(f"its part {name} does not hold the numbers that it should")
        return np.frombuffer(content, dtype, offset=header.tell()).reshape(shape).astype(kind)
