/* Live streams: keys on request, changes of rate, and gradual refresh with packets that are lost.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "libcodec/util/integer.h"
#include "tests/support/clip.h"
#include "tests/support/suite.h"

/* What to do to the encoder before the instant `at`. Without a name, it is to ask for a key. */
typedef struct Intervention {
    int at;
    const char *name, *value;
} Intervention;

static Clip encode_with(const Instants *input, const char *options, Intervention step) {
    MvdEncoder *encoder = start_encoder(input->items[0]->rig, options);
    Clip clip = {0};
    for (int i = 0; i <= input->count; i++) {
        if (i == step.at)
            ck_assert_int_eq(step.name ? mvd_encoder_change(encoder, step.name, step.value)
                                       : mvd_encoder_request_key(encoder),
                             MVD_OK);
        send_to_clip(&clip, encoder, i < input->count ? input->items[i] : NULL);
    }
    mvd_encoder_free(&encoder);
    return clip;
}

static size_t packet_start(const Clip *clip, int index) {
    return index > 0 ? clip->packet_ends[index - 1] : 0;
}

static double bytes_between(const Clip *clip, int first, int end) {
    return (double)(packet_start(clip, end) - packet_start(clip, first));
}

static const char *const STRUCTURES[] = {"preset=fast", "preset=realtime low-delay=1",
                                         "preset=realtime low-delay=1 intra-refresh=7"};

START_TEST(a_requested_key_is_a_place_to_start) {
    const SceneOptions scene = small_scene(2, 48, 32);
    Instants input = render_instants(&scene, NULL, 12);
    Clip clip = encode_with(&input, STRUCTURES[_i], (Intervention){.at = 7});
    expect_round_trip(&clip, "");
    for (int i = 0; i < input.count; i++)
        ck_assert_int_eq(clip.reconstruction.items[i]->key, i == 0 || i == 7);
    const size_t start = packet_start(&clip, 7);
    Instants rest = decode_bytes(clip.data + start, clip.size - start, "");
    ck_assert(rest.count == 5 && rest.damage_reports == 0);
    ck_assert(same_content(rest.items[4], clip.reconstruction.items[11]));
    free_instants(&rest);
    free_instants(&input);
    free_clip(&clip);
}
END_TEST

static int texture_qp(const Clip *clip, int index) {
    return clip->reconstruction.items[index]->shots[0]->layers[MVD_TEXTURE]->qp;
}

/* Without low delay, the first GOP of this preset ends with frame 8. */
START_TEST(a_new_qp_holds_from_the_next_instant_or_gop) {
    const char *options = _i ? "preset=realtime qp=30 low-delay=1" : "preset=realtime qp=30";
    const SceneOptions scene = small_scene(1, 48, 32);
    Instants input = render_instants(&scene, NULL, 17);
    Clip plain = encode_instants(&input, options);
    Clip changed = encode_with(&input, options, (Intervention){5, "qp", "36"});
    expect_round_trip(&changed, "");
    for (int i = 0; i < input.count; i++)
        ck_assert_int_eq(texture_qp(&changed, i) - texture_qp(&plain, i),
                         i >= (_i ? 5 : 9) ? 6 : 0);
    free_instants(&input);
    free_clip(&plain);
    free_clip(&changed);
}
END_TEST

/* What a key has borrowed before the change is repaid after it, as the same share of a second. */
START_TEST(the_stream_follows_a_new_bitrate) {
    static const struct {
        const char *options;
        double before, after;
    } cases[] = {{"low-delay=1", 120, 40},
                 {"low-delay=1 buffer=20 intra-refresh=15", 40, 120},
                 {"expected-frames=97", 120, 40}};
    enum { CHANGE = 33, FRAMES = 97 };
    char options[99], bitrate[32];
    snprintf(options, sizeof options, "preset=realtime bitrate=%g %s", cases[_i].before,
             cases[_i].options);
    snprintf(bitrate, sizeof bitrate, "%g", cases[_i].after);
    const SceneOptions scene = small_scene(1, 64, 48);
    Instants input = render_instants(&scene, NULL, FRAMES);
    Clip clip = encode_with(&input, options, (Intervention){CHANGE, "bitrate", bitrate});
    const double seconds_to_send = (bytes_between(&clip, 0, CHANGE) / cases[_i].before +
                                    bytes_between(&clip, CHANGE, FRAMES) / cases[_i].after) *
                                   8 / 1000;
    ck_assert_double_eq_tol(seconds_to_send * av_q2d(input.items[0]->rig->frame_rate), FRAMES,
                            0.1 * FRAMES);
    expect_round_trip(&clip, "");
    free_instants(&input);
    free_clip(&clip);
}
END_TEST

