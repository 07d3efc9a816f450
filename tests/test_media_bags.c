/* The bags that tests/fixtures/make_bags.py wrote, whole, cut and damaged. */
#include <libavutil/file.h>
#include <stdlib.h>

#include "libio/file/paths.h"
#include "libio/picture/depth_meaning.h"
#include "libio/recording/recording.h"
#include "tests/support/text_fixture.h"

enum { FRAMES = 5, PERIOD = 100000000, MILLISECOND = 1000000 };
enum { CAM, STEREO, TOF, RVL };

static const int64_t START = 1700000000000000123;

static const char *const BAGS[] = {"robot-none.bag",       "robot-lz4.bag",   "robot-bz2.bag",
                                   "robot-unchunked.mcap", "robot-none.mcap", "robot-lz4.mcap",
                                   "robot-zstd.mcap",      "robot.db3"};

static char *seeds;
static Recording *recording;

/* Copies the first `share` of a bag, with one bit changed at `flipped` unless that is 0. */
static void copy_bag(const char *name, const char *copy, double share, double flipped) {
    char *path = path_format("%s/%s", seeds, name);
    uint8_t *data;
    size_t size;
    ck_assert(av_file_map(path, &data, &size, 0, NULL) >= 0);
    data[(size_t)((double)size * flipped)] ^= flipped > 0;
    put_bytes(copy, data, (size_t)((double)size * share));
    av_file_unmap(data, size);
    free(path);
}

static bool try_bag(const char *input) {
    recording_free(&recording);
    recording = recording_create(&heard);
    recording_note_encoder_option(recording, "lossless", "1");
    return recording_add_input(recording, input) && recording_open(recording);
}

/* Returns false only if this build lacks the bag's library. */
static bool open_bag(const char *input) {
    const bool ok = try_bag(input);
    ck_assert_msg(ok || strstr(heard.error, "this build lacks"), "%s", heard.error);
    return ok;
}

static void close_bag(void) {
    recording_free(&recording);
    ck_assert_ptr_null(heard.bags);
}

static int sample(const MvdInstant *instant, int view, int kind, int plane, int x, int y) {
    const AVFrame *frame = instant->shots[view]->layers[kind]->frame;
    return frame ? frame_sample(frame, plane, pixel_format_bits(frame->format), x, y) : -1;
}

/* Checks whichever pictures the instant has against their own times, and returns their number. */
static int check_pictures(const MvdInstant *instant) {
    const int i = (int)((instant->timestamp - START) / PERIOD);
    const struct {
        int view, kind, plane, x, y, value, late;
    } EXPECTED[] = {{CAM, MVD_TEXTURE, 2, 1, 1, 10 * i + 17, 0},
                    {CAM, MVD_DEPTH, 0, 3, 1, 1000 * i + 7, 3},
                    {STEREO, MVD_TEXTURE, 0, 2, 1, 20 * i + 6, 1},
                    {TOF, MVD_DEPTH, 0, 3, 0, 4000, 2},
                    {RVL, MVD_DEPTH, 0, 3, 0, 800 + i, 2}};
    int count = 0;
    for (size_t e = 0; e < FF_ARRAY_ELEMS(EXPECTED); e++) {
        const MvdLayer *layer = instant->shots[EXPECTED[e].view]->layers[EXPECTED[e].kind];
        if (!layer->frame)
            continue;
        ck_assert_int_eq(sample(instant, EXPECTED[e].view, EXPECTED[e].kind, EXPECTED[e].plane,
                                EXPECTED[e].x, EXPECTED[e].y),
                         EXPECTED[e].value);
        ck_assert_int_eq(layer->capture_time, START + i * PERIOD + EXPECTED[e].late * MILLISECOND);
        count++;
    }
    return count;
}

/* Returns the number of pictures, and whether the recording ended without an error. */
static int read_all(bool *is_whole) {
    int count = 0;
    MvdInstant *instant;
    while ((*is_whole = recording_read(recording, &instant)) && instant) {
        count += check_pictures(instant);
        mvd_instant_free(&instant);
    }
    return count;
}

static void check_rig(const MvdRig *rig) {
    static const char *const NAMES[] = {"cam_color", "stereo_right", "tof_depth", "z_depth"};
    ck_assert(rig->view_count == 4 && rig->capture_clock == MVD_CLOCK_UNIX);
    ck_assert(rig->frame_rate.num == 10 && rig->frame_rate.den == 1);
    for (int i = 0; i < rig->view_count; i++)
        ck_assert_str_eq(rig->views[i]->name, NAMES[i]);
    const MvdView *cam = rig->views[CAM], *stereo = rig->views[STEREO];
    ck_assert(cam->moves && cam->camera.fx == 10 && cam->camera.fy == 11 && cam->camera.cx == 1.5);
    ck_assert(cam->lens.model == MVD_LENS_RADIAL_TANGENTIAL && cam->lens.coefficients[3] == 0.002);
    ck_assert(cam->depth_kind == MVD_DEPTH_LINEAR && cam->unit == 0.001);
    ck_assert(stereo->camera.fx == 8 && stereo->lens.model == MVD_LENS_PINHOLE);
    ck_assert(rig->views[TOF]->lens.model == MVD_LENS_FISHEYE && !rig->views[RVL]->has_camera);
}

static int count_packets(const MvdInstant *instant, const char *track) {
    int count = 0;
    for (int i = 0; i < instant->packet_count; i++)
        count += strcmp(instant->rig->tracks[instant->packets[i]->track]->name, track) == 0;
    return count;
}

