/* Weighs the textures of a group of instants against each other. */
#ifndef MVD_GOP_WEIGHTS_H
#define MVD_GOP_WEIGHTS_H

#include "encoder/encode_job.h"
#include "encoder/source.h"

enum { MAX_PLANNED_GOP = 32 };

typedef struct Member {
    Source *source;
    int references[2]; /* the nearest coded instants before and after, as members, or -1 */
} Member;

/* The first member is the instant that the group starts from. The second is its last in time. */
typedef struct Gop {
    Member members[MAX_PLANNED_GOP + 1]; /* in coding order */
    int count;
    int first;       /* 1 if the first member belongs to the group before, otherwise 0 */
    float near, far; /* as for mvd_foresee_importance() */
} Gop;

/* For every texture with a pyramid, sets `offset` and `qp_offsets`, and adds to its source's
 * `complexity`. `qp` is that of a picture that nothing leans on. False when out of memory. */
bool mvd_weigh_gop(const Runtime *runtime, const Gop *group, Preset preset, float qp);

#endif
