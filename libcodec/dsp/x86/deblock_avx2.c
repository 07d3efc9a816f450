/* AVX2 kernels for deblocking. A vector holds the samples at one distance from the edge, along its
 * four segments. */
#include "libcodec/dsp/deblock_dsp.h"
#include "libcodec/dsp/x86/vectors.h"

typedef struct EdgeRun {
    V256 side[2][LONG_REACH + 1];
    V256 large[2], change;
} EdgeRun;

ALWAYS_INLINE V256 add(V256 a, V256 b) {
    return _mm256_add_epi16(a, b);
}
ALWAYS_INLINE V256 sub(V256 a, V256 b) {
    return _mm256_sub_epi16(a, b);
}
ALWAYS_INLINE V256 both(V256 a, V256 b) {
    return _mm256_and_si256(a, b);
}
ALWAYS_INLINE V256 below(V256 a, V256 b) {
    return _mm256_cmpgt_epi16(b, a);
}
ALWAYS_INLINE V256 distance(V256 a, V256 b) {
    return _mm256_abs_epi16(sub(a, b));
}
ALWAYS_INLINE V256 choose(V256 mask, V256 yes, V256 no) {
    return _mm256_blendv_epi8(no, yes, mask);
}
ALWAYS_INLINE V256 scaled(V256 v, int factor) {
    return _mm256_mullo_epi16(v, splat16(factor));
}
ALWAYS_INLINE V256 rounded(V256 v, int shift) {
    return _mm256_mulhrs_epi16(v, splat16(1 << (15 - shift)));
}
ALWAYS_INLINE bool any(V256 mask) {
    return _mm256_movemask_epi8(mask) != 0;
}

ALWAYS_INLINE V256 limited(V256 v, V256 limit) {
    return _mm256_max_epi16(_mm256_min_epi16(v, limit), sub(_mm256_setzero_si256(), limit));
}

ALWAYS_INLINE V256 moved(V256 from, V256 to, V256 limit) {
    return add(from, limited(sub(to, from), limit));
}

ALWAYS_INLINE V256 first_line(V256 v) {
    return _mm256_shufflehi_epi16(_mm256_shufflelo_epi16(v, 0), 0);
}
ALWAYS_INLINE V256 last_line(V256 v) {
    return _mm256_shufflehi_epi16(_mm256_shufflelo_epi16(v, 0xff), 0xff);
}
ALWAYS_INLINE V256 at_both_ends(V256 mask) {
    return both(first_line(mask), last_line(mask));
}
ALWAYS_INLINE V256 bend_at(const V256 *s) {
    return distance(add(s[0], s[2]), add(s[1], s[1]));
}

/* These move the near half, distances 0 to 3, or the far half of both sides. */
ALWAYS_INLINE void load_left(EdgeRun *run, const uint16_t *after, ptrdiff_t stride, bool far) {
    V256 r[8];
    for (int i = 0; i < 8; i++) {
        const uint16_t *row = after + i * stride;
        r[i] = far ? _mm256_blend_epi32(load_rows(8, row - 8, 8 * stride),
                                        load_rows(8, row, 8 * stride), 0xcc)
                   : load_rows(8, row - 4, 8 * stride);
    }
    transpose8(r);
    for (int k = 0; k < 4; k++) {
        run->side[0][4 * far + k] = r[3 - k];
        run->side[1][4 * far + k] = r[4 + k];
    }
}

ALWAYS_INLINE void store_left(const EdgeRun *run, uint16_t *after, ptrdiff_t stride, bool far) {
    V256 r[8];
    for (int k = 0; k < 4; k++) {
        r[3 - k] = run->side[0][4 * far + k];
        r[4 + k] = run->side[1][4 * far + k];
    }
    transpose8(r);
    for (int i = 0; i < 8; i++) {
        uint16_t *row = after + i * stride;
        if (!far) {
            store_rows(8, row - 4, 8 * stride, r[i]);
            continue;
        }
        store64(row - 8, low(r[i]));
        store64(row + 4, _mm_srli_si128(low(r[i]), 8));
        store64(row + 8 * stride - 8, high(r[i]));
        store64(row + 8 * stride + 4, _mm_srli_si128(high(r[i]), 8));
    }
}

ALWAYS_INLINE void load_top(EdgeRun *run, const uint16_t *after, ptrdiff_t stride, bool far) {
    for (int i = 0; i < 2; i++) {
        const bool wanted = !far || any(run->large[i]);
        for (int k = 4 * far; k < 4 * far + 4; k++)
            run->side[i][k] =
                wanted ? load256(after + (i ? k : -1 - k) * stride) : _mm256_setzero_si256();
    }
}

