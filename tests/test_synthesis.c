/* Synthesis, mapped depth and the depth hint, against what the built-in scene really shows. */
#include <libavutil/lfg.h>
#include <math.h>
#include <stdlib.h>

#include "libcodec/geometry/depth_values.h"
#include "libcodec/geometry/hint.h"
#include "libcodec/geometry/mapped_depth.h"
#include "libcodec/geometry/synthesis.h"
#include "libcodec/stream/cameras.h"
#include "libcodec/stream/pixel_formats.h"
#include "libcodec/util/cpu.h"
#include "tests/support/suite.h"
#include "tools/common/scene.h"

/* Three shots, across views or time, and a job for the middle one's texture. */
typedef struct Trio {
    Picture *pictures[3][2];
    Dsp dsp;
    PictureJob job;
} Trio;

static Picture *import_layer(const MvdInstant *instant, int view, MvdLayerKind kind) {
    const MvdView *about = instant->rig->views[view];
    const MvdShot *shot = instant->shots[view];
    const AVFrame *frame = shot->layers[kind]->frame;
    const SampleFormat samples = mvd_sample_format(frame->format);
    const PictureFormat format = {
        frame->width, frame->height, samples.sampling == SAMPLING_GREY ? 1 : 3,
        samples.sampling == SAMPLING_420, kind == MVD_DEPTH ? samples.bit_depth : 10};
    Picture *picture = mvd_picture_alloc(NULL, &format);
    MvdCamera camera = about->camera;
    camera.pose = shot->pose;
    const CodedCamera coded = mvd_quantise_camera(&camera, 0);
    mvd_import_frame(picture, frame);
    picture->camera =
        mvd_picture_camera(&coded, (const int[]){about->formats[0].width, about->formats[0].height},
                           (const int[]){frame->width, frame->height});
    picture->depth_scale =
        (DepthScale){.kind = DEPTH_LINEAR, .invalid_count = about->invalid_count};
    if (about->depth_kind == MVD_DEPTH_LINEAR) {
        picture->depth_scale.nearness_at_one = llround(ldexp(1 / about->unit, NEARNESS_BITS));
    } else {
        picture->depth_scale.kind = DEPTH_INVERSE;
        picture->depth_scale.nearness_at_zero = (int32_t)ldexp(1 / shot->z_far, NEARNESS_BITS);
        picture->depth_scale.nearness_at_max = (int32_t)ldexp(1 / shot->z_near, NEARNESS_BITS);
    }
    return picture;
}

static void open_trio(Trio *trio, const SceneOptions *options) {
    const int frames_apart = options->moving_camera ? 4 : 0;
    MvdRig *rig = scene_rig(options);
    for (int i = 0; i < 3; i++) {
        MvdInstant *instant = scene_instant(options, rig, i * frames_apart);
        for (int kind = 0; kind < 2; kind++) {
            trio->pictures[i][kind] = import_layer(instant, frames_apart ? 0 : i, kind);
            trio->pictures[i][kind]->time = i * frames_apart;
        }
        mvd_instant_free(&instant);
    }
    mvd_rig_free(&rig);
    mvd_dsp_init(&trio->dsp, mvd_cpu_flags());
    trio->job = (PictureJob){.dsp = &trio->dsp,
                             .tools = ~(ToolSet)0,
                             .picture = trio->pictures[1][0],
                             .companion = trio->pictures[1][1]};
    for (int i = 0; i < 2; i++)
        (frames_apart ? trio->job.temporal : trio->job.views)[i] =
            (Reference){.picture = trio->pictures[2 * i][0], .companion = trio->pictures[2 * i][1]};
    *(frames_apart ? &trio->job.temporal_count : &trio->job.view_count) = 2;
}

static void close_trio(Trio *trio) {
    for (int i = 0; i < 6; i++)
        mvd_picture_unref(&trio->pictures[i / 2][i % 2]);
}

