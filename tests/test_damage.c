/* Damage is reported, never passes for good output, and ends at the next random-access point. */
#include <libavutil/lfg.h>

#include "libcodec/stream/sequence.h"
#include "libcodec/util/memory.h"
#include "tests/support/clip.h"
#include "tests/support/endure.h"
#include "tests/support/suite.h"

enum { FRAMES = 21, KEYINT = 6, ROOM = 1 << 16 };

static Clip clip;
static uint8_t changed[ROOM];

static void make_clip(void) {
    const SceneOptions scene = small_scene(2, 16, 16);
    clip = encode_scene(&scene, FRAMES, "preset=realtime qp=40 keyint=6");
    ck_assert(clip.size < ROOM / 2 && clip.packet_count == FRAMES + 1);
}

static void drop_clip(void) {
    free_clip(&clip);
}

static size_t packet_start(int packet) {
    return packet > 0 ? clip.packet_ends[packet - 1] : 0;
}

static size_t append_packets(size_t size, int first, int end) {
    memcpy(changed + size, clip.data + packet_start(first),
           packet_start(end) - packet_start(first));
    return size + packet_start(end) - packet_start(first);
}

/* Returns how many instants are good. */
static int check_output(const Instants *output) {
    int good = 0;
    for (int i = 0; i < output->count; i++) {
        const MvdInstant *instant = output->items[i];
        ck_assert_int_eq(instant->number, output->items[0]->number + i);
        ck_assert_int_eq(instant->timestamp, instant->number);
        if (instant->shots[0]->layers[MVD_TEXTURE]->concealed) {
            ck_assert(i > 0 && same_content(instant, output->items[i - 1]));
            continue;
        }
        ck_assert(instant->number < FRAMES &&
                  same_content(instant, clip.reconstruction.items[instant->number]));
        good++;
    }
    return good;
}

/* `packet` is the last that was touched. Packet n is a key if n - 1 is a multiple of KEYINT. */
static void expect_recovery(size_t size, int packet) {
    Instants output = decode_bytes(changed, size, "threads=2");
    const int next_key = ((packet + KEYINT - 1) / KEYINT + 1) * KEYINT;
    ck_assert_int_gt(output.damage_reports, 0);
    ck_assert_int_ge(check_output(&output), FRAMES - 2 * KEYINT - (packet == 0));
    if (next_key < FRAMES)
        ck_assert_int_eq(output.items[output.count - 1]->number, FRAMES - 1);
    for (int i = 0; i < output.count; i++)
        ck_assert(output.items[i]->number < next_key ||
                  !output.items[i]->shots[1]->layers[MVD_DEPTH]->concealed);
    free_instants(&output);
}

START_TEST(a_cut_keeps_every_whole_packet) {
    for (size_t size = 0, whole = 0; size < clip.size; size += size < 150 ? 1 : 7) {
        while (clip.packet_ends[whole] <= size)
            whole++;
        Instants output = decode_bytes(clip.data, size, "threads=1");
        ck_assert_int_eq(output.damage_reports, 1);
        ck_assert_int_eq(check_output(&output), (int)whole);
        free_instants(&output);
    }
    for (int packet = 1; packet <= FRAMES; packet++) {
        Instants output = decode_bytes(clip.data, packet_start(packet), "threads=1");
        ck_assert(output.damage_reports == 1 && check_output(&output) == packet);
        free_instants(&output);
    }
}
END_TEST

START_TEST(flipped_bits) {
    AVLFG random;
    av_lfg_init(&random, 1);
    for (int round = 0; round < 8 * (FRAMES + 1); round++) {
        const int packet = round / 8;
        const size_t size = append_packets(0, 0, FRAMES + 1),
                     length = clip.packet_ends[packet] - packet_start(packet);
        changed[packet_start(packet) +
                (round % 8 < 2 ? round % 8U : av_lfg_get(&random) % length)] ^=
            1 << av_lfg_get(&random) % 8;
        expect_recovery(size, packet);
    }
}
END_TEST

