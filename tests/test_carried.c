/* What a stream carries beside its pictures: capture times, metadata, tracks and lost poses. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <mvd/track.h>

#include "libcodec/rig/json_check.h"
#include "libcodec/util/integer.h"
#include "tests/support/clip.h"
#include "tests/support/suite.h"

#define QUICK "preset=realtime threads=1 keyint=8 "

static const int64_t YEAR_2026 = INT64_C(1767225600123456789);

static SceneOptions tiny_scene(int views) {
    return small_scene(views, 16, 16);
}

static uint32_t next_random(uint32_t *state) {
    *state = *state * 1664525 + 1013904223;
    return *state >> 8;
}

typedef enum Timing { REGULAR, MILLISECONDS, JITTERY, PATCHY, EXTREME, TIMINGS } Timing;

static int64_t capture_time(Timing timing, int frame, int layer, uint32_t *random) {
    static const int64_t EXTREMES[] = {INT64_MAX, INT64_MIN + 1, 0, -1, INT64_MAX - 5, -1000000000};
    const int64_t regular =
        YEAR_2026 + (frame * INT64_C(1000000000) + 15) / 30 + (int64_t)layer * 160000;
    if (timing == EXTREME)
        return EXTREMES[next_random(random) % COUNT_OF(EXTREMES)];
    if (timing == PATCHY && next_random(random) % 3 == 0)
        return AV_NOPTS_VALUE;
    if (timing == MILLISECONDS)
        return regular / 1000000 * 1000000;
    return timing == REGULAR ? regular : regular + next_random(random) % 2000000;
}

static Instants timed_instants(Timing timing, int frames, MvdClock clock) {
    const SceneOptions scene = tiny_scene(2);
    MvdRig *rig = scene_rig(&scene);
    uint32_t random = 1;
    rig->frame_rate = (AVRational){30, 1};
    rig->capture_clock = clock;
    const Instants input = render_instants(&scene, rig, frames);
    for (int i = 0; i < frames && clock != MVD_CLOCK_NONE; i++) {
        for (int number = 0; number < 4; number++) {
            MvdLayer *layer = input.items[i]->shots[number / 2]->layers[number % 2];
            if (timing == PATCHY && next_random(&random) % 4 == 0)
                av_frame_free(&layer->frame);
            else
                layer->capture_time = capture_time(timing, i, number, &random);
        }
    }
    mvd_rig_free(&rig);
    return input;
}

static void expect_times(const Instants *input, const Instants *output) {
    for (int i = 0; i < output->count; i++) {
        const MvdInstant *got = output->items[i];
        for (int layer = 0; layer < 4; layer++)
            ck_assert_int_eq(
                got->shots[layer / 2]->layers[layer % 2]->capture_time,
                input->items[got->number]->shots[layer / 2]->layers[layer % 2]->capture_time);
    }
}

START_TEST(capture_times_come_back_exactly) {
    Instants input = timed_instants((Timing)_i, 20, MVD_CLOCK_UNIX);
    Clip clip = encode_instants(&input, QUICK);
    Instants whole = decode_bytes(clip.data, clip.size, "headers-only=1");
    const size_t lost = clip.packet_ends[0];
    Instants late = decode_bytes(clip.data + lost, clip.size - lost, "headers-only=1");
    ck_assert(whole.count == 20 && whole.damage_reports == 0 && late.count == 12);
    ck_assert_int_eq(whole.items[0]->rig->capture_clock, MVD_CLOCK_UNIX);
    expect_times(&input, &whole);
    expect_times(&input, &late);
    expect_times(&input, &clip.reconstruction);
    free_instants(&whole);
    free_instants(&late);
    free_instants(&input);
    free_clip(&clip);
}
END_TEST

static size_t timed_size(Timing timing, int frames, MvdClock clock) {
    Instants input = timed_instants(timing, frames, clock);
    Clip clip = encode_instants(&input, "preset=realtime threads=1");
    const size_t size = clip.size;
    free_instants(&input);
    free_clip(&clip);
    return size;
}

START_TEST(regular_times_cost_a_few_bits_a_picture) {
    enum { FRAMES = 100, PICTURES = 4 * FRAMES };
    const size_t plain = timed_size(REGULAR, FRAMES, MVD_CLOCK_NONE);
    ck_assert_uint_lt(8 * (timed_size(REGULAR, FRAMES, MVD_CLOCK_UNIX) - plain),
                      (size_t)4 * PICTURES);
    ck_assert_uint_lt(8 * (timed_size(MILLISECONDS, FRAMES, MVD_CLOCK_UNIX) - plain),
                      (size_t)9 * PICTURES);
}
END_TEST

START_TEST(a_capture_time_needs_a_clock) {
    Instants input = timed_instants(REGULAR, 1, MVD_CLOCK_NONE);
    MvdEncoder *encoder = start_encoder(input.items[0]->rig, QUICK);
    input.items[0]->shots[1]->layers[MVD_DEPTH]->capture_time = 5;
    ck_assert_int_eq(mvd_encoder_send(encoder, input.items[0]), MVD_ERROR_INPUT);
    ck_assert(strstr(mvd_encoder_message(encoder), "capture clock"));
    mvd_encoder_free(&encoder);
    free_instants(&input);
}
END_TEST

static const char RIG_METADATA[] = "{ \"id\": 12345678901234567890123,\n \"place\": \"Zürich\" }";
static const uint8_t SETUP[] = {0x12, 0, 0xff};

static MvdRig *described_rig(const SceneOptions *scene) {
    MvdRig *rig = scene_rig(scene);
    MvdView *view = rig->views[1];
    rig->metadata = RIG_METADATA;
    view->metadata = "{}";
    view->rotation = 270;
    view->mirrored = true;
    view->field_order = MVD_BOTTOM_FIELD_FIRST;
    view->hdr =
        (MvdHdr){true, {{1, 2}, {3, 4}, {5, 65535}}, {7, 8}, UINT32_MAX, 1, true, 1000, 400};
    MvdTrack *sound = mvd_rig_add_track(rig, MVD_SOUND, "voice", "aac");
    sound->time_base = (AVRational){1, 48000};
    sound->sample_rate = 48000;
    sound->channels = 6;
    sound->channel_mask = 0x3f;
    sound->initial_padding = 1024;
    sound->bit_rate = 384000;
    sound->setup = SETUP;
    sound->setup_size = sizeof(SETUP);
    MvdTrack *data = mvd_rig_add_track(rig, MVD_DATA, "imu", "application/json");
    data->capture_offset = -YEAR_2026;
    data->metadata = "{\"unit\":\"g\"}";
    return rig;
}

START_TEST(the_rig_comes_back_as_described) {
    const SceneOptions scene = tiny_scene(2);
    MvdRig *given = described_rig(&scene);
    Instants input = render_instants(&scene, given, 1);
    Clip clip = encode_instants(&input, QUICK);
    Instants output = decode_bytes(clip.data, clip.size, "");
    MvdRig *rig = mvd_rig_copy(output.items[0]->rig);
    free_instants(&output);
    const MvdView *view = rig->views[1];
    const MvdTrack *sound = rig->tracks[0], *data = rig->tracks[1];
    ck_assert_str_eq(rig->metadata, RIG_METADATA);
    ck_assert(!rig->views[0]->metadata && !rig->views[0]->rotation &&
              !rig->views[0]->hdr.has_mastering);
    ck_assert_str_eq(view->metadata, "{}");
    ck_assert(view->rotation == 270 && view->mirrored &&
              view->field_order == MVD_BOTTOM_FIELD_FIRST);
    ck_assert_mem_eq(view->hdr.primaries, given->views[1]->hdr.primaries,
                     sizeof(view->hdr.primaries));
    ck_assert(view->hdr.white_point[1] == 8 && view->hdr.max_luminance == UINT32_MAX &&
              view->hdr.min_luminance == 1 && view->hdr.max_cll == 1000 &&
              view->hdr.max_fall == 400);
    ck_assert(rig->track_count == 2 && sound->kind == MVD_SOUND && data->kind == MVD_DATA);
    ck_assert(strcmp(sound->name, "voice") == 0 && strcmp(data->type, "application/json") == 0);
    ck_assert(sound->time_base.den == 48000 && sound->sample_rate == 48000 &&
              sound->channels == 6 && sound->channel_mask == 0x3f &&
              sound->initial_padding == 1024 && sound->bit_rate == 384000);
    ck_assert(sound->setup_size == sizeof(SETUP) &&
              memcmp(sound->setup, SETUP, sizeof(SETUP)) == 0);
    ck_assert(!data->setup && !sound->metadata && data->capture_offset == -YEAR_2026);
    ck_assert_str_eq(data->metadata, "{\"unit\":\"g\"}");
    mvd_rig_free(&rig);
    mvd_rig_free(&given);
    free_instants(&input);
    free_clip(&clip);
}
END_TEST

static const char *spoil_rig(MvdRig *rig, int way) {
    switch (way) {
    case 0:
        rig->metadata = "[1]";
        return "JSON object";
    case 1:
        rig->views[0]->rotation = 45;
        return "rotation";
    case 2:
        rig->tracks[0]->sample_rate = 0;
        return "sample rate";
    case 3:
        mvd_rig_add_track(rig, MVD_DATA, "imu", "text/plain");
        return "another track";
    case 4:
        mvd_rig_add_track(rig, MVD_DATA, "../up", "text/plain");
        return "dot";
    case 5:
        mvd_rig_add_track(rig, MVD_DATA, "bell", "text/\a");
        return "printable";
    case 6:
        rig->tracks[0]->setup_size = MVD_MAX_METADATA;
        return "past the limit";
    case 7:
        rig->views[0]->alpha_bits = 7;
        return "alpha does not have";
    default:
        rig->views[0]->alpha_bits = 8;
        memcpy(rig->views[1]->name, "view0-alpha", sizeof("view0-alpha"));
        return "name of its alpha";
    }
}

START_TEST(a_bad_description_gets_its_cause) {
    const SceneOptions scene = tiny_scene(2);
    MvdRig *rig = described_rig(&scene);
    char message[256];
    const char *cause = spoil_rig(rig, _i);
    ck_assert_int_lt(mvd_rig_check(rig, message, sizeof(message)), 0);
    ck_assert_msg(strstr(message, cause), "%s", message);
    mvd_rig_free(&rig);
}
END_TEST

START_TEST(metadata_is_strict_json) {
    static const char *const GOOD[] = {
        "{}", " {\"a\":[1,-0.5e+3,true,null,{}],\"\":\"\\u00e9\\\"\"}\n", "{\"a\":[[]],\"a\":0}"};
    static const char *const BAD[] = {"",
                                      "[]",
                                      "{",
                                      "{}}",
                                      "{\"a\"}",
                                      "{\"a\":}",
                                      "{\"a\":1,}",
                                      "{\"a\":01}",
                                      "{\"a\":1.}",
                                      "{\"a\":\"\n\"}",
                                      "{\"a\":\"\\x\"}",
                                      "{\"a\":\"\xff\"}",
                                      "{a:1}",
                                      "{\"a\":[1}}",
                                      "{\"a\":nan}",
                                      "{\"a\":\"\\u12\"}",
                                      "{\"a\":\"\\"};
    for (int i = 0; i < COUNT_OF(GOOD); i++)
        ck_assert_msg(mvd_is_json_object(GOOD[i]), "%s", GOOD[i]);
    for (int i = 0; i < COUNT_OF(BAD); i++)
        ck_assert_msg(!mvd_is_json_object(BAD[i]), "%s", BAD[i]);
    for (size_t lists = MAX_JSON_DEPTH - 1; lists <= MAX_JSON_DEPTH; lists++) {
        char text[2 * MAX_JSON_DEPTH + 8] = "{\"\":";
        memset(text + 4, '[', lists);
        memset(text + 4 + lists, ']', lists);
        text[4 + 2 * lists] = '}';
        ck_assert(mvd_is_json_object(text) == (lists < MAX_JSON_DEPTH));
    }
}
END_TEST

/* Frame 3 has a thousand empty packets, and frame 5 none. */
static void add_packets(MvdInstant *instant, int frame, uint32_t *random) {
    uint8_t data[64];
    for (int i = 0; i < (frame == 3 ? 1000 : frame == 5 ? 0 : 4); i++) {
        const size_t size = frame == 3 ? 0 : next_random(random) % sizeof(data);
        const int track = frame == 3 || i % 3 == 0;
        for (size_t at = 0; at < size; at++)
            data[at] = (uint8_t)next_random(random);
        MvdTrackPacket *packet = mvd_instant_add_packet(
            instant, track, track ? frame * 40000000 + i * 1000 : frame * 1920 + i * 480 - 1024,
            data, size);
        packet->duration = track ? 0 : 480;
        packet->skip_end = !track && frame == 9 ? 100 : 0;
    }
}

