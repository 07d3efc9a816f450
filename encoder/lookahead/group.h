/* Weighs the textures of a group of instants against each other. */
#ifndef MVD_LOOKAHEAD_GROUP_H
#define MVD_LOOKAHEAD_GROUP_H

#include "encoder/job.h"
#include "encoder/source.h"

enum { MAX_PLANNED_GROUP = 32 };

typedef struct Member {
    Source *source;
    int references[2]; /* the nearest coded instants before and after, as members, or -1 */
} Member;

/* The first member is the instant that the group starts from. The second is its last in time. */
typedef struct Group {
    Member members[MAX_PLANNED_GROUP + 1]; /* in coding order */
    int count;
    int first;       /* 1 if the first member belongs to the group before, otherwise 0 */
    float near, far; /* as for mvd_foresee_importance() */
} Group;

/* For every texture with a pyramid, sets `offset` and `qp_offsets`, and adds to its source's
 * `complexity`. `qp` is that of a picture that nothing leans on. False when out of memory. */
bool mvd_weigh_group(const Workshop *workshop, const Group *group, Preset preset, float qp);

#endif
