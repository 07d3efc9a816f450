#!/usr/bin/python3
"""Prints a table of what each coding tool saves and costs, by switching it off.

Savings are BD-rates of the encoder with the tool against the encoder without it: by the coded
views, by the rendered views, and by the textures of the side views alone. Times are ratios of CPU
time on one thread. All are means over the sets.
"""
import argparse
import json
import shlex
import statistics
import tempfile
from pathlib import Path

import numpy as np

from corpus import Source, frame_psnr, read_y4m
from curves import Point, bd_rate
from score import child_seconds, run

DECODER_RUNS = 5  # of the stream, joined to itself, so that start-up does not decide


def timed(*command: object) -> float:
    start = child_seconds()
    run(*command, "--threads", 1)
    return child_seconds() - start


def measure(args: argparse.Namespace, source: Source, options: list[str], tmp: Path) -> Point:
    stream, repeated = tmp / "a.mvd", tmp / "b.mvd"
    encoding = timed(args.bin / "mvdenc", source.folder / "rig.json", "-o", stream,
                     "--frames", args.frames, "--recon", tmp, *shlex.split(args.enc), *options)
    repeated.write_bytes(stream.read_bytes() * DECODER_RUNS)
    views = json.loads(run(args.bin / "mvdinfo", "--json", stream))["views"]
    texture, depth = ([read_y4m(tmp / f"{view['name']}{suffix}.y4m") for view in views]
                      for suffix in ("", "-depth"))
    sides = sorted(range(len(views)), key=lambda v: views[v]["texture_bytes"])[:-1]
    return dict(bytes=stream.stat().st_size, encoding=encoding,
                decoding=timed(args.bin / "mvddec", repeated, "--null"),
                video_psnr=source.video_psnr(texture), synth_psnr=source.synth_psnr(texture, depth),
                side_bytes=sum(views[v]["texture_bytes"] for v in sides),
                side_psnr=float(np.mean([frame_psnr(a, b) for v in sides
                                         for a, b in zip(source.texture[v], texture[v])])))


def curve(args: argparse.Namespace, source: Source, options: list[str]) -> list[Point]:
    with tempfile.TemporaryDirectory() as tmp:
        return [measure(args, source, ["--qp", qp, *options], Path(tmp))
                for qp in args.qps.split(",")]


def figures(without: list[Point], ours: list[Point]) -> list[float]:
    sides = ([dict(p, bytes=p["side_bytes"]) for p in points] for points in (without, ours))
    return [bd_rate(without, ours, "video_psnr"), bd_rate(without, ours, "synth_psnr"),
            bd_rate(next(sides), next(sides), "side_psnr"),
            *(sum(p[key] for p in ours) / sum(p[key] for p in without)
              for key in ("encoding", "decoding"))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="+", help="with several views, and depth")
    parser.add_argument("--tools", help="comma-separated; by default all")
    parser.add_argument("--bin", type=Path, default=Path("build"))
    parser.add_argument("--enc", default="", help="further mvdenc options")
    parser.add_argument("--frames", type=int, default=9)
    parser.add_argument("--qps", default="28,38")
    args = parser.parse_args()
    listing = run(args.bin / "mvdenc", "--list-tools").splitlines()
    tools = args.tools.split(",") if args.tools else [
        line.split()[0] for line in listing if line[2:3].strip()]
    sources = [Source(name) for name in args.sets]
    for source in sources:
        source.texture, source.depth = ([clip[:args.frames] for clip in clips]
                                        for clips in (source.texture, source.depth))
    ours = [curve(args, source, []) for source in sources]
    print("| Tool | 6:1:1 | Rendered | Side views | Encoding | Decoding |\n" + "|---" * 6 + "|")
    for tool in tools:
        rows = [figures(curve(args, source, ["--disable", tool]), points)
                for source, points in zip(sources, ours)]
        means = [statistics.mean(column) for column in zip(*rows)]
        print(f"| `{tool}` |", *(f"{x:+.1f}% |" for x in means[:3]),
              *(f"{x:.2f} |" for x in means[3:]), flush=True)


if __name__ == "__main__":
    main()
