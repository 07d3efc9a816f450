#!/usr/bin/env python3
"""Draws the manual's pictures into this folder, from the built-in scene.

Usage: docs/images/draw.py [BUILD]

It needs the programs in BUILD (default: build), ffmpeg, Xvfb and xdotool. The rate-distortion
curves are not drawn here: `make bench` makes them.
"""
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

HERE = Path(__file__).resolve().parent
BUILD = Path(sys.argv[1] if len(sys.argv) > 1 else "build").resolve()
INK, SHARED, ENCODER, GEOMETRY, PLAIN = "#223", "#dbe9fb", "#fde8cf", "#dcf2dc", "#f1f1f1"
SMALL_PNG = "split[a][b];[a]palettegen=128[p];[b][p]paletteuse=dither=none"  # an FFmpeg filter


def run(program: str, *arguments: object) -> str:
    path = str(BUILD / program) if program.startswith("mvd") else program
    return subprocess.run([path, *map(str, arguments)], check=True, text=True,
                          stdout=subprocess.PIPE).stdout


class Drawing:
    """An SVG picture with a white ground, so that it reads on dark pages too."""

    def __init__(self, width: int, height: int) -> None:
        self.parts = [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
            f'font-family="sans-serif" font-size="12" fill="{INK}">',
            '<marker id="tip" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="7" markerHeight="7" '
            'orient="auto"><path d="M0 0L8 4L0 8z"/></marker>',
            f'<rect width="{width}" height="{height}" fill="white"/>']

    def text(self, x: float, y: float, words: str, anchor: str = "middle",
             weight: str = "normal") -> None:
        self.parts.append(f'<text x="{x:g}" y="{y:g}" text-anchor="{anchor}" '
                          f'font-weight="{weight}">{words}</text>')

    def box(self, x: float, y: float, width: int, height: int, fill: str, *lines: str) -> None:
        """The first line is the title."""
        self.parts.append(f'<rect x="{x:g}" y="{y:g}" width="{width}" height="{height}" rx="5" '
                          f'fill="{fill}" stroke="{INK}"/>')
        for i, line in enumerate(lines):
            self.text(x + width / 2, y + height / 2 + 15 * (i - len(lines) / 2) + 12, line,
                      weight="normal" if i else "bold")

    def arrow(self, path: str) -> None:
        self.parts.append(f'<path d="{path}" fill="none" stroke="{INK}" marker-end="url(#tip)"/>')

    def save(self, name: str) -> None:
        (HERE / name).write_text("\n".join([*self.parts, "</svg>\n"]), "utf-8")


def block_diagram() -> None:
    d = Drawing(900, 430)
    d.box(10, 20, 130, 70, PLAIN, "Input", "textures, depth", "and cameras")
    d.box(170, 20, 190, 70, ENCODER, "Lookahead", "GOPs, rate control, MCTF,", "pose estimation")
    d.box(390, 20, 150, 70, ENCODER, "Mode search", "partitions, motion,", "quantisation (RDOQ)")
    d.box(570, 20, 160, 70, SHARED, "Arithmetic coder", "one payload for", "each layer")
    d.box(760, 20, 130, 70, PLAIN, "Stream", "one packet for", "each instant")
    for x in (140, 360, 540, 730):
        d.arrow(f"M{x} 55h30")

    d.box(220, 150, 320, 56, SHARED, "Texture coder", "prediction, transforms, deblocking, ALF")
    d.box(220, 222, 320, 56, SHARED, "Depth coder (PDC)", "prediction, lines, residual means")
    d.box(220, 294, 320, 56, SHARED, "Per-sample coder", "exact or bounded samples")
    d.box(10, 205, 160, 90, GEOMETRY, "Geometry", "synthesised pictures,", "mapped depth,",
          "depth hints")
    d.box(600, 215, 130, 70, SHARED, "DPB", "earlier instants", "and other views")
    d.box(760, 175, 130, 56, PLAIN, "Decoded", "views and depth")
    d.box(760, 269, 130, 56, GEOMETRY, "Renderer", "any viewpoint")
    d.arrow("M650 90v30H380v30")
    d.text(515, 114, "syntax elements, to the layer’s coder")
    for y, entry in ((178, 232), (250, 250), (322, 268)):
        d.arrow(f"M170 {entry}h22V{y}h28")
        d.arrow(f"M540 {y}h28V{entry}h32")
    d.arrow("M730 250h12V203h18")
    d.arrow("M825 231v38")
    d.arrow("M665 285v90H90v-80")
    d.text(380, 369, "reference pictures: as they are, or warped through cameras and depth")

    for x, fill, meaning in ((10, ENCODER, "Encoder only"), (170, SHARED, "Encoder and decoder"),
                             (380, GEOMETRY, "Uses the cameras")):
        d.box(x, 400, 18, 18, fill)
        d.text(x + 26, 413, meaning, "start")
    d.save("block-diagram.svg")


