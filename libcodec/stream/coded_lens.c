#include "libcodec/stream/coded_lens.h"

#include <math.h>
#include <stdlib.h>

#include <mvd/projection.h>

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
