/* Wrong calls get an error and a message, and leave the object usable. */
#include <math.h>

#include "tests/support/clip.h"
#include "tests/support/memory_source.h"
#include "tests/support/suite.h"

static void expect_refusal(const MvdEncoder *encoder, MvdResult result, MvdResult expected,
                           const char *words) {
    ck_assert_int_eq(result, expected);
    ck_assert_msg(strstr(mvd_encoder_message(encoder), words), "%s", mvd_encoder_message(encoder));
}

START_TEST(null_objects) {
    const MvdPacket *packet;
    MvdInstant *instant = NULL;
    MvdEncoder *encoder = NULL;
    MvdDecoder *decoder = NULL;
    ck_assert_int_eq(mvd_encoder_set(NULL, "qp", "1"), MVD_ERROR_USAGE);
    ck_assert_int_eq(mvd_encoder_send(NULL, NULL), MVD_ERROR_USAGE);
    ck_assert_int_eq(mvd_encoder_receive(NULL, &packet), MVD_ERROR_USAGE);
    ck_assert_int_eq(mvd_decoder_send(NULL, NULL, 0), MVD_ERROR_USAGE);
    ck_assert_int_eq(mvd_decoder_receive(NULL, &instant), MVD_ERROR_USAGE);
    ck_assert_int_eq(mvd_decoder_seek(NULL, MVD_SEEK_FRAME, 0), MVD_ERROR_USAGE);
    ck_assert(!mvd_rig_create(MVD_MAX_VIEWS + 1) && !mvd_rig_create(-1) &&
              !mvd_instant_create(NULL));
    ck_assert(!mvd_tool(-1) && !mvd_encoder_option(1000) && !mvd_decoder_option(-1) &&
              !mvd_mode_name(-1));
    mvd_encoder_free(&encoder);
    mvd_decoder_free(&decoder);
    mvd_instant_free(&instant);
}
END_TEST

START_TEST(bad_options) {
    static const char *const BAD[][3] = {{"quality", "1", "no option"},
                                         {"qp", "52", "0 to 51"},
                                         {"qp", "3x", "not \"3x\""},
                                         {"qp", "", "takes a number"},
                                         {"keyint", "1.5", "whole"},
                                         {"preset", "placebo", "realtime|fast"},
                                         {"disable", "affine,magic", "\"magic\""},
                                         {"lossless", "yes", "0|1"},
                                         {"qp", NULL, "a value"}};
    const SceneOptions scene = small_scene(1, 8, 8);
    MvdRig *rig = scene_rig(&scene);
    MvdEncoder *encoder = mvd_encoder_create();
    for (size_t i = 0; i < sizeof(BAD) / sizeof(*BAD); i++)
        expect_refusal(encoder, mvd_encoder_set(encoder, BAD[i][0], BAD[i][1]), MVD_ERROR_USAGE,
                       BAD[i][2]);
    mvd_encoder_set(encoder, "lossless", "1");
    mvd_encoder_set(encoder, "depth-qp", "30");
    expect_refusal(encoder, mvd_encoder_start(encoder, rig), MVD_ERROR_USAGE, "lossless");
    mvd_encoder_set(encoder, "lossless", "0");
    ck_assert_int_eq(mvd_encoder_start(encoder, rig), MVD_OK);
    expect_refusal(encoder, mvd_encoder_set(encoder, "qp", "20"), MVD_ERROR_USAGE, "already");
    mvd_encoder_free(&encoder);
    mvd_rig_free(&rig);
}
END_TEST

static const char *spoil_view(MvdView *view, int way) {
    switch (way) {
    case 0:
        view->name[0] = '.';
        return "dot";
    case 1:
        view->name[0] = '\xff';
        return "UTF-8";
    case 2:
        memset(view->name, 'a', sizeof(view->name));
        return "too long";
    case 3:
        view->formats[MVD_TEXTURE].pixel_format = AV_PIX_FMT_RGB24;
        return "planar";
    case 4:
        view->formats[MVD_DEPTH].height = 0;
        return "without samples";
    case 5:
        view->camera.fx = NAN;
        return "focal";
    case 6:
        view->camera.pose.rotation[0][0] = 2;
        return "unit vectors";
    case 7:
        view->camera.pose.position[2] = INFINITY;
        return "finite";
    case 8:
        view->z_far = view->z_near;
        return "near < far";
    default:
        view->invalid_count = 1;
        view->invalid[0] = 256;
        return "too large";
    }
}

