"""Short clips of depth, as ranks, for training the exact coder's network: tiles of recorded and
rendered depth, and of rendered depth as a stereo or a time-of-flight sensor would report it."""
import functools
import json
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
HOLE = 0xffff
TILE_WIDTH, TILE_HEIGHT = 128, 32

# Each kind of clip: its share, its sets, and the sensor that is simulated.
KINDS = [
    (0.25, ["kitchen"], None),
    (0.25, ["tum"], None),
    (0.05, ["tartan"], None),
    (0.10, ["kendo", "dancer", "arc", "balloons-still"], None),
    (0.30, ["tartan", "kitchen", "tum"], "stereo"),
    (0.05, ["tartan"], "flight"),
]
# A GOP in coding order: each picture's time, and those of its guides.
GOP: list[tuple[int, list[int]]] = [(0, []), (4, [0]), (2, [0, 4]), (1, [0, 2]), (3, [2, 4])]


@functools.cache
def read_set(folder: Path) -> tuple[Array, dict[str, Any]]:
    """The first view's frames, with 0 for every missing reading, and its depth scale."""
    view = json.loads((folder / "depth.json").read_text())["views"][0]
    header, data = (folder / view["depth"]).read_bytes().split(b"\n", 1)
    tags = {tag[:1]: tag[1:] for tag in header.decode().split()}
    sample = "<u2" if tags["C"] == "mono16" else "u1"
    shape = (int(tags["H"]), int(tags["W"]))
    frames = np.frombuffer(data, [("mark", "S6"), ("samples", sample, shape)])["samples"]
    return np.where(frames == HOLE, 0, frames), view["depth_scale"]


def blurred(values: Array, sigma: float) -> Array:
    for axis in (-1, -2):
        places = np.arange(values.shape[axis])
        kernel = np.exp(-0.5 * ((places[:, None] - places) / sigma) ** 2)
        kernel /= kernel.sum(0)
        values = values @ kernel if axis == -1 else kernel.T @ values
    return values


def smooth_noise(random: np.random.Generator, shape: tuple[int, ...], sigma: float) -> Array:
    noise = blurred(random.normal(size=shape), sigma)
    return np.asarray(noise / noise.std())


def stereo_sensor(random: np.random.Generator, depth: Array) -> Array:
    """Disparity in 1/32 sample, with the correlated noise of block matching, as millimetres. Half
    of the clips are registered to a camera with a longer lens, which doubles rows and columns."""
    seen = depth > 0
    focal_baseline = random.uniform(15000, 50000)
    distance = random.uniform(400, 2500) / np.median(depth[seen])
    disparity = np.where(seen, focal_baseline / np.maximum(depth * distance, 100), 0)
    window = random.uniform(1, 3)
    smooth = blurred(disparity, window) / np.maximum(blurred(seen * 1.0, window), 1e-6)
    disparity = np.where(abs(smooth - disparity) < random.uniform(1, 4), smooth, disparity)
    strength = 0.03 * 2 ** random.uniform(0, 3) * np.exp(smooth_noise(random, depth.shape, 12) / 2)
    fixed = smooth_noise(random, depth.shape[1:], window) * random.uniform(0, 1)
    noise = smooth_noise(random, depth.shape, random.uniform(1.5, 4)) + fixed
    noise += smooth_noise(random, depth.shape, 0.8) * random.uniform(0, 0.25)
    disparity = np.round(32 * (disparity + strength * noise)) / 32
    seen &= (disparity > 1) & (smooth_noise(random, depth.shape, 4) < random.uniform(1, 4))
    result = np.where(seen, np.round(focal_baseline / np.maximum(disparity, 1)), 0)
    if random.random() < 0.5:
        return result
    zoom = random.uniform(1, 1.7)
    time, y, x = np.indices(depth.shape)
    rows = (y + x * random.uniform(-0.01, 0.01) + 2) / zoom
    columns = (x + y * random.uniform(-0.01, 0.01) + 2) / zoom
    parallax = blurred(disparity, 1)[time, rows.astype(int).clip(0, depth.shape[1] - 1),
                                     columns.astype(int).clip(0, depth.shape[2] - 1)]
    columns += (parallax - np.median(parallax)) * random.uniform(-0.3, 0.3)
    return np.asarray(result[time, rows.astype(int).clip(0, depth.shape[1] - 1),
                             columns.astype(int).clip(0, depth.shape[2] - 1)])


def flight_sensor(random: np.random.Generator, depth: Array) -> Array:
    """Millimetres with nearly white noise, whose strength varies with the surface."""
    distance = depth * random.uniform(600, 4000) / np.median(depth[depth > 0])
    strength = 2 ** random.uniform(-1, 3) * np.exp(smooth_noise(random, depth.shape[1:], 8) / 2)
    noise = strength * smooth_noise(random, depth.shape, random.uniform(0.2, 0.8))
    return np.where(depth > 0, np.round(distance + noise).clip(1, HOLE - 1), 0)


def draw_clip(random: np.random.Generator, corpus: Path) -> tuple[Array, bool]:
    """Five frames of a tile, or one of a still, and whether 0 is a missing reading."""
    _, sets, sensor = KINDS[random.choice(len(KINDS), p=[kind[0] for kind in KINDS])]
    frames, scale = read_set(corpus / sets[random.integers(len(sets))])
    while True:
        time, y, x = (random.integers(max(size - part, 0) + 1) for size, part in
                      zip(frames.shape, (len(GOP), TILE_HEIGHT, TILE_WIDTH)))
        clip = frames[time:time + len(GOP), y:y + TILE_HEIGHT, x:x + TILE_WIDTH].astype(float)
        if (clip > 0).mean() > 0.2:
            break
    if sensor:
        clip = (stereo_sensor if sensor == "stereo" else flight_sensor)(random, clip)
    if "invalid" in scale and random.random() < 0.1:  # as a bound on the error leaves it
        clip = np.ceil(clip / random.integers(3, 40))
    return clip, "invalid" in scale


def write_clip(file: IO[bytes], clip: Array, has_holes: bool,
               order: list[tuple[int, list[int]]]) -> None:
    """The format is in train_depth_network.c."""
    is_hole = (clip == 0) & has_holes
    values = np.unique(clip[~is_hole])
    ranks = np.where(is_hole, HOLE, np.searchsorted(values, clip))
    for generation, (time, guides) in enumerate(order):
        header = [clip.shape[2], clip.shape[1], max(len(values), 1), has_holes, generation,
                  len(guides)]
        file.write(np.array(header, np.uint16).tobytes())
        file.write(ranks[[time, *guides]].astype(np.uint16).tobytes())


def write_material(file: IO[bytes], corpus: Path, clips: int) -> None:
    random = np.random.default_rng(1)
    for _ in range(clips):
        clip, has_holes = draw_clip(random, corpus)
        count = 1 if len(clip) < len(GOP) else random.choice([1, 1, 3, len(GOP)])
        write_clip(file, clip, has_holes, GOP[:count])
