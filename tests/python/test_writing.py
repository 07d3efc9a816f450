import io
import os
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import mvd
from support import HEIGHT, WIDTH, depth_map, picture, program, psnr

CAMERA = mvd.Camera(40, 41, 17, 10.5)
DEPTH, RGB = depth_map(0), picture(0)


def round_trip(*frames, **options):
    file = io.BytesIO()
    with mvd.create(file, **{"preset": "realtime", "threads": 1, **options}) as out:
        for frame in frames:
            out.write(frame)
    return mvd.open(file)


@pytest.mark.parametrize("pixel_format", [None, "yuv420p", "gbrp", "yuv420p10"])
def test_lossy_colour_keeps_its_hues_and_depth_stays_exact(pixel_format):
    view = round_trip((RGB, DEPTH), qp=12, depth_unit=0.001, pixel_format=pixel_format)[0][0]
    assert psnr(view.texture, RGB) > 38 and np.array_equal(view.depth, DEPTH)
    assert view.info.texture.pixel_format.startswith(pixel_format or "yuv444p")


def test_grey_deep_colour_alpha_and_planes_come_back():
    deep = RGB.astype(np.uint16) * 251
    assert np.array_equal(round_trip(RGB[..., 0], lossless=True)[0][0].texture, RGB[..., [0, 0, 0]])
    assert np.array_equal(round_trip(deep, lossless=True)[0][0].rgb(np.uint16), deep)
    assert psnr(round_trip(deep, qp=10)[0][0].texture, deep / 257) > 40
    assert np.array_equal(round_trip(mvd.Shot(RGB, alpha=RGB[..., 1]))[0][0].alpha, RGB[..., 1])
    planes = DEPTH // 2, DEPTH[::2, ::2] // 3, DEPTH[1::2, ::2] // 4
    view = round_trip(mvd.Shot(planes=planes), pixel_format="yuv420p10", lossless=True)[0][0]
    assert len(view.planes) == 3 and all(map(np.array_equal, view.planes, planes))


def test_any_strides_and_byte_order_are_taken():
    unaligned = np.frombuffer(b"x" + DEPTH.tobytes(), np.uint16, offset=1).reshape(DEPTH.shape)
    frames = [(RGB[::-1, ::-1, ::-1], DEPTH[::-1]), (np.asfortranarray(RGB), DEPTH.astype(">u2")),
              (np.broadcast_to(np.uint8(7), RGB.shape), unaligned),
              (picture(0, 2 * HEIGHT, 2 * WIDTH)[::2, ::2], DEPTH.astype(np.int64)[..., None])]
    for frame, (rgb, depth) in zip(round_trip(*frames, lossless=True)[:], frames, strict=True):
        assert np.array_equal(frame[0].texture, rgb)
        assert np.array_equal(frame[0].depth, depth.reshape(DEPTH.shape))


def test_arrays_may_be_reused_at_once():
    rgb = RGB.copy()
    with mvd.create("a.mvd", lossless=True) as out:
        for n in range(3):
            rgb[:] = n
            out.write(rgb)
    assert [frame[0].texture.max() for frame in mvd.open("a.mvd")] == [0, 1, 2]


BAD_FRAMES = [
    RGB.astype(np.float32), RGB.astype(np.int32), RGB[0, 0], RGB[..., :2], np.moveaxis(RGB, 2, 0),
    np.zeros((0, 0, 3), np.uint8), np.zeros((1, 9000), np.uint8), RGB[None], "words", 7,
    np.array([[object()]]), (RGB,), (RGB, RGB), (RGB, DEPTH > 0), (RGB, DEPTH.astype(int) - 1),
    (RGB, DEPTH.astype(int) << 16), (RGB, DEPTH * 1.0), (RGB, DEPTH * 1j), {3: RGB}, {"a/b": RGB},
    {"a\0": RGB}, {"a" * 300: RGB}, mvd.Shot(RGB, pose=np.eye(4)), mvd.Shot(planes=[]),
    mvd.Shot(RGB, alpha=DEPTH[1:]), mvd.Shot(RGB, camera="left"),
]


@pytest.mark.parametrize("bad", range(len(BAD_FRAMES)))
def test_a_bad_frame_is_refused_and_spoils_nothing(bad):
    with mvd.create("a.mvd", preset="realtime", depth_unit=0.001, threads=1) as out:
        for _ in range(2):
            with pytest.raises((TypeError, ValueError, mvd.Error)):
                out.write(BAD_FRAMES[bad])
            out.write((RGB, DEPTH))
    assert mvd.open("a.mvd").timestamps.tolist() == [0, 0.04]


