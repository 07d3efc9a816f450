/* Which pictures make up an instant, and the numbers in file names. */
#include <libavutil/avstring.h>
#include <libavutil/lfg.h>
#include <stdlib.h>

#include "libio/file/file_numbers.h"
#include "libio/recording/pairing.h"
#include "tests/support/text_fixture.h"

enum { MOST_LAYERS = 6, MOST_PICTURES = 400, PERIOD = 40000 };

typedef struct TimedClip {
    int64_t pts[MOST_PICTURES];
    int count, next;
} TimedClip;

static TimedClip clips[MOST_LAYERS];
static PairedLayer layers[MOST_LAYERS];
static Pairing pairing;

static void start(int count, PairingRule rule) {
    static const char *const NAMES[MOST_LAYERS] = {"a", "b", "c", "d", "e", "f"};
    for (int i = 0; i < count; i++) {
        layers[i].name = NAMES[i];
        layers[i].view = i;
        layers[i].first_pts = clips[i].pts[0];
        layers[i].timing.length = clips[i].count;
    }
    pairing = (Pairing){layers, count, rule, .diagnostics = &heard};
    pairing_start(&pairing);
}

static bool next_instant(void) {
    for (int i = 0; i < pairing.layer_count; i++)
        if (!layers[i].waiting && clips[i].next < clips[i].count)
            pairing_offer(&pairing, &layers[i], clips[i].pts[clips[i].next++]);
    return pairing_choose(&pairing);
}

/* "t25" has timestamps in milliseconds and 25 frames a second, "r25" only that rate, and "n" has
 * file numbers. The pts follow. */
static void describe(int index, const char *text) {
    char *end;
    PictureReader *timing = &layers[index].timing;
    TimedClip *clip = &clips[index];
    timing->frame_rate = (AVRational){*text == 'n' ? 0 : (int)strtol(text + 1, NULL, 10), 1};
    timing->time_base = (AVRational){*text == 't', 1000};
    for (const char *at = strchr(text, ' '); *at; at = end)
        clip->pts[clip->count++] = strtoll(at, &end, 10);
    if ((timing->numbered = *text == 'n'))
        timing->step = reader_usual_step(clip->pts, clip->count);
}

static const struct {
    PairingRule rule;
    const char *first, *second, *instants, *message;
} CASES[] = {
    {PAIR_AUTO, "t25 0 40 120 160", "t25 0 80 120", "ab a b ab a", "a: its timestamps have 1 gap"},
    {PAIR_ORDER, "t25 0 40 120 160", "t25 0 80 120", "ab ab ab a", ""},
    {PAIR_AUTO, "t25 0 40 80 120", "t25 71 111", "a a ab ab", "taken 9.0 ms before those of a"},
    {PAIR_AUTO, "t10 0 100", "t20 0 50 100 150", "ab b ab b", ""},
    {PAIR_AUTO, "r10 0 0", "r20 0 0 0 0", "ab b ab b", ""},
    {PAIR_AUTO, "t25 0 40 80", "t50 0 20 40", "ab ab ab", "as they are equally many"},
    {PAIR_TIME, "t25 0 40 80", "t50 0 20 40", "ab b ab a", ""},
    {PAIR_AUTO, "t25 0 40", "t25 9000 9040", "ab ab", "pairing from the first frame"},
    {PAIR_TIME, "t25 0 40", "t25 9000 9040", "a a b b", ""},
    {PAIR_AUTO, "t25 0 40 200 240", "r25 0 0 0 0 0", "ab ab ab ab b", ""},
    {PAIR_AUTO, "t25 0 40 40 120", "t25 0 40 80 120", "ab ab ab ab", "frame 2: its time is not"},
    {PAIR_AUTO, "n 1 2 4 5", "n 1 2 3 5", "ab ab b a ab", "b: its numbers have 1 gap"},
    {PAIR_AUTO, "n 10 20 30", "n 710 720 730", "ab ab ab", "its numbers do not go with"},
    {PAIR_AUTO, "r25 0 0 0 0 0", "n 1 2 3 5", "ab ab ab a ab", ""},
    {PAIR_AUTO, "r25 0 0 0 0", "n 1 2 3 5", "ab ab ab ab", ""},
    {PAIR_AUTO, "t25 0 40 200 240", "n 1 2 4", "ab ab a ab", ""},
};

