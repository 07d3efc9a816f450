#!/usr/bin/env python3
"""Trains the exact coder's two networks for depth, and writes their first weights into the library
and the specification."""
import argparse
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from depth_material import write_material
from tables import ROOT, write_tables


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the sets as the benchmarks unpack them")
    parser.add_argument("--clips", type=int, default=4000)
    arguments = parser.parse_args()
    tables = {}
    with tempfile.NamedTemporaryFile() as material:
        write_material(material.file, arguments.corpus, arguments.clips)
        material.flush()
        for size in ("small", "large"):
            with open(material.name, "rb") as pictures:
                text = subprocess.check_output([ROOT / "build/train-depth-network", size],
                                               stdin=pictures)
            tables[f"TRAINED_{size.upper()}_NETWORK"] = np.array(text.split(), int)
    write_tables("tables/trained_depth_network.c", "libcodec/samples/trained_start.h",
                 "53-samples-trained-weights.md", "depth_network.py", tables)


if __name__ == "__main__":
    main()
