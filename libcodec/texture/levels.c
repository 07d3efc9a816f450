#include "libcodec/texture/levels.h"

#include <stdlib.h>

#include "libcodec/texture/sign_odds.h"
#include "libcodec/util/assertion.h"

int mvd_code_escape(Coder *coder, int rice, int value) {
    value = imax(value, 0);
    int prefix = 0;
    while (prefix < RICE_PREFIX && code_raw_bit_as(coder, coder->mode, value >> rice > prefix))
        prefix++;
    if (prefix < RICE_PREFIX)
        return prefix << rice | (int)mvd_code_bits(coder, rice, value);
    return (RICE_PREFIX << rice) + mvd_code_golomb(coder, rice + 1, value - (RICE_PREFIX << rice));
}

/* Coordinates fall into classes, two an octave: 0, 1, 2, 3, 4-5, 6-7, 8-11 and so on. */
int mvd_code_last_coordinate(Coder *coder, LevelContexts *contexts, LevelKind kind, int axis,
                             int log2_side, int value) {
    const int classes = 2 * imin(log2_side, MAX_LOG2_CODED_SIDE);
    const int octave = ilog2(value | 2);
    Context *prefix = contexts->last[kind][axis][log2_side - 2];
    const int class = mvd_code_unary(coder, prefix, classes - 1, classes - 1,
                                     value < 2 ? value : 2 * octave + (value >> (octave - 1) & 1));
    if (class < 4)
        return class;
    const int bits = class / 2 - 1;
    return (2 + (class & 1)) << bits | (int)mvd_code_bits(coder, bits, value);
}

static void code_count(Coder *coder, LevelContexts *contexts, const LevelLayout *layout,
                       Levels *levels) {
    const bool reading = coder->mode == CODER_READ;
    ScanPoint last = reading ? (ScanPoint){0, 0} : scan_point(&layout->scan, levels->count - 1);
    last.x = (uint8_t)mvd_code_last_coordinate(coder, contexts, layout->kind, 0,
                                               last_side(layout, 0), last.x);
    last.y = (uint8_t)mvd_code_last_coordinate(coder, contexts, layout->kind, 1,
                                               last_side(layout, 1), last.y);
    if (reading) {
        levels->count = mvd_scan_index(&layout->scan, last) + 1;
        memset(levels->values, 0, levels->count * sizeof(*levels->values));
    }
}

static bool any_level(const int16_t *values) {
    int any = 0;
    for (int i = 0; i < GROUP_AREA; i++)
        any |= values[i];
    return any != 0;
}

ALWAYS_INLINE void code_groups_as(Coder *coder, CoderMode mode, LevelContexts *contexts,
                                  const LevelLayout *layout, SignModel *signs,
                                  const Levels *levels) {
    uint16_t tallies[TALLY_SIZE];
    const int last = levels->count - 1;
    uint64_t coded_groups = 0;
    int state = 0;

    clear_tallies(tallies, &layout->scan, levels->count);
    for (int first = last & -GROUP_AREA; first >= 0; first -= GROUP_AREA) {
        const ScanPoint group = layout->scan.groups[first / GROUP_AREA];
        if (first > 0 && first + GROUP_AREA <= last &&
            !code_bit_as(coder, mode, group_context(contexts, layout, group, coded_groups),
                         mode != CODER_READ && any_level(levels->values + first)))
            continue;
        coded_groups |= group_bit(group);
        for (int i = imin(first + GROUP_AREA - 1, last); i >= first; i--) {
            const ScanPoint point = scan_point(&layout->scan, i);
            uint16_t *tally = tally_at(tallies, point);
            const int level = mode == CODER_READ ? 0 : levels->values[i];
            int magnitude = 0;
            Context *significant =
                &contexts->significant[significance_set(state)][significance_zone(layout, point)]
                                      [significance_neighbourhood(*tally)];
            if (i == last || code_bit_as(coder, mode, significant, level != 0)) {
                Context *flags = contexts->greater[state & 1][magnitude_zone(layout, point)]
                                                  [magnitude_neighbourhood(*tally)];
                magnitude = code_magnitude_as(coder, mode, flags, *tally, abs(level));
                const bool negative = signs ? mvd_code_sign(coder, signs, point,
                                                            2 * magnitude - (state & 1), level < 0)
                                            : code_raw_bit_as(coder, mode, level < 0);
                if (mode == CODER_READ)
                    levels->values[i] = (int16_t)(negative ? -magnitude : magnitude);
                spread_tally(tally, tally_of(magnitude));
            }
            if (layout->trellis)
                state = next_trellis_state(state, magnitude);
        }
    }
}

void mvd_code_levels(Coder *coder, LevelContexts *contexts, const LevelLayout *layout,
                     SignModel *signs, Levels *levels) {
    MVD_ASSERT(coder->mode == CODER_READ ||
               (levels->count > 0 && levels->count <= scan_length(&layout->scan)));
    code_count(coder, contexts, layout, levels);
    if (coder->mode == CODER_READ)
        code_groups_as(coder, CODER_READ, contexts, layout, signs, levels);
    else
        code_groups_as(coder, coder->mode, contexts, layout, signs, levels);
}