/* Over the best of the samples, so as to leave out things that move or are hidden. */
static double mean_error(const Picture *a, const Picture *b, int p, double share) {
    const Plane *plane = &a->planes[p];
    int counts[1 << 10] = {0};
    for (int y = 0; y < plane->height; y++)
        for (int x = 0; x < plane->width; x++)
            counts[abs(*plane_at(plane, x, y) - *plane_at(&b->planes[p], x, y))]++;
    const int wanted = (int)(share * plane->width * plane->height);
    double sum = 0;
    for (int error = 0, left = wanted; left > 0; left -= counts[error++])
        sum += error * imin(counts[error], left);
    return sum / wanted;
}

static Picture *synthesise(const Trio *trio, Recipe recipe) {
    Picture *picture =
        mvd_synthesise_one(&trio->job, trio->job.view_count ? ACROSS_VIEWS : ACROSS_TIME, &recipe);
    ck_assert_ptr_nonnull(picture);
    return picture;
}

/* As a share of the error of an unwarped reference. */
static double relative_error(const Trio *trio, Recipe recipe, int p, double share) {
    Picture *picture = synthesise(trio, recipe);
    const double error = mean_error(picture, trio->job.picture, p, share);
    mvd_picture_unref(&picture);
    return error / mean_error(trio->pictures[0][0], trio->job.picture, p, share);
}

static const Recipe RECIPES[] = {
    {.source = SOURCE_WARPED, .inpaint = true},
    {.source = SOURCE_WARPED, .median_radius = 4},
    {.source = SOURCE_WARPED, .enhancement = ENHANCE_LINEAR},
    {.source = SOURCE_OWN, .enhancement = ENHANCE_GUIDED, .strength = 1, .inpaint = true},
    {.source = SOURCE_OWN, .alignment = 2},
    {.source = SOURCE_SWEPT, .range = 4, .alignment = 1},
};

START_TEST(every_recipe_predicts_the_picture) {
    SceneOptions options = scene_defaults();
    Trio trio;
    options.moving_camera = _i % 2;
    open_trio(&trio, &options);
    ck_assert_double_lt(relative_error(&trio, RECIPES[_i / 2], 0, 0.8), 0.5);
    /* Over time, chroma changes mostly with the things that move. */
    for (int p = 1; p < 3 && !options.moving_camera; p++)
        ck_assert_double_lt(relative_error(&trio, RECIPES[_i / 2], p, 1), 0.8);
    close_trio(&trio);
}
END_TEST

START_TEST(two_sides_beat_one_and_inpainting_helps_one) {
    const SceneOptions options = scene_defaults();
    Trio trio;
    open_trio(&trio, &options);
    const double two = relative_error(&trio, RECIPES[0], 0, 1);
    trio.job.view_count = 1;
    const double one = relative_error(&trio, RECIPES[0], 0, 1);
    ck_assert_double_lt(two, one);
    ck_assert_double_lt(one, relative_error(&trio, (Recipe){.source = SOURCE_WARPED}, 0, 1));
    close_trio(&trio);
}
END_TEST

START_TEST(alignment_makes_up_for_wrong_cameras) {
    const SceneOptions options = scene_defaults();
    Trio trio;
    open_trio(&trio, &options);
    trio.pictures[0][0]->camera.cy += 2 << FOCAL_BITS;
    trio.pictures[2][0]->camera.cy -= 2 << FOCAL_BITS;
    ck_assert_double_lt(relative_error(&trio, (Recipe){.source = SOURCE_OWN, .alignment = 2}, 0, 1),
                        0.6 * relative_error(&trio, (Recipe){.source = SOURCE_OWN}, 0, 1));
    close_trio(&trio);
}
END_TEST

