"""What a stream says of its views and tracks, for reading and for writing.

The tuples that these classes pack into are those of bindings/python/native/python_rig.c.
"""
from __future__ import annotations

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from .camera import Camera
from .errors import InputError

TEXTURE, DEPTH, ALPHA = range(3)
NANOSECOND = Fraction(1, 10**9)
_UNSCALED, _INVERSE, _LINEAR = range(3)
_MAX_INVALID = 4
_ALONG = ("axis", "ray")
_FIELD_ORDERS = ("progressive", "top", "bottom")
_CLOCKS = (None, "device", "unix")
_KINDS = ("sound", "data")


def _choice(words: Sequence[str | None], word: str | None, what: str) -> int:
    if word not in words:
        raise InputError(f"{what} is one of {', '.join(map(repr, words))}, not {word!r}")
    return words.index(word)


def _ratio(value: Fraction) -> tuple[int, int]:
    return value.numerator, value.denominator


def _plain(value: object) -> object:
    if isinstance(value, (np.ndarray, np.generic)):
        return value.tolist()
    raise TypeError(f"a {type(value).__name__} cannot be stored as JSON")


def to_json(value: object) -> str:
    """NumPy's arrays and numbers become lists and plain numbers."""
    return json.dumps(value, default=_plain, allow_nan=False, separators=(",", ":"))


def _pack_metadata(metadata: dict[str, Any] | None) -> str | None:
    return None if metadata is None else to_json(metadata)


def _unpack_metadata(text: str | None) -> Any:
    return None if text is None else json.loads(text)


@dataclass(frozen=True)
class Format:
    """How a layer is stored. The words are FFmpeg's, such as "yuv420p10le", "tv" and "bt709"."""

    width: int
    height: int
    pixel_format: str
    range: str = "unknown"
    matrix: str = "unknown"
    primaries: str = "unknown"
    transfer: str = "unknown"
    chroma_location: str = "unspecified"
    sample_aspect: Fraction | None = None

    @property
    def bits(self) -> int:
        """The bits in a sample."""
        found = re.search(r"(?:p|gray)(\d+)", self.pixel_format)
        return int(found[1]) if found else 8

    @property
    def plane_shapes(self) -> list[tuple[int, int]]:
        """The rows and columns of each plane."""
        full = self.height, self.width
        if self.pixel_format.startswith("gray"):
            return [full]
        half = (self.height + 1) // 2, (self.width + 1) // 2
        return [full] + 2 * [half if "420" in self.pixel_format else full]

    def _pack(self) -> tuple[Any, ...]:
        return (self.width, self.height, self.pixel_format, self.range, self.matrix, self.primaries,
                self.transfer, self.chroma_location, _ratio(Fraction(self.sample_aspect or 0)))

    @classmethod
    def _unpack(cls, packed: tuple[Any, ...]) -> Format:
        width, height, pixel_format, range_, matrix, primaries, transfer, location, aspect = packed
        return cls(width, height, pixel_format, range_ or "unknown", matrix or "unknown",
                   primaries or "unknown", transfer or "unknown", location or "unspecified",
                   Fraction(*aspect) if aspect[0] else None)


@dataclass(frozen=True)
class Hdr:
    """HDR10's static metadata, in the integer units of SMPTE ST 2086 and CTA-861.3."""

    primaries: Sequence[tuple[int, int]] | None = None  #: x and y of red, green and blue
    white_point: tuple[int, int] = (0, 0)
    max_luminance: int = 0
    min_luminance: int = 0
    light_level: tuple[int, int] | None = None  #: MaxCLL and MaxFALL

    def _pack(self) -> tuple[Any, ...]:
        primaries = ((0, 0),) * 3 if self.primaries is None else self.primaries
        words = np.array([*primaries, self.white_point, self.light_level or (0, 0)])
        luminances = self.max_luminance, self.min_luminance
        if words.min() < 0 or words.max() >> 16 or min(luminances) < 0 or max(luminances) >> 32:
            raise InputError("a value of the HDR metadata is out of range")
        return (self.primaries is not None, primaries, self.white_point, *luminances,
                self.light_level is not None, *(self.light_level or (0, 0)))

    @classmethod
    def _unpack(cls, packed: tuple[Any, ...]) -> Hdr | None:
        mastered, primaries, white_point, most, least, has_level, max_cll, max_fall = packed
        if not mastered and not has_level:
            return None
        return cls(primaries if mastered else None, white_point, most, least,
                   (max_cll, max_fall) if has_level else None)


