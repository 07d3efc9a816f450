/* Importance propagation, a relative of x264's macroblock tree (mbtree) that also follows
 * inter-view prediction. A cell's *weight* is what an error in it costs, counting every picture
 * that inherits the error. A cell is 8x8 lowres samples, or 16x16 of the picture. */
#ifndef MVD_IMPORTANCE_H
#define MVD_IMPORTANCE_H

#include "encoder/lookahead/lowres_costs.h"

typedef struct Importance {
    int columns, rows;
    LowresCell *cells;
    float *weights;          /* the caller starts them at the picture's own worth, about 1 */
    float *temporal_weights; /* the part of them from other instants; starts at 0 */
    /* As in the picture's LowresJob, but NULL for a reference outside the GOP. */
    struct Importance *references[AXIS_COUNT][2];
    float relative_error; /* as in GopError */
    bool ignores_time;    /* a key, whose temporal costs serve only to estimate later GOPs */
} Importance;

/* In all of these, `qp` is that of a cell of weight 1. */

/* Adds the weight that later GOPs will give to a GOP's last picture, supposing that they resemble
 * this GOP. `direct_gops` of them refer to the picture, and `later_gops` depend on it in all; both
 * may be fractions. Call it after the rest of the GOP has been propagated. */
void mvd_add_future_importance(Importance *picture, float qp, float direct_gops, float later_gops);

typedef struct PictureAllocation {
    float offset;      /* of the picture's QP from `qp` */
    double complexity; /* about proportional to the bits that it will then take */
} PictureAllocation;

/* Adds to the references' weights. The picture's own must be complete, and are replaced by each
 * cell's offset from the picture's QP. */
PictureAllocation mvd_propagate_importance(Importance *picture, float qp);

/* A forecast of a picture's squared error, in units that only serve to compare pictures. */
typedef struct ErrorForecast {
    float added;                 /* by what its residual leaves uncoded */
    float shares[AXIS_COUNT][2]; /* of each reference's error, the part that comes through */
    float as_still;              /* the whole error, were it coded alone at `still_qp` */
} ErrorForecast;

/* Call it after mvd_propagate_importance(), with the picture's resulting QP. */
ErrorForecast mvd_forecast_error(const Importance *picture, float picture_qp, float still_qp);

#endif
