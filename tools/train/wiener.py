#!/usr/bin/python3
"""Trains the Wiener filters and prints libcodec/texture/wiener_trained.c.

The input is record-errors' MVD_RECORD_MOMENTS; see README.md. Each picture counts by
the share of its error that is removed, so the filters maximise the mean gain in PSNR.
"""
import sys

import numpy as np

KINDS, TAPS, ONE = 144, 16, 128
RIDGE = 5e-5  # for each picture; keeps the filters of rare kinds small
SHARED = 0.03  # the weight of the other table's pictures


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit("Usage: wiener.py MOMENTS | clang-format >wiener_trained.c")
    records = np.fromfile(sys.argv[1], np.float32).reshape(-1, KINDS, 1 + (TAPS + 1) ** 2)
    moments = records[:, :, 1:].reshape(-1, KINDS, TAPS + 1, TAPS + 1).astype(float)
    errors = moments[:, :, TAPS, TAPS].sum(1) + 1
    print("/* Written by tools/train/wiener.py. */")
    print('#include "libcodec/texture/wiener.h"\n')
    print("const int8_t mvd_wiener_trained[2][WIENER_KINDS][WIENER_TAPS] = {")
    for temporal in (0, 1):
        weights = np.where(records[:, 0, 0] == temporal, 1, SHARED)
        print("{")
        for total in np.tensordot(weights / weights.sum() / errors, moments, 1):
            taps = np.linalg.solve(total[:TAPS, :TAPS] + RIDGE * np.eye(TAPS), total[TAPS, :TAPS])
            entries = np.clip(np.rint(ONE * taps), -127, 127).astype(int)
            print("{" + ", ".join(map(str, entries)) + "},")
        print("},")
    print("};")


if __name__ == "__main__":
    main()
