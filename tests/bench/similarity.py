"""Multi-scale structural similarity (MS-SSIM) of 8-bit planes.

The method and its constants are those of Wang, Simoncelli and Bovik, "Multi-scale structural
similarity for image quality assessment", 2003.
"""
import math

import numpy as np
from numpy.typing import NDArray

Plane = NDArray[np.float64]

EXPONENTS = (0.0448, 0.2856, 0.3001, 0.2363, 0.1333)  # from the finest scale to the coarsest
LUMINANCE_FLOOR = (0.01 * 255) ** 2  # the paper's C1
CONTRAST_FLOOR = (0.03 * 255) ** 2  # the paper's C2
WINDOW = np.exp(-np.arange(-5, 6) ** 2 / (2 * 1.5 ** 2))  # 11 taps, with a deviation of 1.5
WINDOW /= WINDOW.sum()
SMALLEST_SIDE = len(WINDOW) << (len(EXPONENTS) - 1)


def local_mean(plane: Plane) -> Plane:
    """Under the window, at each place where all of the window lies inside the plane."""
    for axis in (0, 1):
        plane = np.lib.stride_tricks.sliding_window_view(plane, len(WINDOW), axis) @ WINDOW
    return plane


def halved(plane: Plane) -> Plane:
    rows, columns = (side // 2 for side in plane.shape)
    return plane[:2 * rows, :2 * columns].reshape(rows, 2, columns, 2).mean(axis=(1, 3))


def similarity_at_scale(x: Plane, y: Plane, with_luminance: bool) -> float:
    """Each of SSIM's ratios is written as 1 less the share that the two planes differ by."""
    mean_x, mean_y = local_mean(x), local_mean(y)
    power, offset = mean_x ** 2 + mean_y ** 2, (mean_x - mean_y) ** 2
    variances = local_mean(x ** 2 + y ** 2) - power
    error_variance = local_mean((x - y) ** 2) - offset
    index = 1 - error_variance / (variances + CONTRAST_FLOOR)
    if with_luminance:
        index *= 1 - offset / (power + LUMINANCE_FLOOR)
    return max(float(index.mean()), 0)


def ms_ssim(original: NDArray[np.uint8], decoded: NDArray[np.uint8]) -> float:
    """From 0 to 1, which is for equal planes."""
    if original.shape != decoded.shape or min(original.shape) < SMALLEST_SIDE:
        raise ValueError(f"MS-SSIM needs planes of one size, with sides of {SMALLEST_SIDE} or more")
    x, y = original.astype(np.float64), decoded.astype(np.float64)
    factors = []
    for exponent in EXPONENTS:
        coarsest = len(factors) == len(EXPONENTS) - 1
        factors.append(similarity_at_scale(x, y, coarsest) ** exponent)
        x, y = halved(x), halved(y)
    return math.prod(factors)


def decibels(similarity: float) -> float:
    """A scale on which rate-distortion curves are about straight. Equal planes give 100."""
    return -10 * math.log10(max(1 - similarity, 1e-10))
