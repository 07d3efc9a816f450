/* Converts between the values of a depth picture and nearness. */
#ifndef MVD_DEPTH_VALUES_H
#define MVD_DEPTH_VALUES_H

#include "libcodec/geometry/warp.h"
#include "libcodec/util/integer.h"
#include "libcodec/util/picture.h"

enum { DEPTH_SLOPE_BITS = 16 };

/* A depth scale with its fields brought into range. */
typedef struct DepthValues {
    const DepthScale *scale;
    int max_value;
    int32_t at_zero;
    int64_t slope;               /* inverse depth: nearness for each value, with DEPTH_SLOPE_BITS */
    int32_t range;               /* from the value 0 to the largest; at least 1 */
    int64_t values_per_nearness; /* with 32 fractional bits */
    int64_t at_one;              /* linear depth */
} DepthValues;

/* Whether a picture, which may be NULL, is a depth map that can be warped. */
static inline bool is_metric_depth(const Picture *depth) {
    return depth && depth->camera.valid && depth->depth_scale.kind != DEPTH_UNSCALED;
}

static inline DepthValues depth_values(const Picture *depth) {
    const DepthScale *scale = &depth->depth_scale;
    DepthValues values = {
        .scale = scale,
        .max_value = (1 << depth->format.bit_depth) - 1,
        .at_zero = iclip(scale->nearness_at_zero, 0, MAX_MAP_NEARNESS),
        .at_one = clip64(scale->nearness_at_one, 0, (int64_t)1 << 48),
    };
    const int64_t range = iclip(scale->nearness_at_max, 0, MAX_MAP_NEARNESS) - values.at_zero;
    values.slope = range * (1 << DEPTH_SLOPE_BITS) / values.max_value;
    values.range = imax((int32_t)range, 1);
    values.values_per_nearness = ((int64_t)values.max_value << 32) / values.range;
    return values;
}

static inline bool is_no_reading(const DepthScale *scale, int value) {
    bool found = false;
    for (int i = 0; i < scale->invalid_count; i++)
        found |= value == scale->invalid[i];
    return found;
}

/* From 0 to MAX_MAP_NEARNESS, or NO_NEARNESS. */
static inline int32_t nearness_of_value(const DepthValues *values, int value) {
    if (is_no_reading(values->scale, value))
        return NO_NEARNESS;
    if (values->scale->kind == DEPTH_LINEAR)
        return value ? (int32_t)clip64(values->at_one / value, 0, MAX_MAP_NEARNESS) : NO_NEARNESS;
    return values->at_zero +
           (int32_t)(imin(value, values->max_value) * values->slope >> DEPTH_SLOPE_BITS);
}

/* The closest value that is a reading. */
static inline int value_of_nearness(const DepthValues *values, int32_t nearness) {
    const int64_t exact =
        values->scale->kind == DEPTH_LINEAR
            ? round_divide(values->at_one, imax(nearness, 1))
            : (iclip(nearness - values->at_zero, 0, values->range) * values->values_per_nearness +
               ((int64_t)1 << 31)) >>
                  32;
    int value = (int)clip64(exact, 0, values->max_value);
    const int inwards = value > values->max_value / 2 ? -1 : 1;
    while (is_no_reading(values->scale, value))
        value += inwards;
    return value;
}

#endif
