/* AVX2 kernels for depth prediction, depth distortion and row rendering. */
#include "libcodec/dsp/depth_dsp.h"
#include "libcodec/dsp/x86/vectors.h"

static bool fills_vectors(int width, int height) {
    return width >= 4 && width * height >= 16;
}

ALWAYS_INLINE V256 distance(V256 a, V256 b) {
    return _mm256_or_si256(_mm256_subs_epu16(a, b), _mm256_subs_epu16(b, a));
}

ALWAYS_INLINE V256 is_within(V256 a, V256 b, V256 jump) {
    return _mm256_cmpeq_epi16(_mm256_subs_epu16(distance(a, b), jump), _mm256_setzero_si256());
}

ALWAYS_INLINE void average_lanes(int lanes, uint16_t *target, ptrdiff_t stride,
                                 const uint16_t *other, ptrdiff_t other_stride, int width,
                                 int height, V256 jump) {
    EACH_VECTOR(lanes, width, height) {
        const V256 a = load_rows(lanes, target + y * stride + x, stride);
        const V256 b = load_rows(lanes, other + y * other_stride + x, other_stride);
        store_rows(lanes, target + y * stride + x, stride,
                   _mm256_blendv_epi8(a, _mm256_avg_epu16(a, b), is_within(a, b, jump)));
    }
}

static void depth_average_avx2(uint16_t *target, ptrdiff_t stride, const uint16_t *other,
                               ptrdiff_t other_stride, int width, int height, int jump) {
    if (fills_vectors(width, height))
        BY_WIDTH(width, average_lanes, target, stride, other, other_stride, width, height,
                 splat16(jump));
    else
        mvd_depth_dsp_c.average(target, stride, other, other_stride, width, height, jump);
}

ALWAYS_INLINE V256 load_part(int lanes, const uint16_t *p) {
    return lanes == 16 ? load256(p) : _mm256_zextsi128_si256(lanes == 8 ? load128(p) : load64(p));
}

ALWAYS_INLINE void angular_lanes(int lanes, uint16_t *target, ptrdiff_t stride,
                                 const uint16_t *above, int width, int height, int angle,
                                 V256 jump) {
    for (int y = 0; y < height; y++, target += stride) {
        const int position = (y + 1) * angle, fraction = position & (MIX_ONE - 1);
        const uint16_t *from = above + (position >> MIX_BITS);
        const V256 factor = splat16(fraction << (15 - MIX_BITS));
        for (int x = 0; x < width; x += 16) {
            const V256 a = load_part(lanes, from + x), b = load_part(lanes, from + x + 1);
            const V256 between =
                _mm256_add_epi16(a, _mm256_mulhrs_epi16(_mm256_sub_epi16(b, a), factor));
            const V256 row =
                _mm256_blendv_epi8(fraction > MIX_ONE / 2 ? b : a, between, is_within(a, b, jump));
            if (lanes == 16)
                store256(target + x, row);
            else if (lanes == 8)
                store128(target, low(row));
            else
                store64(target, low(row));
        }
    }
}

static void depth_angular_avx2(uint16_t *target, ptrdiff_t stride, const uint16_t *above, int width,
                               int height, int angle, int jump) {
    if (width >= 4)
        BY_WIDTH(width, angular_lanes, target, stride, above, width, height, angle, splat16(jump));
    else
        mvd_depth_dsp_c.angular(target, stride, above, width, height, angle, jump);
}

typedef struct OffsetVectors {
    V256 up, down, max;
} OffsetVectors;

ALWAYS_INLINE OffsetVectors make_offset(int offset, int max_value) {
    return (OffsetVectors){splat16(imax(offset, 0)), splat16(imax(-offset, 0)), splat16(max_value)};
}

ALWAYS_INLINE V256 moved(V256 samples, OffsetVectors offset) {
    return _mm256_min_epu16(_mm256_subs_epu16(_mm256_adds_epu16(samples, offset.up), offset.down),
                            offset.max);
}

ALWAYS_INLINE void offset_lanes(int lanes, uint16_t *target, ptrdiff_t stride, int width,
                                int height, OffsetVectors offset) {
    EACH_VECTOR(lanes, width, height) {
        uint16_t *at = target + y * stride + x;
        store_rows(lanes, at, stride, moved(load_rows(lanes, at, stride), offset));
    }
}

static void depth_add_offset_avx2(uint16_t *target, ptrdiff_t stride, int width, int height,
                                  int offset, int max_value) {
    if (fills_vectors(width, height))
        BY_WIDTH(width, offset_lanes, target, stride, width, height,
                 make_offset(offset, max_value));
    else
        mvd_depth_dsp_c.offset(target, stride, width, height, offset, max_value);
}

