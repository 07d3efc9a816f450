/* Coding through lenses: what comes back, and what each geometric tool saves. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "libcodec/rig/rig_state.h"
#include "libcodec/util/integer.h"
#include "tests/support/clip.h"
#include "tests/support/suite.h"

enum { WIDTH = 128, HEIGHT = 64, FAST_FORWARD = 8 };

static Instants film(const SceneOptions *scene, const MvdLensModel *models, bool zooms,
                     int frames) {
    MvdRig *rig = scene_rig(scene);
    ck_assert_ptr_nonnull(rig);
    for (int v = 0; v < scene->views; v++) {
        scene_fit_lens(rig->views[v], models[v]);
        rig->views[v]->intrinsics_vary = zooms;
    }
    Instants input = {.count = frames};
    for (int i = 0; i < frames; i++) {
        input.items[i] = scene_instant(scene, rig, scene->moving_camera ? i * FAST_FORWARD : i);
        ck_assert_ptr_nonnull(input.items[i]);
    }
    mvd_rig_free(&rig);
    return input;
}

/* Through a wide lens the scene's detail aliases, which no other view can predict. So each sample
 * of a grey texture becomes the mean of a finer picture's. */
static void supersample(const Instants *input, SceneOptions scene, const MvdLensModel *models) {
    enum { FACTOR = 4 };
    scene.width *= FACTOR;
    scene.height *= FACTOR;
    scene.depth_format = AV_PIX_FMT_NONE;
    Instants fine = film(&scene, models, false, input->count);
    for (int i = 0; i < input->count * scene.views; i++) {
        const int frame = i / scene.views, view = i % scene.views;
        const AVFrame *from = fine.items[frame]->shots[view]->layers[MVD_TEXTURE]->frame;
        const AVFrame *to = input->items[frame]->shots[view]->layers[MVD_TEXTURE]->frame;
        for (int at = 0; at < to->width * to->height; at++) {
            const int x = at % to->width, y = at / to->width;
            int sum = 0;
            for (int k = 0; k < FACTOR * FACTOR; k++)
                sum += from->data[0][(y * FACTOR + k / FACTOR) * from->linesize[0] + x * FACTOR +
                                     k % FACTOR];
            to->data[0][y * to->linesize[0] + x] = (uint8_t)(sum / (FACTOR * FACTOR));
        }
    }
    free_instants(&fine);
}

static Clip encode_with(const Instants *input, const char *options, const char *more) {
    char text[200];
    (void)snprintf(text, sizeof(text), "%s %s", options, more);
    const Clip clip = encode_instants(input, text);
    expect_round_trip(&clip, "");
    return clip;
}

static bool has_the_flag(const Clip *clip) {
    return has_tool(mvd_rig_tools(clip->reconstruction.items[0]->rig), TOOL_LENS);
}

START_TEST(lenses_and_intrinsics_come_back_with_the_tool_and_without) {
    const SceneOptions scene = small_scene(4, 32, 16);
    Instants input =
        film(&scene,
             (const MvdLensModel[4]){MVD_LENS_FISHEYE, MVD_LENS_PINHOLE, MVD_LENS_RADIAL_TANGENTIAL,
                                     MVD_LENS_EQUIRECTANGULAR},
             true, 4);
    input.items[2]->shots[0]->intrinsics.lens.coefficients[3] = -1.76187114e-05;
    input.items[1]->shots[2]->intrinsics.skew = 0.25;
    Clip clip = encode_with(&input, "preset=fast", _i ? "" : "disable=lens");
    Instants output = decode_bytes(clip.data, clip.size, "");
    ck_assert_int_eq(has_the_flag(&clip), _i);
    for (int i = 0; i < input.count * scene.views; i++) {
        const MvdInstant *was = input.items[i / scene.views], *is = output.items[i / scene.views];
        const int v = i % scene.views;
        const MvdIntrinsics *a = &was->shots[v]->intrinsics, *b = &is->shots[v]->intrinsics;
        ck_assert(is->rig->views[v]->intrinsics_vary &&
                  is->rig->views[v]->lens.model == a->lens.model);
        ck_assert_int_eq(is->rig->views[v]->depth_along, was->rig->views[v]->depth_along);
        ck_assert_double_eq_tol(a->fx, b->fx, 1 / 8192.0);
        ck_assert(a->cx == b->cx && a->skew == b->skew && a->lens.model == b->lens.model);
        for (int k = 0; k < MVD_MAX_COEFFICIENTS; k++)
            ck_assert_double_eq(a->lens.coefficients[k], b->lens.coefficients[k]);
    }
    free_instants(&output);
    free_clip(&clip);
    free_instants(&input);
}
END_TEST

