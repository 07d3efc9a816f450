/* The C transforms against their definitions. kernel-check holds the other versions to them. */
#include <math.h>
#include <stdlib.h>

#include <libavutil/lfg.h>

#include "libcodec/dsp/transform.h"
#include "libcodec/util/integer.h"
#include "tests/support/suite.h"

static double basis_at(int basis, int points, int frequency, int position) {
    if (basis == BASIS_DCT)
        return sqrt((frequency ? 2.0 : 1.0) / points) *
               cos(M_PI * (2 * position + 1) * frequency / (2 * points));
    const int from_start = basis == BASIS_DST ? position + 1 : points - position;
    return sqrt(4.0 / (2 * points + 1)) *
           sin(M_PI * (2 * frequency + 1) * from_start / (2 * points + 1));
}

/* One basis function, as strong as a residual can be, becomes one coefficient and comes back. */
static void check_function(const TransformDsp *dsp, TransformShape shape, int u, int v,
                           int bit_depth) {
    const int width = 1 << shape.log2_width, height = 1 << shape.log2_height;
    const int columns = imin(width, MAX_CODED_SIDE), rows = imin(height, MAX_CODED_SIDE);
    const double amplitude = (1 << bit_depth) * sqrt(width * height) / 2.01;
    int16_t residual[64 * 64] = {0}, back[64 * 64], coefficients[MAX_CODED_SIDE * MAX_CODED_SIDE];
    int coefficient_error = 0, sample_error = 0;
    for (int i = 0; i < width * height; i++)
        residual[i] = (int16_t)lrint(amplitude * basis_at(shape.horizontal, width, u, i % width) *
                                     basis_at(shape.vertical, height, v, i / width));
    dsp->forward(&dsp->matrices, coefficients, residual, width, shape, bit_depth);
    dsp->inverse(&dsp->matrices, back, coefficients, shape, columns, rows, bit_depth);
    const int expected = (int)lrint(amplitude * (1 << (15 - bit_depth)) / sqrt(width * height));
    for (int i = 0; i < columns * rows; i++)
        coefficient_error =
            imax(coefficient_error, abs(coefficients[i] - (i == v * columns + u) * expected));
    for (int i = 0; i < width * height; i++)
        sample_error = imax(sample_error, abs(back[i] - residual[i]));
    ck_assert_int_le(coefficient_error, expected / 150);
    ck_assert_int_le(sample_error, (1 << bit_depth) / 64);
}

START_TEST(basis_functions_are_single_coefficients) {
    static TransformDsp dsp;
    AVLFG random;
    mvd_transform_dsp_init(&dsp);
    av_lfg_init(&random, 1);
    for (int i = 0; i < 5 * 5 * 3 * 3; i++) {
        const TransformShape shape = {(uint8_t)(2 + i % 5), (uint8_t)(2 + i / 5 % 5),
                                      (uint8_t)(i % 5 == 4 ? BASIS_DCT : i / 25 % 3),
                                      (uint8_t)(i / 5 % 5 == 4 ? BASIS_DCT : i / 75)};
        const int u = (int)(av_lfg_get(&random) % imin(1 << shape.log2_width, MAX_CODED_SIDE));
        const int v = (int)(av_lfg_get(&random) % imin(1 << shape.log2_height, MAX_CODED_SIDE));
        check_function(&dsp, shape, u, v, _i);
    }
}

Suite *test_suite(void) {
    Suite *suite = suite_create("transform");
    TCase *tests = tcase_create("transform");
    tcase_add_loop_test(tests, basis_functions_are_single_coefficients, 10, 13);
    suite_add_tcase(suite, tests);
    return suite;
}
