/* The C transforms against their definitions. kernel-check holds the other versions to them. */
#include <math.h>
#include <stdlib.h>

#include <libavutil/lfg.h>

#include "libcodec/texture/intra_modes.h"
#include "libcodec/texture/lfnst.h"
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

static Block intra_block(int log2_width, int log2_height, int mode) {
    return (Block){.node = {.log2_width = (uint8_t)log2_width, .log2_height = (uint8_t)log2_height},
                   .intra.luma_mode = (uint8_t)mode};
}

START_TEST(secondary_kernels_undo_themselves) {
    enum { LEVEL = 10000 };
    static TransformDsp dsp;
    mvd_transform_dsp_init(&dsp);
    for (int i = 0; i < 5 * 5 * INTRA_MODES; i++) {
        const Block block = intra_block(2 + i % 5, 2 + i / 5 % 5, i / 25);
        const Secondary secondary = mvd_secondary_for(&block);
        const int transform = TRANSFORM_FIRST_SECONDARY + _i;
        int16_t coefficients[MAX_LEVELS] = {0}, inputs[SECONDARY_INPUTS], group[GROUP_AREA];
        int error = 0;
        coefficients[i % GROUP_AREA] = LEVEL;
        mvd_secondary_inverse(&secondary, transform, coefficients);
        mvd_secondary_gather(&secondary, inputs, coefficients);
        mvd_secondary_forward(&dsp, &secondary, transform, group, inputs);
        for (int k = 0; k < GROUP_AREA; k++)
            error = imax(error, abs(group[k] - (k == i % GROUP_AREA) * LEVEL));
        ck_assert_int_le(error, LEVEL / 40);
    }
}

/* Only the diagonals are their own transposes, or nearly so. */
START_TEST(a_transposed_block_takes_the_same_kernels) {
    for (int i = 0; i < 5 * 5 * (INTRA_MODES - INTRA_FIRST_ANGLE); i++) {
        const int mode = INTRA_FIRST_ANGLE + i / 25;
        const Block block = intra_block(2 + i % 5, 2 + i / 5 % 5, mode);
        const Block turned =
            intra_block(2 + i / 5 % 5, 2 + i % 5, INTRA_FIRST_ANGLE + INTRA_LAST_ANGLE - mode);
        const Secondary a = mvd_secondary_for(&block), b = mvd_secondary_for(&turned);
        ck_assert(a.set > 0 && a.set < SECONDARY_SETS && a.set == b.set);
        ck_assert(a.transposed != b.transposed || a.set == 1 || a.set == SECONDARY_SETS - 1);
    }
}

Suite *test_suite(void) {
    Suite *suite = suite_create("transform");
    TCase *tests = tcase_create("transform");
    tcase_add_loop_test(tests, basis_functions_are_single_coefficients, 10, 13);
    tcase_add_loop_test(tests, secondary_kernels_undo_themselves, 0, SECONDARY_KERNELS);
    tcase_add_test(tests, a_transposed_block_takes_the_same_kernels);
    suite_add_tcase(suite, tests);
    return suite;
}
