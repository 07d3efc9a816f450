/* The library's own CRC, rescaling, UTF-8 and CPU detection, against libavutil's. */
#include <libavutil/avstring.h>
#include <libavutil/cpu.h>
#include <libavutil/crc.h>
#include <libavutil/lfg.h>
#include <libavutil/mathematics.h>

#include "libcodec/util/cpu.h"
#include "libcodec/util/crc.h"
#include "libcodec/util/memory.h"
#include "libcodec/util/ratio.h"
#include "libcodec/util/utf8.h"
#include "tests/support/suite.h"

START_TEST(crcs_agree_at_every_length_and_offset) {
    uint8_t data[80];
    AVLFG random;
    av_lfg_init(&random, 1);
    for (size_t i = 0; i < sizeof(data); i++)
        data[i] = (uint8_t)av_lfg_get(&random);
    ck_assert_uint_eq(mvd_crc32(0, "123456789", 9), 0xcbf43926);
    for (size_t size = 0; size <= sizeof(data); size++)
        for (size_t cut = 0; cut <= size; cut++)
            ck_assert_uint_eq(mvd_crc32(mvd_crc32(0, data, cut), data + cut, size - cut),
                              ~av_crc(av_crc_get_table(AV_CRC_32_IEEE_LE), UINT32_MAX, data, size));
}
END_TEST

static int random_term(AVLFG *random) {
    return (int)(av_lfg_get(random) >> 1 >> av_lfg_get(random) % 31) | 1;
}

START_TEST(rescaling_agrees) {
    AVLFG random;
    av_lfg_init(&random, 2);
    for (int i = 0; i < 20000; i++) {
        const Ratio from = {random_term(&random), random_term(&random)};
        const Ratio to = {random_term(&random) / 2 + 1, random_term(&random)};
        const uint64_t high = av_lfg_get(&random);
        const int64_t value = (int64_t)(high << 32 | av_lfg_get(&random)) >> i % 64;
        if (fabs((double)value * av_q2d(from) / av_q2d(to)) > 0x1.01p63) {
            ck_assert(mvd_rescale(value, from, to) == INT64_MIN);
            continue;
        }
        ck_assert_int_eq(mvd_rescale(value, from, to), av_rescale_q(value, from, to));
        ck_assert_int_eq(mvd_rescale_up(value, from, to),
                         av_rescale_q_rnd(value, from, to, AV_ROUND_UP));
    }
    ck_assert(mvd_rescale(1, (Ratio){1, 1}, (Ratio){0, 1}) == INT64_MIN);
    ck_assert(mvd_rescale_up(INT64_MAX, (Ratio){1, 2}, (Ratio){1, 1}) == INT64_MAX);
}
END_TEST

START_TEST(utf8_agrees) {
    static const uint8_t TAILS[] = {0x41, 0x80, 0xbe, 0xbf, 0xc0};
    for (int i = 0; i < 1 << 16; i++) {
        for (int rest = 0; rest < 5 * 5 * 4; rest++) {
            const uint8_t text[] = {i >> 8, i & 0xff, TAILS[rest % 5], TAILS[rest / 5 % 5]};
            const uint8_t *ours = text, *theirs = text, *end = text + 1 + rest / 25;
            int32_t code;
            if (av_utf8_decode(&code, &theirs, end, 0) < 0)
                code = -1;
            if (mvd_next_utf8(&ours, end) != code || (code >= 0 && ours != theirs))
                ck_abort_msg("%04x, case %d", i, rest);
        }
    }
}
END_TEST

START_TEST(the_processor_is_recognised) {
    ck_assert_int_eq(mvd_cpu_count(), av_cpu_count());
#ifdef __x86_64__
    ck_assert(!(mvd_cpu_flags() & CPU_AVX2) == !(av_get_cpu_flags() & AV_CPU_FLAG_AVX2));
    ck_assert(mvd_cpu_flags() & CPU_AVX512 || !(av_get_cpu_flags() & AV_CPU_FLAG_AVX512ICL));
#endif
}
END_TEST

START_TEST(sizes_that_overflow_are_refused) {
    ck_assert_ptr_null(mvd_calloc(SIZE_MAX / 2 + 2, 2));
    ck_assert_ptr_null(mvd_malloc_array(SIZE_MAX / 2 + 2, 2));
    ck_assert_ptr_null(mvd_realloc_array(NULL, SIZE_MAX / 2 + 2, 2));
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("util");
    TCase *cases = tcase_create("all");
    tcase_set_timeout(cases, 60);
    tcase_add_test(cases, crcs_agree_at_every_length_and_offset);
    tcase_add_test(cases, rescaling_agrees);
    tcase_add_test(cases, utf8_agrees);
    tcase_add_test(cases, the_processor_is_recognised);
    tcase_add_test(cases, sizes_that_overflow_are_refused);
    suite_add_tcase(suite, cases);
    return suite;
}
