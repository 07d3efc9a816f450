#!/usr/bin/python3
"""Trains the kernels of the secondary transform . This changes the format.

The input is record-errors' MVD_RECORD_RESIDUALS; see README.md. For each set, blocks go
to the kernel that codes them cheapest, or to the DCT, and each kernel is then turned towards what
a quantiser would keep of its blocks. The two steps alternate.
"""
import sys

import numpy as np
import numpy.typing as npt

from tables import write_tables

Array = npt.NDArray[np.float32]

SETS, KERNELS, OUTPUTS, LARGE = 10, 3, 16, 48
ROUNDS, MAX_BLOCKS = 40, 30000
LAMBDA = 0.1  # squared steps for a bit
NEIGHBOUR_WEIGHT = 0.25  # of the blocks of the adjacent directions, which steady a kernel
# The place of each output in a group's raster, in the order of coding.
SCAN = [0, 4, 1, 8, 5, 2, 12, 9, 6, 3, 13, 10, 7, 14, 11, 15]


def gains(outputs: Array) -> Array:
    """What coding each output saves; later ones cost more to reach."""
    size = np.abs(outputs)
    bits = 3 + 0.3 * np.arange(outputs.shape[1], dtype=np.float32)
    bits = bits + 2 * np.log2(np.maximum(size, 1))
    return np.maximum(size * size - np.float32(1 / 12) - np.float32(LAMBDA) * bits, 0)


def dct_gain(blocks: Array) -> Array:
    order = [group * OUTPUTS + i for group in range(blocks.shape[1] // OUTPUTS) for i in SCAN]
    order.sort(key=lambda i: i % 4 + i // 4 % 4 + 4 * (i >= OUTPUTS))
    return gains(blocks[:, order]).sum(1)


def principal_axes(blocks: Array, weights: Array) -> Array:
    weighted = blocks * (weights / (1 + (blocks * blocks).sum(1)))[:, None]
    return np.linalg.eigh(weighted.T @ blocks)[1].T[::-1][:OUTPUTS]


def improve(kernel: Array, blocks: Array, weights: Array) -> Array:
    """The orthonormal rows that best map the blocks to their kept outputs, most used first."""
    outputs = blocks @ kernel.T
    kept = gains(outputs) > 0
    damping = weights / np.sqrt(1 + (blocks * blocks).sum(1) / 16)
    target = outputs * (kept + np.float32(0.05)) * damping[:, None]
    left, _, right = np.linalg.svd(target.T @ blocks + kernel, full_matrices=False)
    return (left @ right)[np.argsort(-(weights @ kept), kind="stable")]


def train(blocks: Array, weights: Array) -> list[Array]:
    """Starts from the blocks split by how far their energy lies across rather than down."""
    index = np.arange(blocks.shape[1])
    across = index % 4 + 4 * (index // OUTPUTS == 1) - index // 4 % 4 - 4 * (index // OUTPUTS == 2)
    energy = blocks * blocks
    parts = np.array_split(np.argsort(energy @ across / (1 + energy.sum(1))), KERNELS)
    kernels = [principal_axes(blocks[part], weights[part]) for part in parts]
    plain = dct_gain(blocks)
    for turn in range(ROUNDS):
        scores = np.stack([gains(blocks @ kernel.T).sum(1) for kernel in kernels])
        useful = (scores.max(0) > plain - LAMBDA) | (turn < ROUNDS // 4)
        owners = [useful & (scores.argmax(0) == k) for k in range(KERNELS)]
        kernels = [improve(k, blocks[own], weights[own]) for k, own in zip(kernels, owners)]
    saved = np.maximum(scores.max(0) - plain, 0).mean() / LAMBDA
    print(f"{blocks.shape}: about {saved:.2f} bits saved a block", file=sys.stderr)
    return [kernels[k] for k in np.argsort([-own.sum() for own in owners])]


def train_table(records: Array, inputs: int) -> npt.NDArray[np.int8]:
    records = records[records[:, 0] == inputs]
    table = []
    for number in range(SETS):
        own = records[:, 1] == number
        near = (np.abs(records[:, 1] - number) == 1) & (records[:, 1] > 0) & (number > 0)
        shuffled = np.random.default_rng(number).permutation
        chosen = np.concatenate([shuffled(np.flatnonzero(m)) for m in (own, near)])[:MAX_BLOCKS]
        weights = np.where(own[chosen], 1, NEIGHBOUR_WEIGHT).astype(np.float32)
        kernels = train(records[chosen, 2:2 + inputs], weights)
        table.append([kernel[np.argsort(SCAN)].ravel() for kernel in kernels])
    return np.clip(np.rint(128 * np.array(table)), -127, 127).astype(np.int8)


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit("Usage: lfnst.py RESIDUALS")
    records = np.fromfile(sys.argv[1], np.float32).reshape(-1, 2 + LARGE)
    write_tables("tables/trained_lfnst.c", "libcodec/texture/lfnst.h",
                 "31-lfnst-kernels.md", "lfnst.py",
                 {"SECONDARY_SMALL": train_table(records, OUTPUTS),
                  "SECONDARY_LARGE": train_table(records, LARGE)})


if __name__ == "__main__":
    main()