typedef struct LensSaving {
    MvdLensModel models[2];
    int views, frames;
    bool has_depth;
    MvdLayerKind kind; /* whose bytes count */
    const char *options;
} LensSaving;

// clang-format off
#define BOTH(model) {MVD_LENS_##model, MVD_LENS_##model}
static const LensSaving SAVINGS[] = {
    {BOTH(EQUIRECTANGULAR), 2, 1, true, MVD_TEXTURE, ""},
    {{MVD_LENS_EQUIRECTANGULAR, MVD_LENS_FISHEYE}, 2, 1, true, MVD_DEPTH, "depth-qp=26 disable=view-rdo"},
    {BOTH(EQUIRECTANGULAR), 2, 1, false, MVD_TEXTURE, ""},
    {{MVD_LENS_FISHEYE, MVD_LENS_EQUIRECTANGULAR}, 2, 1, true, MVD_TEXTURE, ""},
    {BOTH(FISHEYE), 1, 2, true, MVD_TEXTURE, "preset=slow disable=scene-cut"},
};
// clang-format on

static size_t layer_bytes(const Clip *clip, MvdLayerKind kind) {
    size_t sum = 0;
    for (int i = 0; i < clip->reconstruction.count; i++)
        for (int v = 0; v < clip->reconstruction.items[i]->rig->view_count; v++)
            sum += clip->reconstruction.items[i]->shots[v]->layers[kind]->bytes;
    return sum;
}

/* Those of all pictures but one. */
static size_t predicted_bytes(const Clip *clip, MvdLayerKind kind) {
    return layer_bytes(clip, kind) - clip->reconstruction.items[0]->shots[0]->layers[kind]->bytes;
}

START_TEST(prediction_through_the_lens_saves_bytes) {
    const LensSaving *row = &SAVINGS[_i];
    SceneOptions scene = small_scene(row->views, WIDTH, HEIGHT);
    scene.moving_camera = row->frames > 1;
    scene.texture_format = AV_PIX_FMT_GRAY8;
    scene.spacing *= row->kind == MVD_DEPTH ? 4 : 1;
    if (!row->has_depth)
        scene.depth_format = AV_PIX_FMT_NONE;
    Instants input = film(&scene, row->models, false, row->frames);
    supersample(&input, scene, row->models);
    Clip with = encode_with(&input, row->options, "qp=22"),
         without = encode_with(&input, row->options, "qp=22 disable=lens");
    const double saved =
        (double)layer_bytes(&without, row->kind) - (double)layer_bytes(&with, row->kind);
    ck_assert_double_gt(saved, 0.1 * (double)predicted_bytes(&without, row->kind));
    free_clip(&with);
    free_clip(&without);
    free_instants(&input);
}
END_TEST

/* Without the wrap, the columns that come in from the other side would have to be coded anew. */
START_TEST(motion_crosses_the_seam_of_a_sphere) {
    enum { SLIDE = 12 };
    SceneOptions scene = small_scene(1, WIDTH, HEIGHT);
    scene.texture_format = AV_PIX_FMT_GRAY8;
    scene.depth_format = AV_PIX_FMT_NONE;
    Instants input = film(&scene, (const MvdLensModel[4]){MVD_LENS_EQUIRECTANGULAR}, false, 2);
    const AVFrame *first = input.items[0]->shots[0]->layers[MVD_TEXTURE]->frame;
    AVFrame *second = input.items[1]->shots[0]->layers[MVD_TEXTURE]->frame;
    for (int y = 0; y < HEIGHT; y++)
        for (int x = 0; x < WIDTH; x++)
            second->data[0][y * second->linesize[0] + x] =
                first->data[0][y * first->linesize[0] + (x + SLIDE) % WIDTH];
    Clip with = encode_with(&input, "qp=22 low-delay=1", "disable=geometry,lens"),
         wrapped = encode_with(&input, "qp=22 low-delay=1", "disable=moving-camera");
    ck_assert_uint_lt(2 * predicted_bytes(&wrapped, MVD_TEXTURE),
                      predicted_bytes(&with, MVD_TEXTURE));
    free_clip(&with);
    free_clip(&wrapped);
    free_instants(&input);
}
END_TEST

