/* The deblocking and Wiener filters on whole pictures. */
#include <math.h>
#include <string.h>

#include <libavutil/lfg.h>

#include "encoder/texture/alf_search.h"
#include "libcodec/texture/deblock.h"
#include "libcodec/texture/loop_filters.h"
#include "libcodec/util/cpu.h"
#include "libcodec/util/memory.h"
#include "tests/support/suite.h"

enum { QP = 37, MAP_SIDE = 64, MAX_PAYLOAD = 4096 };

static const PictureFormat formats[] = {
    {200, 136, 3, 1, 10},
    {130, 70, 3, 0, 12},
    {67, 129, 1, 0, 11},
    {1, 1, 3, 1, 10},
};

static uint8_t zeros[MAP_SIDE * MAP_SIDE];
static const EdgeMap no_edges = {.edges = {{zeros, zeros}}, .stride = MAP_SIDE};

/* Two ways to run that must not differ: C alone, and SIMD on three threads. */
static Dsp dsps[2];
static Pool *pools[2];

static void set_up(void) {
    mvd_dsp_init(&dsps[0], 0);
    mvd_dsp_init(&dsps[1], mvd_cpu_flags());
    pools[1] = mvd_pool_create(3);
}

static void tear_down(void) {
    mvd_pool_destroy(pools[1]);
}

/* On the scale of 10 bits. */
typedef double Painter(int x, int y);

static double ramp(int x, int y) {
    return 200 + 0.5 * x + 0.25 * y;
}

static double blocky_ramp(int x, int y) {
    return ramp(x / 32 * 32, y / 32 * 32) + ramp(31, 31) / 2 - 100;
}

static double cliff(int x, int y) {
    return (x / 32 + y / 32) % 2 ? 100 : 900;
}

static double waves(int x, int y) {
    return 500 + 90 * sin(0.9 * x + 0.002 * y * y) + 60 * sin(0.7 * y + 0.003 * x * x);
}

static double blurred_waves(int x, int y) {
    return (4 * waves(x, y) + waves(x - 1, y) + waves(x + 1, y) + waves(x, y - 1) +
            waves(x, y + 1)) /
           8;
}

static PictureJob painted_job(const PictureFormat *format, Painter *painter, int way) {
    Picture *picture = mvd_picture_alloc(NULL, format);
    ck_assert_ptr_nonnull(picture);
    picture->qp = QP;
    for (int p = 0; p < format->plane_count; p++)
        for (int y = 0; y < picture->planes[p].height; y++)
            for (int x = 0; x < picture->planes[p].width; x++)
                *plane_at(&picture->planes[p], x, y) =
                    (uint16_t)lrint(painter(x, y) * (1 << (format->bit_depth - 10)));
    mvd_picture_extend(picture);
    return (PictureJob){
        .dsp = &dsps[way], .pool = pools[way], .picture = picture, .tools = TOOL_BIT(TOOL_WIENER)};
}

static int64_t squared_error(const Picture *a, const Picture *b) {
    int64_t sum = 0;
    for (int p = 0; p < a->format.plane_count; p++) {
        for (int y = 0; y < a->planes[p].coded_height; y++) {
            for (int x = 0; x < a->planes[p].coded_width; x++) {
                const int64_t difference =
                    *plane_at(&a->planes[p], x, y) - *plane_at(&b->planes[p], x, y);
                sum += difference * difference;
            }
        }
    }
    return sum;
}

static int64_t error_against(const Picture *picture, Painter *painter) {
    PictureJob wanted = painted_job(&picture->format, painter, 0);
    const int64_t error = squared_error(picture, wanted.picture);
    mvd_picture_unref(&wanted.picture);
    return error;
}

