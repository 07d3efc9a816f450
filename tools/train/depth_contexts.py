#!/usr/bin/env python3
"""Writes the first probabilities of depth's contexts, into the library and the specification,
from the lines that record-depth-bits leaves."""
import argparse
import math
import textwrap
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SHARED_BITS = 2.0  # the most that one kind of picture learns from the other

Counts = list[list[float]]


def gather(path: Path) -> list[Counts]:
    """Zeros and ones by kind and context. A picture counts as the root of its bits, since a
    context adapts to a long run of them anyway."""
    rows = [[int(word) for word in line.split()] for line in path.read_text().splitlines()]
    totals = [[[0.0, 0.0] for _ in rows[0][1::2]] for _ in range(2)]
    for kind, *counts in rows:
        for total, zeros, ones in zip(totals[kind], counts[::2], counts[1::2]):
            weight = 4 / math.sqrt(zeros + ones + 20)
            total[0] += zeros * weight
            total[1] += ones * weight
    return totals


def probabilities(own: Counts, other: Counts) -> str:
    values = []
    for (zeros, ones), (other_zeros, other_ones) in zip(own, other):
        share = SHARED_BITS / (other_zeros + other_ones + SHARED_BITS)
        zeros, ones = zeros + other_zeros * share + 0.4, ones + other_ones * share + 0.4
        values.append(min(max(round(256 * ones / (zeros + ones)), 3), 253))
    return textwrap.fill("{" + ", ".join(map(str, values)) + "},", 100, initial_indent=" " * 4,
                         subsequent_indent=" " * 5)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("record", type=Path)
    intra, inter = gather(parser.parse_args().record)
    table = f"[2][{len(intra)}] = {{\n{probabilities(intra, inter)}\n"
    table += f"{probabilities(inter, intra)}\n}};\n// clang-format on\n"
    (ROOT / "tables/trained_depth_contexts.c").write_text(
        "/* Written by tools/train/depth_contexts.py. */\n"
        '#include "libcodec/depth/depth_contexts.h"\n\n'
        f"// clang-format off\nconst uint8_t mvd_trained_depth_contexts{table}")
    (ROOT / "bitstream-spec/41-depth-trained-states.md").write_text(
        "# Depth: trained states\n\n"
        "The probability of a 1, in 1/256, for each context of the previous chapter in order:\n"
        "first for a picture without references, then for one with.\n\n"
        f"```c\n// clang-format off\nstatic const int PDC_TRAINED{table}```\n")


if __name__ == "__main__":
    main()
