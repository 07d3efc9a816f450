/* The per-sample coder: its guarantees, and that its models find what they are meant to. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "encoder/encode_job.h"
#include "libcodec/samples/samples.h"
#include "libcodec/util/cpu.h"
#include "libcodec/util/memory.h"
#include "tests/support/suite.h"

/* The models are those of three presets, and the lane model. */
enum { MAX_FRAMES = 6, PRESETS = 3, IN_LANES = PRESETS, MODELS, LEAD_BITS = 27 };
static const Preset presets[MODELS] = {PRESET_FAST, PRESET_MEDIUM, PRESET_SLOW, PRESET_REALTIME};

typedef struct SamplePlace {
    int x, y, plane, time;
    uint32_t random; /* fresh for each sample */
} SamplePlace;

/* Gives a sample; only its low bits are used. */
typedef int Content(SamplePlace at);

typedef struct SampleClip {
    Content *content;
    PictureFormat format;
    int frames;
    Preset preset;
    bool is_texture;
    bool across_views; /* the earlier pictures are other views */
    bool at_random;
    bool looks_ahead; /* the encoder knows how many pictures follow */
    int max_error, relative_error;
    DepthScale scale;
    int camera_step; /* if not 0, the camera moves this far to the right for each frame */
} SampleClip;

typedef struct SampleResult {
    size_t bytes[MAX_FRAMES], total;
    int worst_error;
} SampleResult;

static const DepthScale sensor = {.kind = DEPTH_LINEAR,
                                  .nearness_at_one = INT64_C(1000) << NEARNESS_BITS,
                                  .invalid_count = 2,
                                  .invalid = {0, 65535}};

static uint32_t hash(uint32_t value) {
    for (int i = 0; i < 3; i++)
        value = (value ^ value >> 15) * 2654435761U + 1;
    return value ^ value >> 16;
}

static int noise(SamplePlace at) {
    return (int)(at.random >> 16);
}

static int steps_across_half(SamplePlace at) {
    return 32768 + (at.x / 3 + at.y / 2 + at.time) % 41 - 20 + (int)(at.random % 3);
}

static int sharp_edges(SamplePlace at) {
    static const int levels[] = {1, 65534, 32767, 700, 32768, 0};
    return levels[((at.x + at.time) / 5 + at.y / 7) % COUNT_OF(levels)];
}

static int beside_invalid(SamplePlace at) {
    static const int centres[] = {0, 65535, 1000};
    return centres[at.x / 8 % COUNT_OF(centres)] + (int)(at.random % 9) - 4;
}

static int sometimes_empty(SamplePlace at) {
    return at.time % 2 ? 2000 + at.x : at.time ? 65535 : 0;
}

static int drifting(SamplePlace at) {
    return 300 * at.x + 7 * at.y + 3 * at.time;
}

static Content *const hard_contents[] = {noise,          steps_across_half, sharp_edges,
                                         beside_invalid, sometimes_empty,   drifting};

static Picture *new_picture(const SampleClip *clip, int time) {
    Picture *picture = mvd_picture_alloc(NULL, &clip->format);
    ck_assert_ptr_nonnull(picture);
    picture->depth_scale = clip->scale;
    picture->coding = CODING_SAMPLES;
    picture->layer = clip->across_views ? time : 0;
    picture->camera = (Camera){.valid = clip->camera_step != 0,
                               .fx = 100 << FOCAL_BITS,
                               .fy = 100 << FOCAL_BITS,
                               .position = {(int64_t)time * clip->camera_step}};
    for (int i = 0; i < 3; i++)
        picture->camera.rotation[i][i] = 1 << ROTATION_BITS;
    return picture;
}

static Picture *new_source(const SampleClip *clip, int time) {
    Picture *source = new_picture(clip, time);
    uint32_t count = (uint32_t)time << 24;
    for (int p = 0; p < clip->format.plane_count; p++)
        for (int y = 0; y < source->planes[p].height; y++)
            for (int x = 0; x < source->planes[p].width; x++)
                *plane_at(&source->planes[p], x, y) =
                    clip->content((SamplePlace){x, y, p, time, hash(count++)}) &
                    ((1 << clip->format.bit_depth) - 1);
    mvd_picture_extend(source);
    return source;
}

