import io
import pickle

import numpy as np
import pytest

import mvd
from support import HEIGHT, WIDTH, depth_map, picture, psnr

TURN = np.array([[0.8, 0, 0.6], [0, 1, 0], [-0.6, 0, 0.8]])
LENSES = [mvd.Lens(), mvd.Lens("radial-tangential", [-0.2, 0.05, 0.001, -0.002]),
          mvd.Lens("fisheye", [-0.012, 0.03]), mvd.Lens("equirectangular")]


def test_a_pinhole_projects_by_its_matrix():
    camera = mvd.Camera(100, 110, 30, 20, 2, TURN, [1, 2, 3])
    point = camera.pose @ [0.2, -0.1, 2, 1]
    assert np.allclose(camera.project(point[:3]), (camera.matrix @ [0.1, -0.05, 1])[:2])
    assert np.isnan(camera.project((camera.pose @ [0, 0, -1, 1])[:3])).all()
    assert camera.with_pose(camera.pose) == pickle.loads(pickle.dumps(camera)) == camera
    assert camera.project(np.zeros((0, 3))).shape == (0, 2)


@pytest.mark.parametrize("make", [lambda: mvd.Lens("round"), lambda: mvd.Lens("fisheye", [1] * 5),
                                  lambda: mvd.Camera(1, 1, 0, 0, rotation=np.eye(4)),
                                  lambda: mvd.Camera(1, 1, 0, 0).project([1, 2])])
def test_bad_cameras_are_refused(make):
    with pytest.raises(mvd.InputError):
        make()


@pytest.mark.parametrize("lens", LENSES)
@pytest.mark.parametrize("along", ["axis", "ray"])
def test_points_lie_on_their_pixels_at_their_depth(lens, along):
    camera = mvd.Camera(80, 82, 34, 21, rotation=TURN, position=[0.5, 0, -1], lens=lens)
    file, depth = io.BytesIO(), depth_map(3)
    with mvd.create(file, views={"eye": mvd.ViewInfo(camera=camera, depth_along=along)},
                    depth_unit=0.002, preset="realtime") as out:
        out.write((picture(0, 2 * HEIGHT, 2 * WIDTH), depth))
    view = mvd.open(file)[0]["eye"]
    points, local, read = view.points(), view.points(world=False), depth > 0
    assert points.dtype == np.float32 and np.array_equal(np.isnan(points).all(axis=2), ~read)
    pixels = np.dstack(np.meshgrid(np.arange(WIDTH), np.arange(HEIGHT))) * 2 + 0.5
    assert np.allclose(camera.project(points)[read], pixels[read], atol=0.01)
    length = local[..., 2] if along == "axis" else np.linalg.norm(local, axis=2)
    assert np.allclose(length[read], depth[read] * 0.002, rtol=1e-5)
    offsets = points - camera.position
    directions = offsets / np.linalg.norm(offsets, axis=2, keepdims=True)
    assert np.allclose(camera.rays(pixels)[read], directions[read], atol=1e-4)


def test_inverse_depth_puts_the_views_on_one_surface(scene):
    first, second, _ = mvd.open(scene / "scene.mvd")[0]
    pixels = np.rint(second.camera.project(first.points())).astype(int)
    inside = ((pixels >= 0) & (pixels < second.info.size)).all(axis=2)
    x, y = pixels[inside].T
    gaps = np.linalg.norm(second.points()[y, x] - first.points()[inside], axis=1)
    assert np.median(gaps / first.distance()[inside]) < 0.02


def test_a_view_is_rendered_from_the_others(scene):
    frame = mvd.open(scene / "scene.mvd")[1]
    outer = mvd.open(scene / "scene.mvd", views=["view0", "view2"])[1]
    drawn = outer.render(frame[1].camera)
    assert psnr(drawn, frame[1].texture) > psnr(frame[0].texture, frame[1].texture) + 5
    assert np.array_equal(frame.render(0.5), frame.render(frame.camera_at(0.5)))
    assert frame.render(0.5, (48, 32), dtype=np.uint16).shape == (32, 48, 3)
    for viewpoint, size in (99, None), (float("nan"), None), (0, (0, 0)), (0, (9999, 1)):
        with pytest.raises(mvd.Error):
            frame.render(viewpoint, size)


def test_geometry_needs_a_camera(exact):
    frame = mvd.open(exact)[0]
    assert frame["right"].distance() is None and frame["right"].points() is None
    with pytest.raises(mvd.InputError, match="camera"):
        frame["left"].points()
    with pytest.raises(mvd.Error, match="camera"):
        frame.render(0)
