#!/usr/bin/python3
"""Trains the networks and context weights of the tool learned-odds. This changes the format.

Run `make recorders` first. Each round encodes the clips at other QPs, and learns from all the
rounds so far. The encoder's choices follow the tables, so build in between.
"""
import argparse
import os
import subprocess
import textwrap
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_matrix  # type: ignore

from clips import training_rigs, training_stills

Array = NDArray[np.float32]
Records = NDArray[np.int16]
ROOT = Path(__file__).resolve().parents[2]
SUBJECTS = {"prediction": 48, "residual": 64, "last": 64, "sign": 32}  # and their inputs
SUBJECT, BIT, CONTEXT, CONTEXT_COUNT, LOGIT, INPUTS, RECORD = 0, 1, 2, 3, 4, 5, 69
UNITS, OUTPUTS, ONE, CEILING, CENTRE = 32, 16, 256, 8, 4
LOWEST_QP, HIGHEST_QP = 10, 44
MOST_RECORDS = 60000  # of a stream, so that those of low QPs do not decide alone
BATCH, RATE, DECAY, RIDGE = 2048, 0.02, 0.025, 0.15


def encode_round(corpus: Path, build: Path, work: Path, number: int) -> None:
    """Spreads the QPs evenly over the clips and the rounds, by the golden ratio."""
    stream = work / "clip.mvd"
    inputs = [*training_rigs(corpus, work, more=True), *training_stills(corpus, work)]
    for index, path in enumerate(inputs):
        qp = LOWEST_QP + round((index + number * 0.4) * 0.618 % 1 * (HIGHEST_QP - LOWEST_QP))
        qp = qp if path.suffix == ".y4m" else 20 + (qp - LOWEST_QP) * 2 // 3
        options = ["--low-delay"] if (index + number) % 7 == 0 else []
        options += ["--preset", "slow"] if (index + number) % 6 == 1 else []
        records = work / f"{number}-{index}.odds"
        for old in (stream, records):
            old.unlink(missing_ok=True)
        subprocess.run([str(build / "mvdenc"), str(path), "-o", str(stream), "--quiet", "--threads",
                        "1", "--qp", str(qp), *options], check=True)
        subprocess.run([build / "record-odds", stream, "--null", "--quiet", "--threads", "1"],
                       env=dict(os.environ, MVD_RECORD=str(records)), check=True)


def orthogonalise(matrix: Array) -> Array:
    """Brings all singular values near 1, by the Newton-Schulz steps of the Muon optimiser."""
    x = matrix / (np.linalg.norm(matrix) + 1e-12)
    for _ in range(5):
        square = x.T @ x
        x = 3.4445 * x + x @ (2.0315 * square @ square - 4.775 * square)
    return x


class Model:
    """One subject's network, and the weights of its contexts. Hidden unit 0 is a constant."""

    def __init__(self, records: Records, input_count: int, contexts: int) -> None:
        random = np.random.default_rng(0)
        self.input_count, self.is_sign = input_count, contexts == 0
        sample = self.inputs(records[:50000])
        spread, axes = np.linalg.eigh(sample.T @ sample / len(sample))
        # The first layer learns on whitened inputs.
        self.whitening = (0.7 * axes / np.sqrt(np.maximum(spread, 0) + 0.03)).astype(np.float32)
        output_spread = 0.01 if self.is_sign else 0.1
        self.layers: list[Array] = [
            random.normal(0, input_count ** -0.5, (input_count, UNITS)).astype("f"),
            random.normal(0, output_spread, (UNITS, OUTPUTS)).astype("f")]
        self.table = np.zeros((contexts, OUTPUTS + 2), np.float32)

    def inputs(self, records: Records) -> Array:
        return records[:, INPUTS:INPUTS + self.input_count] / np.float32(ONE)

    def forward(self, records: Records) -> tuple[Array, Array, Array, Array]:
        """Returns the hidden units, the outputs, what they are multiplied by, and the logits."""
        hidden = np.clip(self.inputs(records) @ (self.whitening @ self.layers[0]), 0, CEILING)
        hidden[:, 0] = 1
        outputs = np.clip(hidden @ self.layers[1], -CENTRE, CEILING - CENTRE)
        if self.is_sign:
            first = INPUTS + self.input_count
            factors = records[:, first:first + OUTPUTS] / np.float32(ONE)
            return hidden, outputs, factors, (outputs * factors).sum(1)
        own, factors = records[:, LOGIT] / np.float32(ONE), self.table[records[:, CONTEXT]]
        outputs = np.column_stack([outputs, np.ones_like(own), own / 4])
        return hidden, outputs, factors, own + (outputs * factors).sum(1)

    def train(self, records: Records, steps: int) -> None:
        momenta, squares = [np.zeros_like(x) for x in self.layers], np.zeros_like(self.table)
        for step in range(steps):
            batch = records[step * BATCH % (len(records) - BATCH):][:BATCH]
            hidden, outputs, factors, logits = self.forward(batch)
            errors = 1 / (1 + np.exp2(-np.clip(logits, -30, 30))) - batch[:, BIT]
            blame = errors[:, None] * factors[:, :OUTPUTS]
            below = blame @ self.layers[1].T * (hidden > 0)
            below[:, 0] = 0
            slopes = [self.whitening.T @ (self.inputs(batch).T @ below), hidden.T @ blame]
            rate = np.float32(RATE * min((step + 1) / 30, 1 - step / steps))
            for layer, momentum, slope in zip(self.layers, momenta, slopes):
                momentum += 0.05 * (slope - momentum)
                layer -= rate * (orthogonalise(momentum) / (1 + self.is_sign) + DECAY * layer)
            if not self.is_sign:
                slope = RIDGE * self.table + csc_matrix(
                    (errors, batch[:, CONTEXT], np.arange(BATCH + 1)),
                    (len(self.table), BATCH)) @ outputs
                squares += max(0.01, 1 / (step + 1)) * (slope * slope - squares)
                self.table -= rate * slope / np.sqrt(squares + 0.1)

    def saving(self, records: Records) -> float:
        """In bits a record, against the contexts alone."""
        def bits(logits: Array) -> float:
            return float(np.logaddexp2(0, logits * (1 - 2 * records[:, BIT])).mean())
        return bits(records[:, LOGIT] / np.float32(ONE)) - bits(self.forward(records)[-1])

    def quantised_layers(self) -> list[NDArray[np.int64]]:
        """With 12 fractional bits, of which 7 are used, in the pairs that the kernels want."""
        first, second = self.whitening @ self.layers[0], self.layers[1].copy()
        first[:, 0] = np.arange(len(first)) == 0  # input 0 is a constant too
        second[0] += CENTRE
        return [np.clip(np.round(layer * 128), -1023, 1023).astype(int)
                .reshape(-1, 2, layer.shape[1]).transpose(0, 2, 1).ravel() * 32
                for layer in (first, second)]


