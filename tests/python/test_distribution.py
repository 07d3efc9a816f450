"""The examples, the manual, and installing with pip."""
import json
import os
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

import mvd
from support import BUILD, FRAMES, ROOT, depth_map, not_sanitized, picture, psnr, python, run

EXAMPLES = ROOT / "bindings/python/examples"


def test_the_episodes_example():
    image = pytest.importorskip("PIL.Image")
    for episode in Path("in/first"), Path("in/second"):
        for name in "wrist", "wrist-depth", "top":
            (episode / name).mkdir(parents=True)
            for n in range(11):
                array = depth_map(n) if name.endswith("depth") else picture(9 * n)
                image.fromarray(array).save(episode / name / f"{n}.png")
        (episode / "steps.jsonl").write_text("".join(json.dumps([n]) + "\n" for n in range(11)))
    python(EXAMPLES / "convert_episodes.py", "in", "out")
    video = mvd.open("out/second.mvd")
    assert video.views == ["top", "wrist"] and video.metadata == {"episode": "second"}
    assert np.array_equal(video[10]["wrist"].depth, depth_map(10))
    assert psnr(video[10]["top"].texture, picture(90)) > 30
    assert video[10].data["steps"][0].json() == [10]


@not_sanitized
@pytest.mark.skipif(not find_spec("torch"), reason="needs PyTorch")
def test_the_pytorch_example(exact):
    for name in "a.mvd", "b.mvd":
        shutil.copy(exact, name)
    printed = python(EXAMPLES / "torch_dataset.py", ".", "--workers", 2, "--batch", 4)
    assert "'left.rgb': (4, 3, 22, 35)" in printed and f"{2 * FRAMES} frames" in printed


def test_the_code_in_the_manual_runs(scene):
    for path in scene.iterdir():
        shutil.copy(path, ".")
    blocks = (ROOT / "docs/python.md").read_text().split("```python\n")[1:]
    python("-c", "\n".join(block.split("```")[0] for block in blocks))
    assert len(mvd.open("walk.mvd")) == 10


@not_sanitized
@pytest.mark.skipif(not all(map(find_spec, ["pip", "setuptools", "wheel", "venv"])),
                    reason="needs pip, setuptools and wheel")
def test_a_wheel_works_in_a_fresh_environment(scene):
    """To be quick it takes the objects from this build."""
    Path("setup.cfg").write_text(f"[build]\nbuild_base={Path.cwd()}/build\n"
                                 f"[egg_info]\negg_base={Path.cwd()}\n")
    clean = {name: value for name, value in os.environ.items()
             if name not in ("PYTHONPATH", "MAKEFLAGS")}
    building = {**clean, "MVD_BUILD": os.path.relpath(BUILD, ROOT),
                "DIST_EXTRA_CONFIG": os.path.abspath("setup.cfg")}
    run(sys.executable, "-m", "pip", "wheel", "--no-build-isolation", "--no-deps", "--no-index",
        "--no-cache-dir", ROOT, env=building)
    run(sys.executable, "-m", "venv", "--without-pip", "--system-site-packages", "fresh", env=clean)
    run("fresh/bin/python", "-m", "pip", "install", "--no-index", "--no-compile",
        *Path().glob("mvd-*.whl"), env=clean)
    printed = run("fresh/bin/python", "-c",
                  f"import mvd; mvd.encode({str(scene / 'view0.y4m')!r}, 'a.mvd');"
                  "print(mvd.__file__, len(mvd.open('a.mvd')))", env=clean).decode().split()
    assert "/fresh/" in printed[0] and printed[1] == "3"
    assert Path(printed[0]).with_name("py.typed").exists()
