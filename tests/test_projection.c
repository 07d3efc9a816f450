/* The lens models in double precision. */
#include <math.h>

#include <mvd/projection.h>

#include "libcodec/rig/lens_gradient.h"
#include "tests/support/lenses.h"
#include "tests/support/suite.h"

static MvdProjection projection_of(int lens) {
    const MvdCamera camera = camera_of_intrinsics(&TEST_LENSES[lens]);
    return mvd_projection(&camera, &TEST_LENSES[lens].lens);
}

static void expect_pixel(const MvdProjection *projection, const double point[3], double x,
                         double y) {
    double pixel[2];
    ck_assert(mvd_project(projection, point, pixel));
    ck_assert_double_eq_tol(pixel[0], x, 1e-6);
    ck_assert_double_eq_tol(pixel[1], y, 1e-6);
}

/* From projectPoints() and fisheye::projectPoints() of OpenCV 4.6. The fisheye has alpha 0.004. */
START_TEST(gives_the_values_of_opencv) {
    static const int LENSES[] = {WIDE_LENS, RATIONAL_LENS, FISHEYE_LENS};
    static const double POINTS[3][3] = {{0.3, -0.2, 1}, {-1.1, 0.6, 2}, {0.05, 0.9, 1.5}};
    static const double PIXELS[3][3][2] = {
        {{464.44245, 141.867534}, {71.42816719, 378.58749244}, {334.99194959, 518.93552778}},
        {{464.17116847, 141.96758344}, {74.35301658, 376.68251527}, {334.99880628, 515.59539988}},
        {{463.43092298, 142.20618888}, {75.21094463, 376.48952431}, {336.06506212, 515.14416089}}};
    const MvdCamera camera = {500, 510, 320, 240, .skew = LENSES[_i] == FISHEYE_LENS ? 2 : 0};
    const MvdProjection projection = mvd_projection(&camera, &TEST_LENSES[LENSES[_i]].lens);
    for (int i = 0; i < 3; i++)
        expect_pixel(&projection, POINTS[i], PIXELS[_i][i][0], PIXELS[_i][i][1]);
}
END_TEST

START_TEST(a_pixel_comes_back_from_its_ray) {
    const MvdProjection projection = projection_of(_i);
    const bool is_whole = _i != FOLDING_LENS && _i != FOLDING_FISHEYE_LENS && _i != SPHERE_LENS;
    int seen = 0, all = 0;
    for (int y = 0; y < LENS_HEIGHT; y += 13) {
        for (int x = 0; x < LENS_WIDTH; x += 17, all++) {
            double ray[3];
            if (!mvd_unproject(&projection, (const double[]){x, y}, ray))
                continue;
            ck_assert_double_eq_tol(ray[0] * ray[0] + ray[1] * ray[1] + ray[2] * ray[2], 1, 1e-12);
            expect_pixel(&projection, ray, x, y);
            seen++;
        }
    }
    ck_assert(is_whole ? seen == all : seen > all / 2 && seen < all);
}
END_TEST

START_TEST(nothing_is_seen_past_the_fold) {
    const MvdCamera camera = {100, 100, .skew = 0};
    const MvdProjection lens =
        mvd_projection(&camera, &(MvdLens){MVD_LENS_RADIAL_TANGENTIAL, {-1 / 3.0}});
    double pixel[2], ray[3];
    ck_assert_double_eq_tol(lens.max_angle, M_PI / 4, 1e-9); /* r - r^3 / 3 peaks at r = 1 */
    ck_assert(mvd_project(&lens, (const double[]){0.999, 0, 1}, pixel));
    ck_assert(!mvd_project(&lens, (const double[]){1.001, 0, 1}, pixel));
    ck_assert(!mvd_project(&lens, (const double[]){0, 0, -1}, pixel));
    ck_assert(mvd_unproject(&lens, (const double[]){0, 66.66}, ray) && ray[1] < ray[2]);
    ck_assert(!mvd_unproject(&lens, (const double[]){0, 66.67}, ray));

    /* This one rises again further out, which must not count. */
    const MvdProjection again =
        mvd_projection(&camera, &(MvdLens){MVD_LENS_RADIAL_TANGENTIAL, {-0.6, 0.1}});
    ck_assert(!mvd_project(&again, (const double[]){2.2, 0, 1}, pixel));
}
END_TEST