ALWAYS_INLINE void store_top(const EdgeRun *run, uint16_t *after, ptrdiff_t stride, bool far) {
    for (int i = 0; i < 2; i++)
        if (!far || any(run->large[i]))
            for (int k = far ? SHORT_REACH : 0; k < (far ? LONG_REACH : SHORT_REACH); k++)
                store256(after + (i ? k : -1 - k) * stride, run->side[i][k]);
}

ALWAYS_INLINE void load_half(bool top, EdgeRun *run, const uint16_t *after, ptrdiff_t stride,
                             bool far) {
    if (top)
        load_top(run, after, stride, far);
    else
        load_left(run, after, stride, far);
}

ALWAYS_INLINE void store_half(bool top, const EdgeRun *run, uint16_t *after, ptrdiff_t stride,
                              bool far) {
    if (top)
        store_top(run, after, stride, far);
    else
        store_left(run, after, stride, far);
}

ALWAYS_INLINE V256 suits_long(const EdgeRun *run, const DeblockLimits *limits) {
    V256 bend = _mm256_setzero_si256(), slope = bend;
    for (int i = 0; i < 2; i++) {
        const V256 *s = run->side[i];
        const V256 near_bend = bend_at(s), near = distance(s[3], s[0]);
        const V256 far = add(distance(add(s[4], s[7]), add(s[5], s[6])), distance(s[3], s[7]));
        bend = add(bend,
                   choose(run->large[i], _mm256_avg_epu16(near_bend, bend_at(s + 3)), near_bend));
        slope = add(slope, choose(run->large[i], _mm256_avg_epu16(near, far), near));
    }
    return at_both_ends(
        both(below(bend, splat16(limits->long_bend)), below(slope, splat16(limits->long_slope))));
}

/* Each filter leaves the lanes outside `mask` alone, because their limit is zero. */
ALWAYS_INLINE void deblock_long_avx2(EdgeRun *run, V256 mask) {
    const V256 change = both(run->change, mask);
    V256 sum = splat16(8);
    for (int i = 0; i < 2; i++) {
        const V256 *s = run->side[i];
        const V256 near = add(add(s[0], s[1]), s[2]);
        sum = add(add(sum, add(near, s[0])),
                  choose(run->large[i], add(add(s[3], s[4]), add(s[5], s[6])), add(near, s[1])));
    }
    for (int i = 0; i < 2; i++) {
        V256 *s = run->side[i];
        const V256 large = run->large[i];
        const V256 end = choose(large, _mm256_avg_epu16(s[6], s[7]), _mm256_avg_epu16(s[2], s[3]));
        const V256 rise = sub(_mm256_srli_epi16(sum, 4), end);
        for (int k = 0; k < LONG_REACH; k++) {
            const V256 weight = choose(large, splat16(ramp_weights[1][k] << (15 - RAMP_BITS)),
                                       splat16(ramp_weights[0][k] << (15 - RAMP_BITS)));
            const V256 halves =
                choose(large, splat16(ramp_limits[1][k]), splat16(ramp_limits[0][k]));
            s[k] = moved(s[k], add(end, _mm256_mulhrs_epi16(rise, weight)),
                         _mm256_srli_epi16(_mm256_mullo_epi16(change, halves), 1));
        }
    }
}

ALWAYS_INLINE void deblock_strong_avx2(EdgeRun *run, V256 mask) {
    const V256 change = both(run->change, mask), twice = add(change, change);
    const V256 middle = add(run->side[0][0], run->side[1][0]);
    const V256 second[2] = {run->side[0][1], run->side[1][1]};
    for (int i = 0; i < 2; i++) {
        V256 *s = run->side[i];
        const V256 inner = add(s[1], middle), four = add(s[2], inner), outer = add(s[2], s[3]);
        s[0] = moved(s[0], rounded(add(add(four, inner), second[!i]), 3), add(twice, change));
        s[1] = moved(s[1], rounded(four, 2), twice);
        s[2] = moved(s[2], rounded(add(add(outer, outer), four), 3), change);
    }
}

