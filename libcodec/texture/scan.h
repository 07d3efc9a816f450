/* The diagonal scan of coefficients: of the 4x4 coefficient groups, and within each group. */
#ifndef MVD_SCAN_H
#define MVD_SCAN_H

#include <stdint.h>

#include "libcodec/dsp/transform_dsp.h"
#include "libcodec/util/integer.h"

enum {
    GROUP_AREA = 16,
    MAX_LOG2_CODED_SIDE = 5,
    MAX_LEVELS = MAX_CODED_SIDE * MAX_CODED_SIDE,
    MAX_GROUPS = MAX_LEVELS / GROUP_AREA,
};

typedef struct ScanPoint {
    uint8_t x, y;
} ScanPoint;

/* The corners of the groups of each size of block, by log2 of width and height less 2. */
typedef struct Scans {
    ScanPoint groups[4][4][MAX_GROUPS];
} Scans;

typedef struct Scan {
    const ScanPoint *groups;
    int log2_width, log2_height; /* of the coefficients that exist */
} Scan;

extern const ScanPoint mvd_group_scan[GROUP_AREA];

void mvd_scans_init(Scans *scans);

static inline Scan scan_for(const Scans *scans, TransformShape shape) {
    const int log2_width = imin(shape.log2_width, MAX_LOG2_CODED_SIDE);
    const int log2_height = imin(shape.log2_height, MAX_LOG2_CODED_SIDE);
    return (Scan){scans->groups[log2_width - 2][log2_height - 2], log2_width, log2_height};
}

static inline int scan_length(const Scan *scan) {
    return 1 << (scan->log2_width + scan->log2_height);
}

static inline ScanPoint scan_point(const Scan *scan, int index) {
    const ScanPoint group = scan->groups[index >> 4], within = mvd_group_scan[index & 15];
    return (ScanPoint){(uint8_t)(group.x + within.x), (uint8_t)(group.y + within.y)};
}

/* Where a point lies in an array of coefficients. */
static inline int scan_offset(const Scan *scan, ScanPoint point) {
    return (point.y << scan->log2_width) + point.x;
}

/* The inverse of scan_point(). */
int mvd_scan_index(const Scan *scan, ScanPoint point);

#endif