static PictureJob job_for(const SampleClip *clip, const Dsp *dsp, Picture **pictures, int time) {
    pictures[time] = new_picture(clip, time);
    PictureJob job = {.dsp = dsp,
                      .tools = ~(clip->preset == PRESET_REALTIME ? 0 : TOOL_BIT(TOOL_DEPTH_LANES)),
                      .picture = pictures[time],
                      .is_depth = !clip->is_texture,
                      .max_error = clip->max_error,
                      .relative_error = clip->relative_error};
    for (int back = 1; back <= imin(time, 2); back++) {
        if (clip->across_views)
            job.views[job.view_count++].picture = pictures[time - back];
        else
            job.temporal[job.temporal_count++].picture = pictures[time - back];
    }
    return job;
}

static double distance_of(const SampleClip *clip, int value) {
    const DepthScale *scale = &clip->scale;
    const double share = (double)value / ((1 << clip->format.bit_depth) - 1);
    return scale->kind != DEPTH_INVERSE
               ? value
               : 1 / (scale->nearness_at_zero +
                      share * (scale->nearness_at_max - scale->nearness_at_zero));
}

static bool is_within_bound(const SampleClip *clip, int was, int now) {
    if (invalid_index(&clip->scale, was) < clip->scale.invalid_count ||
        invalid_index(&clip->scale, now) < clip->scale.invalid_count)
        return was == now;
    return abs(was - now) <= clip->max_error ||
           fabs(distance_of(clip, was) - distance_of(clip, now)) <=
               distance_of(clip, was) * clip->relative_error / 65536;
}

/* Returns the largest error. */
static int check_picture(const SampleClip *clip, const Picture *source, const Picture *coded,
                         const Picture *decoded) {
    int worst = 0;
    for (int p = 0; p < clip->format.plane_count; p++) {
        for (int y = 0; y < source->planes[p].height; y++) {
            for (int x = 0; x < source->planes[p].width; x++) {
                const int was = *plane_at(&source->planes[p], x, y),
                          now = *plane_at(&decoded->planes[p], x, y);
                if (now != *plane_at(&coded->planes[p], x, y) || !is_within_bound(clip, was, now))
                    ck_abort_msg("plane %d at %d, %d: %d was coded as %d and decoded as %d", p, x,
                                 y, was, *plane_at(&coded->planes[p], x, y), now);
                worst = imax(worst, abs(was - now));
            }
        }
    }
    return worst;
}

/* Encodes with the CPU's kernels and decodes with the C ones, after some bits of another's. */
static SampleResult round_trip(const SampleClip *clip) {
    Dsp native, plain;
    mvd_dsp_init(&native, mvd_cpu_flags());
    mvd_dsp_init(&plain, 0);
    Picture *coded[MAX_FRAMES] = {0}, *decoded[MAX_FRAMES] = {0};
    SampleResult result = {0};
    for (int time = 0; time < clip->frames; time++) {
        Picture *source = new_source(clip, time);
        const uint32_t lead = hash(time + clip->format.width) >> (32 - LEAD_BITS);
        const EncodeJob job = {.common = job_for(clip, &native, coded, time),
                               .preset = clip->preset,
                               .source = source,
                               .dependants = clip->looks_ahead ? clip->frames - 1 - time : 0,
                               .random_seed = clip->at_random ? lead | 1 : 0};
        Coder coder;
        uint8_t *payload;
        mvd_coder_start_writing(&coder);
        mvd_code_bits(&coder, LEAD_BITS, lead);
        ck_assert(mvd_encode_samples(&job, &coder));
        ck_assert(mvd_coder_finish(&coder, &payload, &result.bytes[time]));
        result.total += result.bytes[time];

        const PictureJob reading = job_for(clip, &plain, decoded, time);
        mvd_coder_start_reading(&coder, payload, result.bytes[time]);
        ck_assert_uint_eq(mvd_code_bits(&coder, LEAD_BITS, 0), lead);
        ck_assert(mvd_decode_samples(&reading, &coder));
        result.worst_error =
            imax(result.worst_error, check_picture(clip, source, coded[time], decoded[time]));
        mvd_free(payload);
        mvd_picture_unref(&source);
    }
    for (int time = 0; time < clip->frames; time++) {
        mvd_picture_unref(&coded[time]);
        mvd_picture_unref(&decoded[time]);
    }
    return result;
}

