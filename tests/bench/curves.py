"""Rate-distortion curves: the peers' points, comparison and drawing."""
import csv
import math
import os
from pathlib import Path

import numpy as np
from scipy.interpolate import PchipInterpolator  # type: ignore

Point = dict[str, float]
Curves = dict[str, list[Point]]  # by codec
ANCHORS = Path(os.environ.get("MVD_ANCHORS", Path(__file__).with_name("anchors.csv")))
AXIS_NAMES = {"luma_psnr": "luma PSNR, dB", "video_psnr": "6:1:1 PSNR, dB",
              "ms_ssim": "MS-SSIM, dB", "synth_psnr": "rendered views, dB"}


def read_anchors(condition: str, name: str) -> Curves:
    found: Curves = {}
    with open(ANCHORS) as file:
        for row in csv.DictReader(file):
            if (row["condition"], row["set"]) == (condition, name):
                point = {key: float(row[key]) for key in ("bytes", *AXIS_NAMES) if row.get(key)}
                found.setdefault(row["peer"], []).append(point)
    return found


def has_metric(points: list[Point], metric: str) -> bool:
    """Some peers' points were measured by only some of the metrics."""
    return all(metric in point for point in points)


def bd_rate(anchor: list[Point], test: list[Point], metric: str) -> float:
    """Percent more bytes than the anchor at equal quality.

    NaN where the curves share under half of the shorter one's range of quality."""
    curves = [np.array(sorted((p[metric], p["bytes"]) for p in points))
              for points in (anchor, test)]
    low, high = max(c[0, 0] for c in curves), min(c[-1, 0] for c in curves)
    if any(len(c) < 2 or not min(np.diff(c[:, 0])) > 0 for c in curves):
        return math.nan
    if high - low < min(np.ptp(c[:, 0]) for c in curves) / 2:
        return math.nan
    a, b = (PchipInterpolator(c[:, 0], np.log(c[:, 1])).integrate(low, high) for c in curves)
    return 100 * math.expm1((b - a) / (high - low))


def draw(path: Path, sets: dict[str, Curves], metric: str) -> None:
    """A panel for each set, in the format that the path's suffix names."""
    import matplotlib  # type: ignore
    from matplotlib.figure import Figure  # type: ignore

    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "mvd"})
    columns = min(len(sets), 3)
    rows = math.ceil(len(sets) / columns)
    figure = Figure(figsize=(4 * columns, 3.2 * rows), layout="constrained")
    codecs = sorted({codec for curves in sets.values() for codec in curves})
    for index, (name, curves) in enumerate(sets.items()):
        axes = figure.add_subplot(rows, columns, index + 1, title=name, xlabel="kB",
                                  ylabel=AXIS_NAMES[metric])
        for codec, points in curves.items():
            if not has_metric(points, metric):
                continue
            sizes, qualities = zip(*sorted((p["bytes"] / 1000, p[metric]) for p in points))
            axes.plot(sizes, qualities, ".-", label=codec, color=f"C{codecs.index(codec)}",
                      linewidth=2.5 if codec == "mvd" else 1)
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(matplotlib.ticker.LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.minorticks_off()
        axes.grid(alpha=.3)
        axes.legend(fontsize="small")
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, metadata={"Date": None} if path.suffix == ".svg" else None)
