"""A decoded frame and its views. Arrays are made when they are first asked for."""
from __future__ import annotations

import operator
import os
import threading
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any, Callable, NamedTuple, cast

import numpy as np
import numpy.typing as npt

from . import _native
from .camera import Camera
from .errors import InputError
from .options import library_options
from .rig import ALPHA, DEPTH, TEXTURE, Packet, Rig, ViewInfo

Floats = npt.NDArray[np.float32]
Samples = npt.NDArray[Any]  #: of uint8, or of uint16 for more than 8 bits

if TYPE_CHECKING:
    from functools import cached_property as _once
else:
    class _once:
        """As cached_property, without the lock that all instances share before Python 3.12."""

        def __init__(self, compute: Callable[[Any], Any]):
            self._compute, self.__doc__ = compute, compute.__doc__

        def __get__(self, instance: Any, _: type | None = None) -> Any:
            if instance is None:
                return self
            return vars(instance).setdefault(self._compute.__name__, self._compute(instance))


class Layout:
    """What the frames of one rig share."""

    def __init__(self, instant: _native.Instant, chosen: Sequence[str] | None, threads: int):
        self.blank = instant.blank()
        self.rig = Rig.unpack(instant.rig())
        self.numbers = {name: number for number, name in enumerate(self.rig.views)}
        self.names = [name for name in chosen or self.numbers if name in self.numbers]
        self.threads = threads


class LayerFigures(NamedTuple):
    """What a picture cost. Only an encoder's reports have the error."""

    bytes: int
    qp: int
    squared_error: tuple[float, float, float]  #: the mean for each plane


def _to_rgb(plane: _native.Plane, dtype: npt.DTypeLike) -> Samples:
    if np.dtype(dtype) not in (np.uint8, np.uint16):
        raise TypeError(f"RGB is uint8 or uint16, not {np.dtype(dtype)}")
    rgb = np.empty((*plane.shape(), 3), dtype)
    plane.to_rgb(rgb, rgb.itemsize == 2)
    return rgb


@lru_cache(maxsize=16)
def _unit_points(camera: Camera, width: int, height: int, along: str) -> Floats:
    """Each pixel's point at a depth of 1, in the camera's frame."""
    points = _native.unproject_picture(camera._pack(), width, height, along == "ray")
    return np.frombuffer(points, np.float32).reshape(height, width, 3)


