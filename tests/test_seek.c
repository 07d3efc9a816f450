/* Seeking gives what linear decoding gives, in joined streams too, and reads little. */
#include <stdio.h>
#include <stdlib.h>

#include "tests/support/clip.h"
#include "tests/support/memory_source.h"
#include "tests/support/suite.h"

enum { ROOM = 1 << 22 };

static uint8_t joined[ROOM];

static size_t append(size_t size, const SceneOptions *scene, int frames, const char *options) {
    Clip clip = encode_scene(scene, frames, options);
    ck_assert(size + clip.size <= ROOM);
    memcpy(joined + size, clip.data, clip.size);
    size += clip.size;
    free_clip(&clip);
    return size;
}

static size_t join_three(void) {
    const SceneOptions stereo = small_scene(2, 16, 16), other = small_scene(1, 24, 8);
    size_t size = append(0, &stereo, 17, "preset=realtime qp=40 keyint=5");
    size = append(size, &stereo, 6, "preset=realtime qp=40 keyint=5");
    return append(size, &other, 12, "preset=fast keyint=4 closed-groups=1");
}

static MvdResult next_instant(MvdDecoder *decoder, MvdInstant **instant) {
    MvdResult result;
    while ((result = mvd_decoder_receive(decoder, instant)) == MVD_ERROR_DAMAGED)
        continue;
    return result;
}

static void expect_from(MvdDecoder *decoder, const Instants *linear, int first, int count) {
    for (int i = first; i < first + count && i <= linear->count; i++) {
        MvdInstant *instant;
        ck_assert_int_eq(next_instant(decoder, &instant), i < linear->count ? MVD_OK : MVD_END);
        if (!instant)
            continue;
        ck_assert_int_eq(instant->number, linear->items[i]->number);
        ck_assert_int_eq(instant->timestamp, linear->items[i]->timestamp);
        ck_assert(same_content(instant, linear->items[i]));
        mvd_instant_free(&instant);
    }
}

static void check_every_seek(const uint8_t *data, size_t size) {
    Instants linear = decode_bytes(data, size, "");
    MemorySource source = {data, size, 0, 0};
    MvdDecoder *decoder = create_decoder("threads=2");
    int64_t length;
    ck_assert_int_eq(mvd_decoder_attach(decoder, read_memory, seek_memory, &source), MVD_OK);
    expect_from(decoder, &linear, 0, 2);
    ck_assert_int_eq(mvd_decoder_length(decoder, &length), MVD_OK);
    ck_assert_int_eq(length, linear.items[linear.count - 1]->number + 1);
    expect_from(decoder, &linear, 2, linear.count);
    for (int i = linear.count - 1; i >= 0; i--) {
        ck_assert_int_eq(
            mvd_decoder_seek(decoder, i % 2 ? MVD_SEEK_FRAME : MVD_SEEK_TIMESTAMP,
                             i % 2 ? linear.items[i]->number : linear.items[i]->timestamp),
            MVD_OK);
        expect_from(decoder, &linear, i, 8);
    }
    ck_assert_int_eq(mvd_decoder_seek(decoder, MVD_SEEK_FRAME, length), MVD_OK);
    expect_from(decoder, &linear, linear.count, 1);
    mvd_decoder_free(&decoder);
    free_instants(&linear);
}

START_TEST(joined_streams_play_as_one) {
    Instants output = decode_bytes(joined, join_three(), "");
    ck_assert(output.damage_reports == 0 && output.count == 35);
    for (int i = 0; i < output.count; i++) {
        ck_assert(output.items[i]->number == i && output.items[i]->timestamp == i);
        ck_assert_int_eq(output.items[i]->new_rig, i == 0 || i == 23);
        ck_assert_int_eq(output.items[i]->rig->view_count, i < 23 ? 2 : 1);
    }
    free_instants(&output);
}
END_TEST

START_TEST(seeks_in_joined_streams) {
    check_every_seek(joined, join_three());
}
END_TEST

START_TEST(seeks_in_a_stream_that_is_joined_to_itself) {
    const SceneOptions scene = small_scene(1, 16, 16);
    size_t size = 0;
    for (int i = 0; i < 3; i++)
        size = append(size, &scene, 3, "preset=realtime");
    check_every_seek(joined, size);
}
END_TEST

START_TEST(seeks_in_a_stream_without_its_start) {
    enum { LOST = 40 };
    const size_t size = join_three();
    check_every_seek(joined + LOST, size - LOST);
}
END_TEST

START_TEST(seeks_when_lost_bytes_spoil_the_offsets) {
    const SceneOptions scene = small_scene(1, 16, 16);
    const size_t size = append(0, &scene, 24, "preset=realtime keyint=4 low-delay=1");
    memmove(joined + size / 2, joined + size / 2 + 5, size - size / 2 - 5);
    check_every_seek(joined, size - 5);
}
END_TEST