START_TEST(impossible_changes_are_refused_with_their_cause) {
    static const char *const cases[][4] = {{"qp=30", "bitrate", "100", "without a bitrate"},
                                           {"bitrate=100", "qp", "30", "follows a bitrate"},
                                           {"bitrate=100", "buffer", "30", "without one"},
                                           {"bitrate=100 pass=1", "bitrate", "50", "two passes"},
                                           {"lossless=1", "qp", "30", "lossless"},
                                           {"qp=30", "preset", "fast", "only qp"},
                                           {"qp=30", "qp", "99", "from 0 to 51"},
                                           {"qp=30", NULL, "1", "name"}};
    const SceneOptions scene = small_scene(1, 32, 32);
    MvdRig *rig = scene_rig(&scene);
    for (int i = 0; i < COUNT_OF(cases); i++) {
        MvdEncoder *encoder = start_encoder(rig, cases[i][0]);
        ck_assert_int_eq(mvd_encoder_change(encoder, cases[i][1], cases[i][2]), MVD_ERROR_USAGE);
        ck_assert_msg(strstr(mvd_encoder_message(encoder), cases[i][3]), "%s",
                      mvd_encoder_message(encoder));
        mvd_encoder_free(&encoder);
    }
    MvdEncoder *unstarted = mvd_encoder_create();
    ck_assert_int_eq(mvd_encoder_change(unstarted, "qp", "20"), MVD_ERROR_USAGE);
    ck_assert_int_eq(mvd_encoder_request_key(unstarted), MVD_ERROR_USAGE);
    ck_assert_int_eq(mvd_encoder_set(unstarted, "intra-refresh", "9"), MVD_OK);
    ck_assert_int_eq(mvd_encoder_start(unstarted, rig), MVD_ERROR_USAGE);
    mvd_encoder_free(&unstarted);
    mvd_rig_free(&rig);
}
END_TEST

/* Decodes the packets of these indices, in this order. */
static Instants decode_packets(const Clip *clip, const int *order, int count) {
    uint8_t *data = malloc(2 * clip->size);
    size_t size = 0;
    ck_assert_ptr_nonnull(data);
    for (int i = 0; i < count; i++) {
        const size_t length = (size_t)bytes_between(clip, order[i], order[i] + 1);
        memcpy(data + size, clip->data + packet_start(clip, order[i]), length);
        size += length;
    }
    const Instants output = decode_bytes(data, size, "");
    free(data);
    return output;
}

static Instants decode_without(const Clip *clip, int first, int end) {
    int order[CLIP_CAPACITY + 1], count = 0;
    for (int i = 0; i < clip->packet_count; i++)
        if (i < first || i >= end)
            order[count++] = i;
    return decode_packets(clip, order, count);
}

/* Every picture is exact or says that it is not, and from the frame `recovery` on all are exact. */
static void expect_recovery(const Clip *clip, const Instants *output, int recovery) {
    ck_assert_int_gt(output->damage_reports, 0);
    ck_assert_int_eq(output->items[output->count - 1]->number, clip->reconstruction.count - 1);
    for (int i = 0; i < output->count; i++) {
        const MvdInstant *got = output->items[i], *wanted = clip->reconstruction.items[got->number];
        ck_assert_int_eq(got->number, output->items[0]->number + i);
        ck_assert_int_eq(got->timestamp, wanted->timestamp);
        for (int layer = 0; layer < 2 * got->rig->view_count; layer++) {
            const MvdLayer *own = got->shots[layer / 2]->layers[layer % 2];
            ck_assert_msg(
                own->concealed
                    ? got->number < recovery
                    : same_frame(own->frame, wanted->shots[layer / 2]->layers[layer % 2]->frame),
                "frame %d, layer %d", (int)got->number, layer);
        }
    }
}

enum { PERIOD = 7, LENGTH = 14 };
static const char *const REFRESHED[] = {
    "low-delay=1 intra-refresh=7 preset=realtime hashes=1",
    "low-delay=1 intra-refresh=7 preset=medium depth-downscale=2",
    "low-delay=1 intra-refresh=7 preset=slow random-seed=5",
    "low-delay=1 intra-refresh=7 preset=realtime lossless=1",
};

START_TEST(any_loss_is_mended_within_the_period) {
    const SceneOptions scene = small_scene(3, 48, 44);
    Clip clip = encode_scene(&scene, LENGTH, REFRESHED[_i]);
    expect_round_trip(&clip, "verify=1");
    for (int lost = 1; lost < LENGTH - PERIOD; lost++) {
        const int first = lost % 2 ? lost : lost / 2;
        Instants output = decode_without(&clip, first, lost + 1);
        ck_assert_int_eq(output.count, LENGTH);
        expect_recovery(&clip, &output, lost + PERIOD);
        free_instants(&output);
    }
    free_clip(&clip);
}
END_TEST

