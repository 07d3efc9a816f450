/* Exact arithmetic on time bases and frame rates. */
#ifndef MVD_RATIO_H
#define MVD_RATIO_H

#include <mvd/rig.h>

typedef AVRational Ratio;

static inline Ratio inverse_ratio(Ratio ratio) {
    return (Ratio){ratio.den, ratio.num};
}

/* The unit of a rig's timestamps, in seconds. */
static inline Ratio tick_length(const MvdRig *rig) {
    return rig->time_base.num ? rig->time_base : inverse_ratio(rig->frame_rate);
}

static inline bool same_ratio(Ratio a, Ratio b) {
    return (int64_t)a.num * b.den == (int64_t)b.num * a.den;
}

/* value * from / to, with halves rounded away from zero. INT64_MIN if that does not fit, or if
 * `from` is negative or `to` is not positive. */
int64_t mvd_rescale(int64_t value, Ratio from, Ratio to);

/* The same, rounded up. INT64_MIN and INT64_MAX stay as they are. */
int64_t mvd_rescale_up(int64_t value, Ratio from, Ratio to);

#endif
