"""One view's part of a frame that is being written, and how its arrays become pictures."""
from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import numpy.typing as npt

from . import _native
from .camera import Camera
from .errors import InputError
from .rig import ALPHA, DEPTH, TEXTURE, Format, ViewInfo

Array = npt.NDArray[Any]
_LOSSY_DEEP_BITS = 12  # the most that the lossy texture coder takes


@dataclass(frozen=True, eq=False)
class Shot:
    """All that Writer.write() can be told of one view. What is None is absent from this frame."""

    texture: npt.ArrayLike | None = None  #: H×W×3 RGB or H×W grey; uint8, or uint16 up to 65535
    depth: npt.ArrayLike | None = None  #: H×W; the values to store, or floats in the rig's unit
    alpha: npt.ArrayLike | None = None  #: H×W, uint8 or uint16
    planes: Sequence[npt.ArrayLike] | None = None  #: in place of `texture`, exactly as stored
    #: 4×4, from the camera to the world. A moving view without one, or with NaN, has lost its pose.
    pose: npt.ArrayLike | None = None
    camera: Camera | None = None  #: this frame's intrinsics, and its pose unless `pose` is given
    depth_range: tuple[float, float] | None = None  #: this frame's near and far
    capture_ns: int | None = None  #: when the texture was taken, on the capture clock
    depth_capture_ns: int | None = None  #: by default the same


def as_shot(value: object) -> Shot:
    if isinstance(value, Shot):
        return value
    if not isinstance(value, tuple):
        return Shot(texture=None if value is None else np.asarray(value))
    if len(value) != 2:
        raise InputError(f"a tuple holds a texture and a depth map, not {len(value)} items")
    return Shot(*value)


def _picture(value: npt.ArrayLike, what: str, channels: bool = False) -> Array:
    """Checks the shape. A last axis of one is dropped."""
    array = np.asarray(value)
    if array.ndim == 3 and array.shape[2] == 1:
        array = array[..., 0]
    if not (array.ndim == 2 or channels and array.ndim == 3 and array.shape[2] == 3):
        wanted = "(H, W, 3) or (H, W)" if channels else "(H, W)"
        raise InputError(f"its {what} has the shape {array.shape}, not {wanted}")
    return array


def _unsigned(array: Array, what: str) -> Array:
    if array.dtype.kind != "u" or array.itemsize > 2:
        raise TypeError(f"its {what} is {array.dtype}, not uint8 or uint16")
    return array


def _texture_format(shot: Shot, pixel_format: str | None, lossless: bool) -> Format | None:
    """Chooses as mvdenc does: RGB is kept if it must be exact, and is otherwise JPEG's YUV."""
    if shot.planes is not None:
        if pixel_format is None:
            raise InputError("planes need a pixel_format, or a ViewInfo with a texture's Format")
        first = _picture(next(iter(shot.planes), ()), "plane")
        return Format(first.shape[1], first.shape[0], pixel_format)
    if shot.texture is None:
        return None
    array = _unsigned(_picture(shot.texture, "texture", channels=True), "texture")
    if pixel_format is None:
        family = "gray" if array.ndim == 2 else "gbrp" if lossless else "yuv444p"
        pixel_format = family + ("" if array.itemsize == 1 else
                                 "16" if lossless else str(_LOSSY_DEEP_BITS))
    elif lossless and not pixel_format.startswith("gray" if array.ndim == 2 else "gbrp"):
        raise InputError(f"converting to {pixel_format} is not lossless; give planes instead")
    matrix = {"yuv": "bt470bg", "gbr": "gbr"}.get(pixel_format[:3], "unknown")
    return Format(array.shape[1], array.shape[0], pixel_format, "pc", matrix,
                  chroma_location="center" if "420" in pixel_format else "unspecified")


def complete_view(info: ViewInfo, shot: Shot, pixel_format: str | None, lossless: bool) -> ViewInfo:
    """Fills in what the view's first shot shows."""
    info = replace(info, texture=info.texture or _texture_format(shot, pixel_format, lossless))
    if shot.depth_range is not None:
        info = replace(info, depth_unit=None, depth_range=shot.depth_range, range_varies=True)
    if info.depth is None and shot.depth is not None:
        depth = _picture(shot.depth, "depth")
        info = replace(info, depth=Format(depth.shape[1], depth.shape[0],
                                          "gray" if depth.itemsize == 1 else "gray16"))
        if depth.dtype.kind == "f" and info.depth_invalid is None:
            info = replace(info, depth_invalid=(0,))
    if not info.alpha_bits and shot.alpha is not None:
        info = replace(info, alpha_bits=8 * _unsigned(np.asarray(shot.alpha), "alpha").itemsize)
    if shot.camera is not None and info.camera is None:
        info = replace(info, camera=shot.camera, moves=True, intrinsics_vary=True)
    if shot.pose is not None:
        info = replace(info, moves=True)
    if info.camera is not None and not isinstance(info.camera, Camera):
        raise TypeError(f"its camera is a {type(info.camera).__name__}, not an mvd.Camera")
    if info.moves and info.camera is None:
        raise InputError("a view with poses needs a camera")
    return replace(info, camera=info.camera and info.camera.resized(*info.size))