/* Two slanted walls, with noise of a quarter sample of parallax. */
START_TEST(enhancement_smooths_noise_and_keeps_edges) {
    enum {
        SIDE = 96,
        PER_SAMPLE = 1 << 16,
        SLOPE = PER_SAMPLE / 32,
        STEP = PER_SAMPLE / 4,
        BASE = 100 * PER_SAMPLE,
        JUMP = 20 * PER_SAMPLE
    };
    NearnessMap map;
    AVLFG random;
    av_lfg_init(&random, 1);
    ck_assert(mvd_map_alloc(&map, NULL, SIDE, SIDE));
    for (int y = 0; y < SIDE; y++)
        for (int x = 0; x < SIDE; x++)
            map_row(&map, y)[x] = BASE + x * SLOPE + (y < SIDE / 2 ? JUMP : 0) +
                                  (int)(av_lfg_get(&random) % 3 - 1) * STEP;
    ck_assert(
        (_i ? mvd_linear_model : mvd_guided_filter)(&(Resources){0}, &map, PER_SAMPLE, _i ? 5 : 3));
    double error = 0;
    for (int x = 0; x < SIDE; x++) {
        error += abs(map_row(&map, SIDE / 4)[x] - (BASE + x * SLOPE + JUMP));
        ck_assert_int_gt(map_row(&map, SIDE / 2 - 1)[x] - map_row(&map, SIDE / 2)[x],
                         JUMP * 9 / 10);
    }
    ck_assert_double_lt(error / SIDE, STEP * 0.4);
    mvd_map_free(&map);
}
END_TEST

/* Within a step or two of 8-bit inverse depth. */
static bool is_close(int32_t a, int32_t b) {
    return abs(a - b) < (1 << NEARNESS_BITS) / 100;
}

/* Of the samples that are readings in both pictures. */
static double share_close(const Picture *truth, const Picture *mapped) {
    const DepthValues values = depth_values(truth);
    int close = 0, count = 0;
    for (int y = 0; y < truth->format.height; y++) {
        for (int x = 0; x < truth->format.width; x++) {
            const int32_t a = nearness_of_value(&values, *plane_at(truth->planes, x, y)),
                          b = nearness_of_value(&values, *plane_at(mapped->planes, x, y));
            count += a >= 0 && b >= 0;
            close += a >= 0 && b >= 0 && is_close(a, b);
        }
    }
    return (double)close / count;
}

static int count_value(const Picture *picture, int value) {
    int count = 0;
    for (int y = 0; y < picture->format.height; y++)
        for (int x = 0; x < picture->format.width; x++)
            count += *plane_at(picture->planes, x, y) == value;
    return count;
}

START_TEST(mapped_depth_matches_the_measured) {
    SceneOptions options = scene_defaults();
    Trio trio;
    options.holes = true;
    options.depth_format = _i ? AV_PIX_FMT_GRAY16 : AV_PIX_FMT_GRAY8;
    options.depth_kind = _i ? MVD_DEPTH_LINEAR : MVD_DEPTH_INVERSE;
    open_trio(&trio, &options);
    Picture *truth = trio.job.picture = trio.pictures[1][1], *reference = trio.pictures[0][1],
            *out = mvd_picture_alloc(NULL, &truth->format);
    ck_assert(mvd_can_map_depth(&trio.job, reference));
    ck_assert(mvd_map_depth(&trio.job, reference, false, out));
    ck_assert_int_gt(count_value(out, 0), count_value(reference, 0) / 2);
    ck_assert_double_gt(share_close(truth, out), 0.95);
    ck_assert(mvd_map_depth(&trio.job, reference, true, out));
    ck_assert_int_eq(count_value(out, 0), 0);
    ck_assert_double_gt(share_close(truth, out), 0.85);

    /* With no baseline nothing changes, and "no reading" is not taken for a depth. */
    ck_assert(mvd_map_depth(&trio.job, truth, false, out));
    ck_assert_double_eq(share_close(truth, out), 1);
    ck_assert_int_gt(count_value(out, 0), count_value(truth, 0) * 9 / 10);
    mvd_picture_unref(&out);
    close_trio(&trio);
}
END_TEST

START_TEST(the_warped_hint_matches_the_own) {
    enum { CELLS = 320 / 8 * 192 / 8 };
    const SceneOptions options = scene_defaults();
    int32_t own[CELLS], warped[CELLS];
    int close = 0;
    Trio trio;
    open_trio(&trio, &options);
    mvd_depth_hint(&trio.job, own);
    trio.job.companion = NULL;
    ck_assert(mvd_has_depth_hint(&trio.job));
    mvd_depth_hint(&trio.job, warped);
    for (int i = 0; i < CELLS; i++)
        close += warped[i] >= 0 && is_close(warped[i], own[i]);
    ck_assert_int_gt(close, CELLS * 8 / 10);
    trio.job.view_count = 0;
    ck_assert(!mvd_has_depth_hint(&trio.job));
    close_trio(&trio);
}
END_TEST

