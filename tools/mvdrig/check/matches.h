/* Points that two pictures share, found without the cameras, for views that have no depth. */
#ifndef TOOLS_MVDRIG_CHECK_MATCHES_H
#define TOOLS_MVDRIG_CHECK_MATCHES_H

#include "tools/mvdrig/check/snapshot.h"

enum { MATCH_COLUMNS = 16, MATCH_ROWS = 10 };

typedef struct Match {
    int from[2], to[2];
} Match;

typedef struct Matches {
    int count;
    Match items[MATCH_COLUMNS * MATCH_ROWS];
} Matches;

/* Both have textures. */
void matches_find(Matches *matches, const Snapshot *from, const Snapshot *to);

#endif
