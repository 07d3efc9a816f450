import gc
import io
import os
import threading
from fractions import Fraction

import numpy as np
import pytest

import mvd
from support import (FRAMES, HEIGHT, ROOT, WIDTH, CountedFile, depth_map, is_frame, picture,
                     program, python)


def test_a_video_describes_itself(exact):
    with mvd.open(exact) as video:
        assert (len(video), video.views, video.fps) == (FRAMES, ["left", "right"], Fraction(30))
        assert np.allclose(video.timestamps, np.arange(FRAMES) / 30)
        assert video.rig["left"].depth_unit == 0.001 and video.rig["right"].depth is None
        view = video[3][0]
    assert (view.name, view.time, view.camera) == ("left", 0.1, None)
    assert (view.texture.shape, view.texture.dtype) == ((HEIGHT, WIDTH, 3), np.uint8)
    assert (view.depth.shape, view.depth.dtype) == ((HEIGHT, WIDTH), np.uint16)


@pytest.mark.parametrize("threads", [1, 3])
def test_frames_come_in_any_order(exact, threads):
    video = mvd.open(exact, threads=threads)
    for n in np.random.default_rng(1).integers(0, FRAMES, 60):
        assert is_frame(video[n], n)
    assert is_frame(video[-1], FRAMES - 1)


@pytest.mark.parametrize("key", [slice(2, 9, 3), slice(None, None, -5), slice(99, None), [],
                                 [7, 0, 7, -2], np.array([5, 1]), np.arange(FRAMES) % 5 == 0])
def test_keys_choose_as_in_numpy(exact, key):
    expected = np.arange(FRAMES)[key]
    frames = mvd.open(exact)[key]
    assert len(frames) == len(expected) and all(map(is_frame, frames, expected))


@pytest.mark.parametrize("key, error", [(FRAMES, IndexError), (-FRAMES - 1, IndexError),
                                        (10**30, IndexError), ([0, 99], IndexError),
                                        ([True], IndexError), (1.0, TypeError), ("left", TypeError),
                                        (None, TypeError), ([0.5], TypeError)])
def test_bad_keys_are_refused(exact, key, error):
    with pytest.raises(error):
        mvd.open(exact)[key]


def test_iterators_do_not_disturb_each_other(exact):
    video = mvd.open(exact)
    pairs = list(zip(video, reversed(video)))
    assert len(pairs) == FRAMES
    for n, (forward, backward) in enumerate(pairs):
        assert is_frame(forward, n) and is_frame(backward, FRAMES - 1 - n)


def test_a_time_gives_the_frame_that_is_showing():
    times = [0.5, 0.533, 0.6, 1.25, 1.3]
    with mvd.create("a.mvd", fps=30, preset="realtime") as out:
        for time in times:
            out.write(picture(0), time=time)
    video = mvd.open("a.mvd")
    assert video.timestamps.tolist() == times
    assert [video.at(time).index for time in times] == list(range(5))
    assert [video.at(time).index for time in (0.532, 1.2, 1.33)] == [0, 2, 4]
    for time in 0.49, 1.34, float("nan"), float("inf"), -1e300:
        with pytest.raises(IndexError):
            video.at(time)


def test_only_the_chosen_views_and_layers_are_given(exact):
    frame = mvd.open(exact, views="right")[2]
    assert frame.views == ["right"] and "left" not in frame
    assert np.array_equal(frame[0].texture, picture(102)) and frame[0].depth is None
    with pytest.raises(KeyError, match="right"):
        frame["left"]
    view = mvd.open(exact, layers="depth")[2]["left"]
    assert view.texture is None and view.planes is None
    assert np.array_equal(view.depth, depth_map(2))
    for options in {"views": ["middle"]}, {"views": []}, {"layers": "all"}, {"speed": 1}:
        with pytest.raises(mvd.UsageError, match="middle|views|layers|speed"):
            mvd.open(exact, **options)


def test_arrays_are_not_copied_and_outlive_their_file(exact):
    with mvd.open(exact) as video:
        view = video[5]["left"]
        depth, green = view.depth, view.planes[0]
        assert not depth.flags.owndata and not green.flags.owndata
    with pytest.raises(ValueError, match="closed"):
        video[0]
    del video, view
    gc.collect()
    list(mvd.open(exact))
    assert np.array_equal(depth, depth_map(5)) and np.array_equal(green, picture(5)[..., 1])


def test_samples_are_those_of_mvddec(scene):
    ours = b"".join(plane.astype(np.uint8).tobytes() for frame in mvd.open(scene / "scene.mvd")
                    for view in frame for plane in (*view.planes, view.depth))
    assert ours == program("mvddec", scene / "scene.mvd", "--raw", "-o", "-")


def test_every_reference_stream_can_be_read():
    paths = sorted((ROOT / "conformance/valid").glob("*.mvd"))
    assert paths
    for path in paths:
        with mvd.open(path, threads=1) as video:
            frames = list(video)
            assert len(frames) == len(video) == len(video.timestamps), path
            assert video[-1].time == frames[-1].time
            for view in frames[-1]:
                assert view.planes is None or view.planes[0].shape == view.info.size[::-1]


def test_file_objects_are_read_and_left_open(exact):
    class ShortReads(io.BytesIO):
        def read(self, size):
            return super().read(min(size, 100))

    with open(exact, "rb") as real:
        for file in real, io.BytesIO(exact.read_bytes()), ShortReads(exact.read_bytes()):
            with mvd.open(file) as video:
                assert is_frame(video[9], 9) and is_frame(video[2], 2)
            assert not file.closed