static void spoil(Picture *picture, AVLFG *random) {
    int32_t *fields[] = {&picture->camera.fx,
                         &picture->camera.cx,
                         &picture->camera.rotation[2][2],
                         &picture->camera.rotation[0][2],
                         &picture->depth_scale.nearness_at_zero,
                         &picture->depth_scale.nearness_at_max};
    const int32_t value = (int32_t)av_lfg_get(random) >> av_lfg_get(random) % 16;
    const unsigned choice = av_lfg_get(random) % 24;
    if (choice < COUNT_OF(fields))
        *fields[choice] = value;
    else if (choice < COUNT_OF(fields) + 3)
        picture->camera.position[choice % 3] = value;
}

/* Random bytes give the recipes, for pictures of odd sizes with spoilt cameras and scales. */
START_TEST(any_recipe_is_the_same_on_every_cpu_and_thread_count) {
    static const enum AVPixelFormat FORMATS[] = {AV_PIX_FMT_YUV420P, AV_PIX_FMT_GRAY8,
                                                 AV_PIX_FMT_YUV444P};
    SceneOptions options = scene_defaults();
    Trio trio;
    AVLFG random;
    av_lfg_init(&random, _i);
    options.width = _i < 2 ? 1 : 1 + (int)(av_lfg_get(&random) % 300);
    options.height = _i < 2 ? 1 : 1 + (int)(av_lfg_get(&random) % 40);
    options.depth_width = options.depth_height = _i % 5 ? 0 : 17;
    options.texture_format = FORMATS[_i % 3];
    options.moving_camera = options.holes = _i % 2;
    open_trio(&trio, &options);
    for (int i = 0; i < 6; i++)
        spoil(trio.pictures[i / 2][i % 2], &random);
    Pool *pool = mvd_pool_create(3);
    for (int round = 0; round < 6; round++) {
        const uint32_t bytes[2] = {av_lfg_get(&random), av_lfg_get(&random)};
        SynthesisContexts contexts = {0};
        Synthesis synthesis = {0};
        Picture *out[2][AXIS_COUNT];
        Coder coder;
        mvd_coder_start_reading(&coder, (const uint8_t *)bytes, sizeof(bytes));
        mvd_code_synthesis(&coder, &contexts, &trio.job, &synthesis);
        for (int plain = 0; plain < 2; plain++) {
            mvd_dsp_init(&trio.dsp, plain ? 0 : mvd_cpu_flags());
            trio.job.pool = plain ? NULL : pool;
            ck_assert(mvd_synthesise(&trio.job, &synthesis, out[plain]));
        }
        for (int axis = 0; axis < AXIS_COUNT; axis++) {
            ck_assert(!out[0][axis] ||
                      mvd_picture_hash(out[0][axis]) == mvd_picture_hash(out[1][axis]));
            mvd_picture_unref(&out[0][axis]);
            mvd_picture_unref(&out[1][axis]);
        }
    }
    mvd_pool_destroy(pool);
    close_trio(&trio);
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("synthesis");
    TCase *cases = tcase_create("synthesis");
    tcase_set_timeout(cases, 120);
    tcase_add_loop_test(cases, every_recipe_predicts_the_picture, 0, 2 * COUNT_OF(RECIPES));
    tcase_add_test(cases, two_sides_beat_one_and_inpainting_helps_one);
    tcase_add_test(cases, alignment_makes_up_for_wrong_cameras);
    tcase_add_loop_test(cases, enhancement_smooths_noise_and_keeps_edges, 0, 2);
    tcase_add_loop_test(cases, mapped_depth_matches_the_measured, 0, 2);
    tcase_add_test(cases, the_warped_hint_matches_the_own);
    tcase_add_loop_test(cases, any_recipe_is_the_same_on_every_cpu_and_thread_count, 0, 40);
    suite_add_tcase(suite, cases);
    return suite;
}