START_TEST(two_layers_are_paired_by_their_clocks) {
    char instants[100] = "";
    describe(0, CASES[_i].first);
    describe(1, CASES[_i].second);
    start(2, CASES[_i].rule);
    while (next_instant())
        av_strlcatf(instants, sizeof instants, " %s%s", layers[0].chosen ? "a" : "",
                    layers[1].chosen ? "b" : "");
    pairing_report(&pairing);
    ck_assert_str_eq(instants + 1, CASES[_i].instants);
    ck_assert_mentions(heard_warnings, CASES[_i].message);
}
END_TEST

static void time_in_microseconds(int index) {
    layers[index].timing =
        (PictureReader){.frame_rate = {1000000, PERIOD}, .time_base = {1, 1000000}};
}

/* Cameras without a common trigger, with jitter, and from round 4 on with dropped frames. */
START_TEST(free_running_cameras_lose_nothing_and_stay_near) {
    AVLFG random;
    av_lfg_init(&random, (unsigned)_i);
    for (int i = 0; i < MOST_LAYERS; i++) {
        const int phase = i == 1 ? PERIOD / 2 : i ? (int)(av_lfg_get(&random) % PERIOD) : 0;
        time_in_microseconds(i);
        for (int n = 0; n < MOST_PICTURES; n++)
            if (_i < 4 || av_lfg_get(&random) % 10)
                clips[i].pts[clips[i].count++] = n * PERIOD + phase + av_lfg_get(&random) % 1000;
    }
    start(MOST_LAYERS, PAIR_AUTO);
    int instants = 0, taken[MOST_LAYERS] = {0};
    for (int64_t latest = INT64_MIN; next_instant(); latest = pairing.time, instants++) {
        ck_assert_int_gt(pairing.time, latest);
        for (int i = 0; i < MOST_LAYERS; i++) {
            if (!layers[i].chosen)
                continue;
            ck_assert_int_eq(layers[i].pts, clips[i].pts[taken[i]++]);
            ck_assert_int_le(llabs(layers[i].pts - pairing.time), PERIOD * 3 / 4);
        }
    }
    for (int i = 0; i < MOST_LAYERS; i++)
        ck_assert_int_eq(taken[i], clips[i].count);
    ck_assert_int_le(instants, MOST_PICTURES + 2);
}
END_TEST

START_TEST(drift_is_measured_past_a_whole_frame) {
    for (int i = 0; i < 2; i++) {
        time_in_microseconds(i);
        for (int n = 0; n < MOST_PICTURES; n++)
            clips[i].pts[clips[i].count++] = n * (PERIOD + 200 * i);
    }
    start(2, PAIR_AUTO);
    while (next_instant())
        continue;
    pairing_report(&pairing);
    ck_assert_mentions(heard_warnings, "b: it drifts by +79.8 ms against a (+497");
}
END_TEST

static const struct {
    char *paths[2];
    FileNumbering numbering;
    int64_t last;
} NAMES[] = {
    {{"cam2/f2_0099_l1.png", "cam2/f2_0100_l1.JPG"}, FILES_NUMBERED, 100},
    {{"shot1.0001.exr", "shot1.0002.exr"}, FILES_NUMBERED, 2},
    {{"1305031102.175304.png", "1305031102.211214.png"}, FILES_TIMED, 1305031102211214000},
    {{"1403636579763555584.png", "1403636579813555456.png"}, FILES_TIMED, 1403636579813555456},
    {{"d1700000000000.png", "d1700000000033.png"}, FILES_TIMED, 1700000000033000000},
    {{"0001.1.png", "0002.1.png"}, FILES_NUMBERED, 2},
    {{"a1_5.png", "a2_6.png"}, FILES_UNNUMBERED, 0},
    {{"01.png", "1.png"}, FILES_UNNUMBERED, 0},
    {{"1.png", "99999999999999999999.png"}, FILES_UNNUMBERED, 0},
};

START_TEST(file_names_give_numbers_or_times) {
    int64_t numbers[2];
    ck_assert_int_eq(file_numbers(NAMES[_i].paths, 2, numbers), NAMES[_i].numbering);
    if (NAMES[_i].numbering != FILES_UNNUMBERED)
        ck_assert_int_eq(numbers[1], NAMES[_i].last);
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("pairing");
    TCase *tests = text_fixture_case(suite, "pairing");
    tcase_add_loop_test(tests, two_layers_are_paired_by_their_clocks, 0, FF_ARRAY_ELEMS(CASES));
    tcase_add_loop_test(tests, free_running_cameras_lose_nothing_and_stay_near, 0, 8);
    tcase_add_test(tests, drift_is_measured_past_a_whole_frame);
    tcase_add_loop_test(tests, file_names_give_numbers_or_times, 0, FF_ARRAY_ELEMS(NAMES));
    return suite;
}