@pytest.mark.parametrize("change, cause", [
    ({"views": RGB[1:]}, "view 'view0': its texture has the shape"),
    ({"views": (RGB, DEPTH)}, "no depth in the first frame"),
    ({"views": {"other": RGB}}, "'other' is not in the first frame"),
    ({"views": mvd.Shot(RGB, camera=CAMERA.replace(fx=50))}, "intrinsics change"),
    ({"views": mvd.Shot(RGB, pose=np.diag([-1, -1, 1, 1]))}, "pose changes"),
    ({"views": mvd.Shot(RGB, capture_ns=5)}, "capture_clock"),
    ({"views": RGB, "data": {"imu": b""}}, "'imu' is not in the first frame"),
    ({"views": RGB, "time": 0.5}, "timestamp"),
    ({"views": RGB, "time": float("nan")}, "cannot be stored"),
])
def test_what_the_first_frame_settled_cannot_change(change, cause):
    with mvd.create("a.mvd", views={"view0": CAMERA}, preset="realtime") as out:
        out.write(RGB, time=1)
        with pytest.raises(mvd.InputError, match=f"a.mvd: .*{cause}"):
            out.write(**change)
        out.write(RGB)
    assert mvd.open("a.mvd").timestamps.tolist() == [1, 1.04]


def test_more_than_64_views():
    video = round_trip({f"eye{n}": picture(n, 8, 8) for n in range(70)}, lossless=True)
    assert np.array_equal(video.at(0)["eye69"].texture, picture(69, 8, 8))


def test_pictures_may_be_absent():
    late = mvd.ViewInfo(texture=mvd.Format(WIDTH, HEIGHT, "gbrp"))
    video = round_trip({"a": (RGB, DEPTH)}, {"a": (None, DEPTH), "b": RGB}, views={"b": late},
                       lossless=True)
    assert [[view.texture is None for view in (f["a"], f["b"])] for f in video] == [
        [False, True], [True, False]]
    assert np.array_equal(video[1]["b"].texture, RGB)


@pytest.mark.parametrize("scale", [{"depth_unit": 0.001},
                                   {"depth_range": (0.5, 4), "depth_max_error": 0}])
def test_depth_of_floats_is_rounded_to_its_scale(scale):
    metres = np.where(DEPTH > 0, DEPTH * 0.00123, np.nan).astype(np.float32)
    distance = round_trip((None, metres), **scale)[0][0].distance()
    assert distance.dtype == np.float32
    assert np.allclose(distance, metres, atol=0.00051, equal_nan=True)


def test_an_exception_leaves_a_stream_that_decodes():
    with pytest.raises(KeyboardInterrupt), mvd.create("a.mvd", preset="fast") as out:
        for n in range(5):
            out.write(picture(n))
        raise KeyboardInterrupt
    program("mvddec", "a.mvd", "--null", "--verify")
    assert len(mvd.open("a.mvd")) == 5
    with pytest.raises(mvd.UsageError, match="closed"):
        out.write(RGB)


def test_a_writer_that_is_dropped_ends_its_stream():
    mvd.create("a.mvd").write(RGB)
    assert len(list(mvd.open("a.mvd"))) == 1


def test_without_a_frame_nothing_is_made_or_lost():
    Path("old.mvd").write_bytes(b"precious" * 9999)
    for name in "old.mvd", "new.mvd":
        with pytest.raises(mvd.UsageError, match="qp"):
            mvd.create(name, qp=99)
        with pytest.raises(mvd.UsageError, match="no frame"), mvd.create(name):
            pass
        with pytest.raises(mvd.InputError, match="rotation"):
            with mvd.create(name, views={"eye": CAMERA}) as out:
                out.write(mvd.Shot(RGB, pose=2 * np.eye(4)))
        with pytest.raises(ZeroDivisionError), mvd.create(name):
            raise ZeroDivisionError
    assert os.listdir() == ["old.mvd"] and Path("old.mvd").read_bytes() == b"precious" * 9999
    with mvd.create("old.mvd") as out:
        out.write(RGB)
    assert len(list(mvd.open("old.mvd"))) == 1


def test_a_full_disk_raises():
    with pytest.raises(OSError, match="No space"), mvd.create("/dev/full") as out:
        out.write(RGB)


def test_short_writes_are_continued():
    class Narrow(io.BytesIO):
        def write(self, data):
            return super().write(data[:7])

    file = Narrow()
    with mvd.create(file, lossless=True) as out:
        out.write(RGB)
    assert np.array_equal(mvd.open(file)[0][0].texture, RGB)


def test_a_live_frame_is_in_the_file_when_write_returns():
    with open("a.mvd", "wb") as file, mvd.create(file, live=True, lossless=True) as out:
        for n in range(3):
            out.write(picture(n))
            assert np.array_equal(mvd.open("a.mvd")[-1][0].texture, picture(n))


def test_a_writer_takes_a_key_and_a_new_quality_while_it_runs():
    with mvd.create("a.mvd", live=True, preset="realtime", qp=45) as out:
        out.change(qp=10)
        out.request_key()
        for n in range(6):
            if n == 2:
                out.request_key()
            if n == 4:
                out.change(qp=45)
                with pytest.raises(mvd.UsageError, match="a.mvd.*without a bitrate"):
                    out.change(bitrate=100)
            out.write(picture(n))
    video = mvd.open("a.mvd")
    assert [frame.key for frame in video] == [True, False, True, False, False, False]
    assert psnr(video[3][0].texture, picture(3)) > psnr(video[5][0].texture, picture(5)) + 5
    with pytest.raises(mvd.UsageError, match="closed"):
        out.request_key()


