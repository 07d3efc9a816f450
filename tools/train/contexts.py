#!/usr/bin/python3
"""Trains the initial states of the texture coder's contexts. This changes the format.

Run `make recorders` first. The encoder's choices follow the states, so run it twice.
"""
import argparse
import os
import subprocess
import textwrap
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaln  # type: ignore

from clips import training_rigs

Array = NDArray[np.float64]
KINDS, CENTRAL_QP, QP_PER_SLOPE, STEPS_PER_OCTAVE = 4, 34, 8, 16
EARLY_BITS = 24  # of a context in a picture; it has adapted by then
ROOT = Path(__file__).resolve().parents[2]


def fit_odds(design: Array, ones: Array, totals: Array) -> Array:
    """Logistic regression by Newton's method. Kinds with few bits stay near the common odds."""
    ridge = np.diag([0.15] + [1.5] * KINDS + [8])
    weights = np.zeros(design.shape[1])
    for _ in range(12):
        chance = 1 / (1 + np.exp(-design @ weights))
        curvature = design.T * (totals * chance * (1 - chance)) @ design + ridge
        step = np.linalg.solve(curvature, design.T @ (ones - totals * chance) - ridge @ weights)
        weights += np.clip(step, -1, 1)
    return weights


def fit_confidence(chance: Array, ones: Array, totals: Array) -> int:
    """How many bits the trained state is worth, from how much pictures differ."""
    def likelihood(seen: int) -> float:
        a, b = 1.5 * (seen + 2) * chance, 1.5 * (seen + 2) * (1 - chance)
        return float((betaln(a + ones, b + totals - ones) - betaln(a, b)).sum()) - seen / 16
    return max((2, 6, 14, 30), key=likelihood)


def fit_context(design: Array, counts: Array) -> str:
    used = counts.sum(1) > 0
    design, ones, totals = design[used], counts[used, 1], counts[used].sum(1)
    share = np.minimum(1, EARLY_BITS / totals)
    weights = fit_odds(design, ones * share, totals * share)
    seen = fit_confidence(1 / (1 + np.exp(-design @ weights)), ones, totals) if used.any() else 0
    scaled = np.append(weights[0] + weights[1:-1], weights[-1]) * STEPS_PER_OCTAVE / np.log(2)
    *odds, slope = np.clip(np.round(scaled), -127, 127).astype(int)
    return "{{%s},%d,%d}," % (",".join(map(str, odds)), slope, seen)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the folder of the unpacked sets")
    parser.add_argument("--build", type=Path, default=Path("build"))
    parser.add_argument("--runs", nargs="*", default=["medium:23", "slow:30", "medium:38"],
                        help="presets and quantisers")
    args = parser.parse_args()
    work = args.build / "training"
    path, stream = work / "bits", work / "clip.mvd"
    path.unlink(missing_ok=True)
    for rig in training_rigs(args.corpus, work):
        for preset, qp in (run.split(":") for run in args.runs):
            subprocess.run([args.build / "mvdenc", rig, "-o", stream, "--quiet",
                            "--preset", preset, "--qp", qp], check=True)
            subprocess.run([args.build / "record-bits", stream, "--null", "--quiet", "--threads",
                            "1"], env=dict(os.environ, MVD_RECORD=str(path)), check=True)
    words = np.fromfile(path, np.uint32)
    pictures = words.reshape(-1, 3 + 2 * int(words[0])).astype(float)
    counts = pictures[:, 3:].reshape(len(pictures), -1, 2)
    slope = np.clip((pictures[:, 2] - CENTRAL_QP) / QP_PER_SLOPE, -2, 2)
    design = np.column_stack([np.ones(len(pictures)), pictures[:, 1:2] == range(KINDS), slope])
    entries = " ".join(fit_context(design, counts[:, i]) for i in range(counts.shape[1]))
    table = f"[{counts.shape[1]}] = {{\n{textwrap.fill(entries, 100)}\n}};\n"
    (ROOT / "tables/trained_texture_contexts.c").write_text(
        '/* Written by tools/train/contexts.py. */\n'
        '#include "libcodec/texture/texture_contexts.h"\n\n'
        f"// clang-format off\nconst TrainedContext mvd_trained_contexts{table}")
    (ROOT / "bitstream-spec/24-texture-trained-states.md").write_text(
        "# Texture: trained states\n\nOne entry for each context of the last chapter, in order.\n"
        f"\n```c\nstatic const TrainedContext TRAINED_CONTEXTS{table}```\n")


if __name__ == "__main__":
    main()
