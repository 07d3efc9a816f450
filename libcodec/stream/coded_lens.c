#include "libcodec/stream/coded_lens.h"

#include <math.h>
#include <stdlib.h>

#include <mvd/projection.h>

#include "libcodec/dsp/lens_ray.h"
#include "libcodec/stream/header_fields.h"

static const double SMALLEST = 1e-30, LARGEST = 1e6; /* of a coefficient that is not zero */

CodedLens mvd_quantise_lens(const MvdLens *lens) {
    CodedLens coded = {.model = lens->model};
    for (int i = 0; i < LENS_COEFFICIENTS; i++) {
        const double value = lens->coefficients[i];
        if (fabs(value) >= SMALLEST)
            coded.coefficients[i] = mvd_decimal(fabs(value));
        coded.coefficients[i].digits *= value < 0 ? -1 : 1;
    }
    return coded;
}

MvdLens mvd_lens_value(const CodedLens *lens) {
    MvdLens value = {.model = lens->model};
    for (int i = 0; i < LENS_COEFFICIENTS; i++)
        if (lens->coefficients[i].digits)
            value.coefficients[i] =
                fmax(fmin(mvd_decimal_value(lens->coefficients[i]), LARGEST), -LARGEST);
    return value;
}

CodedLens mvd_estimated_lens(int distortion) {
    return (CodedLens){MVD_LENS_RADIAL_TANGENTIAL,
                       {{distortion, -3}, {distortion * distortion, -6}}};
}

/* With COEFFICIENT_BITS, by long division, towards zero and at most 2^20. */
static int64_t fixed_coefficient(Decimal decimal) {
    enum { MOST = 1 << 20, MAX_POWER = 18 };
    int64_t digits = abs(decimal.digits), power = 1;
    for (int i = 0; i < decimal.exponent && digits < MOST; i++)
        digits *= 10;
    for (int i = 0; i < -decimal.exponent; i++) {
        power *= i < MAX_POWER ? 10 : 1;
        digits /= i < MAX_POWER ? 1 : 10;
    }
    int64_t value = clip64(digits / power, 0, MOST - 1), rest = digits % power;
    for (int bit = 0; bit < COEFFICIENT_BITS; bit++) {
        rest *= 2;
        value = 2 * value + (rest >= power);
        rest -= rest >= power ? power : 0;
    }
    return decimal.digits < 0 ? -value : value;
}

void mvd_picture_lens(Lens *result, const CodedLens *lens, bool along_ray) {
    int64_t coefficients[LENS_COEFFICIENTS] = {0};
    for (int i = 0; i < mvd_lens_coefficient_count(lens->model); i++)
        coefficients[i] = fixed_coefficient(lens->coefficients[i]);
    mvd_lens_init(result, (LensModel)lens->model, along_ray, coefficients);
}

void mvd_code_coefficients(Coder *coder, const CodedLens *prediction, CodedLens *lens) {
    for (int i = 0; i < mvd_lens_coefficient_count(lens->model); i++) {
        const Decimal expected = prediction->coefficients[i], wanted = lens->coefficients[i];
        Decimal value = mvd_code_decimal(coder, (Decimal){abs(expected.digits), expected.exponent},
                                         (Decimal){abs(wanted.digits), wanted.exponent});
        if (value.digits && mvd_code_flag(coder, wanted.digits < 0))
            value.digits = -value.digits;
        lens->coefficients[i] = value;
    }
}
