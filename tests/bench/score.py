#!/usr/bin/env python3
"""Scores mvdenc and mvddec by BD-rate on a corpus. Negative means fewer bytes at equal quality.

condition  what is coded                   bytes counted  quality
mvd        textures and depths             the file       in-between views, and the coded views
texture    textures, cameras known         the file       the coded views
depth      depths alone                    the file       in-between views, from original textures
rgbd       textures and lossless depth     texture only   the coded views
lossless   depths alone, exact or bounded  the file       every sample is checked

The coded views have three metrics: luma_psnr; video_psnr, with Y, U and V weighted 6:1:1; and
ms_ssim, of luma. The in-between views have synth_psnr.

MVD_CORPUS names the folder of the sets, and MVD_CACHE where they are unpacked.

examples:
  score.py mvd --enc='--preset slow' --against 3d-hevc --at-most -20
  score.py mvd arc breakdancers --versus='--disable geometry'
"""
import argparse
import functools
import hashlib
import json
import math
import resource
import shlex
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from corpus import CACHE, Clip, Source, read_y4m
from curves import Curves, Point, bd_rate, draw, has_metric, read_anchors

PARALLEL = "kendo newspaper street dancer balloons-still street-still"
SETS = {"mvd": PARALLEL, "depth": f"{PARALLEL} breakdancers",
        "texture": "kendo arc breakdancers kitti golf",
        "rgbd": "kitchen tum tartan", "lossless": "kitchen tum tartan"}
RIG = {"mvd": "rig", "rgbd": "rig", "texture": "texture", "depth": "depth", "lossless": "depth"}
CODED = ["luma_psnr", "video_psnr", "ms_ssim"]
METRICS = {"mvd": [*CODED, "synth_psnr"], "depth": ["synth_psnr"], "lossless": ["bytes"],
           "texture": CODED, "rgbd": CODED}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawTextHelpFormatter)
    add = parser.add_argument
    add("condition", choices=SETS)
    add("sets", nargs="*", help="default: the condition's usual sets")
    add("--bin", type=Path, default=Path("build"), help="folder of the programs (default: build)")
    add("--enc", default="", help="further mvdenc options")
    add("--versus", help="compare with mvdenc itself, given these options as well")
    add("--against", help="compare with this peer only")
    add("--qps", help="comma-separated; choose them so that the curves overlap")
    add("--max-error", type=int, default=0, help="lossless: the bound, in depth units")
    add("--metric", choices=METRICS["mvd"], action="append",
        help="judge by this one only; may be repeated")
    add("--at-most", type=float, help="exit 1 unless every mean printed is at most this")
    add("--draw", type=Path, metavar="FOLDER", help="draw the curves there, as SVG")
    return parser.parse_args()


def run(*command: object) -> str:
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{done.stderr[-2000:]}\n{shlex.join(done.args)} exited with {done.returncode}")
    return done.stdout


def child_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


@functools.cache
def build_id(folder: Path) -> str:
    here = Path(__file__).parent
    files = [folder / "mvdenc", folder / "mvddec", *sorted(folder.glob("libmvd.so*")),
             *sorted(here.glob("*.py")), here / "render.c"]
    if not all(file.exists() for file in files):
        sys.exit(f"mvdenc and mvddec are not built in {folder}")
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def measure(args: argparse.Namespace, source: Source, options: list[str], tmp: Path) -> Point:
    def decoded(suffix: str) -> list[Clip]:
        return [read_y4m(tmp / "out" / f"{view['name']}{suffix}.y4m") for view in source.views]

    stream, start = tmp / "a.mvd", child_seconds()
    run(args.bin / "mvdenc", source.folder / f"{RIG[args.condition]}.json", "-o", stream,
        "--keyint", 64, *options)
    point = {"bytes": stream.stat().st_size, "seconds": child_seconds() - start}
    run(args.bin / "mvddec", stream, "-o", tmp / "out")
    texture = source.texture
    if RIG[args.condition] != "depth":
        texture = decoded("")
        point.update(luma_psnr=source.luma_psnr(texture), video_psnr=source.video_psnr(texture),
                     ms_ssim=source.ms_ssim(texture))
    if args.condition in ("mvd", "depth") and source.can_render():
        point["synth_psnr"] = source.synth_psnr(texture, decoded("-depth"))
    if args.condition in ("rgbd", "lossless"):
        if not source.keeps_bound(decoded("-depth"), args.max_error):
            sys.exit(f"{source.name}: decoded depth is off by more than {args.max_error}, "
                     "or an invalid sample changed")
    if args.condition == "rgbd":  # headers and poses are charged to the texture
        views = json.loads(run(args.bin / "mvdinfo", "--json", stream))["views"]
        point["bytes"] -= sum(view["depth_bytes"] for view in views)
    return point


