/* Rigs of many cameras: their structure, their limits and their memory. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "libcodec/stream/packet.h"
#include "libcodec/stream/sequence.h"
#include "tests/support/clip.h"
#include "tests/support/suite.h"

enum { ROW = 7 };

static SceneOptions row_scene(int views, int width, int height) {
    SceneOptions scene = small_scene(views, width, height);
    scene.depth_format = AV_PIX_FMT_NONE;
    scene.parallel = true;
    scene.spacing = 0.5 / views;
    return scene;
}

/* The sequence header that the encoder wrote. */
static Sequence *header_of(const Clip *clip) {
    Sequence *sequence = mvd_sequence_alloc();
    Packet packet;
    Message message;
    ck_assert_int_eq(mvd_parse_packet(clip->data, clip->size, 0, &packet), FRAMING_WHOLE);
    ck_assert_int_eq(
        mvd_sequence_read(sequence, packet.sequence.data, packet.sequence.size, &message), MVD_OK);
    return sequence;
}

static uint64_t needed_views(const Sequence *sequence, int view) {
    const LayerSetup *setup = &sequence->views[view].layers[MVD_TEXTURE];
    uint64_t views = (uint64_t)1 << view;
    for (int i = 0; i < setup->view_count; i++)
        views |= needed_views(sequence, setup->views[i]);
    return views;
}

START_TEST(the_order_in_the_rig_does_not_matter) {
    static const int PLACES[ROW] = {5, 0, 6, 2, 4, 1, 3}; /* along the row */
    const SceneOptions scene = row_scene(ROW, 192, 128);
    MvdRig *ordered = scene_rig(&scene), *rig = scene_rig(&scene);
    for (int v = 0; v < ROW; v++) {
        rig->views[v]->camera = ordered->views[PLACES[v]]->camera;
        rig->views[v]->has_camera = _i;
    }
    Instants input = render_instants(&scene, rig, 1);
    Clip clip = encode_instants(&input, "preset=realtime qp=40");
    expect_round_trip(&clip, "");
    Sequence *sequence = header_of(&clip);
    ck_assert_int_le(abs(PLACES[base_view_of(sequence)] - ROW / 2), 1 - _i);
    for (int turn = 1; turn < ROW; turn++) {
        const int view = sequence->view_order[turn];
        const LayerSetup *setup = &sequence->views[view].layers[MVD_TEXTURE];
        ck_assert_int_ge(setup->view_count, 1);
        ck_assert_int_le(abs(PLACES[setup->views[0]] - PLACES[view]), 3 - _i);
    }
    mvd_sequence_unref(&sequence);
    free_clip(&clip);
    free_instants(&input);
    mvd_rig_free(&rig);
    mvd_rig_free(&ordered);
}
END_TEST

START_TEST(no_view_needs_more_views_than_allowed) {
    enum { VIEWS = 16 };
    const SceneOptions scene = row_scene(VIEWS, 32, 16);
    char options[64];
    snprintf(options, sizeof options, "preset=realtime max-decoded-views=%d", _i);
    Clip clip = encode_scene(&scene, 1, options);
    Sequence *sequence = header_of(&clip);
    int most = 0;
    for (int v = 0; v < VIEWS; v++)
        most = imax(most, __builtin_popcountll(needed_views(sequence, v)));
    ck_assert(_i ? most == _i : most > 4);
    mvd_sequence_unref(&sequence);
    free_clip(&clip);
}
END_TEST

/* Three cameras with depth maps, far apart on an arc. The first sees the scene, or noise. */
START_TEST(far_textures_are_paired_only_where_depth_relates_them) {
    SceneOptions scene = small_scene(3, 192, 128);
    scene.spacing = 4;
    MvdRig *rig = scene_rig(&scene);
    Instants input = render_instants(&scene, rig, 1);
    const AVFrame *frame = input.items[0]->shots[0]->layers[MVD_TEXTURE]->frame;
    uint32_t state = 1;
    for (ptrdiff_t i = 0; _i && i < (ptrdiff_t)frame->linesize[0] * frame->height; i++) {
        state = state * 1664525 + 1013904223;
        frame->data[0][i] = (uint8_t)(state >> 24);
    }
    Clip clip = encode_instants(&input, "preset=realtime qp=45");
    Sequence *sequence = header_of(&clip);
    const SequenceView *first = &sequence->views[0];
    ck_assert_int_eq(first->layers[MVD_TEXTURE].view_count, !_i);
    ck_assert_int_eq(first->layers[MVD_DEPTH].view_count, 1);
    mvd_sequence_unref(&sequence);
    free_clip(&clip);
    free_instants(&input);
    mvd_rig_free(&rig);
}
END_TEST

