/* Each allocation fails in turn. The library must say so or give the right result, and the leak
 * checker of the sanitized build sees to the rest. The functions here stand in front of the
 * C library's and of those that make frames. */
#define _GNU_SOURCE // NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)
#include <dlfcn.h>
#include <errno.h>
#include <stdatomic.h>

#include "libcodec/util/integer.h"
#include "tests/support/clip.h"
#include "tests/support/memory_source.h"
#include "tests/support/suite.h"

static atomic_long countdown = -1;

#define INTERPOSE(type, name, failure, parameters, arguments)                                      \
    type name parameters {                                                                         \
        static _Atomic(void *) address;                                                            \
        __typeof__(name) *real;                                                                    \
        void *found = address;                                                                     \
        if (!found)                                                                                \
            address = found = dlsym(RTLD_NEXT, #name);                                             \
        memcpy(&real, &found, sizeof(real));                                                       \
        return countdown-- == 0 ? (failure) : real arguments;                                      \
    }

// clang-format off
// NOLINTBEGIN(bugprone-macro-parentheses)
INTERPOSE(AVFrame *, av_frame_alloc, NULL, (void), ())
INTERPOSE(AVFrame *, av_frame_clone, NULL, (const AVFrame *src), (src))
INTERPOSE(int, av_frame_get_buffer, AVERROR(ENOMEM), (AVFrame *frame, int align), (frame, align))
// NOLINTEND(bugprone-macro-parentheses)
// clang-format on

/* The linker's --wrap gives these their meaning. A sanitizer's own allocator stays in place. */
int real_memalign(void **memory, size_t alignment, size_t size) __asm__("__real_posix_memalign");
int failing_memalign(void **memory, size_t alignment, size_t size) __asm__("__wrap_posix_memalign");
void *real_realloc(void *memory, size_t size) __asm__("__real_realloc");
void *failing_realloc(void *memory, size_t size) __asm__("__wrap_realloc");

int failing_memalign(void **memory, size_t alignment, size_t size) {
    return countdown-- == 0 ? ENOMEM : real_memalign(memory, alignment, size);
}

void *failing_realloc(void *memory, size_t size) {
    return countdown-- == 0 ? NULL : real_realloc(memory, size);
}

static const char *const SETTINGS[][2] = {
    {"preset", "slow"}, {"lossless", "1"}, {"depth-downscale", "2"}, {"bitrate", "30"}};

static Instants render_input(int setting) {
    SceneOptions scene = small_scene(setting < 2 ? 2 : 1, 16, 16);
    scene.moving_camera = setting == 0;
    return render_instants(&scene, NULL, setting == 3 ? 3 : 2);
}

static Clip encode_input(const Instants *input, int setting) {
    char options[64];
    (void)snprintf(options, sizeof(options), "%s=%s", SETTINGS[setting][0], SETTINGS[setting][1]);
    return encode_instants(input, options);
}

static MvdResult encode_like(const Instants *input, int setting, const Clip *expected) {
    MvdEncoder *encoder = mvd_encoder_create();
    size_t size = 0;
    if (!encoder)
        return MVD_ERROR_MEMORY;
    mvd_encoder_set(encoder, SETTINGS[setting][0], SETTINGS[setting][1]);
    mvd_encoder_set(encoder, "threads", "1");
    mvd_encoder_set(encoder, "report", "pictures");
    MvdResult result = mvd_encoder_start(encoder, input->items[0]->rig);
    for (int i = 0; i <= input->count && result >= MVD_OK; i++) {
        const MvdPacket *packet;
        result = mvd_encoder_send(encoder, i < input->count ? input->items[i] : NULL);
        while (result == MVD_OK && (result = mvd_encoder_receive(encoder, &packet)) == MVD_OK) {
            ck_assert(size + packet->size <= expected->size &&
                      memcmp(expected->data + size, packet->data, packet->size) == 0);
            size += packet->size;
        }
    }
    mvd_encoder_free(&encoder);
    return result;
}

static MvdResult decode_like(const Clip *clip) {
    MemorySource source = {clip->data, clip->size, 0, 0};
    MvdDecoder *decoder = mvd_decoder_create();
    if (!decoder)
        return MVD_ERROR_MEMORY;
    mvd_decoder_set(decoder, "threads", "1");
    mvd_decoder_set(decoder, "statistics", "1");
    MvdResult result = mvd_decoder_attach(decoder, read_memory, seek_memory, &source);
    if (result == MVD_OK)
        result = mvd_decoder_seek(decoder, MVD_SEEK_FRAME, 0);
    for (int i = 0; result == MVD_OK; i++) {
        MvdInstant *instant;
        result = mvd_decoder_receive(decoder, &instant);
        ck_assert(result != MVD_OK || same_content(instant, clip->reconstruction.items[i]));
        mvd_instant_free(&instant);
    }
    mvd_decoder_free(&decoder);
    return result;
}

START_TEST(every_allocation_may_fail) {
    const int setting = _i / 2;
    Instants input = render_input(setting);
    Clip clip = encode_input(&input, setting);
    int failures = 0;
    for (long turn = 0, left = -1; left < 0; turn++) {
        countdown = turn;
        const MvdResult result = _i % 2 ? decode_like(&clip) : encode_like(&input, setting, &clip);
        left = atomic_exchange(&countdown, -1);
        ck_assert_msg(result == MVD_END || (result == MVD_ERROR_MEMORY && left < 0),
                      "allocation %ld: %s", turn, mvd_result_text(result));
        failures += result == MVD_ERROR_MEMORY;
    }
    ck_assert_int_gt(failures, 30);
    free_clip(&clip);
    free_instants(&input);
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("memory");
    TCase *cases = tcase_create("all");
    tcase_set_timeout(cases, 600);
    tcase_add_loop_test(cases, every_allocation_may_fail, 0, 2 * COUNT_OF(SETTINGS));
    suite_add_tcase(suite, cases);
    return suite;
}
