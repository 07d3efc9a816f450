"""Writing a stream from arrays."""
from __future__ import annotations

import io
import math
import os
import stat
import threading
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, Protocol

from . import _native
from .camera import Camera
from .errors import InputError, MvdWarning, UsageError, _naming
from .frame import Frame, Layout
from .options import library_options
from .rig import Packet, Rig, Track, ViewInfo, to_json
from .shot import Shot, as_shot, complete_view, fill_view
from .source import Path, name_of

_JSON = "application/json"
_BYTES = (bytes, bytearray, memoryview)


class Writable(Protocol):
    """A binary file. It need not seek."""

    def write(self, data: bytes, /) -> object:
        ...


def _frame_rate(fps: float | Fraction | str) -> Fraction:
    """29.97 and its relatives mean NTSC's rates."""
    try:
        rate = Fraction(fps if isinstance(fps, (str, Fraction)) else float(fps))
    except (ValueError, ArithmeticError):
        rate = Fraction(0)
    if not Fraction(1, 1000) <= rate <= 10**6:
        raise UsageError(f"fps is a number from 0.001 to a million, not {fps!r}")
    ntsc = Fraction(round(rate * Fraction(1001, 1000)) * 1000, 1001)
    if rate.denominator > 1 and ntsc.numerator % 6000 == 0 and ntsc and abs(rate - ntsc) < 0.005:
        return ntsc
    return rate.limit_denominator(1001)


