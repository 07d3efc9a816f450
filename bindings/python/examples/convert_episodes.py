#!/usr/bin/env python3
"""Converts a folder of episodes to one stream for each, made for reading in random order.

An episode is a folder:

    CAMERA/*.png or *.jpg    colour, for each camera
    CAMERA-depth/*.png       16-bit depth, if the camera has it
    steps.jsonl              optional: a JSON value for each frame, such as the robot's action
"""
from __future__ import annotations

import argparse
import json
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image  # type: ignore[import]

import mvd


def pictures_in(folder: Path) -> list[Path]:
    """In natural order, with 2 before 10."""
    paths = [path for path in folder.glob("*") if path.suffix.lower() in (".png", ".jpg", ".jpeg")]
    return sorted(paths, key=lambda path: [int(n) for n in re.findall(r"\d+", path.name)])


def read_shot(colour: Path, depth: Path | None) -> mvd.Shot:
    return mvd.Shot(np.asarray(Image.open(colour).convert("RGB")),
                    np.asarray(Image.open(depth)) if depth else None)


def convert(episode: Path, output: Path, options: dict[str, Any]) -> str:
    folders = {path.name: pictures_in(path) for path in sorted(episode.iterdir()) if path.is_dir()}
    log = episode / "steps.jsonl"
    steps = [json.loads(line) for line in log.read_text().splitlines()] if log.exists() else []
    counts = {len(items) for items in (*folders.values(), steps) if items}
    if len(counts) != 1:
        raise SystemExit(f"{episode}: its folders and steps need one length, not {sorted(counts)}")
    count = counts.pop()
    cameras = [name for name in folders if folders[name] and not name.endswith("-depth")]
    unfinished = output.with_suffix(".part")
    with mvd.create(unfinished, metadata={"episode": episode.name}, **options) as stream:
        for n in range(count):
            shots = {}
            for name in cameras:
                depths = folders.get(f"{name}-depth")
                shots[name] = read_shot(folders[name][n], depths[n] if depths else None)
            stream.write(shots, data={"steps": mvd.Packet(steps[n])} if steps else None)
    unfinished.replace(output)
    return f"{output}: {count} frames, {output.stat().st_size // count} bytes each"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("episodes", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--fps", default="30")
    parser.add_argument("--qp", type=float, default=28)
    parser.add_argument("--depth-unit", type=float, default=0.001)
    parser.add_argument("--jobs", type=int, default=4, help="episodes at a time")
    arguments = parser.parse_args()
    options = dict(fps=arguments.fps, qp=arguments.qp, depth_unit=arguments.depth_unit, keyint=1,
                   preset="fast", tune="fastdecode", pixel_format="yuv420p", threads=1)
    arguments.output.mkdir(parents=True, exist_ok=True)
    episodes = sorted(path for path in arguments.episodes.iterdir() if path.is_dir())
    # Threads are enough, as the encoder releases the GIL.
    with ThreadPoolExecutor(arguments.jobs) as pool:
        jobs = [pool.submit(convert, episode, arguments.output / f"{episode.name}.mvd", options)
                for episode in episodes]
        for job in jobs:
            print(job.result())


if __name__ == "__main__":
    main()
