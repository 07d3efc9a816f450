"""Renders the view half way between two cameras, the same way for every codec's output."""
import ctypes
import functools
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation  # type: ignore

Array = NDArray[Any]
View = dict[str, Any]  # as in a rig file


@functools.cache
def rasteriser() -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as tmp:
        subprocess.run(["cc", "-O2", "-march=native", "-ffinite-math-only", "-fno-signed-zeros",
                        "-shared", "-fPIC", "-o", f"{tmp}/render.so",
                        str(Path(__file__).with_suffix(".c")), "-lm"], check=True)
        return ctypes.CDLL(f"{tmp}/render.so")


def pointer(array: Array) -> ctypes.c_void_p:
    return array.ctypes.data_as(ctypes.c_void_p)


def intrinsics(camera: View) -> Array:
    return np.array([[camera["fx"], 0, camera["cx"]], [0, camera["fy"], camera["cy"]], [0, 0, 1]])


def nearness_range(view: View) -> float:
    return float(1 / view["depth_scale"]["near"] - 1 / view["depth_scale"]["far"])


def draw_view(view: View, luma: Array, depth: Array, to_pixels: Array, position: Array) -> Array:
    """The luma and the nearness that one view gives for a camera at `position`."""
    camera, (height, width) = view["camera"], luma.shape
    y, x = np.arange(height, dtype=np.float32)[:, None], np.arange(width, dtype=np.float32)
    nearness = (depth.astype(np.float32) * (nearness_range(view) / 255)
                + 1 / view["depth_scale"]["far"])
    turn = to_pixels @ np.transpose(camera["rotation"]) @ np.linalg.inv(intrinsics(camera))
    matrix = np.c_[turn, to_pixels @ (camera["position"] - position)].astype(np.float32)
    u, v, s = (m[0] * x + (m[1] * y + m[2]) + m[3] * nearness for m in matrix)
    mesh = np.stack([u / s, v / s, nearness / s, luma], -1).astype(np.float32)
    drawn = np.zeros((2, height, width), np.float32)
    rasteriser().draw_mesh(pointer(mesh), width, height, pointer(drawn[0]), pointer(drawn[1]))
    return drawn


def render_between(views: list[View], lumas: list[Array], depths: list[Array]) -> Array:
    cameras, (height, width) = [view["camera"] for view in views], lumas[0].shape
    rotation = Rotation.from_matrix([c["rotation"] for c in cameras]).mean().as_matrix()
    to_pixels = sum(map(intrinsics, cameras)) / 2 @ rotation
    middle = np.mean([c["position"] for c in cameras], 0)
    drawn = np.array([draw_view(view, luma, depth, to_pixels, middle)
                      for view, luma, depth in zip(views, lumas, depths)])
    luma, nearness = drawn[:, 0], drawn[:, 1].max(0)
    # A surface fades out of the blend as it lies further behind the nearest one.
    behind = (nearness - drawn[:, 1]) / (.2 * nearness_range(views[-1]))
    weight = np.clip(1.5 - behind, 0, 1) * (drawn[:, 1] > 0)
    picture: Array = ((luma * weight).sum(0) / np.maximum(weight.sum(0), 1e-9)).astype(np.float32)
    rasteriser().fill_holes(pointer(picture), pointer(nearness), width, height)
    return picture
