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


# More of them, for the tables that need more material.
MORE_CLIPS = {
    "kendo-full": ([0, 1], 9, (512, 384, 320, 256)),
    "kitchen": ([0], 17, (384, 256, 128, 128)),
    "kitti": ([0], 9, (384, 256, 400, 64)),
    "stage": ([0, 1, 2], 3, (384, 256, 48, 16)),
    "steak": ([0, 1, 2], 1, (448, 384, 224, 128)),
    "bust": ([0, 1, 7, 8], 1, (256, 256, 128, 128)),
}
# Each gives one picture as it is, and one at half its size and transposed.
STILLS = ["steak", "bust", "breakdancers", "balloons-still", "kendo-full", "dancer", "kitti",
          "kitchen", "tum", "tartan", "golf", "stage", "euroc", "fisheye"]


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


def training_rigs(corpus: Path, work: Path, more: bool = False) -> Iterator[Path]:
    """Rig files under `work`. `corpus` holds the sets as the benchmarks unpack them."""
    for name, (views, frames, crop) in ({**CLIPS, **MORE_CLIPS} if more else CLIPS).items():
        path = work / name / "rig.json"
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            rig = json.loads((corpus / name / "texture.json").read_text())
            rig["views"] = [rig["views"][view] for view in views]
            for view in rig["views"]:
                cut_view(corpus / name, view, frames, crop, path.parent)
            path.write_text(json.dumps(rig))
        yield path


def training_stills(corpus: Path, work: Path) -> Iterator[Path]:
    """Single pictures under `work`."""
    filters = ["crop=min(iw\\,640):min(ih\\,448)",
               "scale=trunc(iw/16)*8:trunc(ih/16)*8:flags=lanczos,transpose"]
    work.mkdir(parents=True, exist_ok=True)
    for name in STILLS:
        views = json.loads((corpus / name / "texture.json").read_text())["views"]
        for index, text in enumerate(filters):
            path = work / f"{name}-{index}.y4m"
            if not path.exists():
                subprocess.run(["ffmpeg", "-v", "error", "-i",
                                str(corpus / name / views[-index]["texture"]),
                                "-vf", text, "-frames", "1", str(path)], check=True)
            yield path