class View:
    """One camera's part of a frame. A picture that is absent or was not asked for is None."""

    def __init__(self, frame: Frame, name: str):
        self.name = name
        self.info: ViewInfo = frame._layout.rig.views[name]
        self._instant = frame._instant
        self._number = frame._layout.numbers[name]
        self._frame_time = frame.time
        self._concealed = frame.concealed

    def __repr__(self) -> str:
        return "<mvd.View {!r}, {}x{}>".format(self.name, *self.info.size)

    def _array(self, layer: int, index: int = 0) -> Samples | None:
        plane = self._instant.plane(self._number, layer, index)
        if plane is None:
            return None
        array = np.asarray(plane)
        return array.copy() if self._concealed else array  # a stand-in shares its samples

    @_once
    def texture(self) -> npt.NDArray[np.uint8] | None:
        """The picture as H×W×3 RGB, whatever it is stored as."""
        return self.rgb()

    def rgb(self, dtype: npt.DTypeLike = np.uint8) -> Samples | None:
        """A new H×W×3 array. With uint16, white is 65535, and deep textures keep their bits."""
        plane = self._instant.plane(self._number, TEXTURE, 0)
        return None if plane is None else _to_rgb(plane, dtype)

    @_once
    def planes(self) -> tuple[Samples, ...] | None:
        """The texture as stored, without a copy: Y, U and V; or G, B and R; or grey alone."""
        count = len(self.info.texture.plane_shapes) if self.info.texture else 0
        planes = [self._array(TEXTURE, index) for index in range(count)]
        return tuple(plane for plane in planes if plane is not None) or None

    @_once
    def depth(self) -> npt.NDArray[np.uint16] | None:
        """The stored values, H×W. Only depth of 8 bits is copied, to widen it."""
        values = self._array(DEPTH)
        return None if values is None else values.astype(np.uint16, copy=False)

    @_once
    def alpha(self) -> Samples | None:
        """The texture's alpha as stored, H×W, from 0 for transparent."""
        return self._array(ALPHA)

    @_once
    def camera(self) -> Camera | None:
        """The camera in this frame, in the texture's pixels. None if it is not calibrated."""
        if not (self.info.camera and (self.info.moves or self.info.intrinsics_vary)):
            return self.info.camera
        return Camera._unpack(self._instant.shot(self._number)[0], *self.info.size)

    @property
    def pose_lost(self) -> bool:
        """Whether the pose is unknown here. `camera` then has the last one that was known."""
        return self._instant.shot(self._number)[1]

    @property
    def depth_range(self) -> tuple[float, float] | None:
        """Near and far in this frame, for inverse depth."""
        return self.info.depth_range and self._instant.shot(self._number)[2]

    @property
    def capture_ns(self) -> int | None:
        """When the texture was taken, in nanoseconds on the stream's capture clock."""
        return self._instant.layer(self._number, TEXTURE)[0]

    @property
    def depth_capture_ns(self) -> int | None:
        """The same for the depth map."""
        return self._instant.layer(self._number, DEPTH)[0]

    @property
    def time(self) -> float:
        """Seconds: the capture time if the stream has one, and otherwise the frame's time."""
        known = [ns for ns in (self.capture_ns, self.depth_capture_ns) if ns is not None]
        return known[0] / 10**9 if known else self._frame_time

    @property
    def metadata(self) -> dict[str, Any] | None:
        """The view's JSON object."""
        return self.info.metadata

    @property
    def concealed(self) -> bool:
        """Whether damage has made one of the pictures a stand-in."""
        return any(self._instant.layer(self._number, layer)[1] for layer in (TEXTURE, DEPTH, ALPHA))

    @property
    def figures(self) -> dict[str, LayerFigures]:
        """The figures of "texture" and "depth"."""
        return {name: LayerFigures(*self._instant.layer(self._number, layer)[2:])
                for name, layer in (("texture", TEXTURE), ("depth", DEPTH))}

    def distance(self) -> Floats | None:
        """H×W depth in the rig's unit, along `info.depth_along`, with NaN for no reading."""
        values, info = self.depth, self.info
        if values is None or info.depth is None:
            return None
        if info.depth_unit is not None:
            result = values * np.float32(info.depth_unit)
        elif self.depth_range:
            near, far = self.depth_range
            inverse = values * np.float32((1 / near - 1 / far) / ((1 << info.depth.bits) - 1))
            with np.errstate(divide="ignore"):
                result = np.reciprocal(inverse + np.float32(1 / far))
        else:
            raise InputError(f"the depth of view {self.name!r} has neither a unit nor a range")
        for invalid in info._invalid():
            result[values == invalid] = np.nan
        return cast(Floats, result)

    def points(self, world: bool = True) -> Floats | None:
        """Each depth sample's point, H×W×3, in the world or else in the camera's frame.

        A point is NaN where there is no reading, and in the world also if the pose is lost.
        """
        distance = self.distance()
        if distance is None:
            return None
        if self.camera is None:
            raise InputError(f"view {self.name!r} has no camera, so its depth gives no points")
        height, width = distance.shape
        at_origin = self.camera.resized(width, height).with_pose(np.eye(4))
        with np.errstate(invalid="ignore"):  # infinite depth
            points = _unit_points(at_origin, width, height, self.info.depth_along)
            points = points * distance[..., None]
            if world:
                turned = points.reshape(-1, 3) @ self.camera.rotation.astype(np.float32)
                turned += np.nan if self.pose_lost else self.camera.position.astype(np.float32)
                points = turned.reshape(points.shape)
        return points