START_TEST(a_receiver_joins_anywhere) {
    const SceneOptions scene = small_scene(3, 48, 44);
    Clip clip = encode_scene(&scene, LENGTH, REFRESHED[_i]);
    for (int first = 1; first < LENGTH - PERIOD; first++) {
        Instants output = decode_without(&clip, 0, first);
        ck_assert_int_lt(output.items[0]->number, first + PERIOD);
        expect_recovery(&clip, &output, first + PERIOD);
        free_instants(&output);
    }
    free_clip(&clip);
}
END_TEST

START_TEST(late_and_repeated_packets_are_passed_over) {
    static const int repeated[] = {0, 1, 2, 2, 3, 4, 5, 1, 6, 7, 8, 9, 10, 11, 12, 13, 14};
    static const int swapped[] = {0, 1, 2, 3, 4, 6, 5, 7, 8, 9, 10, 11, 12, 13, 14};
    const SceneOptions scene = small_scene(2, 48, 44);
    Clip clip = encode_scene(&scene, LENGTH, REFRESHED[0]);
    Instants output = decode_packets(&clip, repeated, COUNT_OF(repeated));
    ck_assert(output.count == LENGTH && output.damage_reports == 2);
    expect_recovery(&clip, &output, 0);
    free_instants(&output);
    output = decode_packets(&clip, swapped, COUNT_OF(swapped));
    expect_recovery(&clip, &output, 5 + PERIOD);
    free_instants(&output);
    free_clip(&clip);
}
END_TEST

START_TEST(the_picture_moves_on_after_a_loss) {
    enum { LOST = 2, LATER = 12 }; /* before the first cycle, of 16, ends */
    const SceneOptions scene = small_scene(3, 96, 64);
    Clip clip = encode_scene(&scene, LATER + 1, "low-delay=1 intra-refresh=31 preset=realtime");
    Instants output = decode_without(&clip, LOST, LOST + 1);
    const Instants wanted = {{clip.reconstruction.items[LATER]}, 1, 0};
    const Instants moved = {{output.items[LATER]}, 1, 0}, frozen = {{output.items[LOST]}, 1, 0};
    for (MvdLayerKind kind = MVD_TEXTURE; kind <= MVD_DEPTH; kind++)
        ck_assert_double_gt(mean_psnr(&moved, &wanted, kind),
                            mean_psnr(&frozen, &wanted, kind) + 3);
    free_instants(&output);
    free_clip(&clip);
}
END_TEST

START_TEST(exact_depth_is_exact_at_once_and_no_packet_is_like_a_key) {
    const SceneOptions scene = small_scene(2, 128, 128);
    Clip clip =
        encode_scene(&scene, 6, "low-delay=1 intra-refresh=31 preset=realtime depth-max-error=0");
    Instants output = decode_without(&clip, 2, 3);
    const size_t key = clip.reconstruction.items[0]->shots[0]->layers[MVD_TEXTURE]->bytes;
    for (int i = 3; i < output.count; i++) {
        MvdLayer *const *layers = output.items[i]->shots[0]->layers;
        ck_assert(layers[MVD_TEXTURE]->concealed && !layers[MVD_DEPTH]->concealed);
        ck_assert_uint_lt(layers[MVD_TEXTURE]->bytes, key / 2);
    }
    expect_recovery(&clip, &output, 6);
    free_instants(&output);
    free_clip(&clip);
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("live");
    TCase *tests = tcase_create("live");
    tcase_add_loop_test(tests, a_requested_key_is_a_place_to_start, 0, COUNT_OF(STRUCTURES));
    tcase_add_loop_test(tests, a_new_qp_holds_from_the_next_instant_or_gop, 0, 2);
    tcase_add_loop_test(tests, the_stream_follows_a_new_bitrate, 0, 3);
    tcase_add_test(tests, impossible_changes_are_refused_with_their_cause);
    tcase_add_loop_test(tests, any_loss_is_mended_within_the_period, 0, COUNT_OF(REFRESHED));
    tcase_add_loop_test(tests, a_receiver_joins_anywhere, 0, COUNT_OF(REFRESHED));
    tcase_add_test(tests, late_and_repeated_packets_are_passed_over);
    tcase_add_test(tests, the_picture_moves_on_after_a_loss);
    tcase_add_test(tests, exact_depth_is_exact_at_once_and_no_packet_is_like_a_key);
    suite_add_tcase(suite, tests);
    return suite;
}