START_TEST(a_stream_with_no_use_for_the_tool_lacks_its_flag) {
    const SceneOptions scene = small_scene(_i ? 1 : 2, 32, 16);
    const MvdLensModel model = _i ? MVD_LENS_FISHEYE : MVD_LENS_PINHOLE;
    Instants input = film(&scene, (const MvdLensModel[4]){model, model}, false, 1);
    Clip clip = encode_with(&input, _i ? "keyint=1" : "", "");
    ck_assert(!has_the_flag(&clip));
    ck_assert_int_eq(clip.reconstruction.items[0]->rig->views[0]->lens.model, model);
    free_clip(&clip);
    free_instants(&input);
}
END_TEST

START_TEST(plain_video_has_the_flag_only_if_it_is_distorted) {
    enum { FRAMES = 12 };
    SceneOptions scene = small_scene(1, 320, 192);
    const MvdLensModel models[MVD_MAX_VIEWS] = {(MvdLensModel)_i};
    scene.moving_camera = true;
    scene.texture_format = AV_PIX_FMT_GRAY8;
    scene.depth_format = AV_PIX_FMT_NONE;
    MvdRig *plain = scene_rig(&scene);
    plain->views[0]->has_camera = false;
    Instants filmed = film(&scene, models, false, FRAMES);
    Instants input = {.count = FRAMES};
    for (int i = 0; i < FRAMES; i++) {
        input.items[i] = mvd_instant_create(plain);
        input.items[i]->shots[0]->layers[MVD_TEXTURE]->frame =
            av_frame_clone(filmed.items[i]->shots[0]->layers[MVD_TEXTURE]->frame);
    }
    Clip clip = encode_with(&input, "preset=fast qp=45", "enable=moving-camera");
    ck_assert_int_eq(has_the_flag(&clip), _i == MVD_LENS_RADIAL_TANGENTIAL);
    free_clip(&clip);
    free_instants(&input);
    free_instants(&filmed);
    mvd_rig_free(&plain);
}
END_TEST

START_TEST(a_bad_lens_is_refused_with_its_cause) {
    static const struct {
        MvdLens lens;
        const char *cause;
    } FAULTS[] = {{{(MvdLensModel)9, {0}}, "model does not exist"},
                  {{MVD_LENS_FISHEYE, {NAN}}, "must be numbers"},
                  {{MVD_LENS_FISHEYE, {0, 0, 0, 0, 1}}, "more coefficients than its model"}};
    const SceneOptions scene = small_scene(1, 32, 16);
    MvdRig *rig = scene_rig(&scene);
    char message[200];
    rig->views[0]->lens = FAULTS[_i].lens;
    ck_assert_int_eq(mvd_rig_check(rig, message, sizeof(message)), MVD_ERROR_INPUT);
    ck_assert_ptr_nonnull(strstr(message, FAULTS[_i].cause));
    mvd_rig_free(&rig);
}
END_TEST

START_TEST(a_shot_cannot_change_the_model) {
    const SceneOptions scene = small_scene(1, 32, 16);
    Instants input = film(&scene, (const MvdLensModel[4]){MVD_LENS_FISHEYE}, true, 1);
    MvdEncoder *encoder = start_encoder(input.items[0]->rig, "");
    input.items[0]->shots[0]->intrinsics.lens.model = MVD_LENS_RADIAL_TANGENTIAL;
    ck_assert_int_eq(mvd_encoder_send(encoder, input.items[0]), MVD_ERROR_INPUT);
    ck_assert_ptr_nonnull(strstr(mvd_encoder_message(encoder), "another model"));
    mvd_encoder_free(&encoder);
    free_instants(&input);
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("lens coding");
    TCase *cases = tcase_create("lens coding");
    tcase_set_timeout(cases, 120);
    tcase_add_loop_test(cases, lenses_and_intrinsics_come_back_with_the_tool_and_without, 0, 2);
    tcase_add_loop_test(cases, prediction_through_the_lens_saves_bytes, 0, COUNT_OF(SAVINGS));
    tcase_add_test(cases, motion_crosses_the_seam_of_a_sphere);
    tcase_add_loop_test(cases, a_stream_with_no_use_for_the_tool_lacks_its_flag, 0, 2);
    tcase_add_loop_test(cases, plain_video_has_the_flag_only_if_it_is_distorted, 0, 2);
    tcase_add_loop_test(cases, a_bad_lens_is_refused_with_its_cause, 0, 3);
    tcase_add_test(cases, a_shot_cannot_change_the_model);
    suite_add_tcase(suite, cases);
    return suite;
}
