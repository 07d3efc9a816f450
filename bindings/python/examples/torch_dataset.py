#!/usr/bin/env python3
"""A PyTorch Dataset of all frames in a folder of streams, read by several workers."""
from __future__ import annotations

import argparse
import bisect
import itertools
import time
from functools import lru_cache
from pathlib import Path
from typing import Any

import torch  # type: ignore[import]
from torch.utils.data import DataLoader, Dataset  # type: ignore[import]

import mvd


@lru_cache(maxsize=64)
def open_episode(path: Path) -> mvd.Video:
    """Each worker keeps its latest episodes open. The workers are the parallelism."""
    return mvd.open(path, threads=1)


class Frames(Dataset):
    """An item has each view's RGB as 3×H×W uint8, its depth in the rig's unit, and its pose."""

    def __init__(self, paths: list[Path]):
        self.paths = paths
        self.starts = [0, *itertools.accumulate(len(open_episode(path)) for path in paths)]

    def __len__(self) -> int:
        return self.starts[-1]

    def __getitem__(self, index: int) -> dict[str, Any]:
        episode = bisect.bisect_right(self.starts, index) - 1
        frame = open_episode(self.paths[episode])[index - self.starts[episode]]
        item: dict[str, Any] = {"episode": episode, "time": frame.time}
        for view in frame:
            if view.texture is not None:
                item[f"{view.name}.rgb"] = torch.from_numpy(view.texture).permute(2, 0, 1)
            if (distance := view.distance()) is not None:
                item[f"{view.name}.depth"] = torch.from_numpy(distance)
            if view.camera:
                item[f"{view.name}.pose"] = torch.from_numpy(view.camera.pose)
        return item


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--workers", type=int, default=4)
    parser.add_argument("--batch", type=int, default=8)
    arguments = parser.parse_args()
    paths = sorted(arguments.folder.glob("*.mvd"))
    if not paths:
        parser.error(f"{arguments.folder} has no .mvd files")
    loader = DataLoader(Frames(paths), arguments.batch, shuffle=True, num_workers=arguments.workers)
    start, count = time.perf_counter(), 0
    for batch in loader:
        if count == 0:
            print({key: tuple(value.shape) for key, value in batch.items()})
        count += len(batch["time"])
    print(f"{count} frames, {count / (time.perf_counter() - start):.0f} a second")


if __name__ == "__main__":
    main()
