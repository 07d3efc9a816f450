/* Predictive depth coding: that both directions agree, what it promises, and that its tools work.
 */
#include <math.h>

#include "encoder/depth/rendering.h"
#include "libcodec/depth/depth_intra.h"
#include "libcodec/depth/gaps.h"
#include "libcodec/util/cpu.h"
#include "libcodec/util/memory.h"
#include "tests/support/suite.h"

enum { PICTURES = 3, FOCAL = 64, ALL_TOOLS = -1 };

typedef struct DepthPlace {
    int x, y, index;
} DepthPlace;

/* A value of 16 bits, of which a smaller bit depth takes the top. */
typedef int Content(DepthPlace at);

typedef struct DepthClip {
    Content *content, *luma; /* no texture without the second */
    int width, height, bit_depth, qp;
    Preset preset;
    int downscale;
    bool across_views; /* the pictures are views, a unit apart; else frames */
    bool has_gaps;     /* 0 and the largest value */
    uint32_t seed;
    ToolSet disabled;
    int threads; /* 0 for one thread and the C kernels */
} DepthClip;

typedef struct DepthResult {
    size_t bytes[PICTURES];
    uint32_t checksum;    /* of the payloads */
    double mean_error[2]; /* of the left and right halves, in 8 bits */
    int worst_error, in_between;
} DepthResult;

static uint32_t hash(uint32_t value) {
    for (int i = 0; i < 3; i++)
        value = (value ^ value >> 15) * 2654435761U + 1;
    return value ^ value >> 16;
}

static int noise(DepthPlace at) {
    return (int)(hash(at.x + 256 * at.y + 65536 * at.index) >> 16);
}

static int extremes(DepthPlace at) {
    static const int levels[] = {1, 65534, 32767, 700, 32768, 0, 65535};
    return levels[((at.x + at.index) / 5 + at.y / 7) % COUNT_OF(levels)];
}

static int hills(DepthPlace at) {
    return 36000 + (int)(9000 * sin(at.x / 9.0 + at.index / 4.0) * cos(at.y / 13.0));
}

static int still_hills(DepthPlace at) {
    return hills((DepthPlace){at.x, at.y, 0});
}

static int quarters(DepthPlace at) {
    return (at.x < 32) == (at.y < 32) ? 0x4000 : 0xa000;
}

static int ramp(DepthPlace at) {
    return 20000 + 230 * at.x + 140 * at.y;
}

/* A disc before a wall. Across views it moves by its disparity of 3 samples, and the wall by 1. */
static int disc(DepthPlace at) {
    const int x = at.x + 3 * at.index - 45, y = at.y - 33;
    return x * x + y * y < 26 * 26 ? 0xc000 : 0x4000;
}

/* Stripes that lie at many depths, and move by them across views. */
static int fence(DepthPlace at) {
    const int disparity = 1 + (int)(hash(at.y / 3) % 3);
    return (at.x + disparity * at.index + hash(at.y / 3) / 4 % 9) % 24 < 12 ? disparity << 14 : 0;
}

static int half_flat(DepthPlace at) {
    return at.x < 64 ? 30000 : noise((DepthPlace){at.x / 2, at.y / 2, 0});
}

static Picture *new_picture(const DepthClip *clip, int bit_depth, int index, Content *content) {
    Picture *picture =
        mvd_picture_alloc(NULL, &(PictureFormat){clip->width, clip->height, 1, 0, bit_depth});
    ck_assert_ptr_nonnull(picture);
    picture->time = clip->across_views ? 0 : index;
    picture->qp = clip->qp;
    picture->camera = (Camera){.valid = true, .fx = FOCAL << FOCAL_BITS, .fy = FOCAL << FOCAL_BITS};
    picture->camera.position[0] = clip->across_views ? (int64_t)index << POSITION_BITS : 0;
    for (int i = 0; i < 3; i++)
        picture->camera.rotation[i][i] = 1 << ROTATION_BITS;
    picture->depth_scale = (DepthScale){.kind = DEPTH_INVERSE,
                                        .nearness_at_max = (4 << NEARNESS_BITS) / FOCAL,
                                        .invalid_count = 2 * clip->has_gaps,
                                        .invalid = {0, (uint16_t)((1 << bit_depth) - 1)}};
    for (int y = 0; y < clip->height; y++)
        for (int x = 0; x < clip->width; x++)
            *plane_at(picture->planes, x, y) =
                (uint16_t)(content ? content((DepthPlace){x, y, index}) >> (16 - bit_depth) : 0);
    mvd_picture_extend(picture);
    return picture;
}

