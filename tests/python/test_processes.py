"""Threads, signals, fork(), pickling, memory, and other users of FFmpeg in the process."""
import io
import multiprocessing
import os
import pickle
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from importlib.util import find_spec

import numpy as np
import pytest

import mvd
from support import FRAMES, is_frame, not_sanitized, picture, python

NOISE = np.random.default_rng(0).integers(0, 256, (160, 160, 3), np.uint8)


@pytest.fixture(scope="module")
def chain():
    """A stream whose last frame takes a long call, as it needs all the others."""
    file = io.BytesIO()
    with mvd.create(file, live=True, lossless=True, preset="realtime", keyint=999) as out:
        for n in range(100):
            out.write(np.roll(NOISE, n * n, 0))
    return file.getvalue()


def open_chain(chain):
    with open("chain.mvd", "wb") as file:
        file.write(chain)
    return mvd.open("chain.mvd", threads=1)


@contextmanager
def interrupted_after(seconds):
    """The seconds are those of the CPU, so the signal comes at the same place under any load."""
    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
            yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


def test_threads_may_share_a_video(exact):
    video = mvd.open(io.BytesIO(exact.read_bytes()))
    order = np.random.default_rng(2).integers(0, FRAMES, 80).tolist()
    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(lambda n: is_frame(video[n], n), order))


def test_decoding_releases_the_gil(chain):
    video, done = open_chain(chain), []
    worker = threading.Thread(target=lambda: done.append(video[-1]))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)  # so that only a release lets this thread go on
    try:
        worker.start()
        assert not done
        worker.join()
    finally:
        sys.setswitchinterval(interval)
    assert done[0].index == 99


def test_reading_can_be_interrupted_and_go_on(chain):
    video = open_chain(chain)
    with interrupted_after(0.005):
        video[-1]
    assert np.array_equal(video[3][0].texture, np.roll(NOISE, 9, 0))


def test_interrupted_writing_leaves_a_whole_stream():
    with interrupted_after(0.05), mvd.create("a.mvd", preset="realtime", threads=1) as out:
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGVTALRM])
        out.write(NOISE)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGVTALRM])
        while True:
            out.write(NOISE)
    assert len(list(mvd.open("a.mvd"))) >= 1


def test_a_video_is_pickled_with_its_options(exact):
    with open(exact, "rb") as file:
        for source in os.path.relpath(exact), file, io.BytesIO(exact.read_bytes()):
            pickled = pickle.dumps(mvd.open(source, views="right"))
            os.chdir("/")
            assert np.array_equal(pickle.loads(pickled)[4][0].texture, picture(104))


@pytest.mark.parametrize("as_object", [False, True])
def test_a_video_in_use_works_after_fork(exact, as_object):
    def read_all():
        assert is_frame(held, 1)
        assert all(is_frame(video[n], n) for n in [*range(2, FRAMES), *range(FRAMES - 1, -1, -1)])
        video.close()

    with open(exact, "rb") as file:
        video = mvd.open(file if as_object else exact, threads=3)
    video[0]
    held = video[1]
    children = [multiprocessing.get_context("fork").Process(target=read_all) for _ in range(3)]
    for child in children:
        child.start()
    read_all()
    for child in children:
        child.join()
        assert child.exitcode == 0


def test_a_writer_is_left_alone_by_a_forked_child():
    def misuse():
        with pytest.raises(mvd.UsageError, match="fork"):
            out.write(picture(0))

    with mvd.create("a.mvd", threads=2) as out:
        out.write(picture(0))
        child = multiprocessing.get_context("fork").Process(target=misuse)
        child.start()
        child.join()
    assert child.exitcode == 0 and len(list(mvd.open("a.mvd"))) == 1


LEAK_CHECK = """
import ctypes, gc, io, sys
import numpy as np, mvd

class Heap(ctypes.Structure):
    _fields_ = [("counts", ctypes.c_size_t * 10)]

def in_use():
    gc.collect()
    sys._clear_type_cache()
    mallinfo2 = ctypes.CDLL(None).mallinfo2
    mallinfo2.restype = Heap
    counts = mallinfo2().counts
    return np.array([counts[4] + counts[7], sys.getallocatedblocks()])

def work(rounds):
    for _ in range(rounds):
        file = io.BytesIO()
        with mvd.create(file, keyint=4, threads=1, preset="realtime", depth_unit=0.001,
                        views={"a": mvd.Camera(8, 8, 4, 4)}, metadata={"a": 1}) as out:
            for n in range(9):
                rgb, depth = np.full((8, 8, 3), n, np.uint8), np.full((8, 8), 900)
                out.write(mvd.Shot(rgb, depth, pose=np.eye(4)), data={"n": n})
        video = mvd.open(file, threads=1)
        for n in range(20):
            frame = video[n * 5 % 9]
            frame[0].texture, frame[0].planes, frame[0].points(), frame[0].time, frame.data
        frame.render(0), video.at(0.1), video.timestamps
        try:
            mvd.open(io.BytesIO(b"no stream"))
        except mvd.DamagedError:
            pass

work(20)
in_use()
before = in_use()
work(40)
print(*(in_use() - before))
"""


@not_sanitized
def test_nothing_leaks(monkeypatch):
    monkeypatch.setenv("GLIBC_TUNABLES", "glibc.malloc.tcache_count=0")  # it counts as in use
    grown_bytes, grown_objects = map(int, python("-c", LEAK_CHECK).split())
    assert grown_bytes < 40 * 32 and grown_objects < 20


BESIDE_FFMPEG = """
import av, av.logging, cv2, numpy as np, mvd
cv2.imwrite("f0.png", np.full((16, 16, 3), 90, np.uint8))
mvd.encode("f0.png", "a.mvd", lossless=True)
assert (mvd.open("a.mvd")[0][0].texture == 90).all()
av.logging.set_level(av.logging.ERROR)
with av.logging.Capture() as logs:
    av.logging.log(av.logging.ERROR, "test", "still heard")
assert [message for _, _, message in logs] == ["still heard"]
assert next(av.open("f0.png").decode()).to_ndarray(format="rgb24").max() == 90
"""


@not_sanitized
@pytest.mark.skipif(not (find_spec("av") and find_spec("cv2")), reason="needs PyAV and OpenCV")
def test_pyav_and_opencv_keep_their_ffmpeg():
    python("-c", BESIDE_FFMPEG)


def test_the_module_leaves_ffmpegs_global_state_alone():
    with open(mvd._native.__file__, "rb") as module:
        content = module.read()
    assert b"av_frame_alloc" in content
    assert b"av_log_set_" not in content and b"libavformat.so" not in content
