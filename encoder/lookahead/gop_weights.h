/* Runs the mbtree propagation of importance.h over all textures of a GOP, in time and across views.
 */
#ifndef MVD_GOP_WEIGHTS_H
#define MVD_GOP_WEIGHTS_H

#include "encoder/encode_job.h"
#include "encoder/source.h"

enum { MAX_PLANNED_GOP = 32 };

typedef struct GopMember {
    Source *source;
    int references[2]; /* the nearest coded instants before and after, as members, or -1 */
} GopMember;

/* The first member is the instant that the GOP starts from. The second is its last in time. */
typedef struct Gop {
    GopMember members[MAX_PLANNED_GOP + 1]; /* in coding order */
    int count;
    int first; /* 1 if the first member belongs to the GOP before, otherwise 0 */
    float direct_gops, later_gops; /* as for mvd_add_future_importance() */
} Gop;

/* The lowres costs of every texture in a GOP. They do not depend on the QP. */
typedef struct GopCosts GopCosts;

/* The GOP must outlive the result. Returns NULL when out of memory. */
GopCosts *mvd_gop_costs_create(const Runtime *runtime, const Gop *gop, Preset preset);
void mvd_gop_costs_free(GopCosts **costs);

/* Sets `offset` and `qp_offsets` of every lossy texture, and its source's `complexity`, and returns
 * the mean complexity. `qp` is that of a non-reference picture. A further call replaces the
 * results. */
double mvd_weigh_gop(const GopCosts *costs, float qp);

/* Squared errors, as multiples of what the same pictures would have if each were coded alone. */
typedef struct GopError {
    float mean; /* geometric, over the GOP's textures */
    float last; /* of the GOP's last instant, which the next GOP inherits */
} GopError;

/* Forecasts the errors that follow from mvd_weigh_gop() at `qp`, against stills at `still_qp`.
 * `inherited` is `last` of the GOP before. */
GopError mvd_forecast_gop_error(const GopCosts *costs, float qp, float still_qp, float inherited);

#endif