static PictureJob job_for(const DepthClip *clip, const Dsp *dsp, Pool *pool, Picture **pictures,
                          Picture **textures, int index) {
    PictureJob job = {.dsp = dsp,
                      .pool = pool,
                      .tools = (ToolSet)ALL_TOOLS & ~clip->disabled,
                      .is_depth = true,
                      .depth_downscale = clip->downscale,
                      .companion = textures[index]};
    job.picture = pictures[index] = new_picture(clip, clip->bit_depth, index, NULL);
    *(clip->across_views ? &job.view_count : &job.temporal_count) = index;
    for (int i = 0; i < index; i++)
        (clip->across_views ? job.views : job.temporal)[i].picture = pictures[index - 1 - i];
    return job;
}

static void compare(DepthResult *result, const Picture *source, const Picture *encoded,
                    const Picture *decoded) {
    const PictureFormat *format = &source->format;
    int differences = 0, changed_gaps = 0;
    for (int y = 0; y < format->height; y++) {
        for (int x = 0; x < format->width; x++) {
            const int was = *plane_at(source->planes, x, y), is = *plane_at(decoded->planes, x, y);
            const int top = is >> (format->bit_depth - 8);
            differences += is != *plane_at(encoded->planes, x, y) || top > UINT8_MAX;
            changed_gaps +=
                gap_kind(&source->depth_scale, was) != gap_kind(&source->depth_scale, is);
            result->worst_error = imax(result->worst_error, abs(is - was));
            result->mean_error[2 * x >= format->width] +=
                ldexp(abs(is - was), 9 - format->bit_depth) /
                (format->width * format->height * PICTURES);
            result->in_between += top > 0x58 && top < 0xa8;
        }
    }
    ck_assert_int_eq(differences, 0);
    ck_assert_int_eq(changed_gaps, 0);
}

/* Encodes and decodes, and checks what must always hold. */
static DepthResult code_clip(const DepthClip *clip) {
    static Dsp dsp;
    Picture *all[4][PICTURES] = {0};
    Picture **sources = all[0], **textures = all[1], **encoded = all[2], **decoded = all[3];
    Pool *pool = mvd_pool_create(imax(clip->threads, 1));
    DepthResult result = {0};
    mvd_dsp_init(&dsp, clip->threads ? mvd_cpu_flags() : 0);
    for (int i = 0; i < PICTURES; i++) {
        sources[i] = new_picture(clip, clip->bit_depth, i, clip->content);
        textures[i] = clip->luma ? new_picture(clip, 10, i, clip->luma) : NULL;
    }
    for (int i = 0; i < PICTURES; i++) {
        EncodeJob job = {.common = job_for(clip, &dsp, pool, encoded, textures, i),
                         .preset = clip->preset,
                         .random_seed = clip->seed,
                         .source = sources[i],
                         .qp = (float)clip->qp,
                         .own = {textures[i], sources[i]}};
        for (int side = 0, other = i - 1; side < 2 && clip->across_views; side++, other += 2)
            if (other >= 0 && other < PICTURES)
                job.neighbours[side] = (SourceView){textures[other], sources[other]};
        Coder coder;
        uint8_t *payload;
        mvd_coder_start_writing(&coder);
        ck_assert(mvd_encode_pdc(&job, &coder) &&
                  mvd_coder_finish(&coder, &payload, &result.bytes[i]));
        for (size_t k = 0; k < result.bytes[i]; k++)
            result.checksum = hash(result.checksum + payload[k]);
        const PictureJob reading = job_for(clip, &dsp, pool, decoded, textures, i);
        mvd_coder_start_reading(&coder, payload, result.bytes[i]);
        ck_assert(mvd_decode_pdc(&reading, &coder));
        compare(&result, sources[i], encoded[i], decoded[i]);
        mvd_free(payload);
    }
    for (int i = 0; i < 4 * PICTURES; i++)
        mvd_picture_unref(&all[i / PICTURES][i % PICTURES]);
    mvd_pool_destroy(pool);
    return result;
}

