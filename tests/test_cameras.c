/* What the user says of a rig comes back: cameras to their stated precision, the rest exactly. */
#include <math.h>
#include <string.h>

#include <libavutil/lfg.h>

#include "libcodec/stream/decimal.h"
#include "tests/support/clip.h"
#include "tests/support/suite.h"

static double uniform(AVLFG *random) {
    return av_lfg_get(random) / (double)UINT32_MAX * 2 - 1;
}

static MvdPose random_pose(AVLFG *random, double origin, double spread) {
    double q[4], norm = 0;
    for (int i = 0; i < 4; i++) {
        q[i] = uniform(random);
        norm += q[i] * q[i];
    }
    const double w = q[0], x = q[1], y = q[2], z = q[3], s = 2 / norm;
    MvdPose pose = {{{1 - s * (y * y + z * z), s * (x * y - w * z), s * (x * z + w * y)},
                     {s * (x * y + w * z), 1 - s * (x * x + z * z), s * (y * z - w * x)},
                     {s * (x * z - w * y), s * (y * z + w * x), 1 - s * (x * x + y * y)}},
                    {0}};
    for (int i = 0; i < 3; i++)
        pose.position[i] = origin + spread * uniform(random);
    return pose;
}

static void expect_near(const MvdPose *a, const MvdPose *b, double z_near, double tolerance) {
    for (int i = 0; i < 3; i++) {
        ck_assert_double_eq_tol(a->position[i], b->position[i], z_near * tolerance);
        for (int j = 0; j < 3; j++)
            ck_assert_double_eq_tol(a->rotation[i][j], b->rotation[i][j], 2 * tolerance);
    }
}

START_TEST(poses_come_back_in_any_unit_and_far_from_the_origin) {
    const double unit = _i % 2 ? 1000 : 1, origin = _i < 2 ? 0 : 3e6 * unit;
    const SceneOptions scene = small_scene(2, 8, 8);
    MvdRig *rig = scene_rig(&scene);
    AVLFG random;
    av_lfg_init(&random, _i);
    for (int v = 0; v < 2; v++) {
        rig->views[v]->camera.pose = random_pose(&random, origin, unit);
        rig->views[v]->z_near = 0.7 * unit;
        rig->views[v]->z_far = v ? INFINITY : 12.5 * unit;
    }
    rig->views[1]->moves = rig->views[1]->range_varies = true;
    Instants input = render_instants(&scene, rig, 12);
    for (int i = 0; i < input.count; i++) {
        input.items[i]->shots[1]->pose = random_pose(&random, origin, unit);
        input.items[i]->shots[1]->z_near = (i + 4) * unit / 4;
    }
    Clip clip = encode_instants(&input, "preset=realtime keyint=9");
    Instants output = decode_bytes(clip.data, clip.size, "");
    ck_assert_int_eq(output.count, input.count);
    for (int i = 0; i < output.count; i++) {
        expect_near(&output.items[i]->shots[0]->pose, &rig->views[0]->camera.pose, 0.7 * unit,
                    1e-6);
        expect_near(&output.items[i]->shots[1]->pose, &input.items[i]->shots[1]->pose, 0.7 * unit,
                    1e-6);
        ck_assert(output.items[i]->shots[1]->z_near == (i + 4) * unit / 4 &&
                  isinf(output.items[i]->shots[1]->z_far));
    }
    free_instants(&output);
    free_instants(&input);
    free_clip(&clip);
    mvd_rig_free(&rig);
}
END_TEST

