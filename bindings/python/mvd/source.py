"""Where a stream's bytes come from: a path or a file object."""
from __future__ import annotations

import io
import os
import stat
import threading
from typing import Any, Callable, Protocol, Union

from . import _native

Path = Union[str, bytes, "os.PathLike[str]", "os.PathLike[bytes]"]


class Readable(Protocol):
    """A binary file. Random access also needs seek() and tell()."""

    def read(self, size: int, /) -> bytes | None:
        ...


def name_of(file: object) -> str:
    """What messages call a path or a file object."""
    if not isinstance(file, (str, bytes, os.PathLike)):
        file = getattr(file, "name", None) or getattr(file, "path", None) or file
    if isinstance(file, (str, bytes, os.PathLike)):
        return os.fsdecode(file)
    return f"<{type(file).__name__}>"


def _is_plain_file(file: Any) -> bool:
    """Whether reading the descriptor gives what reading the object would."""
    raw = file.raw if type(file) in (io.BufferedReader, io.BufferedRandom) else file
    return type(raw) is io.FileIO and stat.S_ISREG(os.fstat(raw.fileno()).st_mode)


class Source:
    """An open stream, which several decoders may read side by side."""

    def __init__(self, file: Path | Readable):
        self._own: io.FileIO | None = None
        self.name = name_of(file)
        self.origin: object = file  #: what another process opens to get the same bytes
        self._file: Any = file
        self._lock, self._pid = threading.Lock(), os.getpid()
        if isinstance(file, (str, bytes, os.PathLike)):
            self._file = self._own = io.FileIO(file)
        elif isinstance(file, io.TextIOBase) or not hasattr(file, "read"):
            raise TypeError(f"a stream is a path or a binary file, not a {type(file).__name__}")
        self._plain = _is_plain_file(self._file)
        if self._plain and isinstance(self._file.name, (str, bytes, os.PathLike)):
            self.origin = os.path.abspath(self._file.name)
        if self._plain and not self._own:
            self._file.flush()
            self._file = self._own = io.FileIO(os.dup(self._file.fileno()))
        self.size = self._measure()  #: negative if it cannot seek

    def _measure(self) -> int:
        if self._plain:
            return os.fstat(self._file.fileno()).st_size
        if not getattr(self._file, "seekable", lambda: hasattr(self._file, "seek"))():
            return -1
        end = self._file.seek(0, os.SEEK_END)
        return int(self._file.tell() if end is None else end)

    def _read(self, position: int, size: int) -> bytes:
        if self._pid != os.getpid():
            self._lock, self._pid = threading.Lock(), os.getpid()
        with self._lock:
            if self.size < 0:  # read1() does not wait for more than a live stream has sent
                data = getattr(self._file, "read1", self._file.read)(size)
            else:
                self._file.seek(position)
                data = self._file.read(size)
        if data is None:
            raise BlockingIOError(f"{self.name}: a file that does not block cannot be read")
        return data  # type: ignore[no-any-return]

    def decoder(self, options: dict[str, str]) -> _native.Decoder:
        read: int | Callable[[int, int], bytes] = self._file.fileno() if self._plain else self._read
        return _native.Decoder(read, self.size, options)

    def close(self) -> None:
        """A file object stays open; it is the caller's."""
        if self._own:
            self._own.close()

    __del__ = close
