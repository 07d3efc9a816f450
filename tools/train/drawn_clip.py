"""A clip of drawn patterns, which cameras never give: stripes, glyphs, ramps and noise."""
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

WIDTH, HEIGHT, FRAMES, TILE = 384, 256, 4, 96


def draw_tile(random: np.random.Generator) -> NDArray[np.float64]:
    """Values from -1 to 1."""
    y, x = np.mgrid[:TILE, :TILE]
    kind = random.integers(5)
    if kind == 0:
        across, down = random.integers(1, 6, 2)
        return np.asarray((x // across + y // down) % 2 * 2.0 - 1)
    if kind == 1:
        return np.asarray(np.sign(np.sin(x * random.uniform(0, 3) + y * random.uniform(-3, 3))))
    if kind == 2:
        glyphs = np.pad(random.random((12, 9, 6)) < 0.4, ((0, 0), (0, 3), (0, 2)))
        page = random.integers(12, size=(TILE // 12, TILE // 8))
        return np.asarray(glyphs[page[y // 12, x // 8], y % 12, x % 8] * 2.0 - 1)
    if kind == 3:
        return np.asarray(np.sin(x * random.uniform(0, 0.03) + y * random.uniform(0, 0.03)))
    return random.uniform(-1, 1, (TILE, TILE))


def write_drawn_clip(path: Path) -> Path:
    """A grey Y4M file whose tiles scroll."""
    random = np.random.default_rng(1)
    page = np.block([[128 + draw_tile(random) * 2 ** random.uniform(3, 6.9)
                      for _ in range(WIDTH // TILE + 1)] for _ in range(HEIGHT // TILE + 1)])
    frames = (page[i:i + HEIGHT, 3 * i:3 * i + WIDTH].round().astype(np.uint8)
              for i in range(FRAMES))
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(f"YUV4MPEG2 W{WIDTH} H{HEIGHT} F25:1 Cmono\n".encode() +
                     b"".join(b"FRAME\n" + frame.tobytes() for frame in frames))
    return path
