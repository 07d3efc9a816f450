#!/usr/bin/env python3
"""Times mvdenc or mvddec in turn with what a user would run instead, and prints ours/peer.

encode   kendo-full at QP 30      against x265 --preset medium on each of the six streams
decode   that stream, no output   against ffmpeg decoding those six HEVC streams
capture  kitchen, exact depth     against ffmpeg with x264 veryfast for colour and FFV1 for depth

example: speed.py encode --enc='--preset fast' --at-most 1
"""
import argparse
import json
import os
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from corpus import unpack

Commands = list[list[object]]


def timed(commands: Commands) -> tuple[float, int]:
    """Wall seconds for all, and the largest peak memory in MiB."""
    start, peak = time.perf_counter(), 0
    for command in commands:
        words = list(map(str, command))
        child = subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        if status:
            sys.exit(f"failed: {shlex.join(words)}")
        peak = max(peak, usage.ru_maxrss // 1024)
    return time.perf_counter() - start, peak


def own_encode(args: argparse.Namespace, folder: Path, tmp: Path) -> list[object]:
    return [args.bin / "mvdenc", folder / "rig.json", "-o", tmp / "a.mvd", "--qp", 30,
            "--keyint", 64, *shlex.split(args.enc)]


def encode(args: argparse.Namespace, tmp: Path) -> tuple[Commands, Commands]:
    folder = unpack("kendo-full")
    views = json.loads((folder / "rig.json").read_text())["views"]
    peer: Commands = [["x265", folder / view[kind], "--preset", "medium", "--tune", "psnr",
                       "--crf", crf, "--keyint", 64, "-o", tmp / f"{view[kind]}.hevc"]
                      for view in views for kind, crf in (("texture", 28), ("depth", 37))]
    return [own_encode(args, folder, tmp)], peer


def decode(args: argparse.Namespace, tmp: Path) -> tuple[Commands, Commands]:
    for commands in encode(args, tmp):
        timed(commands)
    for file in tmp.iterdir():  # ten copies in a row, so that start-up does not decide
        file.write_bytes(file.read_bytes() * 10)
    streams = sorted(tmp.glob("*.hevc"))
    inputs = [word for file in streams for word in ("-i", file)]
    outputs = [word for i in range(len(streams)) for word in ("-map", i, "-f", "null", "-")]
    return [[args.bin / "mvddec", tmp / "a.mvd", "--null"]], [["ffmpeg", *inputs, *outputs]]


def capture(args: argparse.Namespace, tmp: Path) -> tuple[Commands, Commands]:
    folder = unpack("kitchen")
    codecs = "-map 0 -map 1 -c:v:0 libx264 -preset veryfast -crf 28 -c:v:1 ffv1 -level 3".split()
    return ([[*own_encode(args, folder, tmp), "--depth-max-error", 0]],
            [["ffmpeg", "-y", "-i", folder / "cam.y4m", "-i", folder / "cam-depth.y4m", *codecs,
              tmp / "a.mkv"]])


def main() -> int:
    jobs = {"encode": encode, "decode": decode, "capture": capture}
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawTextHelpFormatter)
    add = parser.add_argument
    add("job", choices=jobs)
    add("--bin", type=Path, default=Path("build"), help="folder of the programs (default: build)")
    add("--enc", default="", help="further mvdenc options")
    add("--runs", type=int, default=3)
    add("--at-most", type=float, help="exit 1 unless the median ratio is at most this")
    args = parser.parse_args()
    if not (args.bin / "mvdenc").exists():
        sys.exit(f"mvdenc is not built in {args.bin}")
    with tempfile.TemporaryDirectory() as tmp:
        ours, peer = jobs[args.job](args, Path(tmp))
        runs = [(*timed(ours), *timed(peer)) for _ in range(args.runs)]
    ratio = statistics.median(run[0] / run[2] for run in runs)
    print(f"{args.job} {args.enc}: {ratio:.2f}x the peer's time",
          "(ours %.2f s, %d MiB; peer %.2f s, %d MiB)" % tuple(map(statistics.median, zip(*runs))))
    return int(args.at_most is not None and ratio > args.at_most)


if __name__ == "__main__":
    sys.exit(main())