def _stored(array: Array, shape: tuple[int, int], bits: int, what: str) -> Array:
    """Whole numbers that are to be stored as they are."""
    if array.shape != shape:
        raise InputError(f"its {what} has the shape {array.shape}, where the stream has {shape}")
    if array.dtype.kind not in "ui":
        raise TypeError(f"its {what} is {array.dtype}, not whole numbers")
    if (array.dtype.kind == "i" or 8 * array.itemsize > bits) and (
            array.min() < 0 or int(array.max()) >> bits):
        raise InputError(f"its {what} has values from {array.min()} to {array.max()}, "
                         f"which do not fit {bits} bits")
    return np.require(array, np.uint8 if bits == 8 else np.uint16, ["C", "A"])


def _quantised(lengths: Array, info: ViewInfo, depth_range: tuple[float, float] | None,
               bits: int) -> Array:
    """Rounds lengths to stored values. What is not positive and finite is no reading."""
    lengths = lengths.astype(np.float64)
    valid = np.isfinite(lengths) & (lengths > 0)
    lengths[~valid] = 1
    most, invalid = (1 << bits) - 1, info._invalid()
    if info.depth_unit is not None:
        values: Array = np.rint(lengths / info.depth_unit)
    elif depth_range is not None:
        near, far = depth_range
        values = np.rint((1 / lengths - 1 / far) / (1 / near - 1 / far) * most)
    else:
        raise InputError("depth of floats needs a depth_unit or a depth_range")
    outside = valid & ((values < 0) | (values > most))
    if outside.any():
        raise InputError(f"its depth of {lengths[outside][0]:g} is outside what the unit or the "
                         f"range holds in {bits} bits; make such samples NaN, or change the scale")
    for value in invalid:  # a reading must not turn into "no reading"
        values[values == value] = value + 1 if value < most else value - 1
    if not valid.all() and not invalid:
        raise InputError("its depth has samples without a reading, but no depth_invalid value")
    values[~valid] = invalid[0] if invalid else 0
    return values.astype(np.uint16)


def _layer_format(stored: Format | None, what: str) -> Format:
    if stored is None:
        raise InputError(f"it has no {what} in the first frame or in its ViewInfo, "
                         "so it cannot have one later")
    return stored


def _texture_samples(shot: Shot, stored: Format) -> tuple[Array, str]:
    shapes = stored.plane_shapes
    if shot.planes is not None:
        if shot.texture is not None or len(shot.planes) != len(shapes):
            raise InputError(f"it takes a texture or else {len(shapes)} planes")
        planes = [_stored(_picture(plane, "plane"), shape, stored.bits, "plane")
                  for plane, shape in zip(shot.planes, shapes)]
        return np.concatenate([plane.ravel() for plane in planes]), ""
    array = _unsigned(_picture(np.asarray(shot.texture), "texture", channels=True), "texture")
    if array.shape[:2] != shapes[0]:
        raise InputError(f"its texture has the shape {array.shape}, "
                         f"where the stream has {shapes[0]}")
    if array.ndim == 3 and len(shapes) == 1:
        raise InputError("its texture is RGB, where the stream has grey")
    layout = ("grey" if array.ndim == 2 else "rgb") + str(8 * array.itemsize)
    return np.require(array, array.dtype.newbyteorder("="), ["C", "A"]), layout


def _set_geometry(instant: _native.Instant, number: int, info: ViewInfo, shot: Shot) -> None:
    if shot.depth_range not in (None, info.depth_range) and not info.range_varies:
        raise InputError("its depth range changes, which needs ViewInfo(range_varies=True)")
    camera = info.camera
    if camera is None and (shot.camera is not None or shot.pose is not None):
        raise InputError("it has no camera in the first frame or in its ViewInfo")
    packed = instant.shot(number)[0]
    if camera is not None:
        given = shot.camera.resized(*info.size) if shot.camera else camera
        given = given if shot.pose is None else given.with_pose(shot.pose)
        if not info.moves and not np.array_equal(given.pose, camera.pose):
            raise InputError("its pose changes, which needs ViewInfo(moves=True)")
        unmoved = given.replace(rotation=camera.rotation, position=camera.position)
        if not info.intrinsics_vary and unmoved != camera:
            raise InputError("its intrinsics change, which needs ViewInfo(intrinsics_vary=True)")
        packed = given._pack()
    lost = info.moves and shot.camera is None and shot.pose is None
    instant.set_shot(number, packed, lost, shot.depth_range or info.depth_range or (0, 0))


def fill_view(instant: _native.Instant, number: int, info: ViewInfo, shot: Shot) -> None:
    """Copies the shot into the instant, so the caller may reuse its arrays."""
    _set_geometry(instant, number, info, shot)
    taken = [] if shot.capture_ns is None else [shot.capture_ns]
    if shot.texture is not None or shot.planes is not None:
        samples, layout = _texture_samples(shot, _layer_format(info.texture, "texture"))
        instant.set_picture(number, TEXTURE, samples, layout, *taken)
    if shot.depth is not None:
        stored, depth = _layer_format(info.depth, "depth"), _picture(shot.depth, "depth")
        if depth.dtype.kind == "f":
            depth = _quantised(depth, info, shot.depth_range or info.depth_range, stored.bits)
        depth = _stored(depth, stored.plane_shapes[0], stored.bits, "depth")
        taken = taken if shot.depth_capture_ns is None else [shot.depth_capture_ns]
        instant.set_picture(number, DEPTH, depth, "", *taken)
    if shot.alpha is not None:
        stored = _layer_format(info.texture if info.alpha_bits else None, "alpha")
        alpha = _stored(_picture(shot.alpha, "alpha"), stored.plane_shapes[0], info.alpha_bits,
                        "alpha")
        instant.set_picture(number, ALPHA, alpha, "")
