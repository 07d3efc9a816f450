/* Cutting a stream to a range of time or to some of its views. */
#include <stdlib.h>
#include <string.h>

#include <mvd/cutter.h>
#include <mvd/track.h>

#include "libcodec/util/integer.h"
#include "tests/support/clip.h"
#include "tests/support/memory_source.h"
#include "tests/support/suite.h"

enum { FRAMES = 40, FRAME_TIME = 40000000, CLOCK_START = 1000000007 };

static Instants input;
static Clip clip;

/* Open GOPs of 8, with keys at 0, 16 and 32. Each instant has one packet, which holds its number.
 */
static void make_clip(void) {
    SceneOptions scene = small_scene(3, 24, 16);
    scene.moving_camera = true;
    MvdRig *rig = scene_rig(&scene);
    rig->capture_clock = MVD_CLOCK_DEVICE;
    rig->views[2]->metadata = "{\"last\":true}";
    mvd_rig_add_track(rig, MVD_DATA, "count", "application/octet-stream")->capture_offset =
        CLOCK_START;
    input = render_instants(&scene, rig, FRAMES);
    for (int i = 0; i < FRAMES; i++) {
        const uint8_t number = (uint8_t)i;
        mvd_instant_add_packet(input.items[i], 0, (int64_t)i * FRAME_TIME + 5, &number, 1);
        for (int v = 0; v < 3; v++)
            input.items[i]->shots[v]->layers[MVD_TEXTURE]->capture_time =
                CLOCK_START + (int64_t)i * FRAME_TIME + i * v % 7;
    }
    clip = encode_instants(&input, "preset=realtime threads=1 keyint=16 hashes=1");
    mvd_rig_free(&rig);
}

static void free_all(void) {
    free_instants(&input);
    free_clip(&clip);
}

typedef struct CutResult {
    MvdResult result;
    MvdCutReport report;
    char needed_views[64];
    uint8_t *data;
    size_t size;
} CutResult;

static bool collect(void *opaque, const uint8_t *data, size_t size) {
    CutResult *cut = opaque;
    uint8_t *grown = realloc(cut->data, cut->size + size);
    ck_assert(grown);
    memcpy(grown + cut->size, data, size);
    cut->data = grown;
    cut->size += size;
    return true;
}

static CutResult cut_bytes(const uint8_t *data, size_t size, const char *options) {
    MvdCutter *cutter = mvd_cutter_create();
    MemorySource source = {data, size, 0, 0};
    const MvdCutReport *report;
    CutResult cut = {0};
    char name[32], value[32];
    for (int used; sscanf(options, " %31[^=]=%31s%n", name, value, &used) == 2; options += used)
        ck_assert_int_eq(mvd_cutter_set(cutter, name, value), MVD_OK);
    cut.result = mvd_cutter_run(cutter, read_memory, seek_memory, &source, collect, &cut, &report);
    if (cut.result == MVD_OK) {
        cut.report = *report;
        (void)snprintf(cut.needed_views, sizeof(cut.needed_views), "%s", report->needed_views);
        ck_assert_int_eq(report->bytes, (int64_t)cut.size);
    }
    mvd_cutter_free(&cutter);
    return cut;
}

static void expect_same_instant(const MvdInstant *got, int frame) {
    const MvdInstant *wanted = clip.reconstruction.items[frame];
    const MvdTrackPacket *packet = got->packets[0];
    ck_assert(got->packet_count == 1 && packet->data[0] == frame);
    ck_assert_int_eq(packet->timestamp, got->timestamp * FRAME_TIME + 5);
    for (int v = 0; v < got->rig->view_count; v++) {
        const MvdShot *a = got->shots[v], *b = wanted->shots[got->rig->views[v]->name[4] - '0'];
        ck_assert(same_frame(a->layers[MVD_TEXTURE]->frame, b->layers[MVD_TEXTURE]->frame) &&
                  same_frame(a->layers[MVD_DEPTH]->frame, b->layers[MVD_DEPTH]->frame));
        ck_assert(a->layers[MVD_TEXTURE]->capture_time == b->layers[MVD_TEXTURE]->capture_time &&
                  a->pose.position[0] == b->pose.position[0]);
    }
}