def remembered_point(args: argparse.Namespace, source: Source, options: list[str]) -> Point:
    """measure(), remembered for as long as the programs stay the same."""
    key = repr((build_id(args.bin), args.condition, source.name, options))
    memo = CACHE / "points" / hashlib.sha256(key.encode()).hexdigest()
    if not memo.exists():
        memo.parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory() as tmp:
            memo.write_text(json.dumps(measure(args, source, options, Path(tmp))))
    point: Point = json.loads(memo.read_text())
    print(f"  {source.name} {shlex.join(options)}:",
          *(f"{name} {round(x, 2)}" for name, x in point.items()), file=sys.stderr)
    return point


def own_curve(args: argparse.Namespace, source: Source, extra: str) -> list[Point]:
    options = shlex.split(extra)
    if args.condition in ("rgbd", "lossless"):
        options = ["--depth-max-error", str(args.max_error), *options]
    if args.condition == "lossless":
        return [remembered_point(args, source, options)]
    depth = args.condition == "depth"
    flag, qps = ("--depth-qp", "32,38,42,46") if depth else ("--qp", "25,30,35,40")
    return [remembered_point(args, source, [flag, qp, *options])
            for qp in (args.qps or qps).split(",")]


def rivals(args: argparse.Namespace, source: Source) -> Curves:
    if args.versus is not None:
        return {args.versus: own_curve(args, source, f"{args.enc} {args.versus}")}
    # Peers have no use for depth when they code a texture, so rgbd takes their texture rows.
    rows = {"rgbd": "texture", "lossless": f"max-error-{args.max_error}"}
    found = read_anchors(rows.get(args.condition, args.condition), source.name)
    if args.against and args.against not in found:
        sys.exit(f"no points for {args.against} on {source.name}")
    return {peer: points for peer, points in found.items() if args.against in (None, peer)}


def compare(theirs: list[Point], ours: list[Point], metric: str) -> float:
    if metric == "bytes":
        return 100 * (ours[0]["bytes"] / theirs[0]["bytes"] - 1)
    return bd_rate(theirs, ours, metric) if has_metric(theirs + ours, metric) else math.nan


def report(condition: str, table: dict[tuple[str, str], dict[str, float]]) -> list[float]:
    """Prints a line for each rival and metric, and returns their means."""
    means = {key: statistics.fmean(row.values()) for key, row in table.items()}
    for (peer, metric), mean in sorted(means.items(), key=lambda item: item[1]):
        print(f"{condition} against {peer}, {metric}: mean {mean:+.1f}% |",
              *(f"{name} {x:+.1f}" for name, x in table[peer, metric].items()))
    if any(map(math.isnan, means.values())):
        print("nan: a curve lacks the metric, the curves barely overlap, or quality does not rise "
              "with rate; try other --qps", file=sys.stderr)
    return list(means.values())


def main() -> int:
    args = parse_arguments()
    metrics = args.metric or METRICS[args.condition]
    table: dict[tuple[str, str], dict[str, float]] = {}
    sets: dict[str, Curves] = {}
    for name in args.sets or SETS[args.condition].split():
        source = Source(name)
        others, ours = rivals(args, source), own_curve(args, source, args.enc)
        sets[name] = {"mvd": ours, **others}
        for peer, theirs in others.items():
            for metric in metrics:
                if args.metric or has_metric(theirs + ours, metric):
                    table.setdefault((peer, metric), {})[name] = compare(theirs, ours, metric)
    means = report(args.condition, table)
    for metric in metrics:
        if args.draw and metric != "bytes":
            draw(args.draw / f"{args.condition}-{metric.replace('_', '-')}.svg", sets, metric)
    if args.at_most is None:
        return 0
    return int(not means or not all(mean <= args.at_most for mean in means))


if __name__ == "__main__":
    sys.exit(main())