ALWAYS_INLINE void deblock_weak_avx2(EdgeRun *run, V256 mask, const V256 smooth[2],
                                     V256 max_sample) {
    const V256 zero = _mm256_setzero_si256(), jump = sub(run->side[1][0], run->side[0][0]);
    const V256 step = _mm256_mulhrs_epi16(
        sub(add(jump, add(jump, jump)), sub(run->side[1][1], run->side[0][1])), splat16(3 << 11));
    const V256 change =
        both(both(run->change, mask), below(_mm256_abs_epi16(step), scaled(run->change, 10)));
    V256 delta = limited(step, change);
    for (int i = 0; i < 2; i++, delta = sub(zero, delta)) {
        V256 *s = run->side[i];
        const V256 second =
            _mm256_srai_epi16(add(sub(_mm256_avg_epu16(s[2], s[0]), s[1]), delta), 1);
        s[1] = add(s[1], limited(second, both(_mm256_srli_epi16(change, 1), smooth[i])));
        s[0] = add(s[0], delta);
        for (int k = 0; k < 2; k++)
            s[k] = _mm256_min_epi16(_mm256_max_epi16(s[k], zero), max_sample);
    }
}

/* Sets the run's parameters, and returns the lanes where neither block is narrow. */
ALWAYS_INLINE V256 unpack_codes(EdgeRun *run, uint32_t codes, const DeblockLimits *limits) {
    const V256 spread =
        _mm256_setr_epi64x(0, 0x0101010101010101, 0x0202020202020202, 0x0303030303030303);
    const V256 code = _mm256_shuffle_epi8(_mm256_set1_epi32((int32_t)codes), spread);
    const V256 strength = both(code, splat16(0x0303));
    V256 wide = splat16(-1);
    run->change = _mm256_shuffle_epi8(_mm256_broadcastq_epi64(load64(limits->change)),
                                      add(add(strength, strength), splat16(0x0100)));

    for (int i = 0; i < 2; i++) {
        const V256 field = splat16(LARGE_SIZE << (2 + 2 * i)), size = both(code, field);
        run->large[i] = _mm256_cmpeq_epi16(size, field);
        wide = both(wide, below(_mm256_setzero_si256(), size));
    }
    return wide;
}

ALWAYS_INLINE void run_as(bool top, uint16_t *after, ptrdiff_t stride, uint32_t codes,
                          const DeblockLimits *limits) {
    EdgeRun run;
    const V256 wide = unpack_codes(&run, codes, limits), *p = run.side[0], *q = run.side[1];
    load_half(top, &run, after, stride, false);

    V256 bends[2], smooth[2];
    for (int i = 0; i < 2; i++) {
        bends[i] = add(first_line(bend_at(run.side[i])), last_line(bend_at(run.side[i])));
        smooth[i] = both(wide, below(bends[i], splat16(limits->smooth)));
    }
    V256 open = both(below(add(bends[0], bends[1]), splat16(limits->bend)),
                     below(_mm256_setzero_si256(), run.change));
    if (!any(open))
        return;
    const V256 small_step = below(distance(p[0], q[0]), rounded(scaled(run.change, 5), 1));
    const V256 gentle = both(both(open, wide), at_both_ends(small_step));
    const V256 roughness = _mm256_max_epi16(add(bend_at(p), bend_at(q)),
                                            add(distance(p[3], p[0]), distance(q[3], q[0])));
    V256 strong = both(gentle, at_both_ends(below(roughness, splat16(limits->flat))));
    V256 is_long = both(gentle, _mm256_or_si256(run.large[0], run.large[1]));
    if (any(is_long)) {
        load_half(top, &run, after, stride, true);
        is_long = both(is_long, suits_long(&run, limits));
        if (any(is_long)) {
            deblock_long_avx2(&run, is_long);
            store_half(top, &run, after, stride, true);
            strong = _mm256_andnot_si256(is_long, strong);
        }
    }
    if (any(strong))
        deblock_strong_avx2(&run, strong);
    open = _mm256_andnot_si256(_mm256_or_si256(is_long, strong), open);
    if (any(open))
        deblock_weak_avx2(&run, open, smooth, splat16(limits->max_sample));
    store_half(top, &run, after, stride, false);
}

static void deblock_left_edge_avx2(uint16_t *after, ptrdiff_t stride, uint32_t codes,
                                   const DeblockLimits *limits) {
    run_as(false, after, stride, codes, limits);
}

static void deblock_top_edge_avx2(uint16_t *after, ptrdiff_t stride, uint32_t codes,
                                  const DeblockLimits *limits) {
    run_as(true, after, stride, codes, limits);
}

void mvd_deblock_dsp_init_avx2(DeblockDsp *dsp) {
    *dsp = (DeblockDsp){{deblock_left_edge_avx2, deblock_top_edge_avx2}};
}