@pytest.mark.parametrize("given, rate", [(29.97, Fraction(30000, 1001)), (12.5, Fraction(25, 2)),
                                         ("60000/1001", Fraction(60000, 1001)), (np.int64(7), 7)])
def test_frame_rates(given, rate):
    video = round_trip(RGB, RGB, fps=given)
    assert video.fps == rate and video[1].time == float(1 / rate)


def test_cameras_times_metadata_and_data_come_back():
    lens = mvd.Lens("fisheye", [0.01, -0.02])
    hdr = mvd.Hdr(((1, 2), (3, 4), (5, 6)), (7, 8), 10**7, 50, (1000, 400))
    info = mvd.ViewInfo(camera=CAMERA.replace(lens=lens), metadata={"serial": "0042"}, rotation=90,
                        depth_along="ray", hdr=hdr)
    start = 1_700_000_000_123_456_789
    with mvd.create("a.mvd", views={"eye": info}, metadata={"gain": np.arange(2)}, depth_unit=0.001,
                    capture_clock="unix", tracks={"imu": "application/x-imu"}) as out:
        for n in range(3):
            pose = np.eye(4)
            pose[0, 3] = n / 8 if n != 1 else np.nan
            imu = [mvd.Packet(bytes([n, i]), n / 25 + i / 100) for i in range(2)]
            out.write(mvd.Shot(RGB, DEPTH, pose=pose, capture_ns=start + n, depth_capture_ns=start),
                      data={"imu": imu, "action": np.array([n, 0.5])})
    video = mvd.open("a.mvd")
    view = video[2]["eye"]
    assert video.metadata == {"gain": [0, 1]} and view.metadata == {"serial": "0042"}
    assert (view.info.rotation, view.info.depth_along, view.info.hdr) == (90, "ray", hdr)
    assert (view.capture_ns, view.depth_capture_ns) == (start + 2, start)
    assert video.capture_clock == "unix" and view.time == pytest.approx(start / 1e9, abs=1e-6)
    assert view.camera.lens == lens and view.camera.fy == 41
    assert np.allclose(view.camera.position, [0.25, 0, 0], atol=1e-5)
    assert [frame[0].pose_lost for frame in video.headers()] == [False, True, False]
    assert np.isnan(video[1][0].points()).all()
    assert [packet.json() for packet in video.packets("action")] == [[n, 0.5] for n in range(3)]
    assert video[1].data["imu"] == [mvd.Packet(b"\1\0", 0.04), mvd.Packet(b"\1\1", 0.05)]
    assert video.tracks["action"].type == "application/json"


def test_a_stream_can_be_copied_exactly(scene):
    video = mvd.open(scene / "scene.mvd")
    with mvd.create("copy.mvd", video.fps, views=video.rig, lossless=True, preset="fast") as out:
        for frame in video:
            out.write({view.name: mvd.Shot(planes=view.planes, depth=view.depth, camera=view.camera)
                       for view in frame}, frame.time)
    assert mvd.open("copy.mvd").rig == video.rig
    assert (program("mvddec", "copy.mvd", "--raw", "-o", "-") ==
            program("mvddec", scene / "scene.mvd", "--raw", "-o", "-"))


@pytest.mark.filterwarnings("ignore::mvd.MvdWarning")
def test_two_passes_and_reports():
    def encode(**options):
        with mvd.create("a.mvd", bitrate=40, preset="fast", **options) as out:
            for n in range(6):
                out.write(picture(n))
        return out

    reports = list(encode(first_pass=encode(pass_=1).first_pass, report="pictures").reports())
    for report, frame in zip(reports, mvd.open("a.mvd")[:], strict=True):
        assert np.array_equal(report[0].texture, frame[0].texture)
        assert report[0].figures["texture"].bytes == frame[0].figures["texture"].bytes
    assert {"qp", "pass_", "depth_max_error"} <= mvd.encoder_options().keys()


def test_encode_gives_the_bytes_of_mvdenc(scene):
    views = [scene / f"view{n}.y4m" for n in range(2)]
    depths = [scene / f"view{n}-depth.y4m" for n in range(2)]
    file = io.BytesIO()
    mvd.encode(views, file, depth=depths, depth_range=(1, 9), frames=2, hashes=True, lossless=False,
               preset="realtime")
    assert file.getvalue() == program(
        "mvdenc", *views, "--depth", depths[0], "--depth", depths[1], "--depth-range", "1,9",
        "--frames", 2, "--hashes", "--preset", "realtime", "-o", "-")
    with pytest.raises(mvd.InputError, match="absent.y4m"):
        mvd.encode("-absent.y4m", "a.mvd")
    with pytest.raises(mvd.UsageError, match="colour"):
        mvd.encode(views, "a.mvd", colour="red")
    with pytest.warns(mvd.MvdWarning, match="kbit/s"):
        mvd.encode(views, "a.mvd", bitrate=0.01, preset="realtime")