static SampleClip depth_clip(Content *content, int width, int height, int frames, int preset) {
    return (SampleClip){.content = content,
                        .format = {width, height, 1, 0, 16},
                        .frames = frames,
                        .preset = presets[preset],
                        .scale = sensor};
}

static SampleClip texture_clip(Content *content, int plane_count, int frames, int preset) {
    return (SampleClip){.content = content,
                        .format = {96, 64, plane_count, 0, 8},
                        .frames = frames,
                        .preset = presets[preset],
                        .is_texture = true};
}

START_TEST(absolute_bound_holds) {
    static const int bounds[] = {0, 1, 10, 3000, 65535};
    SampleClip clip = depth_clip(hard_contents[_i / MODELS], 37, 19, 4, _i % MODELS);
    for (int i = 0; i < COUNT_OF(bounds); i++) {
        clip.max_error = bounds[i];
        clip.scale.invalid_count = (_i + i) % 4;
        clip.scale.invalid[2] = 1000;
        ck_assert_int_le(round_trip(&clip).worst_error, bounds[i]);
    }
}
END_TEST

START_TEST(relative_bound_holds_and_is_used) {
    SampleClip clip = depth_clip(_i & 1 ? noise : drifting, 96, 32, 3, 0);
    if (_i & 2)
        clip.scale = (DepthScale){
            .kind = DEPTH_INVERSE, .nearness_at_zero = 1 << 18, .nearness_at_max = 1 << 24};
    clip.max_error = 2;
    const size_t absolute = round_trip(&clip).total;
    clip.relative_error = 65536 / 20;
    const SampleResult relative = round_trip(&clip);
    ck_assert_int_gt(relative.worst_error, 500);
    ck_assert_uint_lt(relative.total, absolute);
}
END_TEST

START_TEST(noise_hardly_grows) {
    SampleClip depth = depth_clip(noise, 64, 48, 2, _i), texture = texture_clip(noise, 3, 2, _i);
    ck_assert_uint_le(round_trip(&depth).total, 2 * 64 * 48 * 2 * 101 / 100);
    ck_assert_uint_le(round_trip(&texture).total, 2 * 96 * 64 * 3 * 101 / 100);
}
END_TEST

static int every_value(SamplePlace at) {
    return at.y * 256 + at.x;
}

/* The last rank is then the one that otherwise marks a hole. */
START_TEST(table_of_all_values) {
    SampleClip clip = depth_clip(every_value, 256, 256, 2, _i);
    clip.scale.invalid_count = 0;
    ck_assert_uint_lt(round_trip(&clip).total, 65536 / 8);
}
END_TEST

static SampleClip any_clip(int number) {
    static const int sides[] = {1, 2, 3, 16, 17, 33, 300};
    const uint32_t choice = hash(number);
    const int width = sides[choice % 7], height = sides[choice / 7 % 6];
    SampleClip clip = depth_clip(hard_contents[choice / 42 % COUNT_OF(hard_contents)], width,
                                 height, MAX_FRAMES, number / 4 % MODELS);
    clip.across_views = choice >> 20 & 1;
    clip.camera_step = (int)(choice >> 21 & 1) << 16;
    clip.is_texture = choice >> 22 & 1;
    if (clip.is_texture) {
        const int layout = (int)(choice >> 23) % 3;
        clip.format = (PictureFormat){width, height, layout ? 3 : 1, layout == 2,
                                      8 + 2 * ((int)(choice >> 27) % 3)};
        clip.scale = (DepthScale){0};
    } else if (choice >> 23 & 1) {
        clip.format.bit_depth = 8;
        clip.scale.invalid[1] = 255;
    }
    return clip;
}

