"""Reads the corpus and judges decoded pictures. Shares no code with the codec."""
import functools
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from render import Array, View, render_between
from similarity import decibels, ms_ssim

Frame = list[Array]  # its planes
Clip = list[Frame]
CACHE = Path(os.environ.get("MVD_CACHE", Path.home() / ".cache/mvd-corpus"))
LAYERS = {"texture", "depth"}
MS_SSIM_STRIDE = 3  # MS-SSIM is slow, so it takes every third frame, as the peers' points did
RIGS = {"rig": (), "texture": ("depth", "depth_scale"), "depth": ("texture",)}  # keys left out


def unpack(name: str) -> Path:
    """The folder that holds a set as Y4M, with rig.json, texture.json and depth.json."""
    unpacked = CACHE / name
    if unpacked.exists():
        return unpacked
    packed = Path(os.environ.get("MVD_CORPUS", "corpus"), name)
    if not (packed / "rig.json").exists():
        sys.exit(f"{packed}/rig.json not found; set MVD_CORPUS to the folder of the sets")
    CACHE.mkdir(parents=True, exist_ok=True)
    work, rig = Path(tempfile.mkdtemp(dir=CACHE)), json.loads((packed / "rig.json").read_text())
    for view in rig["views"]:
        if "poses" in view:
            shutil.copyfile(packed / view["poses"], work / view["poses"])
        for kind in LAYERS & view.keys():
            source, view[kind] = packed / view[kind], str(Path(view[kind]).with_suffix(".y4m"))
            subprocess.run(["ffmpeg", "-v", "error", "-i", source, "-strict", "-1",
                            work / view[kind]], check=True)
    for file, dropped in RIGS.items():
        views = [{k: x for k, x in view.items() if k not in dropped} for view in rig["views"]]
        if all(LAYERS & view.keys() for view in views):
            (work / f"{file}.json").write_text(json.dumps(dict(rig, views=views), indent=1))
    work.rename(unpacked)
    return unpacked


def read_y4m(path: Path) -> Clip:
    """Reads the corpus's formats: 8-bit 4:2:0, and 8- and 16-bit grey."""
    with open(path, "rb") as file:
        tags = {tag[:1]: tag[1:] for tag in file.readline().decode().split()[1:]}
        width, height, layout = int(tags["W"]), int(tags["H"]), tags.get("C", "420")
        if layout not in ("420", "420jpeg", "420mpeg2", "420paldv", "mono", "mono16"):
            raise ValueError(f"{path}: C{layout} is not a format of the corpus")
        sample = np.dtype("<u2" if layout == "mono16" else "u1")
        shapes = [(height, width)]
        if "mono" not in layout:
            shapes += [((height + 1) // 2, (width + 1) // 2)] * 2
        frames = []
        while file.readline():
            frames.append([np.frombuffer(file.read(h * w * sample.itemsize), sample).reshape(h, w)
                           for h, w in shapes])
    return frames


def psnr(original: Array, decoded: Array) -> float:
    if original.shape != decoded.shape:
        raise ValueError(f"decoded {decoded.shape}, expected {original.shape}")
    error = np.mean(np.square(original.astype(np.float32) - decoded), dtype=np.float64)
    return float(10 * np.log10(255 ** 2 / max(float(error), 1e-2)))


def frame_psnr(original: list[Array], decoded: list[Array]) -> float:
    """Y, U and V are weighted 6:1:1."""
    planes = [psnr(a, b) for a, b in zip(original, decoded, strict=True)]
    return float(np.average(planes, weights=[6, 1, 1][:len(planes)]))


class Source:
    """One set's originals. Decoded pictures are passed as a clip for each view."""

    def __init__(self, name: str) -> None:
        self.name, self.folder = name, unpack(name)
        self.views: list[View] = json.loads((self.folder / "rig.json").read_text())["views"]
        self.texture = [read_y4m(self.folder / view["texture"]) for view in self.views]
        self.depth = [read_y4m(self.folder / view["depth"])
                      for view in self.views if "depth" in view]

    def frame_pairs(self, texture: list[Clip], stride: int = 1) -> Iterator[tuple[Frame, Frame]]:
        """Each original frame of each view, with its decoded one."""
        for original, decoded in zip(self.texture, texture, strict=True):
            yield from list(zip(original, decoded, strict=True))[::stride]

    def video_psnr(self, texture: list[Clip]) -> float:
        """Like the next two, this is a mean over views and frames, in dB."""
        return float(np.mean([frame_psnr(a, b) for a, b in self.frame_pairs(texture)]))

    def luma_psnr(self, texture: list[Clip]) -> float:
        return float(np.mean([psnr(a[0], b[0]) for a, b in self.frame_pairs(texture)]))

    def ms_ssim(self, texture: list[Clip]) -> float:
        pairs = self.frame_pairs(texture, MS_SSIM_STRIDE)
        return decibels(float(np.mean([ms_ssim(a[0], b[0]) for a, b in pairs])))

    def can_render(self) -> bool:
        """The scorer's renderer takes only fixed pinhole cameras with inverse depth."""
        def fits(view: View) -> bool:
            pinhole = "camera" in view and "lens" not in view["camera"]
            return pinhole and "poses" not in view and "near" in view.get("depth_scale", {})
        return len(self.views) > 1 and all(map(fits, self.views))

    def renders(self, texture: list[Clip], depth: list[Clip]) -> Iterator[Array]:
        for left in range(len(self.views) - 1):
            pair = slice(left, left + 2)
            for frame in range(len(self.texture[0])):
                yield render_between(self.views[pair], [clip[frame][0] for clip in texture[pair]],
                                     [clip[frame][0] for clip in depth[pair]])

    @functools.cached_property
    def reference_renders(self) -> list[Array]:
        return list(self.renders(self.texture, self.depth))

    def synth_psnr(self, texture: list[Clip], depth: list[Clip]) -> float:
        """Mean luma PSNR of the in-between views, against those rendered from the originals."""
        pairs = zip(self.reference_renders, self.renders(texture, depth), strict=True)
        return float(np.mean([psnr(a, b) for a, b in pairs]))

    def keeps_bound(self, depth: list[Clip], bound: int) -> bool:
        """Whether every depth sample is within the bound, and "no reading" is exact."""
        for view, original, decoded in zip(self.views, self.depth, depth, strict=True):
            was, now = np.array(original, int), np.array(decoded, int)
            invalid = view["depth_scale"].get("invalid", [])
            if was.shape != now.shape or np.abs(was - now).max() > bound:
                return False
            if (was != now)[np.isin(was, invalid) | np.isin(now, invalid)].any():
                return False
        return True