def _time_base(fps: Fraction) -> Fraction:
    """Frames are a whole number of ticks apart, and so are microseconds where that fits."""
    ticks = math.lcm(fps.numerator, 10**6)
    return Fraction(1, ticks if ticks < 2**31 else fps.numerator * -(-10**6 // fps.numerator))


def _ticks(seconds: float | Fraction, base: Fraction) -> int:
    if not abs(float(seconds / base)) < 2**62:
        raise InputError(f"a time of {seconds} s cannot be stored")
    return round((seconds if isinstance(seconds, Fraction) else Fraction(float(seconds))) / base)


def _packets(value: object) -> Sequence[Packet]:
    if isinstance(value, (list, tuple)) and all(isinstance(item, Packet) for item in value):
        return value
    return [value if isinstance(value, Packet) else Packet(value)]


class _Sink:
    """Where packets go. A file that exists is left alone until the first frame is taken."""

    def __init__(self, file: Path | Writable):
        self.own: io.FileIO | None = None
        self._created: Path | None = None
        if isinstance(file, (str, bytes, os.PathLike)):
            self._created = None if os.path.lexists(file) else os.path.abspath(file)
            file = self.own = io.FileIO(file, "a")
        elif isinstance(file, io.TextIOBase) or not hasattr(file, "write"):
            raise TypeError(f"a stream is a path or a binary file, not a {type(file).__name__}")
        self.write = file.write
        self.flush = getattr(file, "flush", lambda: None)

    def begin(self) -> None:
        self._created = None
        if self.own and stat.S_ISREG(os.fstat(self.own.fileno()).st_mode):
            self.own.truncate(0)

    def close(self) -> None:
        if not self.own:
            self.flush()
            return
        self.own.close()
        if self._created is not None:
            os.unlink(self._created)


class Writer:
    """A stream that is being written. See create()."""

    closed = True
    first_pass: bytes | None = None  #: after closing a run with pass_=1: what pass 2 needs

    def __init__(self, file: Path | Writable, rig: Rig, default_view: ViewInfo,
                 pixel_format: str | None, first_pass: bytes, options: dict[str, str]):
        self.name = name_of(file)
        self._rig, self._default_view, self._pixel_format = rig, default_view, pixel_format
        self._options, self._first_pass = options, first_pass
        self._encoder: _native.Encoder | None = _native.Encoder(options, first_pass)
        self._blank: _native.Instant | None = None  # of the rig, once the encoder has started
        self._has_frames = False
        self._first_number = int(float(options.get("first-frame", 0)))
        self._next_time = self._first_number / rig.fps
        self._lock, self._pid = threading.RLock(), os.getpid()
        self._sink = _Sink(file)
        self.closed = False

    def __repr__(self) -> str:
        return f"<mvd.Writer {self.name!r}>"

    def __enter__(self) -> Writer:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind is None or self._has_frames:
            self.close()
        else:
            self._release()

    def __del__(self) -> None:
        if not self.closed and self._pid == os.getpid():
            self.__exit__(BaseException)

    def write(self, views: object, time: float | Fraction | None = None,
              data: Mapping[str, object] | None = None) -> None:
        """Adds a frame. The arrays are copied. A frame that is refused leaves the stream as it was.

        views: for each view's name, a texture, a tuple (texture, depth) or a Shot. A view or a
            picture that is left out or None is absent from this frame. For a single view, its
            value alone will do.
        time: in seconds; by default one frame after the frame before.
        data: for each track's name, bytes, a value for JSON, a Packet or a list of Packets.
        """
        with self._lock, _naming(self.name):
            if self.closed or not self._encoder:
                raise UsageError("the writer is closed")
            shots = self._shots(views)
            packets = {name: _packets(value) for name, value in (data or {}).items()}
            rig = self._rig if self._blank else self._first_rig(shots, packets)
            blank = self._blank or self._encoder.prepare(rig.pack())
            ticks = _ticks(self._next_time if time is None else time, rig.time_base)
            instant = blank.blank()
            _fill_views(instant, rig, shots)
            _fill_tracks(instant, rig, packets, ticks * rig.time_base)
            if not self._blank:
                self._encoder.start(blank)
                self._rig, self._blank = rig, blank
            self._send(self._encoder, instant, ticks)

    def request_key(self) -> None:
        """Makes the next frame that is written a key frame."""
        with self._lock, _naming(self.name):
            if self.closed or not self._encoder:
                raise UsageError("the writer is closed")
            if self._blank:  # the first frame is a key anyway
                self._encoder.request_key()

    def change(self, *, qp: float | None = None, bitrate: float | None = None,
               buffer: float | None = None) -> None:
        """Changes the quality, or the bitrate and the buffer if create() set them.

        A live stream follows from the next frame on, and any other from the next GOP.
        """
        changes = library_options({"qp": qp, "bitrate": bitrate, "buffer": buffer})
        with self._lock, _naming(self.name):
            if self.closed or not self._encoder:
                raise UsageError("the writer is closed")
            if not self._blank:
                self._encoder = _native.Encoder({**self._options, **changes}, self._first_pass)
                self._options.update(changes)
                return
            for name, value in changes.items():
                self._encoder.change(name, value)

    def _send(self, encoder: _native.Encoder, instant: _native.Instant, ticks: int) -> None:
        while not encoder.send(instant, ticks):
            encoder.drain(self._sink.write)
        self._next_time = ticks * self._rig.time_base + 1 / self._rig.fps
        if not self._has_frames:
            self._sink.begin()
            self._has_frames = True
        encoder.drain(self._sink.write)
        if self._options.get("low-delay") == "1":
            self._sink.flush()

    def _shots(self, views: object) -> dict[str, Shot]:
        if not isinstance(views, Mapping):
            if len(self._rig.views) > 1:
                raise InputError("with several views, a frame is a dict by their names")
            views = {next(iter(self._rig.views), "view0"): views}
        if not all(isinstance(name, str) for name in views):
            raise TypeError("the names of views are strings")
        return {name: as_shot(value) for name, value in views.items()}

    def _first_rig(self, shots: dict[str, Shot], packets: dict[str, Sequence[Packet]]) -> Rig:
        lossless = self._options.get("lossless") == "1"
        declared = self._rig.views
        order = list(shots) if declared.keys() <= shots.keys() else [*declared, *shots]
        views = {}
        for name in dict.fromkeys(order):
            with _naming(f"view {name!r}", TypeError):
                views[name] = complete_view(declared.get(name, self._default_view),
                                            shots.get(name, Shot()), self._pixel_format, lossless)
        tracks = dict(self._rig.tracks)
        for name, items in packets.items():
            is_json = any(not isinstance(item.data, _BYTES) for item in items)
            tracks.setdefault(name, Track(_JSON) if is_json else Track())
        timed = any(map(_is_timed, shots.values()))
        clock = self._rig.capture_clock or ("device" if timed else None)
        return replace(self._rig, views=views, tracks=tracks, capture_clock=clock)

    def reports(self) -> Iterator[Frame]:
        """With report="figures" or "pictures": the frames that were coded since the last call."""
        if "report" not in self._options:
            raise UsageError('reports need the option report="figures" or "pictures"')
        if self._encoder and self._blank:
            layout = Layout(self._blank, None, 0)
            while instant := self._encoder.report():
                yield Frame(instant, layout, self._first_number)

    def close(self) -> None:
        """Codes the frames that are still held, and ends the stream. A file object stays open."""
        with self._lock, _naming(self.name):
            if self.closed or not self._encoder:
                return
            try:
                if not self._has_frames:
                    raise UsageError("no frame was written, and a stream needs at least one")
                self._encoder.send()
                self._encoder.drain(self._sink.write)
                if self._options.get("pass") == "1":
                    self.first_pass = self._encoder.save_pass()
                warning = self._encoder.warning()
            finally:
                self._release()
        if warning:
            warnings.warn(f"{self.name}: {warning}", MvdWarning, stacklevel=2)

    def _release(self) -> None:
        if "report" not in self._options:
            self._encoder = None
        if not self.closed:
            self.closed = True
            self._sink.close()


def _is_timed(shot: Shot) -> bool:
    return shot.capture_ns is not None or shot.depth_capture_ns is not None


def _fill_views(instant: _native.Instant, rig: Rig, shots: dict[str, Shot]) -> None:
    if unknown := shots.keys() - rig.views.keys():
        raise InputError(f"view {min(unknown)!r} is not in the first frame or in create()'s views")
    if rig.capture_clock is None and any(map(_is_timed, shots.values())):
        raise InputError("capture times that the first frame lacks need create()'s capture_clock")
    for number, (name, info) in enumerate(rig.views.items()):
        with _naming(f"view {name!r}", TypeError):
            fill_view(instant, number, info, shots.get(name, Shot()))


def _fill_tracks(instant: _native.Instant, rig: Rig, packets: dict[str, Sequence[Packet]],
                 frame_time: Fraction) -> None:
    for name, items in packets.items():
        if name not in rig.tracks:
            raise InputError(f"track {name!r} is not in the first frame, nor in create()'s tracks")
        track, number = rig.tracks[name], list(rig.tracks).index(name)
        for packet in items:
            if not isinstance(packet.data, _BYTES) and not track.type.endswith("json"):
                raise TypeError(f"track {name!r} is {track.type}, so its packets are bytes")
            data = packet.data if isinstance(packet.data, _BYTES) else to_json(packet.data).encode()
            instant.add_packet(
                number, _ticks(frame_time if packet.time is None else packet.time, track.time_base),
                _ticks(packet.duration, track.time_base), bytes(data), packet.skip_start,
                packet.skip_end)


def create(file: Path | Writable, fps: float | Fraction | str = 25, *,
           views: Mapping[str, Camera | ViewInfo] | None = None, depth_unit: float | None = None,
           depth_range: tuple[float, float] | None = None,
           depth_invalid: Sequence[int] | None = None, pixel_format: str | None = None,
           metadata: dict[str, Any] | None = None, tracks: Mapping[str, str | Track] | None = None,
           capture_clock: str | None = None, live: bool = False, first_pass: bytes | None = None,
           **options: object) -> Writer:
    """Starts a stream at a path or in a binary file object. The first frame settles its views.

    views: a Camera or a ViewInfo for the views that need one.
    depth_unit, depth_range, depth_invalid: as in ViewInfo, for views that set no scale.
    pixel_format: what textures are stored as, such as "yuv420p". RGB is "yuv444p" by default.
    metadata: any JSON object.
    tracks: a media type or a Track for the tracks that need one.
    capture_clock: "unix" or "device", for Shot.capture_ns.
    live: each frame is in the file when write() returns. It is low_delay=True.
    first_pass: Writer.first_pass of a run with pass_=1, which makes this one pass 2.
    options: any of encoder_options(), such as qp=28, preset="fast" or keyint=1.

    Closing the writer ends the stream, and so does an exception inside a `with`.
    """
    def with_scale(view: Camera | ViewInfo) -> ViewInfo:
        info = view if isinstance(view, ViewInfo) else ViewInfo(camera=view)
        if info.depth_unit is None and info.depth_range is None:
            info = replace(info, depth_unit=depth_unit, depth_range=depth_range)
        return replace(info, depth_invalid=depth_invalid) if info.depth_invalid is None else info

    rate = _frame_rate(fps)
    rig = Rig(rate, _time_base(rate), metadata, capture_clock,
              {name: with_scale(view) for name, view in (views or {}).items()},
              {name: track if isinstance(track, Track) else Track(track)
               for name, track in (tracks or {}).items()})
    implied = {"low_delay": live or None, "pass_": 2 if first_pass else None}
    return Writer(file, rig, with_scale(ViewInfo()), pixel_format, first_pass or b"",
                  library_options({**implied, **options}))