/* As a grid of intra blocks of 4 << size samples. */
static void deblock_grid(const PictureJob *job, int size) {
    uint8_t edges[3][2][MAP_SIDE * MAP_SIDE] = {0};
    int8_t qps[MAP_SIDE];
    EdgeMap map = {.stride = MAP_SIDE, .qp = qps, .qp_stride = 4};
    memset(qps, QP, sizeof(qps));
    for (int p = 0; p < job->picture->format.plane_count; p++) {
        for (int side = 0; side < 2; side++) {
            map.edges[p][side] = edges[p][side];
            for (int y = 0; y < job->picture->planes[p].coded_height / 4; y++) {
                for (int x = 0; x < job->picture->planes[p].coded_width / 4; x++) {
                    const int across = side == EDGE_LEFT ? x : y;
                    edges[p][side][y * MAP_SIDE + x] =
                        edge_code(across > 0 && across % (1 << size) == 0 ? 2 : 0, size, size);
                }
            }
        }
    }
    ck_assert(mvd_filter_picture(job, &map, NULL));
}

START_TEST(deblocking_smooths_steps_and_keeps_real_edges) {
    static const PictureFormat format = {192, 128, 3, 1, 10};
    PictureJob blocky = painted_job(&format, blocky_ramp, 1),
               sharp = painted_job(&format, cliff, 1);
    const int64_t before = error_against(blocky.picture, ramp);
    deblock_grid(&blocky, LARGE_SIZE);
    deblock_grid(&sharp, LARGE_SIZE);
    ck_assert_int_lt(error_against(blocky.picture, ramp), before * 2 / 3);
    ck_assert_int_eq(error_against(sharp.picture, cliff), 0);
    mvd_picture_unref(&blocky.picture);
    mvd_picture_unref(&sharp.picture);
}

START_TEST(deblocking_depends_on_neither_threads_nor_simd) {
    for (int size = 0; size <= LARGE_SIZE; size++) {
        PictureJob jobs[2];
        for (int way = 0; way < 2; way++) {
            jobs[way] = painted_job(&formats[_i], blocky_ramp, way);
            deblock_grid(&jobs[way], size);
        }
        ck_assert_int_eq(squared_error(jobs[0].picture, jobs[1].picture), 0);
        mvd_picture_unref(&jobs[0].picture);
        mvd_picture_unref(&jobs[1].picture);
    }
}

typedef struct Payload {
    uint8_t bytes[MAX_PAYLOAD];
    size_t size;
} Payload;

/* Codes and applies the filter. `bank` is on offer, and becomes the picture's own. */
static void code_and_apply(Coder *coder, const PictureJob *job, Alf *alf, AlfBank *bank) {
    AlfContexts contexts = {0};
    const AlfBank *banks[] = {bank};
    mvd_code_alf(coder, &contexts, job, banks, 1, alf);
    ck_assert(mvd_filter_picture(job, NULL, alf));
    mvd_alf_bank(alf, bank);
    mvd_alf_free(alf);
}

/* Tries to make `waves` of the job's picture. */
static Payload encode(const PictureJob *job, uint32_t random_seed, AlfBank *bank) {
    PictureJob source = painted_job(&job->picture->format, waves, 0);
    const EncodeJob encode_job = {.common = *job,
                                  .preset = PRESET_MEDIUM,
                                  .random_seed = random_seed,
                                  .source = source.picture};
    const AlfBank *banks[] = {bank};
    Alf alf;
    Coder coder;
    Payload payload = {0};
    uint8_t *data;
    ck_assert(mvd_alf_init(&alf, job, &no_edges));
    ck_assert(mvd_alf_search(&encode_job, &(AlfContexts){0}, banks, 1,
                             (const float[]){500, 500, 500}, &alf));
    mvd_coder_start_writing(&coder);
    code_and_apply(&coder, job, &alf, bank);
    ck_assert(mvd_coder_finish(&coder, &data, &payload.size));
    ck_assert_uint_le(payload.size, MAX_PAYLOAD);
    if (payload.size)
        memcpy(payload.bytes, data, payload.size);
    mvd_free(data);
    mvd_picture_unref(&source.picture);
    return payload;
}

