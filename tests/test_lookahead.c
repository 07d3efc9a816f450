/* Motion, importance and the MCTF, on pictures whose motion and noise are known. */
#include <math.h>

#include "encoder/lookahead/importance.h"
#include "encoder/lookahead/prefilter.h"
#include "libcodec/util/cpu.h"
#include "libcodec/util/integer.h"
#include "tests/support/suite.h"

enum {
    WIDTH = 320,
    HEIGHT = 192,
    COLUMNS = WIDTH / 16,
    ROWS = HEIGHT / 16,
    CELLS = COLUMNS * ROWS
};
enum { MIDDLE = ROWS / 2 * COLUMNS + COLUMNS / 2, QP = 36, FINE_QP = 26 };

typedef struct Look {
    int x, y; /* of the picture's corner in an endless pattern */
    int pattern, brightness;
    int noise, noise_seed;
} Look;

static Dsp dsp;

static void set_up(void) {
    mvd_dsp_init(&dsp, mvd_cpu_flags());
}

static int hash(int x, int y, int seed) {
    uint32_t h =
        (uint32_t)x * 0x9e3779b1U ^ (uint32_t)y * 0x85ebca77U ^ (uint32_t)seed * 0xc2b2ae3dU;
    h = (h ^ h >> 15) * 0x2c1b3c6dU;
    return (int)((h ^ h >> 12) * 0x297a2d39U >> 24);
}

static Picture *paint_sized(Look look, int width, int height) {
    Picture *picture = mvd_picture_alloc(NULL, &(PictureFormat){width, height, 3, 1, 10});
    ck_assert_ptr_nonnull(picture);
    for (int p = 0; p < 3; p++) {
        const Plane *plane = &picture->planes[p];
        for (int i = 0; i < plane->width * plane->height; i++) {
            const int x = i % plane->width, y = i / plane->width;
            const int u = (x << (p > 0)) + look.x, v = (y << (p > 0)) + look.y;
            const int value = hash(u >> 5, v >> 5, look.pattern) +
                              hash(u >> 4, v >> 4, look.pattern + 1) +
                              hash(u >> 2, v >> 2, look.pattern + 2 + p) / 2;
            *plane_at(plane, x, y) =
                (uint16_t)(150 + value + look.brightness +
                           (hash(x, y, look.noise_seed) - 128) * look.noise / 128);
        }
    }
    mvd_picture_extend(picture);
    return picture;
}

static Picture *paint(Look look) {
    return paint_sized(look, WIDTH, HEIGHT);
}

static Pyramid *pyramid_of(Look look) {
    Picture *picture = paint(look);
    Pyramid *pyramid = mvd_pyramid_create(&dsp, NULL, picture);
    ck_assert_ptr_nonnull(pyramid);
    mvd_picture_unref(&picture);
    return pyramid;
}

static const struct {
    Look look;
    int distance;
} moves[] = {
    {{.x = 6, .y = -2}, 1}, {{.x = -40, .y = 22}, 16}, {{.x = 70, .y = 4, .brightness = 90}, 0}};

START_TEST(flow_finds_a_known_shift) {
    const Look *look = &moves[_i].look;
    Pyramid *reference = pyramid_of((Look){0}), *current = pyramid_of(*look);
    Shift flow[CELLS];
    int visible = 0, right = 0;
    ck_assert(mvd_find_flow(&(FlowSearch){&dsp, current, reference, moves[_i].distance, 0}, flow));
    for (int i = 0; i < CELLS; i++) {
        const int x = i % COLUMNS * 16 + look->x, y = i / COLUMNS * 16 + look->y;
        if (x < 0 || y < 0 || x + 16 > WIDTH || y + 16 > HEIGHT)
            continue;
        visible++;
        right += 2 * flow[i].x == look->x && 2 * flow[i].y == look->y;
    }
    ck_assert_int_ge(right, visible * 9 / 10);
    mvd_buffer_put(reference);
    mvd_buffer_put(current);
}

/* What a picture of weight 1 adds to each cell of its reference. */
static void inherit(Look look, Axis axis, float *gained) {
    static LowresCell cells[CELLS];
    float weights[CELLS], temporal_weights[CELLS] = {0};
    Pyramid *reference = pyramid_of((Look){0}), *current = pyramid_of(look);
    LowresJob job = {.dsp = &dsp, .current = current, .distances = {8}, .finest_step = 4};
    Importance base = {
        .columns = COLUMNS, .rows = ROWS, .weights = gained, .temporal_weights = temporal_weights};
    Importance picture = {.columns = COLUMNS, .rows = ROWS, .cells = cells, .weights = weights};
    job.references[axis][0] = reference;
    picture.references[axis][0] = &base;
    for (int i = 0; i < CELLS; i++) {
        weights[i] = 1;
        gained[i] = 0;
    }
    ck_assert(mvd_lowres_costs(&job, cells));
    mvd_propagate_importance(&picture, FINE_QP);
    mvd_buffer_put(reference);
    mvd_buffer_put(current);
}