START_TEST(bad_rigs) {
    const SceneOptions scene = small_scene(2, 8, 8);
    MvdRig *rig = scene_rig(&scene);
    MvdEncoder *encoder = mvd_encoder_create();
    const char *words = spoil_view(rig->views[1], _i);
    expect_refusal(encoder, mvd_encoder_start(encoder, rig), MVD_ERROR_INPUT, words);
    expect_refusal(encoder, mvd_encoder_start(encoder, NULL), MVD_ERROR_INPUT, "1 to 256 views");
    mvd_encoder_free(&encoder);
    mvd_rig_free(&rig);
}
END_TEST

START_TEST(encoder_calls_out_of_order) {
    const SceneOptions scene = small_scene(1, 8, 8), wider = small_scene(1, 9, 8),
                       stereo = small_scene(2, 8, 8);
    Instants input = render_instants(&scene, NULL, 1), wide = render_instants(&wider, NULL, 1),
             two = render_instants(&stereo, NULL, 1);
    MvdEncoder *encoder = mvd_encoder_create();
    const MvdPacket *packet;
    MvdInstant *report;
    int sent = 0, received = 0;
    expect_refusal(encoder, mvd_encoder_send(encoder, input.items[0]), MVD_ERROR_USAGE,
                   "not been started");
    ck_assert_int_eq(mvd_encoder_start(encoder, input.items[0]->rig), MVD_OK);
    ck_assert_int_eq(mvd_encoder_receive(encoder, &packet), MVD_AGAIN);
    expect_refusal(encoder, mvd_encoder_report(encoder, &report), MVD_ERROR_USAGE, "report");
    expect_refusal(encoder, mvd_encoder_send(encoder, wide.items[0]), MVD_ERROR_INPUT, "9x8");
    expect_refusal(encoder, mvd_encoder_send(encoder, two.items[0]), MVD_ERROR_INPUT, "2 views");
    while (sent < 1000 && mvd_encoder_send(encoder, input.items[0]) == MVD_OK)
        sent++;
    ck_assert_int_lt(sent, 1000);
    ck_assert_int_eq(mvd_encoder_send(encoder, NULL), MVD_OK);
    expect_refusal(encoder, mvd_encoder_send(encoder, input.items[0]), MVD_ERROR_USAGE, "ended");
    while (mvd_encoder_receive(encoder, &packet) == MVD_OK)
        received += packet->number >= 0;
    ck_assert_int_eq(received, sent);
    ck_assert_int_eq(mvd_encoder_receive(encoder, &packet), MVD_END);
    mvd_encoder_free(&encoder);
    free_instants(&input);
    free_instants(&wide);
    free_instants(&two);
}
END_TEST

START_TEST(rows_that_overlap_are_refused) {
    SceneOptions scene = small_scene(1, 9, 8);
    scene.texture_format = _i ? AV_PIX_FMT_YUV420P10 : AV_PIX_FMT_YUV420P;
    scene.depth_format = _i ? AV_PIX_FMT_GRAY16 : AV_PIX_FMT_GRAY8;
    Instants input = render_instants(&scene, NULL, 1);
    MvdLayer *const *layers = input.items[0]->shots[0]->layers;
    MvdEncoder *encoder = mvd_encoder_create();
    ck_assert_int_eq(mvd_encoder_start(encoder, input.items[0]->rig), MVD_OK);
    for (int plane = 0; plane < 4; plane++) { /* the fourth is depth */
        int *linesize = &layers[plane < 3 ? MVD_TEXTURE : MVD_DEPTH]->frame->linesize[plane % 3];
        const int right = *linesize, too_short = (plane % 3 ? 4 : 8) << _i;
        for (int sign = -1; sign <= 1; sign++) {
            *linesize = sign * too_short;
            expect_refusal(encoder, mvd_encoder_send(encoder, input.items[0]), MVD_ERROR_INPUT,
                           "linesize");
        }
        *linesize = right;
    }
    ck_assert_int_eq(mvd_encoder_send(encoder, input.items[0]), MVD_OK);
    mvd_encoder_free(&encoder);
    free_instants(&input);
}
END_TEST