START_TEST(a_fisheye_sees_behind_itself) {
    const MvdCamera camera = {100, 100, .pose.rotation = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
    const MvdProjection lens = mvd_projection(&camera, &(MvdLens){.model = MVD_LENS_FISHEYE});
    const double pixel[2] = {75 * M_PI, 0};
    double point[3];
    expect_pixel(&lens, (const double[]){1, 0, -1}, pixel[0], pixel[1]);
    ck_assert(!mvd_unproject_world(&lens, pixel, MVD_ALONG_AXIS, 1, point));
    ck_assert(mvd_unproject_world(&lens, pixel, MVD_ALONG_RAY, sqrt(2), point));
    ck_assert_double_eq_tol(point[2], -1, 1e-9);
}
END_TEST

START_TEST(the_sphere_has_its_poles_and_seam_at_the_edges) {
    const MvdProjection sphere = projection_of(SPHERE_LENS);
    expect_pixel(&sphere, (const double[]){0, -2, 0}, 319.5, -0.5);
    expect_pixel(&sphere, (const double[]){0, 3, 0}, 319.5, 319.5);
    expect_pixel(&sphere, (const double[]){1e-12, 0, -1}, 639.5, 159.5);
    expect_pixel(&sphere, (const double[]){-1e-12, 0, -1}, -0.5, 159.5);
    expect_pixel(&sphere, (const double[]){1, 0, 0}, 479.5, 159.5);
}
END_TEST

START_TEST(a_world_point_comes_back_with_either_kind_of_depth) {
    MvdProjection projection = projection_of(WIDE_LENS);
    projection.camera.pose = (MvdPose){{{0, 0, -1}, {0, 1, 0}, {1, 0, 0}}, {1, 2, 3}};
    const double world[3] = {5, 2, 0};
    double pixel[2], depth, back[3];
    ck_assert(mvd_project_world(&projection, world, (MvdDepthAlong)_i, pixel, &depth));
    ck_assert_double_eq_tol(depth, _i == MVD_ALONG_RAY ? 5 : 4, 1e-12);
    ck_assert(mvd_unproject_world(&projection, pixel, (MvdDepthAlong)_i, depth, back));
    for (int i = 0; i < 3; i++)
        ck_assert_double_eq_tol(back[i], world[i], 1e-9);
}
END_TEST

START_TEST(a_picture_of_rays_has_nan_where_there_is_none) {
    const MvdCamera camera = {1, 1, .skew = 0};
    const MvdProjection lens = mvd_projection(&camera, &(MvdLens){.model = MVD_LENS_FISHEYE});
    float points[3][3];
    mvd_unproject_picture(&lens, 3, 1, MVD_ALONG_AXIS, &points[0][0]);
    ck_assert_float_eq_tol(points[1][0], tanf(1), 1e-6);
    ck_assert(points[1][2] == 1 && isnan(points[2][0]));
}
END_TEST

START_TEST(gradients_match_differences) {
    static const double STEP = 1e-7;
    const MvdProjection projection = projection_of(_i);
    double point[3], uv[2], moved[2], gradient[2][3], unused[2][3];
    ck_assert(mvd_unproject(&projection, (const double[]){120, 90}, point));
    ck_assert(mvd_lens_gradient(&projection, point, uv, gradient));
    for (int axis = 0; axis < 3; axis++) {
        point[axis] += STEP;
        ck_assert(mvd_lens_gradient(&projection, point, moved, unused));
        point[axis] -= STEP;
        for (int i = 0; i < 2; i++)
            ck_assert_double_eq_tol(gradient[i][axis], (moved[i] - uv[i]) / STEP, 1e-5);
    }
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("projection");
    TCase *cases = tcase_create("projection");
    tcase_add_loop_test(cases, gives_the_values_of_opencv, 0, 3);
    tcase_add_loop_test(cases, a_pixel_comes_back_from_its_ray, 0, TEST_LENS_COUNT);
    tcase_add_test(cases, nothing_is_seen_past_the_fold);
    tcase_add_test(cases, a_fisheye_sees_behind_itself);
    tcase_add_test(cases, the_sphere_has_its_poles_and_seam_at_the_edges);
    tcase_add_loop_test(cases, a_world_point_comes_back_with_either_kind_of_depth, 0, 2);
    tcase_add_test(cases, a_picture_of_rays_has_nan_where_there_is_none);
    tcase_add_loop_test(cases, gradients_match_differences, 0, TEST_LENS_COUNT);
    suite_add_tcase(suite, cases);
    return suite;
}