@dataclass(frozen=True)
class ViewInfo:
    """What holds for a view throughout a stream. When writing, the first frame fills the gaps."""

    texture: Format | None = None
    depth: Format | None = None
    alpha_bits: int = 0
    camera: Camera | None = None
    moves: bool = False  #: each frame brings a pose
    intrinsics_vary: bool = False
    depth_unit: float | None = None  #: depth is linear, in steps of this length
    depth_range: tuple[float, float] | None = None  #: depth is inverse, from near to far
    range_varies: bool = False
    depth_invalid: Sequence[int] | None = None  #: "no reading"; by default 0 for linear depth
    depth_along: str = "axis"  #: or "ray", for the distance from the camera's centre
    metadata: dict[str, Any] | None = None
    rotation: int = 0  #: degrees clockwise, to show the pictures upright; they are not turned
    mirrored: bool = False
    field_order: str = "progressive"  #: or the field that comes first: "top" or "bottom"
    hdr: Hdr | None = None

    @property
    def size(self) -> tuple[int, int]:
        """The width and height that the camera is in: the texture's, or else the depth's."""
        layer = self.texture or self.depth
        return (layer.width, layer.height) if layer else (0, 0)

    def _invalid(self) -> tuple[int, ...]:
        if self.depth_invalid is None:
            return () if self.depth_unit is None else (0,)
        return tuple(self.depth_invalid)

    def _pack(self, name: str) -> tuple[Any, ...]:
        if self.depth_unit is not None and self.depth_range is not None:
            raise InputError("depth has a unit or a range, but not both")
        invalid = self._invalid() if self.depth else ()
        if len(invalid) > _MAX_INVALID or not all(0 <= value < 1 << 16 for value in invalid):
            raise InputError(f"depth has at most {_MAX_INVALID} invalid values, from 0 to 65535")
        kind = (_LINEAR if self.depth_unit is not None else
                _INVERSE if self.depth_range is not None else _UNSCALED)
        near, far = self.depth_range or (0, 0)
        return (
            name, self.texture and self.texture._pack(), self.depth and self.depth._pack(),
            self.alpha_bits,
            (self.camera and self.camera._pack(), self.moves, self.intrinsics_vary),
            (kind if self.depth else _UNSCALED, self.range_varies, near, far, self.depth_unit or 0,
             len(invalid), (invalid + (0,) * _MAX_INVALID)[:_MAX_INVALID],
             _choice(_ALONG, self.depth_along, "depth_along")),
            _pack_metadata(self.metadata),
            (self.rotation, self.mirrored, _choice(_FIELD_ORDERS, self.field_order, "field_order"),
             (self.hdr or Hdr())._pack()))

    @classmethod
    def _unpack(cls, packed: tuple[Any, ...]) -> ViewInfo:
        _, texture, depth, alpha_bits, (camera, moves, varies), scale, metadata, display = packed
        kind, range_varies, near, far, unit, invalid_count, invalid, along = scale
        rotation, mirrored, field_order, hdr = display
        return cls(
            texture and Format._unpack(texture), depth and Format._unpack(depth), alpha_bits,
            camera and Camera._unpack(camera, *(texture or depth)[:2]), bool(moves), bool(varies),
            unit if kind == _LINEAR else None, (near, far) if kind == _INVERSE else None,
            bool(range_varies), invalid[:invalid_count], _ALONG[along], _unpack_metadata(metadata),
            rotation, bool(mirrored), _FIELD_ORDERS[field_order], Hdr._unpack(hdr))


@dataclass(frozen=True)
class Track:
    """Timed data or coded sound, which a stream carries byte for byte."""

    type: str = "application/octet-stream"  #: a media type; for sound, FFmpeg's name of the codec
    kind: str = "data"  #: or "sound"
    setup: bytes = b""  #: what packets cannot be read without: a schema, or extradata
    metadata: dict[str, Any] | None = None
    time_base: Fraction = NANOSECOND
    capture_offset_ns: int = 0  #: add it to a packet's time for its time on the capture clock
    # Sound only, as in FFmpeg's AVCodecParameters.
    sample_rate: int = 0
    channels: int = 0
    channel_mask: int = 0
    bits_per_sample: int = 0
    block_align: int = 0
    frame_size: int = 0
    initial_padding: int = 0
    seek_preroll: int = 0
    bit_rate: int = 0

    def _pack(self, name: str) -> tuple[Any, ...]:
        return (
            name, _choice(_KINDS, self.kind, "a track's kind"), self.type,
            _ratio(Fraction(self.time_base)), self.capture_offset_ns, bytes(self.setup),
            _pack_metadata(self.metadata),
            (self.sample_rate, self.channels, self.channel_mask, self.bits_per_sample,
             self.block_align, self.frame_size, self.initial_padding, self.seek_preroll,
             self.bit_rate))

    @classmethod
    def _unpack(cls, packed: tuple[Any, ...]) -> Track:
        _, kind, media_type, time_base, offset, setup, metadata, sound = packed
        return cls(media_type, _KINDS[kind], setup, _unpack_metadata(metadata),
                   Fraction(*time_base), offset, *sound)


@dataclass(frozen=True)
class Packet:
    """One item of a track. Times are seconds, on the same axis as those of frames."""

    data: Any  #: bytes; when writing to a JSON track, also anything that JSON holds
    time: float | Fraction | None = None  #: when writing, None is the time of the frame
    duration: float | Fraction = 0.0
    skip_start: int = 0  #: sound: samples to drop from each end
    skip_end: int = 0

    def json(self) -> Any:
        """The data, parsed as JSON."""
        return json.loads(self.data)


@dataclass(frozen=True)
class Rig:
    """All that a sequence header says."""

    fps: Fraction
    time_base: Fraction  #: seconds a tick
    metadata: dict[str, Any] | None
    capture_clock: str | None
    views: dict[str, ViewInfo]
    tracks: dict[str, Track]

    def pack(self) -> tuple[Any, ...]:
        return (_ratio(self.fps), _ratio(self.time_base), _pack_metadata(self.metadata),
                _choice(_CLOCKS, self.capture_clock, "capture_clock"),
                tuple(view._pack(name) for name, view in self.views.items()),
                tuple(track._pack(name) for name, track in self.tracks.items()))

    @classmethod
    def unpack(cls, packed: tuple[Any, ...]) -> Rig:
        rate, base, metadata, clock, views, tracks = packed
        fps = Fraction(*rate)
        return cls(fps, Fraction(*base) if base[0] else 1 / fps, _unpack_metadata(metadata),
                   _CLOCKS[clock], {view[0]: ViewInfo._unpack(view) for view in views},
                   {track[0]: Track._unpack(track) for track in tracks})
