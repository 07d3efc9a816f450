#!/usr/bin/env python3
"""Renders the middle view's first frame from the outer two originals, and prints its luma PSNR."""
import argparse
import json
import subprocess
import tempfile
from pathlib import Path

from corpus import LAYERS, Source, psnr, read_y4m
from render import Array, render_between


def render_with_mvd(source: Source, programs: Path) -> Array:
    outer = [{key: str(source.folder / value) if key in LAYERS else value
              for key, value in view.items()} for view in source.views[::2]]
    with tempfile.TemporaryDirectory() as tmp:
        rig, stream, picture = (Path(tmp, name) for name in ("rig.json", "a.mvd", "a.y4m"))
        rig.write_text(json.dumps({"views": outer}))
        subprocess.run([programs / "mvdenc", rig, "-o", stream, "--lossless", "--preset", "fast",
                        "--frames", "1", "--quiet"], check=True)
        subprocess.run([programs / "mvddec", stream, "--render", "0.5", "-o", picture, "--quiet"],
                       check=True)
        return read_y4m(picture)[0][0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=["kendo", "street", "dancer"],
                        help="sets of three evenly spaced views on a line")
    parser.add_argument("--bin", type=Path, default=Path("build"), help="folder of the programs")
    args = parser.parse_args()
    for name in args.sets:
        source = Source(name)
        lumas, depths = ([clip[0][0] for clip in layer] for layer in (source.texture, source.depth))
        ours = psnr(lumas[1], render_with_mvd(source, args.bin))
        scorers = psnr(lumas[1], render_between(source.views[::2], lumas[::2], depths[::2]))
        print(f"{name:12} mvddec {ours:.2f} dB, the scorer's renderer {scorers:.2f} dB")


if __name__ == "__main__":
    main()