START_TEST(more_than_64_views_come_only_on_request) {
    SceneOptions scene = row_scene(MVD_MAX_VIEWS, 16, 8);
    scene.depth_format = AV_PIX_FMT_GRAY8;
    Clip clip = encode_scene(&scene, 2, "preset=realtime");
    expect_round_trip(&clip, "max-views=256");

    MvdDecoder *decoder = create_decoder("");
    MvdInstant *instant = NULL;
    ck_assert_int_eq(mvd_decoder_send(decoder, clip.data, clip.size), MVD_OK);
    ck_assert_int_eq(mvd_decoder_send(decoder, NULL, 0), MVD_OK);
    ck_assert_int_eq(mvd_decoder_receive(decoder, &instant), MVD_ERROR_LIMIT);
    ck_assert(!instant && strstr(mvd_decoder_message(decoder), "max-views"));
    mvd_decoder_free(&decoder);
    free_clip(&clip);
}
END_TEST

START_TEST(a_regular_rig_has_a_short_header) {
    const SceneOptions scene = row_scene(40, 16, 8);
    Clip with = encode_scene(&scene, 1, "preset=realtime");
    Clip without = encode_scene(&scene, 1, "preset=realtime disable=many-views");
    expect_round_trip(&with, "");
    ck_assert_uint_lt(with.size + 100, without.size);
    free_clip(&with);
    free_clip(&without);
}
END_TEST

START_TEST(compat_leaves_out_every_later_tool) {
    SceneOptions scene = row_scene(40, 16, 8);
    scene.depth_format = AV_PIX_FMT_GRAY16;
    scene.depth_kind = MVD_DEPTH_LINEAR;
    Clip clip = encode_scene(&scene, 1, _i ? "preset=realtime compat=1.0" : "preset=realtime");
    Sequence *sequence = header_of(&clip);
    ck_assert_int_eq(sequence->tools >> FIRST_RELEASE_TOOL_COUNT == 0, _i);
    mvd_sequence_unref(&sequence);
    free_clip(&clip);
}
END_TEST

START_TEST(a_stream_decodes_in_half_the_encoders_memory) {
    const SceneOptions scene = row_scene(2, 64, 64);
    Clip tight = encode_scene(&scene, 17, "preset=fast qp=40 max-memory=6");
    expect_round_trip(&tight, "max-memory=3");

    Clip ample = encode_scene(&scene, 17, "preset=fast qp=40");
    MvdDecoder *decoder = create_decoder("max-memory=3");
    MvdResult result = mvd_decoder_send(decoder, ample.data, ample.size);
    mvd_decoder_send(decoder, NULL, 0);
    for (MvdInstant *instant = NULL; result == MVD_OK; mvd_instant_free(&instant))
        result = mvd_decoder_receive(decoder, &instant);
    ck_assert_int_eq(result, MVD_ERROR_LIMIT);
    mvd_decoder_free(&decoder);
    free_clip(&ample);
    free_clip(&tight);
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("many views");
    TCase *cases = tcase_create("all");
    tcase_set_timeout(cases, 120);
    tcase_add_loop_test(cases, the_order_in_the_rig_does_not_matter, 0, 2);
    tcase_add_loop_test(cases, no_view_needs_more_views_than_allowed, 0, 5);
    tcase_add_loop_test(cases, far_textures_are_paired_only_where_depth_relates_them, 0, 2);
    tcase_add_test(cases, more_than_64_views_come_only_on_request);
    tcase_add_test(cases, a_regular_rig_has_a_short_header);
    tcase_add_loop_test(cases, compat_leaves_out_every_later_tool, 0, 2);
    tcase_add_test(cases, a_stream_decodes_in_half_the_encoders_memory);
    suite_add_tcase(suite, cases);
    return suite;
}