START_TEST(any_format_with_any_decisions) {
    SampleClip clip = any_clip(_i);
    clip.at_random = _i % 4 != 0;
    ck_assert_int_eq(round_trip(&clip).worst_error, 0);
}
END_TEST

START_TEST(any_payload_gives_a_picture) {
    const SampleClip clip = any_clip(_i);
    Dsp dsp;
    mvd_dsp_init(&dsp, _i & 1 ? mvd_cpu_flags() : 0);
    Picture *pictures[MAX_FRAMES] = {0};
    for (int time = 0; time < clip.frames; time++) {
        uint8_t payload[2000];
        const uint32_t seed = hash(_i * MAX_FRAMES + time), fill = seed % 3 ? 0 : 0xff;
        for (int i = 0; i < COUNT_OF(payload); i++)
            payload[i] = (uint8_t)(i < 4 || seed & 8 ? hash(seed + i) : fill);
        const PictureJob job = job_for(&clip, &dsp, pictures, time);
        Coder coder;
        mvd_coder_start_reading(&coder, payload, seed % sizeof(payload));
        ck_assert(mvd_decode_samples(&job, &coder));
        int highest = 0;
        for (int p = 0; p < clip.format.plane_count; p++)
            for (int y = 0; y < job.picture->planes[p].height; y++)
                for (int x = 0; x < job.picture->planes[p].width; x++)
                    highest = imax(highest, *plane_at(&job.picture->planes[p], x, y));
        ck_assert_int_lt(highest, 1 << clip.format.bit_depth);
    }
    for (int time = 0; time < clip.frames; time++)
        mvd_picture_unref(&pictures[time]);
}
END_TEST

static int tilted_plane(SamplePlace at) {
    return (int)(1 / (1e-3 - 1.1e-6 * at.x - 0.7e-6 * at.y - 1e-5 * at.time));
}

static int rough_ground(SamplePlace at) {
    return 3000 + at.x + 2 * at.y + (int)(at.random % 24);
}

/* A time-of-flight camera's noise makes nearly every sample an escape. */
START_TEST(lanes_stay_near_the_direct_model) {
    static Content *const contents[] = {tilted_plane, rough_ground, steps_across_half};
    const SampleClip direct = depth_clip(contents[_i], 320, 200, 1, 0),
                     lanes = depth_clip(contents[_i], 320, 200, 1, IN_LANES);
    ck_assert_uint_lt(round_trip(&lanes).total, round_trip(&direct).total * 5 / 4);
}
END_TEST

START_TEST(planes_are_cheap) {
    const SampleClip clip = depth_clip(tilted_plane, 160, 120, 3, 2);
    ck_assert_uint_lt(round_trip(&clip).bytes[2] * 8, 160 * 120 * 3 / 4);
}
END_TEST

/* Four values a picture, far apart, and others in each picture. */
static int shifting_values(SamplePlace at) {
    return 1000 + 5000 * (int)(at.random % 4) + 100 * at.time;
}

START_TEST(sparse_values_cost_their_ranks) {
    const SampleClip clip = depth_clip(shifting_values, 96, 64, MAX_FRAMES, _i);
    ck_assert_uint_lt(round_trip(&clip).bytes[MAX_FRAMES - 1] * 8, 96 * 64 * 7 / 2);
}
END_TEST

static int still_speckle(SamplePlace at) {
    return 100 + (int)(hash(at.y * 1000 + at.x) % 50);
}

START_TEST(still_depth_is_nearly_free) {
    const SampleClip clip = depth_clip(still_speckle, 96, 64, 3, _i);
    const SampleResult result = round_trip(&clip);
    ck_assert_uint_lt(result.bytes[2] * 5, result.bytes[0]);
}
END_TEST

START_TEST(colour_planes_predict_each_other) {
    const SampleClip grey = texture_clip(still_speckle, 1, 1, _i),
                     colour = texture_clip(still_speckle, 3, 1, _i);
    ck_assert_uint_lt(round_trip(&colour).total, round_trip(&grey).total * 5 / 2);
}
END_TEST

