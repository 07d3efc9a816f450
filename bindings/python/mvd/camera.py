"""Cameras and lenses. x is right, y down and z forward, and pixel centres are at integers."""
from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import numpy.typing as npt

from . import _native
from .errors import InputError

Doubles = npt.NDArray[np.float64]
_COEFFICIENT_COUNTS = dict(_native.lens_models())
_MODELS = list(_COEFFICIENT_COUNTS)


@dataclass(frozen=True)
class Lens:
    """A lens as in the rig file: "pinhole", "radial-tangential", "fisheye" or "equirectangular".

    The coefficients are OpenCV's, in its order. Those that are left out are zero.
    """

    model: str = _MODELS[0]
    coefficients: Sequence[float] = ()

    def __post_init__(self) -> None:
        if self.model not in _MODELS:
            raise InputError(f"a lens model is one of {', '.join(_MODELS)}, not {self.model!r}")
        count = _COEFFICIENT_COUNTS[self.model]
        given = np.asarray(self.coefficients, np.float64).ravel().tolist()
        if any(given[count:]):
            raise InputError(f"a {self.model} lens has {count} coefficients, not {len(given)}")
        object.__setattr__(self, "coefficients", tuple((given + [0.0] * count)[:count]))


def _rows(values: npt.ArrayLike, length: int, what: str) -> Doubles:
    array = np.asarray(values, np.float64)
    if array.shape[-1:] != (length,):
        raise InputError(f"{what} need the shape (..., {length}), not {array.shape}")
    return np.ascontiguousarray(array)


@dataclass(frozen=True, eq=False)
class Camera:
    """Intrinsics, a lens and a pose. A world point X lies at `rotation @ (X - position)`.

    `width` and `height` are those of the picture whose pixels the intrinsics are in. Where they
    are None, they are taken from the view that the camera is used for.
    """

    fx: float
    fy: float
    cx: float
    cy: float
    skew: float = 0.0
    rotation: Doubles = field(default_factory=lambda: np.eye(3))
    position: Doubles = field(default_factory=lambda: np.zeros(3))
    lens: Lens = Lens()
    width: int | None = None
    height: int | None = None

    def __post_init__(self) -> None:
        for name in "fx", "fy", "cx", "cy", "skew":
            object.__setattr__(self, name, float(getattr(self, name)))
        for name, shape in ("rotation", (3, 3)), ("position", (3,)):
            array = np.array(getattr(self, name), np.float64)
            if array.shape != shape:
                raise InputError(f"a camera's {name} has the shape {shape}, not {array.shape}")
            array.flags.writeable = False
            object.__setattr__(self, name, array)
        if not isinstance(self.lens, Lens):
            raise TypeError(f"a camera's lens is an mvd.Lens, not {type(self.lens).__name__}")
        if (self.width is None) != (self.height is None):
            raise InputError("a camera has both a width and a height, or neither")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Camera) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    @property
    def matrix(self) -> Doubles:
        """The 3×3 intrinsic matrix, K."""
        return np.array([[self.fx, self.skew, self.cx], [0, self.fy, self.cy], [0, 0, 1]])

    @property
    def pose(self) -> Doubles:
        """The 4×4 matrix from the camera's frame to the world."""
        pose = np.eye(4)
        pose[:3, :3], pose[:3, 3] = self.rotation.T, self.position
        return pose

    def replace(self, **changes: Any) -> Camera:
        """A copy with some fields changed."""
        return dataclasses.replace(self, **changes)

    def with_pose(self, pose: npt.ArrayLike) -> Camera:
        """A copy at a pose: a 4×4 or 3×4 matrix from the camera's frame to the world."""
        matrix = np.asarray(pose, np.float64)
        if matrix.shape not in ((4, 4), (3, 4)):
            raise InputError(f"a pose has the shape (4, 4) or (3, 4), not {matrix.shape}")
        return self.replace(rotation=matrix[:3, :3].T, position=matrix[:3, 3])

    def resized(self, width: int, height: int) -> Camera:
        """The camera with the same field of view in a picture of another size."""
        if not self.width or not self.height or (self.width, self.height) == (width, height):
            return self.replace(width=width, height=height)
        across, down = width / self.width, height / self.height
        return self.replace(
            fx=self.fx * across, fy=self.fy * down, skew=self.skew * across,
            cx=(self.cx + 0.5) * across - 0.5, cy=(self.cy + 0.5) * down - 0.5,
            width=width, height=height)

    def project(self, points: npt.ArrayLike) -> Doubles:
        """The pixels (..., 2) of world points (..., 3). NaN where the lens does not see one."""
        local = (_rows(points, 3, "points") - self.position) @ self.rotation.T
        pixels = np.empty(local.shape[:-1] + (2,))
        _native.project(self._pack(), np.ascontiguousarray(local), pixels)
        return pixels

    def rays(self, pixels: npt.ArrayLike) -> Doubles:
        """The unit vectors (..., 3), in the world, that pixels (..., 2) look along, or NaN."""
        given = _rows(pixels, 2, "pixels")
        rays = np.empty(given.shape[:-1] + (3,))
        _native.unproject(self._pack(), given, rays)
        return rays @ self.rotation

    def _identity(self) -> tuple[object, ...]:
        return (*self._values(), self.width, self.height)

    def _values(self) -> list[float]:
        spare = [0.0] * (_native.MAX_COEFFICIENTS - len(self.lens.coefficients))
        return [self.fx, self.fy, self.cx, self.cy, self.skew, *self.rotation.ravel().tolist(),
                *self.position.tolist(), _MODELS.index(self.lens.model), *self.lens.coefficients,
                *spare]

    def _pack(self) -> bytes:
        return np.array(self._values(), np.float64).tobytes()

    @classmethod
    def _unpack(cls, packed: bytes, width: int, height: int) -> Camera:
        values = np.frombuffer(packed)
        fx, fy, cx, cy, skew = values[:5]
        lens = Lens(_MODELS[int(values[17])], values[18:].tolist())
        return cls(fx, fy, cx, cy, skew, values[5:14].reshape(3, 3), values[14:17], lens, width,
                   height)