static DepthClip plain_clip(Content *content, int qp) {
    return (DepthClip){.content = content,
                       .width = 128,
                       .height = 72,
                       .bit_depth = 8,
                       .qp = qp,
                       .preset = PRESET_MEDIUM,
                       .threads = 1};
}

static DepthClip varied_clip(uint32_t number) {
    static Content *const contents[] = {noise, extremes, hills, disc};
    static const int sizes[][2] = {{1, 1}, {3, 70}, {67, 2}, {17, 33}, {70, 66}},
                     depths[] = {8, 8, 10, 16};
    const uint32_t a = hash(number), b = hash(a);
    return (DepthClip){.content = contents[a % 4],
                       .luma = a & 4 ? noise : NULL,
                       .width = sizes[number % 5][0],
                       .height = sizes[number % 5][1],
                       .bit_depth = depths[a / 8 % 4],
                       .qp = (int)(b % 64),
                       .preset = (Preset)(a / 32 % (number % 5 == 4 ? 3 : 4)),
                       .downscale = imax((int)(a / 128 % 4) - 1, 0),
                       .across_views = a & 512,
                       .has_gaps = a / 1024 % 3 == 0,
                       .threads = 1};
}

START_TEST(bytes_do_not_depend_on_threads_or_kernels) {
    DepthClip clip = varied_clip(_i);
    clip.threads = 3;
    const uint32_t checksum = code_clip(&clip).checksum;
    clip.threads = 0;
    ck_assert_uint_eq(code_clip(&clip).checksum, checksum);
}

START_TEST(random_decisions_decode_alike) {
    DepthClip clip = varied_clip(_i + 1000);
    clip.seed = _i + 1;
    clip.threads = _i % 3;
    clip.disabled = _i % 4 ? 0 : (ToolSet)hash(_i) << 10;
    ck_assert_int_lt(code_clip(&clip).worst_error, 1 << clip.bit_depth);
}

START_TEST(any_payload_gives_a_picture) {
    static Dsp dsp;
    const DepthClip clip = varied_clip(_i + 2000);
    Picture *pictures[PICTURES], *textures[PICTURES] = {0};
    mvd_dsp_init(&dsp, mvd_cpu_flags());
    for (int i = 0; i < PICTURES; i++) {
        uint8_t payload[600];
        for (int k = 0; k < COUNT_OF(payload); k++)
            payload[k] = (uint8_t)(_i % 8 ? hash(_i << 16 | i << 12 | k) : 0xff);
        const PictureJob job = job_for(&clip, &dsp, NULL, pictures, textures, i);
        Coder coder;
        DepthResult result = {0};
        mvd_coder_start_reading(&coder, payload, _i % 5 ? sizeof(payload) : (size_t)i);
        ck_assert(mvd_decode_pdc(&job, &coder));
        compare(&result, pictures[i], pictures[i], pictures[i]);
    }
    for (int i = 0; i < PICTURES; i++)
        mvd_picture_unref(&pictures[i]);
}

START_TEST(edges_have_no_flying_samples) {
    DepthClip clip = plain_clip(disc, 30 + _i / 6 * 12);
    clip.downscale = _i % 3;
    clip.bit_depth = _i % 2 ? 16 : 8;
    const DepthResult result = code_clip(&clip);
    ck_assert_int_eq(result.in_between, 0);
    ck_assert_double_lt(result.mean_error[0], 6);
}

START_TEST(a_lower_qp_buys_accuracy) {
    DepthClip clip = plain_clip(hills, 40);
    clip.bit_depth = _i ? 16 : 8;
    const DepthResult coarse = code_clip(&clip);
    clip.qp = 16;
    const DepthResult fine = code_clip(&clip);
    ck_assert_uint_gt(fine.bytes[0], coarse.bytes[0]);
    ck_assert_double_lt(fine.mean_error[0], coarse.mean_error[0] / 2);
    ck_assert_double_lt(fine.mean_error[0], 0.6);
}

