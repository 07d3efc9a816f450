/* What a seek costs: the reads that the index leaves, and the pictures that are decoded. */
#include <stdio.h>
#include <stdlib.h>

#include <mvd/track.h>

#include "libcodec/stream/key_index.h"
#include "libcodec/stream/picture_job.h"
#include "tests/support/clip.h"
#include "tests/support/memory_source.h"
#include "tests/support/reseal.h"
#include "tests/support/suite.h"

static atomic_int pictures_decoded;

/* The linker sends the decoder's calls here; see mk/tests.mk. */
// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)
bool __real_mvd_decode_texture(const PictureJob *job, Coder *coder);
bool __wrap_mvd_decode_texture(const PictureJob *job, Coder *coder);
bool __wrap_mvd_decode_texture(const PictureJob *job, Coder *coder) {
    pictures_decoded++;
    return __real_mvd_decode_texture(job, coder);
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

typedef struct CountedSource {
    MemorySource memory; /* first, so that seek_memory() takes the whole */
    int reads;
} CountedSource;

static int64_t read_counted(void *opaque, uint8_t *data, size_t size) {
    CountedSource *source = opaque;
    MemorySource *memory = &source->memory;
    size = size < memory->size - memory->position ? size : memory->size - memory->position;
    memcpy(data, memory->data + memory->position, size);
    memory->position += size;
    memory->bytes_read += size;
    source->reads++;
    return (int64_t)size;
}

static MvdDecoder *open_counted(CountedSource *source, const Clip *clip, const char *options) {
    MvdDecoder *decoder = create_decoder(options);
    *source = (CountedSource){.memory = {clip->data, clip->size, 0, 0}};
    ck_assert_int_eq(mvd_decoder_attach(decoder, read_counted, seek_memory, source), MVD_OK);
    return decoder;
}

static SceneOptions plain_scene(int side) {
    SceneOptions scene = small_scene(1, side, side);
    scene.depth_format = AV_PIX_FMT_NONE;
    return scene;
}

static int64_t timestamp_of(int number, bool regular) {
    return 3 * number - 50 + (!regular && number % 7 == 3);
}

/* A long stream that is quick to code: tiny pictures, and `ballast` bytes in a data track. */
static Clip encode_long(int frames, size_t ballast, bool regular, const char *options) {
    static const uint8_t ZEROS[1 << 15];
    const SceneOptions scene = plain_scene(8);
    MvdRig *rig = scene_rig(&scene);
    rig->time_base = (AVRational){1, 75};
    mvd_rig_add_track(rig, MVD_DATA, "ballast", "application/octet-stream");
    MvdEncoder *encoder = start_encoder(rig, options);
    Clip clip = {.data = malloc(frames * (ballast + 1000))};
    for (int n = 0; n <= frames; n++) {
        MvdInstant *instant = n < frames ? scene_instant(&scene, rig, n % 16) : NULL;
        if (instant) {
            instant->timestamp = timestamp_of(n, regular);
            ck_assert(mvd_instant_add_packet(instant, 0, n, ZEROS, ballast));
        }
        ck_assert_int_eq(mvd_encoder_send(encoder, instant), MVD_OK);
        mvd_instant_free(&instant);
        for (const MvdPacket *packet; mvd_encoder_receive(encoder, &packet) == MVD_OK;) {
            memcpy(clip.data + clip.size, packet->data, packet->size);
            clip.size += packet->size;
        }
    }
    mvd_encoder_free(&encoder);
    mvd_rig_free(&rig);
    return clip;
}

static MvdInstant *seek_and_receive(MvdDecoder *decoder, MvdSeekUnit unit, int64_t target) {
    MvdInstant *instant;
    ck_assert_int_eq(mvd_decoder_seek(decoder, unit, target), MVD_OK);
    while (mvd_decoder_receive(decoder, &instant) == MVD_ERROR_DAMAGED)
        continue;
    ck_assert(instant);
    return instant;
}

static const struct {
    int frames, ballast;
    const char *options;
} LONG_STREAMS[] = {
    {700, 17000, "preset=realtime report=none keyint=1"},
    {1500, 3500, "preset=realtime report=none keyint=2 low-delay=1"},
    {2400, 2200, "preset=realtime report=none keyint=8"},
    {300, 100, "preset=realtime report=none keyint=8"},
};

START_TEST(opening_and_reading_one_frame_takes_five_reads) {
    const int frames = LONG_STREAMS[_i].frames;
    const bool regular = _i % 2 == 0;
    Clip clip = encode_long(frames, LONG_STREAMS[_i].ballast, regular, LONG_STREAMS[_i].options);
    for (int n = frames - 1; n >= 0; n -= n > frames - 20 || n < 20 ? 1 : 13) {
        CountedSource source;
        MvdDecoder *decoder = open_counted(&source, &clip, n % 3 ? "threads=1" : "threads=3");
        const MvdRig *rig;
        int64_t first, end;
        ck_assert_int_eq(mvd_decoder_probe(decoder, &rig, &first), MVD_OK);
        ck_assert_int_eq(mvd_decoder_length(decoder, &end), MVD_OK);
        ck_assert(first == 0 && end == frames && rig->track_count == 1);
        MvdInstant *instant =
            n % 2 ? seek_and_receive(decoder, MVD_SEEK_FRAME, n)
                  : seek_and_receive(decoder, MVD_SEEK_TIMESTAMP, timestamp_of(n, regular) - 1);
        ck_assert(instant->number == n && instant->packets[0]->timestamp == n);
        ck_assert_int_le(source.reads, 5);
        ck_assert_uint_lt(source.memory.bytes_read, 1 << 20);
        mvd_instant_free(&instant);
        mvd_decoder_free(&decoder);
    }
    free(clip.data);
}
END_TEST

START_TEST(timestamps_are_listed) {
    enum { FRAMES = 200, FIRST = 37, COUNT = 120 };
    const bool regular = _i;
    Clip clip = encode_long(FRAMES, 4000, regular, "preset=realtime report=none keyint=8");
    CountedSource source;
    MvdDecoder *decoder = open_counted(&source, &clip, "threads=1");
    MvdInstant *instant = seek_and_receive(decoder, MVD_SEEK_FRAME, 5);
    int64_t timestamps[FRAMES];
    mvd_instant_free(&instant);
    source.reads = 0;
    ck_assert_int_eq(mvd_decoder_timestamps(decoder, FIRST, COUNT, timestamps), MVD_OK);
    ck_assert_int_eq(source.reads == 0, regular);
    for (int i = 0; i < COUNT; i++)
        ck_assert_int_eq(timestamps[i], timestamp_of(FIRST + i, regular));
    ck_assert_int_eq(mvd_decoder_timestamps(decoder, 1, FRAMES, timestamps), MVD_ERROR_USAGE);
    for (int n = 6; n < FRAMES; n++) {
        ck_assert(mvd_decoder_receive(decoder, &instant) == MVD_OK && instant->number == n);
        mvd_instant_free(&instant);
    }
    mvd_decoder_free(&decoder);
    free(clip.data);
}
END_TEST

/* Calls `harm` on each record of the index, and returns their number. */
static int visit_records(Clip *clip, void (*harm)(uint8_t *record_end, int ordinal)) {
    Packet packet = {0};
    int count = 0;
    for (size_t at = 0; at < clip->size; at += packet.size) {
        IndexRecord record;
        Message message;
        ck_assert(mvd_parse_packet(clip->data + at, clip->size - at, packet.crc, &packet) ==
                  FRAMING_WHOLE);
        if (mvd_index_read(&record, &packet, &message) != MVD_OK)
            continue;
        if (harm)
            harm(clip->data + (packet.header.data - clip->data) + packet.header.size, count);
        mvd_index_free(&record);
        count++;
    }
    return count;
}

static void garble(uint8_t *record_end, int ordinal) {
    record_end[-5 - ordinal % 11] ^= 0x55;
}

/* Joined, cut off, without its start, and with records that are wrong. */
START_TEST(a_stream_seeks_when_its_index_is_of_no_use) {
    enum { FRAMES = 320, BALLAST = 17000 };
    Clip clip = encode_long(FRAMES, BALLAST, true, "preset=realtime report=none keyint=1");
    Clip changed = {.data = malloc(2 * clip.size), .size = clip.size};
    const size_t lost_start = _i == 2 ? 1000 : 0;
    memcpy(changed.data, clip.data + lost_start, clip.size - lost_start);
    memcpy(changed.data + clip.size, clip.data, clip.size);
    changed.size = _i == 0 ? 2 * clip.size : clip.size - lost_start - (_i == 1 ? 1000 : 0);
    if (_i == 3) {
        ck_assert_int_gt(visit_records(&changed, garble), 10);
        reseal_stream(changed.data, changed.size);
    }
    CountedSource source;
    MvdDecoder *decoder = open_counted(&source, &changed, "threads=1");
    int64_t end;
    ck_assert_int_eq(mvd_decoder_length(decoder, &end), MVD_OK);
    ck_assert_int_eq(end, _i == 0 ? 2 * FRAMES : FRAMES - (_i == 1));
    for (int64_t n = end - 1; n > 0; n -= 17) {
        MvdInstant *instant = seek_and_receive(decoder, MVD_SEEK_FRAME, n);
        ck_assert(instant->number == n && !instant->shots[0]->layers[MVD_TEXTURE]->concealed);
        mvd_instant_free(&instant);
    }
    mvd_decoder_free(&decoder);
    free(changed.data);
    free(clip.data);
}
END_TEST

START_TEST(only_long_streams_pay_for_an_index) {
    Clip small = encode_long(100, 2000, true, "preset=realtime report=none keyint=4");
    Clip one_key = encode_long(100, 20000, true, "preset=realtime report=none");
    ck_assert(visit_records(&small, NULL) == 0 && visit_records(&one_key, NULL) == 0);
    free(small.data);
    free(one_key.data);
}
END_TEST

/* Returns the number of pictures that it took. */
static int cost_of_frame(MvdDecoder *decoder, const Clip *clip, int number) {
    const int before = pictures_decoded;
    MvdInstant *instant = seek_and_receive(decoder, MVD_SEEK_FRAME, number);
    ck_assert(instant->number == number &&
              same_content(instant, clip->reconstruction.items[number]));
    mvd_instant_free(&instant);
    return pictures_decoded - before;
}

static Clip encode_groups(int frames, const char *options) {
    const SceneOptions scene = plain_scene(16);
    return encode_scene(&scene, frames, options);
}

START_TEST(a_frame_in_a_group_of_32_costs_seven_pictures) {
    enum { FRAMES = 65 };
    Clip clip = encode_groups(FRAMES, _i ? "keyint=32 disable=scene-cut"
                                         : "keyint=32 disable=scene-cut preset=fast");
    for (int n = 0; n < FRAMES; n++) {
        CountedSource source;
        MvdDecoder *decoder = open_counted(&source, &clip, n % 3 ? "threads=1" : "threads=4");
        ck_assert_int_le(cost_of_frame(decoder, &clip, n), n % 32 ? 7 : 1);
        mvd_decoder_free(&decoder);
    }
    free_clip(&clip);
}
END_TEST

START_TEST(decoded_pictures_are_reused) {
    enum { FRAMES = 65 };
    Clip clip = encode_groups(FRAMES, _i ? "keyint=32 low-delay=1 preset=fast"
                                         : "keyint=32 disable=scene-cut preset=fast");
    CountedSource source;
    MvdDecoder *decoder = open_counted(&source, &clip, "threads=1");
    int forward = 0, backward = 0;
    for (int n = 1; n < FRAMES; n += 3)
        forward += cost_of_frame(decoder, &clip, n);
    for (int n = FRAMES - 1; n >= 0; n--)
        backward += cost_of_frame(decoder, &clip, n);
    ck_assert_int_le(forward, FRAMES);
    /* Without reuse, a frame costs 6 pictures on average in a hierarchy, and 16 in a chain. */
    ck_assert_int_le(backward, (_i ? 4 : 2) * FRAMES);
    mvd_decoder_free(&decoder);
    free_clip(&clip);
}
END_TEST

START_TEST(any_order_of_seeks_gives_the_same_frames) {
    static const char *const OPTIONS[] = {"keyint=20", "keyint=24 low-delay=1 preset=fast",
                                          "keyint=7 closed-groups=1 preset=realtime hashes=1"};
    enum { FRAMES = 50 };
    const SceneOptions scene = small_scene(2, 16, 16);
    Clip clip = encode_scene(&scene, FRAMES, OPTIONS[_i % 3]);
    CountedSource source;
    MvdDecoder *decoder = open_counted(&source, &clip, _i < 3 ? "threads=1" : "threads=3");
    uint32_t state = 1;
    for (int step = 0; step < 100; step++) {
        state = state * 1664525 + 1013904223;
        const int target = (int)((state >> 8) % FRAMES), run = (int)(state >> 29);
        if (run == 7) /* a seek that is given up */
            ck_assert_int_eq(mvd_decoder_seek(decoder, MVD_SEEK_FRAME, FRAMES - target), MVD_OK);
        cost_of_frame(decoder, &clip, target);
        for (int n = target + 1; n < target + run && n < FRAMES; n++) {
            MvdInstant *instant;
            ck_assert_int_eq(mvd_decoder_receive(decoder, &instant), MVD_OK);
            ck_assert(same_content(instant, clip.reconstruction.items[n]));
            mvd_instant_free(&instant);
        }
    }
    mvd_decoder_free(&decoder);
    free_clip(&clip);
}
END_TEST

static bool always(void *opaque) {
    (void)opaque;
    return true;
}

START_TEST(an_interrupted_seek_goes_on) {
    enum { TARGET = 20 };
    Clip clip = encode_groups(TARGET + 1, "low-delay=1 preset=fast");
    CountedSource source;
    MvdDecoder *decoder = open_counted(&source, &clip, "threads=1");
    MvdInstant *instant;
    ck_assert_int_eq(mvd_decoder_interrupt(decoder, always, NULL), MVD_OK);
    ck_assert_int_eq(mvd_decoder_seek(decoder, MVD_SEEK_FRAME, TARGET), MVD_OK);
    for (int before = pictures_decoded; mvd_decoder_receive(decoder, &instant) == MVD_AGAIN;
         before = pictures_decoded)
        ck_assert_int_le(pictures_decoded, before + 1);
    ck_assert(instant && same_content(instant, clip.reconstruction.items[TARGET]));
    mvd_instant_free(&instant);
    mvd_decoder_free(&decoder);
    free_clip(&clip);
}
END_TEST

START_TEST(a_chain_longer_than_the_backlog_is_decoded) {
    enum { FRAMES = 1200 };
    Clip clip = encode_long(FRAMES, 1, true,
                            "preset=realtime report=none low-delay=1 keyint=9999 "
                            "hashes=1");
    CountedSource source;
    MvdDecoder *decoder = open_counted(&source, &clip, "threads=2 max-memory=16");
    MvdInstant *instant = seek_and_receive(decoder, MVD_SEEK_FRAME, FRAMES - 1);
    ck_assert(instant->number == FRAMES - 1 && !instant->shots[0]->layers[MVD_TEXTURE]->concealed);
    mvd_instant_free(&instant);
    mvd_decoder_free(&decoder);
    free(clip.data);
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("random_access");
    TCase *cases = tcase_create("all");
    tcase_set_timeout(cases, 300);
    tcase_add_loop_test(cases, opening_and_reading_one_frame_takes_five_reads, 0,
                        sizeof LONG_STREAMS / sizeof *LONG_STREAMS);
    tcase_add_loop_test(cases, timestamps_are_listed, 0, 2);
    tcase_add_loop_test(cases, a_stream_seeks_when_its_index_is_of_no_use, 0, 4);
    tcase_add_test(cases, only_long_streams_pay_for_an_index);
    tcase_add_loop_test(cases, a_frame_in_a_group_of_32_costs_seven_pictures, 0, 2);
    tcase_add_loop_test(cases, decoded_pictures_are_reused, 0, 2);
    tcase_add_loop_test(cases, any_order_of_seeks_gives_the_same_frames, 0, 6);
    tcase_add_test(cases, an_interrupted_seek_goes_on);
    tcase_add_test(cases, a_chain_longer_than_the_backlog_is_decoded);
    suite_add_tcase(suite, cases);
    return suite;
}