/* Frames `first` to `end` - 1 of one recording, whose frame n has the timestamp n. */
static size_t append_piece(size_t size, int first, int end) {
    const SceneOptions scene = small_scene(1, 16, 16);
    Instants all = render_instants(&scene, NULL, end), piece = {.count = end - first};
    for (int i = first; i < end; i++) {
        piece.items[i - first] = all.items[i];
        all.items[i]->timestamp = i;
    }
    char options[96];
    snprintf(options, sizeof options, "preset=realtime keyint=3 closed-groups=1 first-frame=%d",
             first);
    Clip clip = encode_instants(&piece, options);
    memcpy(joined + size, clip.data, clip.size);
    size += clip.size;
    free_clip(&clip);
    free_instants(&all);
    return size;
}

typedef enum Harm { WHOLE, CUT_IN_HALF, FIRST_KEY_DAMAGED } Harm;

/* `frames` has a letter for each number from 0: x is decoded, c concealed, and - not given. */
static const struct {
    int pieces[5][2];
    Harm second_piece;
    bool reported;
    const char *frames;
} JOINS[] = {
    {{{0, 6}, {6, 12}, {12, 18}}, WHOLE, false, "xxxxxxxxxxxxxxxxxx"},
    {{{0, 6}, {12, 18}}, WHOLE, true, "xxxxxxccccccxxxxxx"},
    {{{0, 6}, {6, 8}, {12, 18}}, WHOLE, true, "xxxxxxxxccccxxxxxx"},
    {{{0, 6}, {12, 18}, {6, 12}, {18, 24}}, WHOLE, true, "xxxxxxccccccxxxxxxxxxxxx"},
    {{{0, 6}, {12, 18}, {6, 12}}, WHOLE, true, "xxxxxxccccccxxxxxx"},
    {{{6, 12}, {0, 6}, {12, 18}}, WHOLE, true, "------xxxxxxxxxxxx"},
    {{{12, 18}, {0, 6}, {6, 12}, {18, 24}}, WHOLE, true, "------------xxxxxxxxxxxx"},
    {{{0, 6}, {6, 9}, {9, 15}}, CUT_IN_HALF, true, "xxxxxxcccxxxxxx"},
    {{{0, 6}, {6, 12}, {12, 18}}, FIRST_KEY_DAMAGED, true, "xxxxxxcccxxxxxxxxx"},
    /* Independent streams are renumbered to follow on. */
    {{{0, 6}, {6, 12}, {6, 12}, {12, 18}}, WHOLE, false, "xxxxxxxxxxxxxxxxxxxxxxxx"},
    {{{0, 10}, {6, 12}, {12, 18}}, WHOLE, false, "xxxxxxxxxxxxxxxxxxxxxx"},
    {{{6, 12}, {6, 12}}, WHOLE, false, "------xxxxxxxxxxxx"},
    {{{6, 12}, {0, 9}}, WHOLE, false, "------xxxxxxxxxxxxxxx"},
    {{{6, 12}, {0, 3}}, WHOLE, false, "------xxxxxxxxx"},
    {{{0, 6}, {6, 12}, {0, 6}, {6, 12}}, WHOLE, false, "xxxxxxxxxxxxxxxxxxxxxxxx"},
};

static size_t join_pieces(int index) {
    size_t size = 0;
    for (int i = 0; JOINS[index].pieces[i][1]; i++) {
        const size_t start = size;
        size = append_piece(size, JOINS[index].pieces[i][0], JOINS[index].pieces[i][1]);
        if (i == 1 && JOINS[index].second_piece == CUT_IN_HALF)
            size = start + (size - start) / 2;
        if (i == 1 && JOINS[index].second_piece == FIRST_KEY_DAMAGED)
            joined[start + 20] ^= 1;
    }
    return size;
}

static void expect_place(const MvdInstant *instant, int number, char letter) {
    ck_assert_int_eq(instant->number, number);
    ck_assert_int_eq(instant->timestamp, number);
    ck_assert_int_eq(instant->shots[0]->layers[MVD_TEXTURE]->concealed, letter == 'c');
}