ALWAYS_INLINE V256 error_size(bool is_wide, V256 difference, V128 shift) {
    const V256 size = _mm256_srl_epi16(difference, shift);
    return is_wide ? size : _mm256_min_epu16(size, splat16(MAX_TARGET_ERROR));
}

/* Wide errors are summed as their low and their high bytes. */
ALWAYS_INLINE V256 byte_of(bool is_wide, V256 error, int byte) {
    return !is_wide ? error
           : byte   ? _mm256_srli_epi16(error, 8)
                    : _mm256_and_si256(error, splat16(0xff));
}

ALWAYS_INLINE int64_t total64(V256 v) {
    const V128 sum = _mm_add_epi64(low(v), high(v));
    return _mm_cvtsi128_si64(sum) + _mm_extract_epi64(sum, 1);
}

/* A lane of one row's sum is below 2^31. `is_plain` is the usual case: 8 bits, with no offset and
 * no shift. */
ALWAYS_INLINE int64_t distortion_lanes(int lanes, bool is_wide, bool is_plain,
                                       const DepthTarget *ideal, const uint16_t *samples,
                                       ptrdiff_t stride, int width, int height,
                                       OffsetVectors offset) {
    const V128 shift = _mm_cvtsi32_si128(ideal->shift);
    const V256 zero = _mm256_setzero_si256();
    V256 sums[2] = {zero, zero}, over = zero;
    const V256 one = splat16(1);
    for (ptrdiff_t y = 0; y < height; y += 16 / lanes) {
        V256 row[2] = {zero, zero};
        for (ptrdiff_t x = 0; x < (lanes < 16 ? lanes : width); x += 16) {
            const ptrdiff_t i = y * TARGET_STRIDE + x;
            const V256 given = load_rows(lanes, samples + y * stride + x, stride);
            const V256 made = is_plain ? given : moved(given, offset);
            const V256 apart = distance(made, load_rows(lanes, ideal->values + i, TARGET_STRIDE));
            const V256 error = is_plain ? apart : error_size(is_wide, apart, shift);
            const V256 slope =
                _mm256_min_epu16(error, load_rows(lanes, ideal->knees + i, TARGET_STRIDE));
            const V256 weight = load_rows(lanes, ideal->weights + i, TARGET_STRIDE);
            over = _mm256_add_epi16(
                over, _mm256_min_epu16(_mm256_subs_epu16(
                                           apart, load_rows(lanes, ideal->caps + i, TARGET_STRIDE)),
                                       one));
            for (int k = 0; k <= is_wide; k++)
                row[k] = _mm256_add_epi32(
                    row[k], _mm256_madd_epi16(_mm256_mullo_epi16(byte_of(is_wide, error, k), slope),
                                              weight));
        }
        for (int k = 0; k <= is_wide; k++)
            sums[k] =
                _mm256_add_epi64(sums[k], _mm256_add_epi64(_mm256_unpacklo_epi32(row[k], zero),
                                                           _mm256_unpackhi_epi32(row[k], zero)));
    }
    const int64_t sum = total64(_mm256_add_epi64(sums[0], _mm256_slli_epi64(sums[1], 8)));
    return _mm256_testz_si256(over, over)
               ? sum
               : sum + ideal->cap_cost * total32(_mm256_madd_epi16(over, one));
}

static int64_t depth_distortion_avx2(const DepthTarget *ideal, const uint16_t *samples,
                                     ptrdiff_t stride, int width, int height, int offset) {
    if (!fills_vectors(width, height))
        return mvd_depth_dsp_c.distortion(ideal, samples, stride, width, height, offset);
    const OffsetVectors vectors = make_offset(offset, ideal->max_value);
    if (!offset && !ideal->shift && ideal->max_value == MAX_TARGET_ERROR)
        return BY_WIDTH(width, distortion_lanes, false, true, ideal, samples, stride, width, height,
                        vectors);
    return ideal->is_wide ? BY_WIDTH(width, distortion_lanes, true, false, ideal, samples, stride,
                                     width, height, vectors)
                          : BY_WIDTH(width, distortion_lanes, false, false, ideal, samples, stride,
                                     width, height, vectors);
}

ALWAYS_INLINE int64_t signed_total(V256 v) {
    return total64(_mm256_add_epi64(_mm256_cvtepi32_epi64(low(v)), _mm256_cvtepi32_epi64(high(v))));
}

