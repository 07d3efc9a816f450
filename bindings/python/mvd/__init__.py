"""Multiview video plus depth, as NumPy arrays.

    with mvd.open("a.mvd") as video:
        view = video[17]["left"]
        rgb, metres = view.texture, view.distance()

    with mvd.create("b.mvd", fps=30, qp=28, depth_unit=0.001) as out:
        out.write({"left": (rgb, depth)})
"""
from . import _native
from .camera import Camera, Lens
from .errors import (DamagedError, Error, InputError, LimitError, MvdWarning, UnsupportedError,
                     UsageError)
from .frame import Frame, LayerFigures, View
from .options import encoder_options
from .reader import Video, open
from .rig import Format, Hdr, Packet, Track, ViewInfo
from .shot import Shot
from .transcode import encode
from .writer import Writer, create

__version__: str = _native.VERSION
__all__ = [
    "Camera", "DamagedError", "Error", "Format", "Frame", "Hdr", "InputError", "LayerFigures",
    "Lens", "LimitError", "MvdWarning", "Packet", "Shot", "Track", "UnsupportedError",
    "UsageError", "Video", "View", "ViewInfo", "Writer", "create", "encode", "encoder_options",
    "open",
]