static const struct {
    const char *options;
    int first, end, before, after, first_number, views;
    const char *needed_views;
} CUTS[] = {
    {"", 0, 40, 0, 0, 0, 3, ""},
    {"start-frame=16 end-frame=25", 16, 25, 0, 0, 0, 3, ""},
    {"start-frame=15 end-frame=16", 0, 17, 15, 1, 0, 3, ""},
    {"start-frame=18 frames=2 keep-times=1", 16, 25, 2, 5, 16, 3, ""},
    {"start-time=1280000000", 32, 40, 0, 0, 0, 3, ""},
    {"start-time=640000001 end-time=1000000000", 16, 25, 1, 0, 0, 3, ""},
    {"end-time=1", 0, 1, 0, 0, 0, 3, ""},
    {"view=view1", 0, 40, 0, 0, 0, 1, ""},
    {"view=view2 start-frame=33", 32, 40, 1, 0, 0, 2, "view1"},
};

START_TEST(a_cut_holds_the_same_pictures_times_and_packets) {
    CutResult cut = cut_bytes(clip.data, clip.size, CUTS[_i].options);
    ck_assert_int_eq(cut.result, MVD_OK);
    ck_assert_int_eq(cut.report.first_frame, CUTS[_i].first);
    ck_assert_int_eq(cut.report.end_frame, CUTS[_i].end);
    ck_assert(cut.report.frames_before == CUTS[_i].before &&
              cut.report.frames_after == CUTS[_i].after);
    ck_assert_str_eq(cut.needed_views, CUTS[_i].needed_views);
    Instants output = decode_bytes(cut.data, cut.size, "verify=1 threads=1");
    ck_assert(output.count == CUTS[_i].end - CUTS[_i].first && output.damage_reports == 0);
    const MvdRig *rig = output.items[0]->rig;
    ck_assert(output.items[0]->number == CUTS[_i].first_number &&
              rig->view_count == CUTS[_i].views);
    ck_assert((rig->views[rig->view_count - 1]->metadata != NULL) == (rig->view_count > 1));
    ck_assert_int_eq(output.items[0]->packets[0]->timestamp + rig->tracks[0]->capture_offset,
                     CLOCK_START + (int64_t)CUTS[_i].first * FRAME_TIME + 5);
    for (int i = 0; i < output.count; i++)
        expect_same_instant(output.items[i], CUTS[_i].first + i);
    if (_i == 0)
        ck_assert_uint_le(cut.size, clip.size);
    free_instants(&output);
    free(cut.data);
}
END_TEST

START_TEST(a_cut_may_span_a_join) {
    uint8_t *twice = malloc(2 * clip.size);
    for (size_t half = 0; half < 2; half++)
        memcpy(twice + half * clip.size, clip.data, clip.size);
    CutResult cut = cut_bytes(twice, 2 * clip.size, "start-frame=32 end-frame=49");
    Instants output = decode_bytes(cut.data, cut.size, "threads=1");
    ck_assert(output.count == 17 && output.damage_reports == 0);
    for (int i = 0; i < output.count; i++) {
        ck_assert_int_eq(output.items[i]->timestamp, i);
        expect_same_instant(output.items[i], (32 + i) % FRAMES);
    }
    free_instants(&output);
    free(cut.data);
    free(twice);
}
END_TEST

static MvdResult result_of(const uint8_t *data, const char *options) {
    const CutResult cut = cut_bytes(data, clip.size, options);
    free(cut.data);
    return cut.result;
}

START_TEST(damage_matters_only_within_the_cut) {
    uint8_t *damaged = malloc(clip.size);
    memcpy(damaged, clip.data, clip.size);
    damaged[clip.packet_ends[19] - 6] ^= 1; /* in the GOP of frames 17 to 24 */
    ck_assert_int_eq(result_of(damaged, "end-frame=17"), MVD_OK);
    ck_assert_int_eq(result_of(damaged, "start-frame=32"), MVD_OK);
    ck_assert_int_eq(result_of(damaged, "start-frame=28"), MVD_ERROR_DAMAGED);
    ck_assert_int_eq(result_of(damaged, "start-frame=26 frames=1"), MVD_ERROR_DAMAGED);
    ck_assert_int_eq(result_of(damaged, ""), MVD_ERROR_DAMAGED);
    ck_assert_int_eq(result_of(clip.data, "start-frame=40"), MVD_ERROR_INPUT);
    ck_assert_int_eq(result_of(clip.data, "view=other"), MVD_ERROR_USAGE);
    free(damaged);
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("cut");
    TCase *cases = tcase_create("all");
    tcase_add_unchecked_fixture(cases, make_clip, free_all);
    tcase_add_loop_test(cases, a_cut_holds_the_same_pictures_times_and_packets, 0, COUNT_OF(CUTS));
    tcase_add_test(cases, a_cut_may_span_a_join);
    tcase_add_test(cases, damage_matters_only_within_the_cut);
    suite_add_tcase(suite, cases);
    return suite;
}
