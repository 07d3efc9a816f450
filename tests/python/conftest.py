"""Fixtures, and the "ok" lines that tests/run counts."""
import pytest

import mvd
from support import FRAMES, depth_map, picture, program

results = {}


def pytest_runtest_logreport(report):
    name = report.nodeid.rpartition("/")[2]
    if report.failed:
        results[name] = f"not ok - {name}"
    elif report.skipped:
        results[name] = f"ok - {name} # SKIP {report.longrepr[2]}"
    elif report.when == "call":
        results[name] = f"ok - {name}"


def pytest_terminal_summary(terminalreporter):
    for line in results.values():
        terminalreporter.write_line(line)


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def exact(tmp_path_factory):
    """Two views without loss, of which the left has depth."""
    path = tmp_path_factory.mktemp("exact") / "exact.mvd"
    with mvd.create(path, fps=30, lossless=True, preset="realtime", keyint=4,
                    depth_unit=0.001) as out:
        for n in range(FRAMES):
            out.write({"left": (picture(n), depth_map(n)), "right": picture(n + 100)})
    return path


@pytest.fixture(scope="session")
def scene(tmp_path_factory):
    """The folder of the built-in scene, with its stream as scene.mvd."""
    folder = tmp_path_factory.mktemp("scene")
    program("mvddemo", "--views", 3, "--size", "96x64", "--frames", 3, "--write", folder)
    mvd.encode(folder / "rig.json", folder / "scene.mvd", preset="fast", qp=22, depth_max_error=0)
    return folder