START_TEST(packets_come_back_and_move_with_a_joined_stream) {
    enum { FRAMES = 10 };
    const SceneOptions scene = tiny_scene(2);
    MvdRig *rig = described_rig(&scene);
    Instants input = render_instants(&scene, rig, FRAMES);
    uint32_t random = 2;
    for (int i = 0; i < FRAMES; i++)
        add_packets(input.items[i], i, &random);
    Clip clip = encode_instants(&input, QUICK);
    uint8_t *twice = malloc(2 * clip.size);
    for (size_t half = 0; half < 2; half++)
        memcpy(twice + half * clip.size, clip.data, clip.size);
    Instants output = decode_bytes(twice, 2 * clip.size, "layers=depth");
    ck_assert(output.count == 2 * FRAMES && output.damage_reports == 0);
    for (int i = 0; i < output.count; i++) {
        const MvdInstant *sent = input.items[i % FRAMES], *got = output.items[i];
        bool same = got->packet_count == sent->packet_count;
        for (int p = 0; same && p < got->packet_count; p++) {
            const MvdTrackPacket *a = sent->packets[p], *b = got->packets[p];
            const int64_t shift = i < FRAMES ? 0 : (a->track ? 40000000 : 1920) * FRAMES;
            same = a->track == b->track && a->timestamp + shift == b->timestamp &&
                   a->duration == b->duration && a->skip_end == b->skip_end && a->size == b->size &&
                   memcmp(a->data, b->data, a->size + 64) == 0;
        }
        ck_assert_msg(same, "frame %d", i);
    }
    free(twice);
    free_instants(&output);
    free_instants(&input);
    free_clip(&clip);
    mvd_rig_free(&rig);
}
END_TEST

