"""Pictures and helpers that the tests share."""
import io
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("MVD_BUILD", ROOT / "build"))
FRAMES, HEIGHT, WIDTH = 14, 22, 35

not_sanitized = pytest.mark.skipif("MVD_SANITIZED" in os.environ, reason="under a sanitizer")


def picture(n, height=HEIGHT, width=WIDTH):
    y, x = np.mgrid[:height, :width]
    return np.dstack([3 * x + n, 4 * y + 40, 200 - x - y - n // 2]).astype(np.uint8)


def depth_map(n):
    depth = np.random.default_rng(n).integers(900, 1100, (HEIGHT, WIDTH)).astype(np.uint16)
    depth[n % HEIGHT, :5] = 0
    return depth


def is_frame(frame, n):
    """Whether this is frame n of the fixture `exact`."""
    return (frame.index == n and np.array_equal(frame["left"].texture, picture(n)) and
            np.array_equal(frame["left"].depth, depth_map(n)) and
            np.array_equal(frame["right"].texture, picture(n + 100)))


def psnr(a, b):
    return 10 * np.log10(255**2 / max(np.mean((a.astype(float) - b)**2), 1e-9))


def run(*words, **options):
    done = subprocess.run([str(word) for word in words], capture_output=True, **options)
    assert done.returncode == 0, (done.stdout + done.stderr).decode(errors="replace")[-3000:]
    return done.stdout


def program(name, *words):
    return run(BUILD / name, *words)


def python(*words):
    return run(sys.executable, *words).decode()


class CountedFile(io.BytesIO):
    reads = 0

    def read(self, size):
        self.reads += 1
        return super().read(size)