START_TEST(pieces_keep_their_numbers_and_times) {
    const char *frames = JOINS[_i].frames;
    const int first = (int)strspn(frames, "-"), end = (int)strlen(frames);
    MemorySource source = {joined, join_pieces(_i), 0, 0};
    Instants linear = decode_bytes(joined, source.size, "threads=2");
    ck_assert_int_eq(linear.damage_reports > 0, JOINS[_i].reported);
    ck_assert_int_eq(linear.count, end - first);
    MvdDecoder *decoder = create_decoder("threads=1");
    int64_t length;
    ck_assert_int_eq(mvd_decoder_attach(decoder, read_memory, seek_memory, &source), MVD_OK);
    ck_assert(mvd_decoder_length(decoder, &length) == MVD_OK && length == end);
    for (int target = first; target < end; target++) {
        MvdInstant *instant;
        expect_place(linear.items[target - first], target, frames[target]);
        ck_assert_int_eq(
            mvd_decoder_seek(decoder, target % 2 ? MVD_SEEK_FRAME : MVD_SEEK_TIMESTAMP, target),
            MVD_OK);
        for (int n = target; n < end; n++) {
            ck_assert_int_eq(next_instant(decoder, &instant), MVD_OK);
            expect_place(instant, n, frames[n]);
            ck_assert(frames[n] == 'c' || same_content(instant, linear.items[n - first]));
            mvd_instant_free(&instant);
        }
        ck_assert_int_eq(next_instant(decoder, &instant), MVD_END);
    }
    mvd_decoder_free(&decoder);
    free_instants(&linear);
}
END_TEST

START_TEST(a_pipe_can_go_forward_only) {
    const size_t size = join_three();
    Instants linear = decode_bytes(joined, size, "");
    MemorySource source = {joined, size, 0, 0};
    MvdDecoder *decoder = create_decoder("");
    ck_assert_int_eq(mvd_decoder_attach(decoder, read_memory, NULL, &source), MVD_OK);
    ck_assert_int_eq(mvd_decoder_seek(decoder, MVD_SEEK_FRAME, 8), MVD_OK);
    expect_from(decoder, &linear, 8, 3);
    ck_assert_int_eq(mvd_decoder_seek(decoder, MVD_SEEK_FRAME, 9), MVD_ERROR_USAGE);
    ck_assert_int_eq(mvd_decoder_seek(decoder, MVD_SEEK_FRAME, 26), MVD_OK);
    expect_from(decoder, &linear, 26, 20);
    mvd_decoder_free(&decoder);
    free_instants(&linear);
}
END_TEST

START_TEST(a_seek_reads_a_small_part) {
    SceneOptions scene = small_scene(1, 96, 96);
    scene.noise = 40;
    scene.depth_format = AV_PIX_FMT_NONE;
    MemorySource source = {joined, append(0, &scene, 250, "preset=realtime lossless=1 keyint=2"), 0,
                           0};
    MvdDecoder *decoder = create_decoder("threads=1");
    MvdInstant *instant;
    mvd_decoder_attach(decoder, read_memory, seek_memory, &source);
    ck_assert_int_eq(mvd_decoder_seek(decoder, MVD_SEEK_FRAME, 171), MVD_OK);
    ck_assert_int_eq(mvd_decoder_receive(decoder, &instant), MVD_OK);
    ck_assert_int_eq(instant->number, 171);
    ck_assert_uint_lt(source.bytes_read, source.size / 4);
    mvd_instant_free(&instant);
    mvd_decoder_free(&decoder);
}
END_TEST

START_TEST(one_view_alone_is_the_same) {
    const SceneOptions scene = small_scene(3, 32, 24);
    Clip clip = encode_scene(&scene, 3, "");
    Instants output =
        decode_bytes(clip.data, clip.size, _i ? "view=view2 layers=texture" : "view=view1");
    ck_assert_int_eq(output.count, 3);
    for (int i = 0; i < output.count * 6; i++) {
        const int view = i / 2 % 3, kind = i % 2;
        const bool shown = _i ? view == 2 && kind == MVD_TEXTURE : view == 1;
        ck_assert(same_frame(
            output.items[i / 6]->shots[view]->layers[kind]->frame,
            shown ? clip.reconstruction.items[i / 6]->shots[view]->layers[kind]->frame : NULL));
    }
    free_instants(&output);
    free_clip(&clip);
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("seek");
    TCase *cases = tcase_create("all");
    tcase_set_timeout(cases, 300);
    tcase_add_test(cases, joined_streams_play_as_one);
    tcase_add_test(cases, seeks_in_joined_streams);
    tcase_add_test(cases, seeks_in_a_stream_that_is_joined_to_itself);
    tcase_add_test(cases, seeks_in_a_stream_without_its_start);
    tcase_add_test(cases, seeks_when_lost_bytes_spoil_the_offsets);
    tcase_add_loop_test(cases, pieces_keep_their_numbers_and_times, 0,
                        sizeof JOINS / sizeof *JOINS);
    tcase_add_test(cases, a_pipe_can_go_forward_only);
    tcase_add_test(cases, a_seek_reads_a_small_part);
    tcase_add_loop_test(cases, one_view_alone_is_the_same, 0, 2);
    suite_add_tcase(suite, cases);
    return suite;
}