START_TEST(a_bad_packet_is_refused_and_encoding_goes_on) {
    const SceneOptions scene = tiny_scene(2);
    MvdRig *rig = described_rig(&scene);
    Instants input = render_instants(&scene, rig, 1);
    MvdEncoder *encoder = start_encoder(rig, QUICK);
    MvdTrackPacket *packet = mvd_instant_add_packet(input.items[0], 2, 0, "x", 1);
    ck_assert_int_eq(mvd_encoder_send(encoder, input.items[0]), MVD_ERROR_INPUT);
    *packet = (MvdTrackPacket){.timestamp = AV_NOPTS_VALUE};
    ck_assert_int_eq(mvd_encoder_send(encoder, input.items[0]), MVD_ERROR_INPUT);
    *packet = (MvdTrackPacket){.size = (size_t)MVD_MAX_TRACK_BYTES + 1};
    ck_assert_int_eq(mvd_encoder_send(encoder, input.items[0]), MVD_ERROR_LIMIT);
    *packet = (MvdTrackPacket){0};
    ck_assert_int_eq(mvd_encoder_send(encoder, input.items[0]), MVD_OK);
    mvd_encoder_free(&encoder);
    free_instants(&input);
    mvd_rig_free(&rig);
}
END_TEST

static bool loses_pose(int frame) {
    return frame == 0 || frame == 4 || frame == 5;
}

