"""Short cuts of the corpus sets that tables are trained on. The other sets check the result."""
import json
import subprocess
from pathlib import Path
from typing import Any, Iterator

# Each set's views, frames, and the width, height and corner of the part that is used.
CLIPS = {
    "kendo": ([0, 1], 17, (384, 256, 64, 64)),
    "dancer": ([0, 1], 9, (384, 256, 320, 128)),
    "golf": ([0], 17, (384, 256, 256, 192)),
    "arc": ([0, 1], 5, (384, 256, 128, 64)),
    "tum": ([0], 9, (384, 256, 128, 128)),
    "tartan": ([0], 5, (384, 256, 128, 128)),
    "balloons-still": ([0, 1], 1, (768, 512, 128, 128)),
}


def cut_view(source: Path, view: dict[str, Any], frames: int, crop: tuple[int, ...],
             folder: Path) -> None:
    subprocess.run(["ffmpeg", "-v", "error", "-y", "-i", str(source / view["texture"]),
                    "-vf", "crop=%d:%d:%d:%d" % crop, "-frames", str(frames),
                    str(folder / view["texture"])], check=True)
    if view.pop("poses", None):
        del view["camera"]
    if "camera" in view:
        view["camera"]["cx"] -= crop[2]
        view["camera"]["cy"] -= crop[3]


def training_rigs(corpus: Path, work: Path) -> Iterator[Path]:
    """Rig files under `work`. `corpus` holds the sets as the benchmarks unpack them."""
    for name, (views, frames, crop) in CLIPS.items():
        path = work / name / "rig.json"
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            rig = json.loads((corpus / name / "texture.json").read_text())
            rig["views"] = [rig["views"][view] for view in views]
            for view in rig["views"]:
                cut_view(corpus / name, view, frames, crop, path.parent)
            path.write_text(json.dumps(rig))
        yield path