START_TEST(dropped_packets) {
    for (int packet = 1; packet <= FRAMES; packet++)
        expect_recovery(append_packets(append_packets(0, 0, packet), packet + 1, FRAMES + 1),
                        packet);
}
END_TEST

START_TEST(a_loss_in_the_last_group_keeps_the_length) {
    const size_t size = append_packets(0, 0, FRAMES + 1);
    changed[packet_start(FRAMES - 2) + 3] ^= 1;
    Instants output = decode_bytes(changed, size, "");
    ck_assert(output.count == FRAMES && check_output(&output) == FRAMES - 2);
    free_instants(&output);
}
END_TEST

START_TEST(repeated_packets_lose_nothing) {
    for (int packet = 0; packet < FRAMES; packet++) {
        Instants output = decode_bytes(
            changed, append_packets(append_packets(0, 0, packet + 1), packet, FRAMES + 1), "");
        ck_assert(output.damage_reports > 0 && check_output(&output) == FRAMES);
        free_instants(&output);
    }
}
END_TEST

START_TEST(swapped_packets) {
    for (int packet = 1; packet + 1 < FRAMES; packet++) {
        size_t size = append_packets(append_packets(0, 0, packet), packet + 1, packet + 2);
        size = append_packets(append_packets(size, packet, packet + 1), packet + 2, FRAMES + 1);
        expect_recovery(size, packet + 1);
    }
}
END_TEST

START_TEST(decoding_can_begin_anywhere) {
    for (size_t start = 1; start < packet_start(2 * KEYINT + 1); start += 23) {
        Instants output = decode_bytes(clip.data + start, clip.size - start, "");
        ck_assert_int_eq(check_output(&output), output.count);
        ck_assert(output.count > 0 && output.items[0]->key &&
                  output.items[output.count - 1]->number == FRAMES - 1);
        free_instants(&output);
    }
    Instants output = decode_bytes(clip.data + packet_start(1), clip.size - packet_start(1), "");
    ck_assert(output.damage_reports == 0 && check_output(&output) == FRAMES - KEYINT);
    free_instants(&output);
}
END_TEST

START_TEST(a_wrong_picture_fails_its_checksum) {
    const SceneOptions scene = small_scene(1, 32, 32);
    Clip hashed = encode_scene(&scene, 2, "preset=realtime qp=20 hashes=1");
    hashed.data[hashed.packet_ends[0] / 2] ^= 0x10;
    reseal_stream(hashed.data, hashed.size);
    Instants output = decode_bytes(hashed.data, hashed.size, "");
    ck_assert_int_eq(output.damage_reports, 2);
    ck_assert(output.items[0]->shots[0]->layers[0]->concealed &&
              output.items[1]->shots[0]->layers[0]->concealed);
    free_instants(&output);
    free_clip(&hashed);
}
END_TEST

static MvdResult first_result(const uint8_t *data, size_t size, const char *options,
                              const char *words) {
    MvdDecoder *decoder = create_decoder(options);
    MvdInstant *instant;
    mvd_decoder_send(decoder, data, size);
    mvd_decoder_send(decoder, NULL, 0);
    const MvdResult result = mvd_decoder_receive(decoder, &instant);
    ck_assert_msg(strstr(mvd_decoder_message(decoder), words), "%s", mvd_decoder_message(decoder));
    mvd_instant_free(&instant);
    mvd_decoder_free(&decoder);
    return result;
}

/* The clip's first packet, with its sequence header written again after `change`. */
static MvdResult result_with_header(void (*change)(Sequence *), const char *options,
                                    const char *words) {
    Packet packet;
    Message message;
    Coder coder;
    uint8_t *header, *payloads;
    Sequence *sequence = mvd_sequence_alloc();
    ck_assert_int_eq(mvd_parse_packet(clip.data, clip.size, 0, &packet), FRAMING_WHOLE);
    ck_assert_int_eq(
        mvd_sequence_read(sequence, packet.sequence.data, packet.sequence.size, &message), MVD_OK);
    change(sequence);
    mvd_coder_start_writing(&coder);
    mvd_code_sequence(&coder, sequence, &message);
    ck_assert(mvd_coder_finish(&coder, &header, &packet.sequence.size));
    packet.sequence.data = header;
    uint8_t *data = mvd_frame_packet(&packet, &payloads);
    memcpy(payloads, packet.payloads.data, packet.payloads.size);
    mvd_seal_packet(&packet, data);
    const MvdResult result = first_result(data, packet.size, options, words);
    mvd_free(data);
    mvd_free(header);
    mvd_sequence_unref(&sequence);
    return result;
}