static void decode(const PictureJob *job, const Payload *payload, AlfBank *bank) {
    Alf alf;
    Coder coder;
    ck_assert(mvd_alf_init(&alf, job, &no_edges));
    mvd_coder_start_reading(&coder, payload->bytes, payload->size);
    code_and_apply(&coder, job, &alf, bank);
}

START_TEST(alf_undoes_a_blur_and_then_reuses_its_filters) {
    static const PictureFormat format = {192, 128, 3, 1, 10};
    AlfBank bank = {0};
    for (int round = 0; round < 2; round++) {
        PictureJob job = painted_job(&format, blurred_waves, 1);
        const int64_t before = error_against(job.picture, waves);
        const Payload payload = encode(&job, 0, &bank);
        ck_assert_int_lt(error_against(job.picture, waves), before / 4);
        ck_assert(round ? payload.size <= 3 : payload.size > 10);
        mvd_picture_unref(&job.picture);
    }
}

START_TEST(alf_leaves_a_perfect_picture_alone) {
    PictureJob job = painted_job(&formats[0], waves, 1);
    AlfBank bank = {0};
    ck_assert_uint_le(encode(&job, 0, &bank).size, 1);
    ck_assert_int_eq(error_against(job.picture, waves), 0);
    mvd_picture_unref(&job.picture);
}

/* Seed 0 is the real search. */
START_TEST(alf_decodes_alike_whatever_the_threads_and_simd) {
    AlfBank banks[3] = {0};
    for (uint32_t seed = 0; seed < 10; seed++) {
        PictureJob jobs[3];
        for (int i = 0; i < 3; i++)
            jobs[i] = painted_job(&formats[_i], blurred_waves, i > 0);
        const Payload plain = encode(&jobs[0], seed, &banks[0]),
                      fast = encode(&jobs[1], seed, &banks[1]);
        ck_assert_mem_eq(plain.bytes, fast.bytes, MAX_PAYLOAD);
        decode(&jobs[2], &plain, &banks[2]);
        ck_assert_int_eq(squared_error(jobs[0].picture, jobs[2].picture), 0);
        for (int i = 0; i < 3; i++)
            mvd_picture_unref(&jobs[i].picture);
    }
}

START_TEST(alf_takes_any_payload) {
    PictureJob jobs[2] = {painted_job(&formats[_i], cliff, 0), painted_job(&formats[_i], cliff, 1)};
    AlfBank banks[2] = {0};
    AVLFG random;
    av_lfg_init(&random, 1);
    for (size_t round = 0; round < 30; round++) {
        Payload payload = {.size = round * round};
        for (size_t i = 0; i < payload.size; i++)
            payload.bytes[i] = (uint8_t)(av_lfg_get(&random) >> (i ? 0 : 26));
        for (int way = 0; way < 2; way++)
            decode(&jobs[way], &payload, &banks[way]);
        ck_assert_int_eq(squared_error(jobs[0].picture, jobs[1].picture), 0);
    }
    mvd_picture_unref(&jobs[0].picture);
    mvd_picture_unref(&jobs[1].picture);
}

Suite *test_suite(void) {
    Suite *suite = suite_create("loop filters");
    TCase *tests = tcase_create("loop filters");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, deblocking_smooths_steps_and_keeps_real_edges);
    tcase_add_loop_test(tests, deblocking_depends_on_neither_threads_nor_simd, 0,
                        COUNT_OF(formats));
    tcase_add_test(tests, alf_undoes_a_blur_and_then_reuses_its_filters);
    tcase_add_test(tests, alf_leaves_a_perfect_picture_alone);
    tcase_add_loop_test(tests, alf_decodes_alike_whatever_the_threads_and_simd, 0,
                        COUNT_OF(formats));
    tcase_add_loop_test(tests, alf_takes_any_payload, 0, COUNT_OF(formats));
    suite_add_tcase(suite, tests);
    return suite;
}
