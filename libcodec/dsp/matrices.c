/* Builds the transform matrices from a quarter wave of each. */
#include "libcodec/dsp/transform_dsp.h"
#include "libcodec/util/integer.h"

/* 256 sqrt(2) cos(pi i / 128). */
static const int16_t cosines[65] = {362, 362, 362, 361, 360, 359, 358, 357, 355, 353, 351, 349, 346,
                                    344, 341, 338, 334, 331, 327, 323, 319, 315, 311, 306, 301, 296,
                                    291, 285, 280, 274, 268, 262, 256, 250, 243, 236, 230, 223, 216,
                                    208, 201, 194, 186, 178, 171, 163, 155, 147, 139, 130, 122, 114,
                                    105, 97,  88,  79,  71,  62,  53,  44,  35,  27,  18,  9,   0};

/* 512 sqrt(n / (2n + 1)) sin(pi i / (2n + 1)), for n = 4, 8, 16 and 32. */
static const int16_t sines[4][33] = {
    {0, 117, 219, 296, 336},
    {0, 65, 127, 185, 237, 280, 314, 338, 350},
    {0, 34, 67, 100, 133, 163, 193, 220, 246, 269, 290, 309, 324, 337, 346, 353, 356},
    {0,   17,  35,  52,  69,  86,  103, 119, 135, 151, 167, 182, 197, 211, 225, 238, 251,
     263, 275, 285, 296, 305, 314, 322, 329, 336, 342, 347, 351, 354, 357, 358, 359}};

static int entry(Basis basis, int log2_points, int frequency, int position) {
    const int points = 1 << log2_points;
    if (basis == BASIS_DCT) {
        int angle = ((2 * position + 1) * frequency << (6 - log2_points)) % 256;
        angle = imin(angle, 256 - angle);
        return frequency == 0 ? 1 << MATRIX_BITS
               : angle > 64   ? -cosines[128 - angle]
                              : cosines[angle];
    }
    const int half_turn = 2 * points + 1;
    const int angle = (2 * frequency + 1) *
                      (basis == BASIS_DST ? position + 1 : points - position) % (2 * half_turn);
    const int value =
        sines[log2_points - 2][imin(angle % half_turn, half_turn - angle % half_turn)];
    return angle < half_turn ? value : -value;
}

void mvd_matrices_init(Matrices *matrices) {
    int start = 0;
    for (int basis = BASIS_DCT; basis <= BASIS_FLIPPED_DST; basis++) {
        for (int log2_points = 2; log2_points <= (basis == BASIS_DCT ? 6 : 5); log2_points++) {
            const int points = 1 << log2_points, frequencies = imin(points, MAX_CODED_SIDE);
            matrices->start[basis][log2_points] = (uint16_t)start;
            for (int k = 0; k < frequencies; k++) {
                for (int x = 0; x < points; x++) {
                    const int16_t value = (int16_t)entry((Basis)basis, log2_points, k, x);
                    matrices->forward[start + (x / 2 * frequencies + k) * 2 + x % 2] = value;
                    matrices->inverse[start + (k / 2 * points + x) * 2 + k % 2] = value;
                }
            }
            start += points * frequencies;
        }
    }
}