START_TEST(a_repeated_picture_costs_nothing) {
    const DepthClip clip = plain_clip(quarters, 10);
    const DepthResult result = code_clip(&clip);
    ck_assert_uint_gt(result.bytes[0], 4);
    ck_assert_uint_eq(result.bytes[1] + result.bytes[2], 0);
}

START_TEST(motion_is_found) {
    const DepthClip clip = plain_clip(disc, 26);
    const DepthResult result = code_clip(&clip);
    ck_assert_uint_lt(result.bytes[1] * 2, result.bytes[0]);
}

/* Halving the error is taken to be worth twice the bytes. */
static double price(const DepthResult *result, int picture) {
    return (double)result->bytes[picture] * (result->mean_error[0] + result->mean_error[1] + 0.1);
}

START_TEST(each_tool_pays_where_it_should) {
    static const struct {
        Tool tool;
        Content *content;
    } cases[] = {{TOOL_DEPTH_EDGE, disc},
                 {TOOL_DEPTH_PLANAR, ramp},
                 {TOOL_DEPTH_TRANSFORM, still_hills},
                 {TOOL_MAPPED_DEPTH, fence}};
    DepthClip clip = plain_clip(cases[_i].content, 26);
    clip.across_views = cases[_i].tool == TOOL_MAPPED_DEPTH;
    clip.disabled = TOOL_BIT(TOOL_VIEW_RDO) |
                    (cases[_i].tool == TOOL_DEPTH_PLANAR ? TOOL_BIT(TOOL_DEPTH_TRANSFORM) : 0);
    const DepthResult with = code_clip(&clip);
    clip.disabled |= TOOL_BIT(cases[_i].tool);
    const DepthResult without = code_clip(&clip);
    ck_assert_double_lt(price(&with, clip.across_views), 0.95 * price(&without, clip.across_views));
}

START_TEST(accuracy_goes_where_the_texture_shows_it) {
    DepthClip clip = plain_clip(hills, 24);
    clip.luma = half_flat;
    clip.across_views = true;
    clip.preset = _i ? PRESET_MEDIUM : PRESET_FAST;
    const DepthResult result = code_clip(&clip);
    ck_assert_double_lt(result.mean_error[1] * 2, result.mean_error[0]);
}

START_TEST(rendering_sees_only_errors_that_show) {
    static Dsp dsp;
    DepthClip clip = plain_clip(ramp, 30);
    clip.across_views = true;
    mvd_dsp_init(&dsp, mvd_cpu_flags());
    Picture *pictures[] = {new_picture(&clip, 8, 1, ramp), new_picture(&clip, 10, 1, half_flat),
                           new_picture(&clip, 8, 2 * _i, ramp),
                           new_picture(&clip, 10, 2 * _i, half_flat),
                           new_picture(&clip, 8, 1, ramp)};
    const EncodeJob job = {.common = {.dsp = &dsp, .picture = pictures[4]},
                           .source = pictures[0],
                           .own = {pictures[1], pictures[0]},
                           .neighbours = {{pictures[3], pictures[2]}}};
    const DepthNode flat = {.x = 16, .y = 16, .log2_width = 4, .log2_height = 4},
                    busy = {.x = 96, .y = 16, .log2_width = 4, .log2_height = 4};
    const Plane *plane = pictures[4]->planes;
    Rendering rendering;
    ck_assert(mvd_rendering_init(&rendering, &job) && rendering.count == 1);
    ck_assert_int_eq(mvd_rendered_distortion(&rendering, plane, &busy), 0);
    dsp.depth.offset(plane->data, plane->stride, 64, 64, 40, UINT8_MAX);
    dsp.depth.offset(plane->data + 64, plane->stride, 64, 64, 40, UINT8_MAX);
    ck_assert_int_eq(mvd_rendered_distortion(&rendering, plane, &flat), 0);
    ck_assert_int_gt(mvd_rendered_distortion(&rendering, plane, &busy), 256 * 100);
    mvd_rendering_free(&rendering);
    for (int i = 0; i < COUNT_OF(pictures); i++)
        mvd_picture_unref(&pictures[i]);
}

