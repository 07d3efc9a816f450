#!/usr/bin/python3
"""Trains the networks that tell the texture search which steps are worth taking.

Run `make recorders` first. Records pile up in the work folder, so a second run with the networks
of the first, and less exploring, learns from the nodes that the search really visits.
"""
import argparse
import os
import subprocess
import textwrap
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from clips import training_rigs
from drawn_clip import write_drawn_clip

Array = NDArray[np.float32]
FEATURES, STEPS, HIDDEN = 32, 8, 32
MAX_GAIN = 100
TABLE = Path(__file__).resolve().parents[2] / "tables/trained_pruning.c"


def gradients(weights: list[Array], batch: Array) -> list[Array]:
    """Of a Poisson loss, under which the outputs become log2 of the mean gain."""
    inputs, steps = batch[:, 3:], batch[:, 1].astype(int)
    hidden = np.maximum(inputs @ weights[0], 0)
    rows = np.arange(len(batch))
    mean = np.exp2(np.minimum((hidden @ weights[1] + weights[2])[rows, steps], 8))
    errors = np.zeros((len(batch), STEPS), np.float32)
    # Large gains are worth the step in any case, so they need not be predicted closely.
    errors[rows, steps] = (mean - np.minimum(batch[:, 2], MAX_GAIN)) / np.sqrt(mean + 0.1)
    return [inputs.T @ (errors @ weights[1].T * (hidden > 0)), hidden.T @ errors, errors.sum(0)]


def train(records: Array, rounds: int) -> list[Array]:
    """Adam, with a falling rate."""
    random = np.random.default_rng(1)
    weights = [random.normal(0, 0.15, shape).astype(np.float32)
               for shape in ((FEATURES + STEPS, HIDDEN), (HIDDEN, STEPS), (STEPS,))]
    means, squares = [0 * w for w in weights], [0 * w + 1 for w in weights]
    for turn in range(rounds):
        rate = 0.008 * min(turn / 200, 1 - turn / rounds)
        batch = records[random.integers(len(records), size=512)]
        for weight, mean, square, slope in zip(weights, means, squares, gradients(weights, batch)):
            mean += 0.1 * (slope - mean)
            square += 0.005 * (slope * slope - square)
            weight -= rate * (mean / np.sqrt(square + 1e-6) + 0.01 * weight)
    return weights


def fit_network(records: Array) -> list[Array]:
    """The fields of a GainNetwork. The few inputs at either extreme are clipped, as in use."""
    features = records[:, 3:3 + FEATURES]
    lowest, highest = np.percentile(features[::7], (0.01, 99.99), axis=0).astype(np.float32)
    np.clip(features, lowest, highest, out=features)
    first, second, bias = train(records, 20000)
    return [lowest, highest, first[:FEATURES], first[FEATURES:], second, bias]


def braces(values: Array) -> str:
    if values.ndim > 1:
        return "{\n" + "".join(f"{braces(row)},\n" for row in values) + "}"
    return textwrap.fill("{" + ", ".join(f"{x:.3f}F" for x in values) + "}", 99)


def write_table(networks: list[list[Array]]) -> None:
    parts = ["{\n" + ",\n".join(map(braces, arrays)) + "}" for arrays in networks]
    TABLE.write_text("/* Written by tools/train/pruning_network.py. */\n"
                     '#include "encoder/texture/pruning.h"\n\n// clang-format off\n'
                     "const GainNetwork mvd_gain_networks[2] = {\n" + ",\n".join(parts) + "};\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the folder of the unpacked sets")
    parser.add_argument("--build", type=Path, default=Path("build"))
    parser.add_argument("--explore", default="8", help="percent of steps taken at random")
    parser.add_argument("--runs", nargs="*", help="presets and quantisers",
                        default=["slow:33", "medium:43", "medium:25", "fast:30", "fast:16",
                                 "realtime:22", "realtime:6"])
    parser.add_argument("--record-only", action="store_true", help="to run several at once")
    args = parser.parse_args()
    work = args.build / "training"
    path, stream = work / f"{os.getpid()}.steps", work / f"{os.getpid()}.mvd"
    for rig in (*training_rigs(args.corpus, work), write_drawn_clip(work / "drawn.y4m")):
        for preset, qp in (run.split(":") for run in args.runs):
            subprocess.run([args.build / "record-steps", rig, "-o", stream, "--quiet",
                            "--threads", "1", "--preset", preset, "--qp", qp], check=True,
                           env=dict(os.environ, MVD_RECORD=str(path), MVD_EXPLORE=args.explore))
    if args.record_only:
        return
    records = np.concatenate([np.fromfile(file, np.float32) for file in work.glob("*.steps")])
    records = records.reshape(-1, 3 + FEATURES + STEPS)
    write_table([fit_network(records[records[:, 0] == inter]) for inter in (0, 1)])


if __name__ == "__main__":
    main()
