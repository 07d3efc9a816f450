/* Points that two pictures share, found without the cameras, for views that have no depth. */
#ifndef MVD_MATCHES_H
#define MVD_MATCHES_H

#include "tools/mvdrig/check/snapshot.h"

enum { MATCH_COLUMNS = 16, MATCH_ROWS = 10 };

typedef struct PointMatch {
    int from[2], to[2];
} PointMatch;

typedef struct Matches {
    int count;
    PointMatch items[MATCH_COLUMNS * MATCH_ROWS];
} Matches;

/* Both have textures. */
void matches_find(Matches *matches, const ViewSnapshot *from, const ViewSnapshot *to);

#endif