START_TEST(timestamps_that_go_backward_are_refused) {
    static const struct {
        int64_t timestamp;
        bool taken;
    } STEPS[] = {{-5, true},  {-6, false}, {100, true}, {99, false}, {AV_NOPTS_VALUE, false},
                 {100, true}, {101, true}};
    const SceneOptions scene = small_scene(1, 8, 8);
    Instants input = render_instants(&scene, NULL, 1);
    MvdEncoder *encoder = mvd_encoder_create();
    ck_assert_int_eq(mvd_encoder_start(encoder, input.items[0]->rig), MVD_OK);
    for (size_t i = 0; i < sizeof(STEPS) / sizeof(*STEPS); i++) {
        input.items[0]->timestamp = STEPS[i].timestamp;
        const MvdResult result = mvd_encoder_send(encoder, input.items[0]);
        if (STEPS[i].taken)
            ck_assert_int_eq(result, MVD_OK);
        else
            expect_refusal(encoder, result, MVD_ERROR_INPUT, "timestamp");
    }
    mvd_encoder_free(&encoder);
    free_instants(&input);
}
END_TEST

static int64_t fail_to_read(void *opaque, uint8_t *data, size_t size) {
    (void)opaque, (void)data, (void)size;
    return -1;
}

START_TEST(decoder_calls_out_of_order) {
    const SceneOptions scene = small_scene(1, 8, 8);
    Clip clip = encode_scene(&scene, 9, "preset=realtime");
    MvdDecoder *decoder = create_decoder("threads=3"), *picky = create_decoder("view=nobody"),
               *unlucky = create_decoder("");
    MvdInstant *instant;
    int64_t length;
    ck_assert_int_eq(mvd_decoder_receive(decoder, &instant), MVD_AGAIN);
    ck_assert_int_eq(mvd_decoder_send(decoder, clip.data, clip.size), MVD_OK);
    ck_assert_int_eq(mvd_decoder_set(decoder, "threads", "1"), MVD_ERROR_USAGE);
    ck_assert_int_eq(mvd_decoder_attach(decoder, read_memory, NULL, NULL), MVD_ERROR_USAGE);
    ck_assert_int_eq(mvd_decoder_length(decoder, &length), MVD_ERROR_USAGE);
    ck_assert_int_eq(mvd_decoder_send(decoder, NULL, 0), MVD_OK);
    ck_assert_int_eq(mvd_decoder_send(decoder, clip.data, 1), MVD_ERROR_USAGE);
    ck_assert_int_eq(mvd_decoder_receive(decoder, &instant), MVD_OK);
    ck_assert(mvd_decoder_uses_tool(decoder, "deblock") &&
              !mvd_decoder_uses_tool(decoder, "trellis"));
    mvd_decoder_free(&decoder); /* with work under way; the instant outlives it */
    ck_assert(same_content(instant, clip.reconstruction.items[0]));
    mvd_instant_free(&instant);

    mvd_decoder_send(picky, clip.data, clip.size);
    ck_assert_int_eq(mvd_decoder_receive(picky, &instant), MVD_ERROR_USAGE);
    ck_assert(strstr(mvd_decoder_message(picky), "\"nobody\""));
    mvd_decoder_attach(unlucky, fail_to_read, NULL, NULL);
    ck_assert_int_eq(mvd_decoder_receive(unlucky, &instant), MVD_ERROR_IO);
    mvd_decoder_free(&picky);
    mvd_decoder_free(&unlucky);
    free_clip(&clip);
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("misuse");
    TCase *cases = tcase_create("all");
    tcase_set_timeout(cases, 120);
    tcase_add_test(cases, null_objects);
    tcase_add_test(cases, bad_options);
    tcase_add_loop_test(cases, bad_rigs, 0, 10);
    tcase_add_test(cases, encoder_calls_out_of_order);
    tcase_add_loop_test(cases, rows_that_overlap_are_refused, 0, 2);
    tcase_add_test(cases, timestamps_that_go_backward_are_refused);
    tcase_add_test(cases, decoder_calls_out_of_order);
    suite_add_tcase(suite, cases);
    return suite;
}