START_TEST(importance_goes_to_what_is_copied) {
    float gained[CELLS];
    inherit((Look){.x = 48}, (Axis)_i, gained);
    ck_assert_float_gt(gained[MIDDLE], 0.6F);
    ck_assert_float_le(gained[MIDDLE], 1);
    ck_assert_float_lt(gained[MIDDLE - COLUMNS / 2], 0.1F); /* it has left the picture */
}

static float mean_gain(Look look) {
    float gained[CELLS], sum = 0;
    inherit(look, AXIS_TIME, gained);
    for (int i = 0; i < CELLS; i++)
        sum += gained[i];
    return sum / CELLS;
}

START_TEST(importance_falls_as_the_residual_rises) {
    const float clean = mean_gain((Look){0}), noisy = mean_gain((Look){.noise = 60});
    const float unrelated = mean_gain((Look){.pattern = 10});
    ck_assert_float_gt(clean, 0.9F);
    ck_assert_float_lt(noisy, 0.8F * clean);
    ck_assert_float_lt(unrelated, 0.3F * clean);
}

START_TEST(a_longer_future_weighs_more_unless_nothing_lasts) {
    float weights[3][2];
    for (int far = 0; far < 3; far++) {
        LowresCell cells[2] = {{{{.cost = 0, .used = 1}}, 5000},
                               {{{.cost = 30000, .used = 1}}, 5000}};
        float temporal_weights[2] = {0};
        weights[far][0] = weights[far][1] = 1;
        Importance picture = {.columns = 2,
                              .rows = 1,
                              .cells = cells,
                              .weights = weights[far],
                              .temporal_weights = temporal_weights};
        mvd_add_future_importance(&picture, QP, far > 0, (float)far);
        ck_assert_float_eq_tol(weights[far][0], 1 + far, 0.3F);
        ck_assert_float_eq_tol(weights[far][1], 1, 0.01F);
    }
}

static double mean_squared_error(const Picture *a, const Picture *b, int p) {
    const Plane *plane = &a->planes[p];
    double sum = 0;
    for (int y = 0; y < plane->height; y++)
        for (int x = 0; x < plane->width; x++)
            sum += pow(*plane_at(plane, x, y) - *plane_at(&b->planes[p], x, y), 2);
    return sum / (plane->width * plane->height);
}

/* The neighbours pan by four samples a picture, and each has noise of its own. */
static void filter_among(Picture *picture, Look look) {
    PrefilterJob job = {.dsp = &dsp, .count = 4, .qp = QP, .strength = 1, .finest_step = 4};
    Picture *neighbours[4];
    for (int i = 0; i < 4; i++) {
        const int time = i < 2 ? i - 2 : i - 1;
        look.x = 4 * time;
        look.noise_seed = i + 1;
        job.neighbours[i] = neighbours[i] =
            paint_sized(look, picture->format.width, picture->format.height);
        job.distances[i] = abs(time);
    }
    ck_assert(mvd_prefilter(&job, picture));
    for (int i = 0; i < 4; i++)
        mvd_picture_unref(&neighbours[i]);
}

START_TEST(the_prefilter_removes_noise_along_motion) {
    Picture *clean = paint((Look){0}), *noisy = paint((Look){.noise = 12}),
            *filtered = paint((Look){.noise = 12});
    filter_among(filtered, (Look){.noise = 12});
    for (int p = 0; p < 3; p++)
        ck_assert_double_lt(mean_squared_error(filtered, clean, p),
                            0.6 * mean_squared_error(noisy, clean, p));
    mvd_picture_unref(&clean);
    mvd_picture_unref(&noisy);
    mvd_picture_unref(&filtered);
}

static const int sizes[][2] = {{WIDTH, HEIGHT}, {1, 1}, {17, 3}, {2, 71}, {129, 65}};

START_TEST(other_scenes_change_less_than_the_quantiser_will) {
    Picture *original = paint_sized((Look){0}, sizes[_i][0], sizes[_i][1]);
    Picture *filtered = paint_sized((Look){0}, sizes[_i][0], sizes[_i][1]);
    filter_among(filtered, (Look){.pattern = 10, .noise = 100});
    const double step = 4 * exp2((QP - 4) / 6.0), quantiser_error = step * step / 12;
    ck_assert_double_lt(mean_squared_error(filtered, original, 0), quantiser_error / 20);
    mvd_picture_unref(&original);
    mvd_picture_unref(&filtered);
}

Suite *test_suite(void) {
    Suite *suite = suite_create("lookahead");
    TCase *tests = tcase_create("lookahead");
    tcase_add_checked_fixture(tests, set_up, NULL);
    tcase_add_loop_test(tests, flow_finds_a_known_shift, 0, COUNT_OF(moves));
    tcase_add_loop_test(tests, importance_goes_to_what_is_copied, 0, AXIS_COUNT);
    tcase_add_test(tests, importance_falls_as_the_residual_rises);
    tcase_add_test(tests, a_longer_future_weighs_more_unless_nothing_lasts);
    tcase_add_test(tests, the_prefilter_removes_noise_along_motion);
    tcase_add_loop_test(tests, other_scenes_change_less_than_the_quantiser_will, 0,
                        COUNT_OF(sizes));
    suite_add_tcase(suite, tests);
    return suite;
}
