/* What prediction by geometry does to whole streams. */
#include <stdio.h>

#include "tests/support/clip.h"
#include "tests/support/suite.h"

typedef struct GeometryOutcome {
    double bytes, psnr;
} GeometryOutcome;

static GeometryOutcome code(const Instants *input, const char *options, const char *more) {
    char all[200];
    snprintf(all, sizeof(all), "%s %s", options, more);
    Clip clip = encode_instants(input, all);
    expect_round_trip(&clip, "");
    const GeometryOutcome outcome = {(double)clip.size,
                                     mean_psnr(input, &clip.reconstruction, MVD_TEXTURE)};
    free_clip(&clip);
    return outcome;
}

/* Bytes with a tool over bytes without it, at much the same quality. */
static double size_ratio(const Instants *input, const char *options, const char *without) {
    const GeometryOutcome on = code(input, options, ""), off = code(input, options, without);
    ck_assert_double_gt(on.psnr, off.psnr - 0.15);
    return on.bytes / off.bytes;
}

START_TEST(synthesis_between_views_saves_bytes) {
    const SceneOptions scene = small_scene(3, 192, 128);
    Instants input = render_instants(&scene, NULL, 1);
    ck_assert_double_lt(size_ratio(&input, "qp=27 disable=block-vsp", "disable=picture-vsp"), 0.99);
    free_instants(&input);
}
END_TEST

START_TEST(the_sweep_saves_bytes_without_depth) {
    SceneOptions scene = small_scene(1, 192, 128);
    scene.moving_camera = true;
    scene.depth_format = AV_PIX_FMT_NONE;
    Instants input = render_instants(&scene, NULL, 9);
    ck_assert_double_lt(
        size_ratio(&input, "qp=27 preset=slow disable=block-vsp", "disable=plane-sweep"), 1);
    free_instants(&input);
}
END_TEST

/* The pictures stay; the outer cameras change places, or look backwards. */
START_TEST(wrong_cameras_cost_little) {
    const SceneOptions scene = small_scene(3, 192, 128);
    Instants right = render_instants(&scene, NULL, 3), wrong = {.count = right.count};
    MvdRig *rig = mvd_rig_copy(right.items[0]->rig);
    for (int view = 0; view < 3; view += 2) {
        MvdPose *pose = &rig->views[view]->camera.pose;
        if (_i == 0)
            *pose = right.items[0]->rig->views[2 - view]->camera.pose;
        for (int k = 0; _i == 1 && k < 6; k++)
            pose->rotation[k / 3 * 2][k % 3] *= -1;
    }
    for (int i = 0; i < right.count; i++) {
        wrong.items[i] = mvd_instant_create(rig);
        for (int layer = 0; layer < 6; layer++)
            wrong.items[i]->shots[layer / 2]->layers[layer % 2]->frame =
                av_frame_clone(right.items[i]->shots[layer / 2]->layers[layer % 2]->frame);
    }
    ck_assert_double_le(size_ratio(&wrong, "qp=27", "disable=geometry"), 1.02);
    mvd_rig_free(&rig);
    free_instants(&right);
    free_instants(&wrong);
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("geometry");
    TCase *cases = tcase_create("geometry");
    tcase_set_timeout(cases, 240);
    tcase_add_test(cases, synthesis_between_views_saves_bytes);
    tcase_add_test(cases, the_sweep_saves_bytes_without_depth);
    tcase_add_loop_test(cases, wrong_cameras_cost_little, 0, 2);
    suite_add_tcase(suite, cases);
    return suite;
}