static int sliding_speckle(SamplePlace at) {
    at.x += 4 * at.time;
    return still_speckle(at);
}

START_TEST(texture_follows_motion_and_disparity) {
    SampleClip clip = texture_clip(sliding_speckle, 1, 2, 1);
    clip.across_views = _i;
    const SampleResult result = round_trip(&clip);
    ck_assert_uint_lt(result.bytes[1] * 2, result.bytes[0]);
}
END_TEST

/* A rough wall 10 units away; each step of the camera moves it by four samples. */
static int sliding_wall(SamplePlace at) {
    return 10000 + sliding_speckle(at) % 4;
}

START_TEST(depth_is_mapped_through_the_cameras) {
    SampleClip clip = depth_clip(sliding_wall, 96, 64, MAX_FRAMES, 2);
    clip.across_views = _i;
    const size_t without = round_trip(&clip).bytes[MAX_FRAMES - 1];
    clip.camera_step = (4 << POSITION_BITS) / 10;
    ck_assert_uint_lt(round_trip(&clip).bytes[MAX_FRAMES - 1] * 4, without * 3);
}
END_TEST

/* Smooth and noiseless, as a stereo camera's filtered depth is. */
static int smooth_hills(SamplePlace at) {
    return 128 + (int)(60 * sin(at.x / 23.0 + at.time) * cos(at.y / 17.0 - at.plane));
}

/* No picture says anything of another. */
static int unrelated_ripples(SamplePlace at) {
    return smooth_hills(at) + (int)(hash(at.x / 2 + 99 * (at.y / 2) + 9999 * at.time) % 3);
}

/* Pictures that nothing later depends on have no excuse. In a clip, a network may be chosen for
 * gains that then fail to come, which its discount limits. */
START_TEST(a_slower_preset_is_not_larger) {
    static Content *const contents[] = {smooth_hills, unrelated_ripples, sharp_edges, drifting};
    const int kind = _i / 2 % 3;
    size_t least = SIZE_MAX;
    for (int preset = 0; preset < PRESETS; preset++) {
        SampleClip clip = kind == 2 ? texture_clip(contents[_i / 6], 1, 3, preset)
                                    : depth_clip(contents[_i / 6], 64, 48, 3, preset);
        clip.max_error = kind == 1 ? 2 : 0;
        clip.across_views = _i & 1;
        clip.looks_ahead = !clip.across_views;
        clip.camera_step = clip.across_views ? 1 << 16 : 0;
        const size_t bytes = round_trip(&clip).total;
        ck_assert_uint_le(clip.across_views ? bytes : bytes * 97 / 100, least);
        least = bytes < least ? bytes : least;
    }
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("samples");
    TCase *guarantees = tcase_create("guarantees"), *models = tcase_create("models");
    tcase_add_loop_test(guarantees, absolute_bound_holds, 0, COUNT_OF(hard_contents) * MODELS);
    tcase_add_loop_test(guarantees, relative_bound_holds_and_is_used, 0, 4);
    tcase_add_loop_test(guarantees, noise_hardly_grows, 0, MODELS);
    tcase_add_loop_test(guarantees, table_of_all_values, 0, MODELS);
    tcase_add_loop_test(guarantees, any_format_with_any_decisions, 0, 80);
    tcase_add_loop_test(guarantees, any_payload_gives_a_picture, 0, 80);
    tcase_add_loop_test(models, lanes_stay_near_the_direct_model, 0, 3);
    tcase_add_test(models, planes_are_cheap);
    tcase_add_loop_test(models, sparse_values_cost_their_ranks, 0, MODELS);
    tcase_add_loop_test(models, still_depth_is_nearly_free, 0, MODELS);
    tcase_add_loop_test(models, colour_planes_predict_each_other, 0, PRESETS);
    tcase_add_loop_test(models, texture_follows_motion_and_disparity, 0, 2);
    tcase_add_loop_test(models, depth_is_mapped_through_the_cameras, 0, 2);
    tcase_add_loop_test(models, a_slower_preset_is_not_larger, 0, 24);
    suite_add_tcase(suite, guarantees);
    suite_add_tcase(suite, models);
    return suite;
}