def test_fsspec_works(exact):
    fsspec = pytest.importorskip("fsspec")
    with fsspec.open("memory://a.mvd", "wb") as file:
        file.write(exact.read_bytes())
    with fsspec.open("memory://a.mvd") as file:
        assert is_frame(mvd.open(file)[6], 6)


def test_a_pipe_can_only_be_iterated_over(exact):
    outlet, inlet = os.pipe()

    def feed():
        with open(inlet, "wb") as pipe:
            pipe.write(exact.read_bytes())

    threading.Thread(target=feed).start()
    with open(outlet, "rb") as pipe, mvd.open(pipe) as video:
        with pytest.raises(TypeError, match="cannot seek"):
            video[0]
        frames = list(video)
    assert len(frames) == FRAMES and all(map(is_frame, frames, range(FRAMES)))


def test_a_long_stream_opens_with_few_reads():
    file = CountedFile()
    with mvd.create(file, preset="realtime", keyint=2, threads=1) as out:
        for n in range(600):
            out.write(picture(0, 8, 8), data={"ballast": n.to_bytes(2, "big") * 5000})
    for n in 0, 123, 599:
        file.reads = 0
        video = mvd.open(file)
        assert len(video.timestamps) == 600
        assert video[n].data["ballast"][0].data[:2] == n.to_bytes(2, "big")
        assert file.reads <= 5


def test_joined_streams_bring_their_own_rigs(exact, scene):
    video = mvd.open(io.BytesIO(exact.read_bytes() + (scene / "scene.mvd").read_bytes()))
    assert len(video) == FRAMES + 3 and video.views == ["left", "right"]
    assert video[-1][2].texture.shape == (64, 96, 3) and is_frame(video[1], 1)


def test_a_piece_is_indexed_from_zero():
    with mvd.create("a.mvd", fps=10, first_frame=40, preset="realtime") as out:
        out.write(picture(0))
        out.write(picture(1))
    assert [(f.index, f.number, f.time) for f in mvd.open("a.mvd")[:]] == [(0, 40, 4), (1, 41, 4.1)]


def test_what_is_not_a_stream_is_named():
    with pytest.raises(FileNotFoundError):
        mvd.open("absent.mvd")
    for content, cause in (b"", "empty"), (b"words " * 100, "not an mvd stream"):
        with open("a.txt", "wb") as file:
            file.write(content)
        with pytest.raises(mvd.DamagedError, match=f"a.txt: .*{cause}"):
            mvd.open("a.txt")
    for file in 3, None, io.StringIO():
        with pytest.raises(TypeError):
            mvd.open(file)
    with pytest.raises(mvd.UnsupportedError):
        mvd.open(ROOT / "conformance/invalid/version-2.mvd")


def test_a_failing_file_raises_its_own_exception_and_can_be_tried_again():
    class Flaky(io.BytesIO):
        broken = False

        def read(self, size):
            if self.broken:
                raise TimeoutError("the server is away")
            return super().read(size)

    file = Flaky()
    with mvd.create(file, preset="realtime", keyint=1) as out:
        for n in range(30):
            out.write(picture(0, 8, 8), data={"ballast": bytes([n]) * 30000})
    video = mvd.open(file)
    file.broken = True
    with pytest.raises(TimeoutError):
        video[3]
    file.broken = False
    assert video[3].data["ballast"][0].data[0] == 3


def test_damage_raises_unless_it_is_allowed(exact):
    data = bytearray(exact.read_bytes())
    data[len(data) // 2] ^= 1
    with pytest.warns(mvd.MvdWarning, match="damaged"):
        frames = list(mvd.open(io.BytesIO(data), allow_damage=True))
    lost = [frame.index for frame in frames if frame.concealed]
    assert len(frames) == FRAMES and 0 < len(lost) < FRAMES - 2
    video = mvd.open(io.BytesIO(data))
    for n in [*range(FRAMES), *reversed(range(FRAMES))]:
        if n in lost:
            with pytest.raises(mvd.DamagedError):
                video[n]
        else:
            assert is_frame(video[n], n)
    seen = []
    with pytest.raises(mvd.DamagedError, match="damaged"):
        seen.extend(frame.index for frame in video)
    assert seen == list(range(lost[0]))
    with pytest.raises(mvd.DamagedError):
        video.timestamps


def test_a_stream_without_its_end_raises_when_it_is_iterated_over(exact):
    video = mvd.open(io.BytesIO(exact.read_bytes()[:-3]))
    assert is_frame(video[-1], FRAMES - 1)
    with pytest.raises(mvd.DamagedError, match="cut off"):
        list(video)


def test_a_lost_start_does_not_shift_the_indices_unnoticed(exact):
    data = exact.read_bytes()[10:]
    with pytest.raises(mvd.DamagedError, match="bytes 0 to"):
        mvd.open(io.BytesIO(data))
    with pytest.warns(mvd.MvdWarning):
        assert mvd.open(io.BytesIO(data), allow_damage=True)[0].number == 4


def test_the_lines_in_the_readme_run(scene):
    lines = (ROOT / "README.md").read_text().split("```python\n")[1].split("```")[0]
    assert len(lines.splitlines()) == 5
    os.symlink(scene / "scene.mvd", "rig.mvd")
    assert python("-c", lines + "print(rgb.shape, points.shape, middle.shape)").split() == (
        "(64, 96, 3) " * 3).split()