/* A lane sums 512 products below 2^20. */
ALWAYS_INLINE void error_sums_lanes(int lanes, bool is_wide, const DepthTarget *ideal,
                                    const uint16_t *samples, ptrdiff_t stride, int width,
                                    int height, int64_t sums[2]) {
    const V128 shift = _mm_cvtsi32_si128(ideal->shift);
    V256 weights = _mm256_setzero_si256(), errors[2] = {weights, weights};
    EACH_VECTOR(lanes, width, height) {
        const V256 made = load_rows(lanes, samples + y * stride + x, stride);
        const V256 wanted = load_rows(lanes, ideal->values + y * TARGET_STRIDE + x, TARGET_STRIDE);
        const V256 weight = load_rows(lanes, ideal->weights + y * TARGET_STRIDE + x, TARGET_STRIDE);
        const V256 under = error_size(is_wide, _mm256_subs_epu16(wanted, made), shift);
        const V256 over = error_size(is_wide, _mm256_subs_epu16(made, wanted), shift);
        weights = accumulate(weights, weight);
        for (int k = 0; k <= is_wide; k++) {
            const V256 error =
                _mm256_sub_epi16(byte_of(is_wide, under, k), byte_of(is_wide, over, k));
            errors[k] = _mm256_add_epi32(errors[k], _mm256_madd_epi16(error, weight));
        }
    }
    sums[0] = total32(weights);
    sums[1] = signed_total(errors[0]) + (is_wide ? 256 * signed_total(errors[1]) : 0);
}

static void depth_error_sums_avx2(const DepthTarget *ideal, const uint16_t *samples,
                                  ptrdiff_t stride, int width, int height, int64_t sums[2]) {
    if (!fills_vectors(width, height))
        mvd_depth_dsp_c.error_sums(ideal, samples, stride, width, height, sums);
    else if (ideal->is_wide)
        BY_WIDTH(width, error_sums_lanes, true, ideal, samples, stride, width, height, sums);
    else
        BY_WIDTH(width, error_sums_lanes, false, ideal, samples, stride, width, height, sums);
}

/* Each lane becomes the largest of those up to it, as unsigned. */
ALWAYS_INLINE V256 running_max(V256 v) {
    v = _mm256_max_epu16(v, _mm256_slli_si256(v, 2));
    v = _mm256_max_epu16(v, _mm256_slli_si256(v, 4));
    v = _mm256_max_epu16(v, _mm256_slli_si256(v, 8));
    return _mm256_max_epu16(
        v, _mm256_shuffle_epi8(_mm256_permute2x128_si256(v, v, 0x08), splat16(0x0f0e)));
}

ALWAYS_INLINE int least_lane(V256 v) {
    return _mm_extract_epi16(_mm_minpos_epu16(_mm_min_epu16(low(v), high(v))), 0);
}

/* The blend where every sample lands `move` whole places on, at `at`. */
ALWAYS_INLINE V256 blend_views(const ViewRow *row, int x, int move, V256 shift, V256 torn) {
    const V256 colour = load256(row->colours + x), before = load256(row->colours + x - 1);
    const V256 other = load256(row->others + x + move),
               other_shift = load256(row->other_shifts + x + move);
    const V256 back =
        _mm256_min_epi16(_mm256_sub_epi16(shift, splat16(move * PLACE_ONE)), splat16(PLACE_ONE));
    const V256 change =
        _mm256_srai_epi16(_mm256_mullo_epi16(_mm256_sub_epi16(before, colour), back), PLACE_BITS);
    const V256 own = _mm256_blendv_epi8(_mm256_add_epi16(colour, change), before, torn);
    const V256 lead = _mm256_sub_epi16(shift, other_shift), half = splat16(MIX_ONE / 2);
    const V256 excess = _mm256_subs_epu16(_mm256_abs_epi16(lead), splat16(row->tolerance));
    const V256 gained = _mm256_min_epu16(_mm256_mulhi_epu16(excess, splat16(row->fade)), half);
    const V256 share =
        _mm256_andnot_si256(torn, _mm256_add_epi16(half, _mm256_sign_epi16(gained, lead)));
    const V256 part = _mm256_mulhrs_epi16(_mm256_slli_epi16(_mm256_sub_epi16(own, other), 1),
                                          _mm256_slli_epi16(share, 14 - MIX_BITS));
    return _mm256_blendv_epi8(_mm256_add_epi16(other, part), own,
                              _mm256_cmpeq_epi16(other_shift, splat16(NO_SHIFT)));
}

/* Samples that move by the same number of whole places land side by side, so each such number
 * takes one round. Places and moves are raised by a bias to keep them positive. */