def coding_order(stream: Path) -> tuple[dict[int, list[int]], list[int]]:
    """Each instant's references, and the views; both in coding order."""
    references: dict[int, list[int]] = {}
    views: list[int] = []
    in_header = False
    for line in run("mvdinfo", stream, "--trace").splitlines():
        element, _, value = line.partition(" ")
        if element == "number":
            current = references[int(value)] = []
            in_header = True
        elif element == "reference" and in_header:
            current.append(int(value))
        elif element == "layer":
            in_header = False
            if int(value) // 2 not in views:
                views.append(int(value) // 2)
    return references, views


def nearest_on_each_side(place: int, candidates: list[int]) -> list[int]:
    before = sorted(c for c in candidates if c < place)
    return before[-1:] + sorted(c for c in candidates if c > place)[:1]


def draw_hierarchy(d: Drawing, left: int, title: str, references: dict[int, list[int]]) -> None:
    """A box for each key, in a row below those that it refers to."""
    step, size, row_height, top = 58, 34, 54, 50
    rows: dict[int, int] = {}
    d.text(left, 24, title, "start", "bold")
    for turn, (place, candidates) in enumerate(references.items()):
        sources = nearest_on_each_side(place, candidates)
        rows[place] = 1 + max((rows[source] for source in sources), default=-1)
        x, y = left + step * place, top + row_height * rows[place]
        d.box(x, y, size, size, SHARED if sources else ENCODER, str(place))
        d.text(x + size / 2, 336, str(turn + 1))
        for source in sources:
            side = 1 if source < place else -1
            start = left + step * source + size / 2 * (1 + side)
            d.arrow(f"M{start:g} {top + row_height * rows[source] + size / 2:g}"
                    f"L{x + size / 2 - 8 * side:g} {y}")
    d.text(left, 318, "Coding order:", "start")


def reference_structure(scratch: Path) -> None:
    stream = scratch / "structure.mvd"
    run("mvddemo", "--views", 5, "--frames", 9, "--size", "64x48", "--preset", "realtime",
        "-o", stream)
    in_time, views = coding_order(stream)
    d = Drawing(880, 350)
    draw_hierarchy(d, 20, "In time: a key instant and a GOP of 8, by frame number", in_time)
    draw_hierarchy(d, 590, "Across views: five cameras in a row",
                   {view: views[:turn] for turn, view in enumerate(views)})
    d.save("references.svg")


def mode_map(stream: Path, scratch: Path) -> None:
    """A side view's texture at the key instant and in mid-GOP."""
    run("mvdinfo", stream, "--mode-map", scratch / "maps")
    run("ffmpeg", "-v", "error", "-y", "-i", scratch / "maps/view0-000000.png",
        "-i", scratch / "maps/view0-000004.png",
        "-filter_complex", f"[0]pad=iw+8:color=white[left];[left][1]hstack,{SMALL_PNG}",
        HERE / "mode-map.png")


def player(stream: Path) -> None:
    size = "768x360"
    with subprocess.Popen(["Xvfb", "-displayfd", "1", "-noreset", "-screen", "0", f"{size}x24"],
                          stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as screen:
        try:
            assert screen.stdout
            display = os.environ["DISPLAY"] = f":{screen.stdout.readline().strip()}"
            with subprocess.Popen([BUILD / "mvdplay", stream, "--show", "all", "--pause",
                                   "--start", "4", "--size", size]) as window:
                try:
                    run("timeout", 60, "xdotool", "search", "--sync", "--name", "^mvdplay: ")
                    time.sleep(3)  # until the first frame has been decoded and drawn
                    run("ffmpeg", "-v", "error", "-y", "-f", "x11grab", "-draw_mouse", 0,
                        "-i", display, "-frames:v", 1, "-vf", f"trim=end_frame=1,{SMALL_PNG}",
                        HERE / "player.png")
                finally:
                    window.terminate()
        finally:
            screen.terminate()


def main() -> None:
    block_diagram()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        reference_structure(scratch)
        stream = scratch / "scene.mvd"
        run("mvddemo", "--size", "384x256", "--frames", 9, "--qp", 26, "-o", stream)
        mode_map(stream, scratch)
        player(stream)


if __name__ == "__main__":
    main()