class _Renderers(threading.local):
    """Each thread keeps its latest renderer, whose buffers and tables then serve again."""

    key: object = None
    renderer: _native.Renderer

    def get(self, options: dict[str, str]) -> _native.Renderer:
        key = os.getpid(), options
        if key != self.key:
            self.renderer, self.key = _native.Renderer(options), key
        return self.renderer


_renderers = _Renderers()


class Frame:
    """The pictures of all views at one time. It stays valid after its file is closed.

    `frame["left"]` and `frame[0]` give a view, and iterating gives each.
    """

    def __init__(self, instant: _native.Instant, layout: Layout, first_number: int):
        number, ticks, key, concealed, size = instant.header()
        base = layout.rig.time_base
        self.index = number - first_number  #: in the video
        self.number = number  #: in the recording; the same, unless the stream is an excerpt
        self.time = ticks * base.numerator / base.denominator  #: seconds
        self.key = key  #: whether it is a random-access point
        self.concealed = concealed  #: whether damage has made any picture a stand-in
        self.bytes = size  #: in the stream
        self._instant = instant
        self._layout = layout
        self._views: dict[str, View] = {}

    def __repr__(self) -> str:
        return f"<mvd.Frame {self.index} at {self.time:.3f} s, views {self._layout.names}>"

    @property
    def views(self) -> list[str]:
        """The names of the views."""
        return list(self._layout.names)

    def __len__(self) -> int:
        return len(self._layout.names)

    def __iter__(self) -> Iterator[View]:
        return (self[name] for name in self._layout.names)

    def __contains__(self, name: object) -> bool:
        return name in self._layout.names

    def __getitem__(self, key: str | int) -> View:
        names = self._layout.names
        if isinstance(key, str) and key not in names:
            raise KeyError(f"there is no view {key!r} among {names}")
        if not isinstance(key, str) and not -len(names) <= operator.index(key) < len(names):
            raise IndexError(f"there is no view {key} among {len(names)}")
        name = key if isinstance(key, str) else names[key]
        if name not in self._views:
            self._views[name] = View(self, name)
        return self._views[name]

    @_once
    def data(self) -> dict[str, list[Packet]]:
        """For each track, its packets from this frame's time up to the next's."""
        tracks = list(self._layout.rig.tracks.items())
        result: dict[str, list[Packet]] = {name: [] for name, _ in tracks}
        for number, ticks, duration, data, skip_start, skip_end in self._instant.packets():
            name, track = tracks[number]
            result[name].append(Packet(data, float(ticks * track.time_base),
                                       float(duration * track.time_base), skip_start, skip_end))
        return result

    def _renderer(self, options: dict[str, object]) -> _native.Renderer:
        return _renderers.get(library_options({"threads": self._layout.threads, **options}))

    def camera_at(self, position: float) -> Camera:
        """The camera at a position along the rig: 0 is the first view's, 0.5 midway to the next."""
        return Camera._unpack(*self._renderer({}).viewpoint(self._instant, position))

    def render(self, viewpoint: float | Camera, size: tuple[int, int] | None = None, *,
               dtype: npt.DTypeLike = np.uint8, **options: object) -> Samples:
        """H×W×3 RGB as seen by any camera, or from a position as in camera_at().

        `size` is a width and a height, and keeps the field of view. The other options are the
        renderer's, such as `views` and `holes`.
        """
        camera = viewpoint if isinstance(viewpoint, Camera) else self.camera_at(viewpoint)
        if size is None and camera.width is not None and camera.height is not None:
            size = camera.width, camera.height
        width, height = size or self[0].info.size
        packed = camera.resized(width, height)._pack()
        return _to_rgb(self._renderer(options).draw(self._instant, packed, width, height), dtype)
