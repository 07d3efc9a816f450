#!/usr/bin/python3
"""Trains the Wiener filters . This changes the format.

The input is record-errors' MVD_RECORD_MOMENTS; see README.md. Each picture counts by
the share of its error that is removed, so the filters maximise the mean gain in PSNR.
"""
import sys

import numpy as np

from tables import write_tables

KINDS, TAPS, ONE = 144, 16, 128
RIDGE = 5e-5  # for each picture; keeps the filters of rare kinds small
SHARED = 0.03  # the weight of the other table's pictures


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit("Usage: alf.py MOMENTS ")
    records = np.fromfile(sys.argv[1], np.float32).reshape(-1, KINDS, 1 + (TAPS + 1) ** 2)
    moments = records[:, :, 1:].reshape(-1, KINDS, TAPS + 1, TAPS + 1).astype(float)
    errors = moments[:, :, TAPS, TAPS].sum(1) + 1
    filters = np.zeros((2, KINDS, TAPS))
    for temporal in (0, 1):
        weights = np.where(records[:, 0, 0] == temporal, 1, SHARED)
        for kind, total in enumerate(np.tensordot(weights / weights.sum() / errors, moments, 1)):
            steadied = total[:TAPS, :TAPS] + RIDGE * np.eye(TAPS)
            filters[temporal, kind] = np.linalg.solve(steadied, total[TAPS, :TAPS])
    write_tables("tables/trained_alf.c", "libcodec/texture/alf.h",
                 "21-alf-trained.md", "alf.py",
                 {"ALF_TRAINED": np.clip(np.rint(ONE * filters), -127, 127).astype(int)})


if __name__ == "__main__":
    main()