def array_text(declaration: str, entries: list[str]) -> str:
    return f"{declaration} = {{\n{textwrap.fill(' '.join(entries), 100)}\n}};\n"


def write_tables(models: dict[str, Model], table: Array) -> None:
    library = spec = ""
    for name, model in models.items():
        for part, layer in zip(("hidden", "output"), model.quantised_layers()):
            entries = [f"{value}," for value in layer]
            library += array_text(f"static const int16_t {name}_{part}[{len(layer)}]", entries)
            spec += array_text(f"static const int {name.upper()}_{part.upper()}[{len(layer)}]",
                               entries)
    library += array_text("const OddsNetwork mvd_odds_networks[ODDS_SUBJECTS]",
                          [f"{{{SUBJECTS[name]},{name}_hidden,{name}_output}}," for name in models])
    weights = np.clip(np.round(table * ([64] * OUTPUTS + [32, 16])), -127, 127).astype(int)
    rows = [",".join(map(str, row[:-2])) if row[:-2].any() else "0" for row in weights]
    entries = [f"{{{{{text}}},{row[-2]},{row[-1]}}}," for text, row in zip(rows, weights)]
    library += array_text(f"const ContextWeights mvd_context_weights[{len(table)}]", entries)
    spec += array_text(f"static const ContextWeights CONTEXT_WEIGHTS[{len(table)}]", entries)
    (ROOT / "tables/trained_odds.c").write_text(
        '/* Written by tools/train/odds.py. */\n#include "libcodec/texture/odds_network.h"\n\n'
        f"// clang-format off\n{library}")
    (ROOT / "bitstream-spec/24-texture-trained-odds.md").write_text(
        "# Texture: the tables of the learned odds\n\nThe two layers of each network, and then the "
        f"weights of each context that can be mixed.\n\n```c\n{spec}```\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the folder of the unpacked sets")
    parser.add_argument("--build", type=Path, default=Path("build"))
    parser.add_argument("--rounds", type=int, nargs="*", default=[0], help="those to encode now")
    parser.add_argument("--steps", type=int, default=2500)
    args = parser.parse_args()
    work = args.build / "training"
    for number in args.rounds:
        encode_round(args.corpus, args.build, work, number)
    random = np.random.default_rng(0)
    streams = (np.fromfile(path, np.int16).reshape(-1, RECORD)
               for path in sorted(work.glob("*.odds")))
    records = np.vstack([part[random.random(len(part)) * len(part) < MOST_RECORDS]
                         for part in streams])
    contexts = int(records[:, CONTEXT_COUNT].max())
    models, table = {}, np.zeros((contexts, OUTPUTS + 2), np.float32)
    for subject, (name, input_count) in enumerate(SUBJECTS.items()):
        own = records[random.permutation(np.flatnonzero(records[:, SUBJECT] == subject))]
        checked, learnt = own[:len(own) // 20], own[len(own) // 20:]
        model = models[name] = Model(learnt, input_count, 0 if name == "sign" else contexts)
        model.train(learnt, args.steps)
        table += 0 if model.is_sign else model.table
        print(f"{name}: {len(own)} bits; each saves {model.saving(learnt[:100000]):.4f} in "
              f"training and {model.saving(checked):.4f} outside it")
    write_tables(models, table)


if __name__ == "__main__":
    main()