static int32_t depth_render_row_avx2(const ViewRow *row, const int16_t *shifts, int x, int count,
                                     int *cover, int16_t *shown) {
    enum { MOVE_BIAS = 512, BIAS = MOVE_BIAS * PLACE_ONE, NO_MOVE = 0xffff };
    const V256 lanes = _mm256_setr_epi16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    const V256 starts = _mm256_add_epi16(_mm256_slli_epi16(lanes, PLACE_BITS), splat16(BIAS));
    V256 sum = _mm256_setzero_si256();
    for (const int end = x + count; x < end; x += RENDER_LANES, shifts += RENDER_LANES) {
        const V256 shift = load256(shifts), earlier = splat16(*cover + BIAS - PLACE_ONE);
        const V256 torn =
            _mm256_cmpgt_epi16(_mm256_sub_epi16(shift, load256(shifts - 1)), splat16(TEAR));
        const V256 reach = _mm256_max_epu16(running_max(_mm256_add_epi16(shift, starts)), earlier);
        const V256 front =
            _mm256_alignr_epi8(reach, _mm256_permute2x128_si256(reach, earlier, 0x02), 14);
        V256 first = _mm256_sub_epi16(_mm256_srli_epi16(front, PLACE_BITS),
                                      _mm256_sub_epi16(lanes, splat16(1)));
        V256 last = _mm256_add_epi16(_mm256_srai_epi16(shift, PLACE_BITS), splat16(MOVE_BIAS));
        first = _mm256_max_epi16(first, _mm256_sub_epi16(splat16(MOVE_BIAS - x), lanes));
        last = _mm256_min_epi16(last,
                                _mm256_sub_epi16(splat16(MOVE_BIAS + row->width - 1 - x), lanes));
        *cover =
            _mm256_extract_epi16(reach, RENDER_LANES - 1) - BIAS - (RENDER_LANES - 1) * PLACE_ONE;
        for (;;) {
            const V256 pending = _mm256_or_si256(first, _mm256_cmpgt_epi16(first, last));
            const int least = least_lane(pending), at = x + least - MOVE_BIAS;
            if (least == NO_MOVE)
                break;
            const V256 lands = _mm256_cmpeq_epi16(pending, splat16(least));
            const V256 blend = blend_views(row, x, at - x, shift, torn);
            first = _mm256_sub_epi16(first, lands);
            if (shown) {
                store256(shown + at, _mm256_blendv_epi8(load256(shown + at), blend, lands));
            } else {
                const V256 error = _mm256_sub_epi16(blend, load256(row->wanted + at)),
                           given = load256(row->errors + at);
                sum = _mm256_add_epi32(
                    sum, _mm256_madd_epi16(_mm256_and_si256(_mm256_sub_epi16(error, given), lands),
                                           _mm256_add_epi16(error, given)));
            }
        }
    }
    return total32(sum);
}

/* The last vector of a row overlaps the one before it. */
static void depth_scale_rows_avx2(int16_t *out, ptrdiff_t out_stride, const uint16_t *in,
                                  ptrdiff_t in_stride, int count, int height,
                                  const RowScale *scale) {
    const V256 reversal = _mm256_broadcastsi128_si256(
        _mm_setr_epi8(14, 15, 12, 13, 10, 11, 8, 9, 6, 7, 4, 5, 2, 3, 0, 1));
    const V256 gain = splat16(scale->gain), offset = splat16(scale->offset);
    const V128 raise = _mm_cvtsi32_si128(scale->raise);
    const int last = count > RENDER_LANES ? count - RENDER_LANES : 0;
    const bool mirrored = scale->mirrored;
    for (int y = 0; y < height; y++, out += out_stride, in += in_stride) {
        for (int start = 0; start < count; start += RENDER_LANES) {
            const int x = start < last ? start : last;
            const V256 samples =
                mirrored
                    ? _mm256_permute4x64_epi64(
                          _mm256_shuffle_epi8(load256(in + count - RENDER_LANES - x), reversal),
                          0x4e)
                    : load256(in + x);
            store256(out + x,
                     _mm256_sub_epi16(_mm256_mulhi_epu16(_mm256_sll_epi16(samples, raise), gain),
                                      offset));
        }
    }
}

void mvd_depth_dsp_init_avx2(DepthDsp *dsp) {
    *dsp = (DepthDsp){depth_average_avx2,    depth_angular_avx2,    depth_add_offset_avx2,
                      depth_distortion_avx2, depth_error_sums_avx2, depth_render_row_avx2,
                      depth_scale_rows_avx2};
}