static void visit_shapes(const DepthNode *node, bool seen[DEPTH_CTU_LOG2 + 1][DEPTH_CTU_LOG2 + 1],
                         int *count) {
    if (seen[node->log2_width][node->log2_height])
        return;
    seen[node->log2_width][node->log2_height] = true;
    ++*count;
    for (DepthSplit split = CUT_WIDTH; split <= CUT_HEIGHT; split++) {
        if (can_halve(node, split)) {
            const DepthNode half = half_of(node, split, 0);
            visit_shapes(&half, seen, count);
        }
    }
}

START_TEST(there_are_29_shapes_and_35_modes) {
    static const int slanted[][3] = {{3, 3, 31}, {3, 2, 23}, {2, 4, 23}, {2, 2, 15}, {1, 3, 3}};
    bool seen[DEPTH_CTU_LOG2 + 1][DEPTH_CTU_LOG2 + 1] = {0};
    uint8_t modes[DEPTH_MODES];
    int count = 0;
    visit_shapes(&(DepthNode){.log2_width = DEPTH_CTU_LOG2, .log2_height = DEPTH_CTU_LOG2}, seen,
                 &count);
    ck_assert_int_eq(count, 29);
    for (int i = 0; i < COUNT_OF(slanted); i++)
        ck_assert_int_eq(
            mvd_depth_slanted_modes(
                &(DepthNode){.log2_width = slanted[i][0], .log2_height = slanted[i][1]}, modes),
            slanted[i][2]);
}

START_TEST(the_whole_steps_are_1_4_8_and_13) {
    static const int means[][2] = {{10, 10}, {11, 14}, {13, 22}, {14, 30}, {21, 86}, {22, 99}};
    DepthQuantiser quantiser;
    mvd_depth_quantiser_init(&quantiser, 30, 0, 0);
    for (int i = 0; i < COUNT_OF(means); i++)
        ck_assert_int_eq(mvd_mean_of_level(&quantiser.means[6], -means[i][0]), -means[i][1]);
}

START_TEST(every_level_is_the_nearest_to_its_mean) {
    DepthQuantiser quantiser;
    mvd_depth_quantiser_init(&quantiser, _i % 8 * 9, _i < 8 ? 0 : 8, _i % 5);
    for (const MeanSteps *steps = quantiser.means; steps < quantiser.means + DEPTH_AREAS; steps++) {
        int wrong = 0, step = 1;
        for (int level = 1; mvd_mean_of_level(steps, level) < 255 << quantiser.unit_log2; level++) {
            const int mean = mvd_mean_of_level(steps, level),
                      rise = mean - mvd_mean_of_level(steps, level - 1);
            wrong += mvd_level_of_mean(steps, -mean) != -level || rise < step;
            step = rise;
        }
        ck_assert_int_eq(wrong, 0);
    }
}

Suite *test_suite(void) {
    Suite *suite = suite_create("depth coding");
    TCase *tests = tcase_create("depth coding");
    tcase_set_timeout(tests, 120);
    tcase_add_loop_test(tests, bytes_do_not_depend_on_threads_or_kernels, 0, 30);
    tcase_add_loop_test(tests, random_decisions_decode_alike, 0, 100);
    tcase_add_loop_test(tests, any_payload_gives_a_picture, 0, 60);
    tcase_add_loop_test(tests, edges_have_no_flying_samples, 0, 12);
    tcase_add_loop_test(tests, a_lower_qp_buys_accuracy, 0, 2);
    tcase_add_test(tests, a_repeated_picture_costs_nothing);
    tcase_add_test(tests, motion_is_found);
    tcase_add_loop_test(tests, each_tool_pays_where_it_should, 0, 4);
    tcase_add_loop_test(tests, accuracy_goes_where_the_texture_shows_it, 0, 2);
    tcase_add_loop_test(tests, rendering_sees_only_errors_that_show, 0, 2);
    tcase_add_test(tests, there_are_29_shapes_and_35_modes);
    tcase_add_test(tests, the_whole_steps_are_1_4_8_and_13);
    tcase_add_loop_test(tests, every_level_is_the_nearest_to_its_mean, 0, 16);
    suite_add_tcase(suite, tests);
    return suite;
}
