"""Reading a stream."""
from __future__ import annotations

import math
import operator
import os
import threading
import warnings
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, SupportsIndex, overload

import numpy as np
import numpy.typing as npt

from . import _native
from .errors import DamagedError, MvdWarning, UsageError, _naming
from .frame import Frame, Layout
from .options import library_options
from .rig import Packet, Track, ViewInfo
from .source import Path, Readable, Source

_NO_TIMESTAMP = -2**63
_TIME_SLACK = 1e-6  # seconds; a time that was rounded down still finds its frame


class _Cursor:
    """A decoder, and the number of the frame that it gives next if that is known."""

    def __init__(self, source: Source, options: dict[str, str]):
        self.decoder = source.decoder(options)
        self.next: int | None = None
        self.damage: list[str] = []  #: what has been reported and not yet passed on

    def seek(self, target: int, by_time: bool = False) -> None:
        self.next, self.damage = None, []
        self.decoder.seek(target, by_time)

    def receive(self) -> _native.Instant | None:
        self.next = None
        while True:
            try:
                instant = self.decoder.receive()
            except DamagedError as error:
                self.damage.append(str(error))
                continue
            if instant:
                self.next = instant.header()[0] + 1
            return instant


class Video:
    """An open stream: a sequence of frames. See open().

    It may be shared between threads, which then take turns; pickled; and used after fork().
    """

    def __init__(self, file: Path | Readable, *, views: str | Iterable[str] | None = None,
                 layers: str = "both", threads: int = 0, allow_damage: bool = False,
                 **options: object):
        self._chosen = [views] if isinstance(views, str) else None if views is None else list(views)
        if self._chosen is not None and not (
                self._chosen and all(isinstance(name, str) for name in self._chosen)):
            raise UsageError(f"views is a name or a list of names, not {views!r}")
        self._arguments = dict(views=self._chosen, layers=layers, threads=threads,
                               allow_damage=allow_damage, **options)
        self._options = library_options(
            dict(view=self._chosen, layers=layers, threads=threads, **options))
        self._threads, self._allow_damage = threads, allow_damage
        self._source = Source(file)
        self.name = self._source.name
        self.closed = False
        self._pid = os.getpid()
        self._lock = threading.RLock()
        self._cursors: dict[bool, _Cursor] = {}  # by whether it decodes pictures
        self._ticks: npt.NDArray[np.int64] | None = None
        self._waiting: _native.Instant | None = None  # a pipe's first instant
        try:
            with _naming(self.name):
                self._probe()
            if self._first > 0 and self._source.size >= 0:
                self._check_start()
        except BaseException:
            self.close()
            raise

    def _probe(self) -> None:
        cursor = self._cursor(True)
        if self._source.size >= 0:
            instant, self._first, self._end = cursor.decoder.probe()
        else:
            self._waiting = cursor.receive()
            if not self._waiting:
                raise DamagedError(cursor.damage[0] if cursor.damage else "it has no frames")
            instant, self._first = self._waiting, self._waiting.header()[0]
        self._layout = Layout(instant, self._chosen, self._threads)
        self._rig = self._layout.rig
        self._names = self._layout.names

    def _check_start(self) -> None:
        """An excerpt starts after frame 0. So does a stream whose first frames are lost, and there
        every index would be off."""
        cursor = self._cursor(False)
        cursor.receive()
        self._report(cursor.damage)

    def __repr__(self) -> str:
        length = f"{len(self)} frames" if self._source.size >= 0 else "a pipe"
        return f"<mvd.Video {self.name!r}, {length}, views {self._names}>"

    def __enter__(self) -> Video:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Frames and arrays stay valid, and a file object stays open."""
        with self._turn():
            self.closed = True
            self._cursors.clear()
            self._source.close()

    def __reduce__(self) -> tuple[Any, ...]:
        if self.closed or self._source.size < 0:
            raise TypeError(f"{self.name}: a closed video or a pipe cannot be pickled")
        return _reopen, (self._source.origin, self._arguments)

    @property
    def views(self) -> list[str]:
        """The names of the views that were chosen, or of all."""
        return list(self._names)

    @property
    def rig(self) -> dict[str, ViewInfo]:
        """Those views' formats, cameras and depth scales. Joined streams give the first one's."""
        return {name: self._rig.views[name] for name in self._names}

    @property
    def tracks(self) -> dict[str, Track]:
        """The tracks of data and sound."""
        return dict(self._rig.tracks)

    @property
    def metadata(self) -> dict[str, Any] | None:
        """The rig's JSON object."""
        return self._rig.metadata

    @property
    def capture_clock(self) -> str | None:
        """What capture times count from: "unix", "device", or None if there are none."""
        return self._rig.capture_clock

    @property
    def fps(self) -> Fraction:
        """The nominal frame rate."""
        return self._rig.fps

    @property
    def timestamps(self) -> npt.NDArray[np.float64]:
        """Each frame's time in seconds, or NaN for a lost one.

        Unless the index says that they are evenly spaced, the first use reads the whole stream.
        """
        count = len(self)
        with self._turn():
            if self._ticks is None:
                self._ticks = self._list_ticks(count)
        base = self._rig.time_base
        seconds = self._ticks.astype(np.float64) * base.numerator / base.denominator
        seconds[self._ticks == _NO_TIMESTAMP] = np.nan
        return seconds

    def _list_ticks(self, count: int) -> npt.NDArray[np.int64]:
        ticks = np.frombuffer(self._cursor(True).decoder.timestamps(self._first, count), np.int64)
        lost = np.flatnonzero(ticks == _NO_TIMESTAMP)
        if lost.size:
            self._report([f"the times of {lost.size} frames are lost, from frame {lost[0]} on"])
        return ticks

    def __len__(self) -> int:
        if self._source.size < 0:
            raise TypeError(f"{self.name}: it cannot seek, so it can only be iterated over")
        return self._end - self._first

    def __bool__(self) -> bool:
        return True

    @overload
    def __getitem__(self, key: int | np.integer[Any]) -> Frame:
        ...

    @overload
    def __getitem__(self, key: slice | Sequence[int] | npt.NDArray[Any]) -> list[Frame]:
        ...

    def __getitem__(self, key: Any) -> Frame | list[Frame]:
        """A frame; or a list of them for a slice, a list of indices or a boolean mask."""
        if isinstance(key, slice):
            indices = list(range(len(self))[key])
        elif isinstance(key, (int, str, bytes)) or np.ndim(key) == 0:
            return self._frame(self._checked(key))
        elif len(key) and np.asarray(key).dtype == bool:
            indices = np.arange(len(self))[np.asarray(key)].tolist()
        else:
            indices = [self._checked(index) for index in key]
        frames = {index: self._frame(index) for index in sorted(set(indices))}
        return [frames[index] for index in indices]

    def __iter__(self) -> Iterator[Frame]:
        return self._walk(True)

    def __reversed__(self) -> Iterator[Frame]:
        return self.frames(step=-1)

    def frames(self, start: int | None = None, stop: int | None = None,
               step: int | None = None) -> Iterator[Frame]:
        """The frames of a slice, one at a time."""
        return map(self._frame, range(len(self))[start:stop:step])

    def at(self, seconds: float) -> Frame:
        """The frame that is showing at a time: the last one that is not later."""
        return self._frame(self.index_at(seconds))

    def index_at(self, seconds: float) -> int:
        """The index of at(seconds), found without decoding a picture."""
        last = len(self) - 1
        ticks = (seconds + _TIME_SLACK) / self._rig.time_base
        index = -1
        with self._turn():
            cursor = self._cursor(False)
            if abs(ticks) < 2**62:
                cursor.seek(math.floor(ticks) + 1, by_time=True)
                later = cursor.receive()
                index = later.header()[0] - 1 - self._first if later else last
            if index == last and seconds >= self._frame(last, False).time + 1 / self.fps:
                index = -1
        if index < 0:
            raise IndexError(f"{self.name}: there is no frame at {seconds} s")
        return index

    def headers(self) -> Iterator[Frame]:
        """Every frame without its pictures. It is the quick way to all poses, times and data."""
        len(self)
        return self._walk(False)

    def packets(self, track: str) -> Iterator[Packet]:
        """All packets of a track, without decoding a picture."""
        if track not in self._rig.tracks:
            raise KeyError(f"{self.name}: there is no track {track!r} among {list(self.tracks)}")
        return (packet for frame in self.headers() for packet in frame.data.get(track, ()))

    def _turn(self) -> threading.RLock:
        """The lock. After fork() the decoders' threads are gone, so new decoders are made."""
        if self._pid != os.getpid():
            self._pid, self._lock = os.getpid(), threading.RLock()
            if self._source.size >= 0:
                self._cursors = {}
        return self._lock

    def _cursor(self, pictures: bool) -> _Cursor:
        if self.closed:
            raise UsageError("the video is closed")
        if pictures not in self._cursors:
            options = self._options if pictures else {"headers-only": "1", "threads": "1"}
            self._cursors[pictures] = _Cursor(self._source, options)
        return self._cursors[pictures]

    def _checked(self, key: SupportsIndex) -> int:
        index, count = operator.index(key), len(self)
        if not -count <= index < count:
            raise IndexError(f"{self.name}: there is no frame {index} among {count}")
        return index % count

    def _report(self, damage: list[str]) -> None:
        messages, damage[:] = damage[:], []
        for message in messages:
            if not self._allow_damage:
                raise DamagedError(f"{self.name}: {message}")
            warnings.warn(f"{self.name}: {message}", MvdWarning, stacklevel=4)

    def _read(self, number: int, pictures: bool) -> tuple[Frame | None, list[str]]:
        """The first frame from this number on, and the damage that has been met so far."""
        with _naming(self.name):
            cursor = self._cursor(pictures)
            instant, self._waiting = self._waiting, None
            if not instant and cursor.next != number and self._source.size >= 0:
                cursor.seek(number)
            instant = instant or cursor.receive()
        if not instant:
            return None, cursor.damage
        if not instant.shares_rig(self._layout.blank):
            self._layout = Layout(instant, self._chosen, self._threads)
        return Frame(instant, self._layout, self._first), cursor.damage

    def _frame(self, index: int, pictures: bool = True) -> Frame:
        with self._turn():
            frame, damage = self._read(self._first + index, pictures)
            if frame is None or frame.index != index:
                raise DamagedError(f"{self.name}: frame {index} is lost" +
                                   (f": {damage[-1]}" if damage else ""))
            if frame.concealed:
                self._report(damage or [f"frame {index} is lost to damage before it"])
            return frame

    def _walk(self, pictures: bool) -> Iterator[Frame]:
        """Damage is reported at the first frame that it spoils, or else at the end."""
        number = self._first
        damage: list[str] = []
        if self._source.size >= 0:
            with self._turn():
                if not self.closed:  # a new decoder also reads what lies before the first key
                    self._cursors.pop(pictures, None)
                    self._cursor(pictures).next = number
        while True:
            with self._turn():
                frame, found = self._read(number, pictures)
                damage += found
                found.clear()
            if frame is not None and frame.concealed and not (damage or self._allow_damage):
                damage.append(f"frame {frame.index} is lost to damage before it")
            if frame is None or frame.concealed or frame.number != number:
                self._report(damage)
            if frame is None:
                return
            number = frame.number + 1
            yield frame


def _reopen(file: Path | Readable, arguments: dict[str, Any]) -> Video:
    return Video(file, **arguments)


def open(file: Path | Readable, *, views: str | Iterable[str] | None = None, layers: str = "both",
         threads: int = 0, allow_damage: bool = False, **options: object) -> Video:
    """Opens a stream from a path or a binary file object.

    views: the names of the views to give. Only what they need is decoded.
    layers: "texture", "depth" or "both".
    threads: 0 is one for each core. Use 1 in a loader that has several workers.
    allow_damage: give stand-ins for lost pictures and warn, instead of raising DamagedError.
    options: the decoder's others, such as max_memory in MiB, and verify.
    """
    return Video(file, views=views, layers=layers, threads=threads, allow_damage=allow_damage,
                 **options)
