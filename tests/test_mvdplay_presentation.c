/* The player's queue of sound, and what it does to a texture before it shows it. */
#include "libio/picture/frames.h"
#include "tests/support/suite.h"
#include "tools/mvdplay/presentation.h"
#include "tools/mvdplay/sound_queue.h"

enum { RATE = 1000, BLOCK = 100 };

/* Each sample's value is its place, at the true time of `place`. */
static void add_block(SoundQueue *queue, int place, double seconds) {
    float samples[BLOCK];
    for (int i = 0; i < BLOCK; i++)
        samples[i] = (float)(place + i);
    ck_assert(sound_queue_add(queue, &(SoundBlock){samples, BLOCK, seconds}));
}

static float next_sample(SoundQueue *queue, double seconds) {
    float sample;
    sound_queue_steer(queue, seconds);
    sound_queue_play(queue, &sample, 1);
    return sample;
}

START_TEST(sound_is_played_at_its_time) {
    SoundQueue queue = {.channels = 1, .sample_rate = RATE};
    add_block(&queue, 5000, 5);
    add_block(&queue, 5100, 5.101); /* jitter */
    add_block(&queue, 5400, 5.4);   /* after a gap */
    ck_assert_float_eq(next_sample(&queue, 4.9), 0);
    ck_assert_float_eq(next_sample(&queue, 5.099), 5099);
    ck_assert_float_eq(next_sample(&queue, 5.12), 5100); /* too little astray to jump */
    ck_assert_float_eq(next_sample(&queue, 5.3), 0);
    ck_assert_float_eq(next_sample(&queue, 5.45), 5450);
    add_block(&queue, 1000, 1); /* a loop */
    ck_assert_float_eq(next_sample(&queue, 1.01), 1010);
    ck_assert_float_eq(next_sample(&queue, 5.45), 0);
    sound_queue_free(&queue);
}
END_TEST

START_TEST(played_sound_is_forgotten) {
    SoundQueue queue = {.channels = 1, .sample_rate = RATE};
    for (int place = 0; place < 100 * RATE; place += BLOCK) {
        add_block(&queue, place, (double)place / RATE);
        ck_assert(next_sample(&queue, (double)place / RATE) == (float)place);
    }
    ck_assert_uint_lt(queue.capacity, (size_t)4 * RATE);
    sound_queue_free(&queue);
}
END_TEST

/* A grey column of two samples. */
static AVFrame *column(int top, int bottom) {
    const MvdFormat format = plain_format(AV_PIX_FMT_GRAY8, 1, 2);
    AVFrame *frame = frame_create(&format);
    frame_row(frame, 0, 0)[0] = (uint8_t)top;
    frame_row(frame, 0, 1)[0] = (uint8_t)bottom;
    return frame;
}

static int first_sample(const MvdView *view, const AVFrame *texture, const AVFrame *alpha) {
    AVFrame *shown = present_texture(view, texture, alpha);
    const int sample = shown->data[0][0];
    av_frame_free(&shown);
    return sample;
}

START_TEST(a_texture_is_shown_as_its_view_says) {
    enum { PQ_REFERENCE_WHITE = 148, PQ_1000 = 192 };
    AVFrame *texture = column(PQ_REFERENCE_WHITE, PQ_1000), *alpha = column(0, 255);
    ck_assert_int_eq(first_sample(&(MvdView){.rotation = 0}, texture, NULL), PQ_REFERENCE_WHITE);
    ck_assert_int_eq(first_sample(&(MvdView){.rotation = 90}, texture, NULL), PQ_1000);
    ck_assert_int_eq(first_sample(&(MvdView){.field_order = MVD_TOP_FIELD_FIRST}, texture, NULL),
                     170);
    ck_assert_int_eq(first_sample(&(MvdView){.rotation = 0}, texture, alpha), 0x66);
    texture->color_trc = AVCOL_TRC_SMPTE2084;
    const MvdView dim = {.hdr = {.has_light_level = true, .max_cll = 200}};
    ck_assert_int_gt(first_sample(&dim, texture, NULL), 250);
    ck_assert_int_lt(first_sample(&(MvdView){.rotation = 0}, texture, NULL), 200);
    ck_assert_int_gt(first_sample(&(MvdView){.rotation = 180}, texture, NULL), 250);
    av_frame_free(&texture);
    av_frame_free(&alpha);
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("mvdplay presentation");
    TCase *cases = tcase_create("all");
    tcase_add_test(cases, sound_is_played_at_its_time);
    tcase_add_test(cases, played_sound_is_forgotten);
    tcase_add_test(cases, a_texture_is_shown_as_its_view_says);
    suite_add_tcase(suite, cases);
    return suite;
}
