/* The arithmetic coder: what is written is read, at the price that was quoted. */
#include <math.h>

#include <libavutil/lfg.h>

#include "libcodec/entropy/coder.h"
#include "libcodec/util/memory.h"
#include "tests/support/suite.h"

enum { KINDS = 7, CONTEXTS = 4, GOLOMB_LIMIT = 1 << 24 };

/* Codes one random element. Returns whether it came out as it was drawn. */
static bool code_element(Coder *coder, Context contexts[KINDS][CONTEXTS], AVLFG *random) {
    const int kind = (int)(av_lfg_get(random) % KINDS), size = (int)(av_lfg_get(random) % 33);
    const uint32_t bits = size ? av_lfg_get(random) >> (32 - size) : 0;
    const int value = (int)(bits % GOLOMB_LIMIT), known = coder->mode != CODER_READ;
    switch (kind) {
    case 0:
        return code_bit(coder, contexts[kind], known && size < 2) == (size < 2);
    case 1:
        return mvd_code_bits(coder, size, known * bits) == bits;
    case 2:
        return mvd_code_uniform(coder, size + 1, known * value % (size + 1)) == value % (size + 1);
    case 3:
        return mvd_code_golomb(coder, size / 2, known * value) == value;
    case 4:
        return mvd_code_unary(coder, contexts[kind], CONTEXTS, 9, known * value % 10) == value % 10;
    case 5:
        return mvd_code_magnitude(coder, contexts[kind], CONTEXTS, known * value) == value;
    default: {
        const int wanted = size & 1 ? -value : value;
        return mvd_code_signed(coder, contexts[kind], CONTEXTS, known * wanted) == wanted;
    }
    }
}

static bool code_message(Coder *coder, int seed, int length) {
    Context contexts[KINDS][CONTEXTS] = {0};
    AVLFG random;
    bool same = true;
    av_lfg_init(&random, seed);
    for (int i = 0; i < length; i++)
        same &= code_element(coder, contexts, &random);
    return same;
}

static size_t finish(Coder *coder, uint8_t **data) {
    size_t size;
    ck_assert(mvd_coder_finish(coder, data, &size));
    return size;
}

START_TEST(every_element_comes_back) {
    for (int seed = 0; seed < 2000; seed++) {
        const int length = seed < 10 ? 20000 : seed % 12;
        Coder writer, reader;
        uint8_t *data;
        mvd_coder_start_writing(&writer);
        ck_assert(code_message(&writer, seed, length));
        const int64_t written = mvd_coder_tell(&writer);
        const size_t size = finish(&writer, &data);
        mvd_coder_start_reading(&reader, data, size);
        ck_assert_msg(code_message(&reader, seed, length), "seed %d", seed);
        ck_assert_int_eq(mvd_coder_tell(&reader), written);
        ck_assert_int_le(size, written / COST_ONE / 8 + 1);
        mvd_free(data);
    }
}

START_TEST(the_price_is_what_gets_written) {
    Coder writer, counter = {.mode = CODER_ADAPT};
    uint8_t *data;
    mvd_coder_start_writing(&writer);
    ck_assert(code_message(&writer, 1, 20000) && code_message(&counter, 1, 20000));
    const double bits = 8.0 * (double)finish(&writer, &data);
    ck_assert_double_eq_tol((double)counter.cost / COST_ONE, bits, bits / 500);
    mvd_free(data);
}

START_TEST(pricing_leaves_contexts_alone) {
    Coder coder = pricing_coder();
    Context context = {0};
    code_bit(&coder, &context, 1);
    ck_assert(context.fast == 0 && context.slow == 0 && context.seen == 0);
    ck_assert_int_eq(coder.cost, COST_ONE);
}

START_TEST(a_biased_source_costs_about_its_entropy) {
    enum { COUNT = 100000 };
    const double p = 1.0 / (2 << _i), entropy = -p * log2(p) - (1 - p) * log2(1 - p);
    Coder writer;
    Context context = {0};
    AVLFG random;
    uint8_t *data;
    av_lfg_init(&random, 2);
    mvd_coder_start_writing(&writer);
    for (int i = 0; i < COUNT; i++)
        code_bit(&writer, &context, av_lfg_get(&random) % (2U << _i) == 0);
    ck_assert_double_eq_tol(8.0 * (double)finish(&writer, &data) / COUNT, entropy, 0.015);
    mvd_free(data);
}

START_TEST(nothing_takes_no_bytes) {
    Coder writer;
    uint8_t *data;
    mvd_coder_start_writing(&writer);
    ck_assert_uint_eq(finish(&writer, &data), 0);
    mvd_free(data);
}

START_TEST(any_bytes_read_as_values_in_range) {
    uint8_t data[64];
    AVLFG random;
    av_lfg_init(&random, 3);
    for (int round = 0; round < 100; round++) {
        Coder reader;
        Context contexts[CONTEXTS] = {0};
        for (int i = 0; i < COUNT_OF(data); i++)
            data[i] = (uint8_t)(round < 2 ? 255U * round : av_lfg_get(&random));
        mvd_coder_start_reading(&reader, data, sizeof(data));
        for (int i = 0; i < 40; i++) {
            ck_assert_uint_lt((unsigned)mvd_code_uniform(&reader, i + 1, 0), i + 1);
            ck_assert_uint_lt((unsigned)mvd_code_golomb(&reader, i % 17, 0), 2 * GOLOMB_LIMIT);
            ck_assert_uint_lt((unsigned)mvd_code_magnitude(&reader, contexts, CONTEXTS, 0),
                              2 * GOLOMB_LIMIT);
        }
    }
}

Suite *test_suite(void) {
    Suite *suite = suite_create("coder");
    TCase *tests = tcase_create("coder");
    tcase_add_test(tests, every_element_comes_back);
    tcase_add_test(tests, the_price_is_what_gets_written);
    tcase_add_test(tests, pricing_leaves_contexts_alone);
    tcase_add_loop_test(tests, a_biased_source_costs_about_its_entropy, 0, 6);
    tcase_add_test(tests, nothing_takes_no_bytes);
    tcase_add_test(tests, any_bytes_read_as_values_in_range);
    suite_add_tcase(suite, tests);
    return suite;
}