START_TEST(a_lost_pose_comes_back_as_lost) {
    enum { FRAMES = 9 };
    SceneOptions scene = small_scene(2, 32, 32);
    scene.moving_camera = true;
    Instants input = render_instants(&scene, NULL, FRAMES);
    Clip whole = encode_instants(&input, _i ? "preset=medium threads=1" : QUICK);
    input.items[0]->shots[1]->pose.position[1] = -INFINITY;
    input.items[4]->shots[1]->pose.rotation[2][0] = NAN;
    input.items[5]->shots[1]->pose_lost = true;
    Clip clip = encode_instants(&input, _i ? "preset=medium threads=1" : QUICK);
    expect_round_trip(&clip, "");
    Instants output = decode_bytes(clip.data, clip.size, "headers-only=1");
    for (int i = 0; i < FRAMES; i++) {
        const MvdShot *shot = output.items[i]->shots[1];
        const MvdPose *known = &whole.reconstruction.items[loses_pose(i) ? 3 : i]->shots[1]->pose;
        ck_assert(shot->pose_lost == loses_pose(i) && !output.items[i]->shots[0]->pose_lost);
        for (int axis = 0; axis < 3; axis++)
            ck_assert_double_eq(shot->pose.position[axis], i ? known->position[axis] : 0);
    }
    free_instants(&output);
    free_instants(&input);
    free_clip(&clip);
    free_clip(&whole);
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("carried");
    TCase *cases = tcase_create("all");
    tcase_add_loop_test(cases, capture_times_come_back_exactly, 0, TIMINGS);
    tcase_add_test(cases, regular_times_cost_a_few_bits_a_picture);
    tcase_add_test(cases, a_capture_time_needs_a_clock);
    tcase_add_test(cases, the_rig_comes_back_as_described);
    tcase_add_loop_test(cases, a_bad_description_gets_its_cause, 0, 9);
    tcase_add_test(cases, metadata_is_strict_json);
    tcase_add_test(cases, packets_come_back_and_move_with_a_joined_stream);
    tcase_add_test(cases, a_bad_packet_is_refused_and_encoding_goes_on);
    tcase_add_loop_test(cases, a_lost_pose_comes_back_as_lost, 0, 2);
    suite_add_tcase(suite, cases);
    return suite;
}