START_TEST(names_tags_and_scales_come_back) {
    SceneOptions scene = small_scene(2, 8, 8);
    scene.depth_format = AV_PIX_FMT_GRAY16;
    scene.depth_kind = MVD_DEPTH_LINEAR;
    MvdRig *rig = scene_rig(&scene);
    MvdView *view = rig->views[1];
    rig->frame_rate = (AVRational){30000, 1001};
    rig->time_base = (AVRational){1, 90000};
    memset(rig->views[0]->name, 'x', MVD_MAX_NAME);
    memcpy(view->name, "xx Cam\xc3\xa9ra,2", sizeof("xx Cam\xc3\xa9ra,2"));
    view->formats[MVD_TEXTURE] = (MvdFormat){AV_PIX_FMT_YUV420P,
                                             8,
                                             8,
                                             AVCOL_RANGE_JPEG,
                                             AVCOL_SPC_BT2020_NCL,
                                             AVCOL_PRI_EBU3213,
                                             AVCOL_TRC_ARIB_STD_B67,
                                             AVCHROMA_LOC_TOPLEFT,
                                             {64, 45}};
    view->unit = 0.0002;
    view->invalid_count = 2;
    view->invalid[1] = 65535;
    view->camera.skew = -0.25;
    Instants input = render_instants(&scene, rig, 3);
    for (int i = 0; i < 3; i++)
        input.items[i]->timestamp = AV_NOPTS_VALUE;
    Clip clip = encode_instants(&input, "preset=realtime");
    Instants output = decode_bytes(clip.data, clip.size, "");
    const MvdRig *back = output.items[0]->rig;
    ck_assert(back->frame_rate.num == 30000 && back->frame_rate.den == 1001 &&
              back->time_base.den == 90000);
    ck_assert_int_eq(output.items[2]->timestamp, 6006);
    ck_assert_str_eq(back->views[0]->name, rig->views[0]->name);
    ck_assert_str_eq(back->views[1]->name, view->name);
    ck_assert_mem_eq(&back->views[1]->formats[MVD_TEXTURE], &view->formats[MVD_TEXTURE],
                     sizeof(MvdFormat));
    ck_assert(back->views[1]->unit == 0.0002 && back->views[1]->invalid[1] == 65535 &&
              back->views[1]->camera.skew == -0.25);
    ck_assert_double_eq_tol(back->views[1]->camera.fx, view->camera.fx, 1.0 / 4096);
    free_instants(&output);
    free_instants(&input);
    free_clip(&clip);
    mvd_rig_free(&rig);
}
END_TEST

START_TEST(reciprocals_match_floating_point) {
    AVLFG random;
    av_lfg_init(&random, 1);
    for (int i = 0; i < 500; i++) {
        const double value = pow(10, 20 * uniform(&random));
        const int shift = 40 + ilogb(value);
        ck_assert_double_eq_tol(mvd_decimal_value(mvd_decimal(value)) / value, 1, 1e-8);
        ck_assert_double_eq_tol(
            (double)mvd_decimal_reciprocal(mvd_decimal(value), shift, INT64_MAX / 2) * value /
                ldexp(1, shift),
            1, 1e-8);
    }
    ck_assert_int_eq(mvd_decimal_reciprocal(mvd_decimal(INFINITY), 30, 1000), 0);
    ck_assert_int_eq(mvd_decimal_reciprocal(mvd_decimal(1e-20), 30, 1000), 1000);
}
END_TEST

static size_t bytes_with(const Instants *input, const char *options) {
    Clip clip = encode_instants(input, options);
    const size_t size = clip.size;
    expect_round_trip(&clip, "");
    free_clip(&clip);
    return size;
}

START_TEST(right_cameras_save_and_wrong_ones_cost_little) {
    const SceneOptions scene = small_scene(3, 192, 128);
    Instants input = render_instants(&scene, NULL, 1);
    const double without = (double)bytes_with(&input, "qp=27 disable=geometry,view-rdo");
    ck_assert_double_lt((double)bytes_with(&input, "qp=27 disable=view-rdo"), 0.98 * without);

    MvdRig *wrong = mvd_rig_copy(input.items[0]->rig);
    AVLFG random;
    av_lfg_init(&random, 7);
    for (int v = 0; v < 3; v++)
        for (int i = 0; i < 3; i++)
            wrong->views[v]->camera.pose.position[i] += v == 1 ? 0 : 0.1 * uniform(&random);
    Instants misled = {{mvd_instant_create(wrong)}, 1, 0};
    for (int layer = 0; layer < 6; layer++)
        misled.items[0]->shots[layer / 2]->layers[layer % 2]->frame =
            av_frame_clone(input.items[0]->shots[layer / 2]->layers[layer % 2]->frame);
    ck_assert_double_lt((double)bytes_with(&misled, "qp=27 disable=view-rdo"),
                        1.02 * (double)bytes_with(&misled, "qp=27 disable=geometry,view-rdo"));
    free_instants(&misled);
    free_instants(&input);
    mvd_rig_free(&wrong);
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("cameras");
    TCase *cases = tcase_create("all");
    tcase_set_timeout(cases, 300);
    tcase_add_loop_test(cases, poses_come_back_in_any_unit_and_far_from_the_origin, 0, 4);
    tcase_add_test(cases, names_tags_and_scales_come_back);
    tcase_add_test(cases, reciprocals_match_floating_point);
    tcase_add_test(cases, right_cameras_save_and_wrong_ones_cost_little);
    suite_add_tcase(suite, cases);
    return suite;
}