static void widen_past_limit(Sequence *sequence) {
    sequence->views[0].view.formats[0].width = MVD_MAX_SIDE + 1;
}

static void make_largest(Sequence *sequence) {
    sequence->views[0].view.formats[0].width = sequence->views[0].view.formats[0].height =
        MVD_MAX_SIDE;
}

static void add_views(Sequence *sequence) {
    sequence->view_count = MVD_DEFAULT_MAX_VIEWS + 1;
}

static void leave_folder(Sequence *sequence) {
    memcpy(sequence->views[1].view.name, "a/../b", sizeof("a/../b"));
}

static void control_terminal(Sequence *sequence) {
    sequence->views[1].view.name[0] = '\033';
}

START_TEST(headers_past_a_limit_are_refused) {
    ck_assert_int_eq(result_with_header(widen_past_limit, "", "8193x16"), MVD_ERROR_LIMIT);
    ck_assert_int_eq(result_with_header(add_views, "", "65 views"), MVD_ERROR_LIMIT);
    ck_assert_int_eq(result_with_header(make_largest, "max-memory=100", "max-memory is 100"),
                     MVD_ERROR_LIMIT);
    ck_assert_int_eq(result_with_header(leave_folder, "", "slash"), MVD_ERROR_DAMAGED);
    ck_assert_int_eq(result_with_header(control_terminal, "", "control character"),
                     MVD_ERROR_DAMAGED);
    ck_assert_int_eq(
        first_result((const uint8_t *)"YUV4MPEG2 W1 H1\n", 16, "", "not an mvd stream"),
        MVD_ERROR_DAMAGED);
}
END_TEST

START_TEST(any_payload_decodes) {
    static const char *const OPTIONS[] = {"preset=slow random-seed=5", "lossless=1",
                                          "depth-max-error=2 preset=fast",
                                          "depth-downscale=2 random-seed=9"};
    SceneOptions scene = small_scene(3, 24, 17);
    scene.moving_camera = _i % 2 == 0;
    scene.holes = _i > 1;
    Clip victim = encode_scene(&scene, 3, OPTIONS[_i]);
    AVLFG random;
    int instants = 0;
    av_lfg_init(&random, _i);
    ck_assert(victim.size < ROOM);
    for (int round = 0; round < 40; round++) {
        memcpy(changed, victim.data, victim.size);
        for (int i = 0; i < 3; i++)
            changed[av_lfg_get(&random) % (round % 4 ? victim.size : 80)] =
                (uint8_t)av_lfg_get(&random);
        instants += endure_stream(changed, victim.size + round % 7);
    }
    ck_assert_int_gt(instants, 40);
    free_clip(&victim);
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("damage");
    TCase *cases = tcase_create("all");
    tcase_set_timeout(cases, 300);
    tcase_add_checked_fixture(cases, make_clip, drop_clip);
    tcase_add_test(cases, a_cut_keeps_every_whole_packet);
    tcase_add_test(cases, flipped_bits);
    tcase_add_test(cases, dropped_packets);
    tcase_add_test(cases, a_loss_in_the_last_group_keeps_the_length);
    tcase_add_test(cases, repeated_packets_lose_nothing);
    tcase_add_test(cases, swapped_packets);
    tcase_add_test(cases, decoding_can_begin_anywhere);
    tcase_add_test(cases, a_wrong_picture_fails_its_checksum);
    tcase_add_test(cases, headers_past_a_limit_are_refused);
    tcase_add_loop_test(cases, any_payload_decodes, 0, 4);
    suite_add_tcase(suite, cases);
    return suite;
}