START_TEST(every_storage_gives_the_same_recording) {
    copy_bag(BAGS[_i], "a", 1, 0);
    const bool is_readable = open_bag("a");
    for (int i = 0; is_readable && i <= FRAMES; i++) {
        MvdInstant *instant;
        ck_assert_msg(recording_read(recording, &instant), "%s", heard.error);
        ck_assert(!instant == (i == FRAMES));
        if (!instant)
            break;
        check_rig(instant->rig);
        ck_assert_int_eq(check_pictures(instant), i == 2 ? 4 : 5);
        ck_assert(sample(instant, TOF, MVD_DEPTH, 0, 0, 0) == 0 &&
                  sample(instant, RVL, MVD_DEPTH, 0, 2, 1) == 60000);
        const MvdPose *cam = &instant->shots[CAM]->pose, *right = &instant->shots[STEREO]->pose;
        ck_assert_double_eq_tol(cam->position[0], i * 0.1 + (i == 2) * 0.003, 1e-6);
        ck_assert_double_eq_tol(cam->position[1], 0.5, 1e-9);
        ck_assert_double_eq_tol(cam->rotation[0][1], 1, 1e-9); /* its x is the map's y */
        ck_assert_double_eq_tol(right->position[1], 0.25 + 0.25, 1e-9);
        ck_assert_int_eq(count_packets(instant, "note"), 1);
        ck_assert_int_eq(count_packets(instant, "cam_color_camera_info"), i == 0);
        mvd_instant_free(&instant);
    }
    close_bag();
}
END_TEST

START_TEST(a_cut_bag_is_read_up_to_the_cut) {
    enum { CUTS = 40 };
    int most = 0, cut_ones = 0;
    for (int cut = 1; cut < CUTS; cut++) {
        copy_bag(BAGS[_i], "a", (double)cut / CUTS, 0);
        if (!try_bag("a")) {
            ck_assert_msg(!most && *heard.error, "%s", heard.error);
            continue;
        }
        if (recording->inputs.pairing.layer_count < 5)
            continue;
        bool is_whole;
        const int count = read_all(&is_whole);
        ck_assert_int_ge(count, most);
        ck_assert(!is_whole || count == 5 * FRAMES - 1);
        if (!is_whole)
            ck_assert_mentions(heard.error, "it is cut");
        cut_ones += count > most;
        most = count;
    }
    ck_assert(cut_ones >= 3 || strstr(heard.error, "this build lacks"));
    close_bag();
}
END_TEST

START_TEST(a_damaged_chunk_costs_only_its_own_pictures) {
    copy_bag("robot-none.mcap", "a", 1, 0.55);
    bool is_whole;
    ck_assert(open_bag("a"));
    const int count = read_all(&is_whole);
    ck_assert(!is_whole && count < 5 * FRAMES - 1 && count >= 3 * FRAMES);
    ck_assert_mentions(heard.error, "wrong size or checksum");
    ck_assert_int_eq(recording->inputs.timestamp / PERIOD, START / PERIOD + FRAMES - 1);
    close_bag();
}
END_TEST

START_TEST(a_folder_of_split_files_is_one_bag) {
    copy_bag("robot-none.mcap", "run/run_2.mcap", 1, 0);
    copy_bag("robot-unchunked.mcap", "run/run_10.mcap", 1, 0);
    ck_assert(open_bag("run#stereo/right/image*"));
    ck_assert(recording->inputs.rig->view_count == 1 && !recording->inputs.rig->track_count);
    ck_assert_int_eq(recording->inputs.length, 2 * FRAMES);
    close_bag();
}
END_TEST

START_TEST(realsense_has_its_own_conventions) {
    copy_bag("realsense.bag", "a", 1, 0);
    ck_assert(open_bag("a"));
    const MvdRig *rig = recording->inputs.rig;
    ck_assert(rig->view_count == 2 && rig->capture_clock == MVD_CLOCK_DEVICE && !rig->track_count);
    const MvdView *infrared = rig->views[0], *colour = rig->views[1];
    ck_assert_str_eq(infrared->name, "infrared_1");
    ck_assert(infrared->unit == 0.00025 && view_has_layer(infrared, MVD_DEPTH));
    ck_assert(infrared->formats[MVD_TEXTURE].pixel_format == AV_PIX_FMT_GRAY16);
    ck_assert(colour->camera.pose.position[0] == -0.015 && !view_has_layer(colour, MVD_DEPTH));
    ck_assert_mentions(rig->metadata, "Depth Units/value\":\"0.00025");
    close_bag();
}
END_TEST

START_TEST(a_bag_past_a_limit_is_refused) {
    static const char CHANNEL[] = "\x89MCAP0\r\n\4\x20\2\0\0\0\0\0\0\1\0\0\0\0\2\0\0";
    char bag[sizeof CHANNEL - 1 + 0x220 - 8] = {0};
    memcpy(bag, CHANNEL, sizeof CHANNEL - 1);
    put_bytes("a", bag, sizeof bag);
    ck_assert(!try_bag("a"));
    ck_assert_mentions(heard.error, "past the limit of 500 bytes for a name");
    close_bag();
}
END_TEST

Suite *test_suite(void) {
    seeds = realpath("tests/fuzz/seeds/bag", NULL);
    Suite *suite = suite_create("bags");
    TCase *tests = text_fixture_case(suite, "bags");
    tcase_add_loop_test(tests, every_storage_gives_the_same_recording, 0, FF_ARRAY_ELEMS(BAGS));
    tcase_add_loop_test(tests, a_cut_bag_is_read_up_to_the_cut, 0, FF_ARRAY_ELEMS(BAGS));
    tcase_add_test(tests, a_damaged_chunk_costs_only_its_own_pictures);
    tcase_add_test(tests, a_folder_of_split_files_is_one_bag);
    tcase_add_test(tests, realsense_has_its_own_conventions);
    tcase_add_test(tests, a_bag_past_a_limit_is_refused);
    return suite;
}
