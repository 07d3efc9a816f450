/* How much an error in each cell costs, counting the pictures that inherit it. */
#ifndef MVD_IMPORTANCE_H
#define MVD_IMPORTANCE_H

#include "encoder/lookahead/lowres_costs.h"

typedef struct Importance {
    int columns, rows;
    LowresCell *cells;
    float *weights; /* start them at the picture's own worth, about 1 */
    float *of_time; /* the part that came from other instants; start it at 0 */
    struct Importance *references[AXIS_COUNT][2]; /* those of the survey; NULL gets nothing */
    float relative_error;                         /* as in GopError */
    bool ignores_time; /* a key: it was surveyed in time only to foresee its future */
} Importance;

/* In all of these, `qp` is that of a cell of weight 1. */

/* Adds what unseen later groups will inherit from a group's last picture, supposing that they will
 * resemble its own. The next `near` groups refer to it, and `far` lean on it through others; both
 * may be fractions. Call it after the rest of the group has passed its importance on. */
void mvd_foresee_importance(Importance *picture, float qp, float near, float far);

typedef struct Allotment {
    float offset;      /* of the picture's QP from `qp` */
    double complexity; /* about proportional to the bits that it will then take */
} Allotment;

/* Adds to the references' weights. The picture's own must be complete, and are replaced by each
 * cell's offset from the picture's QP. */
Allotment mvd_pass_importance(Importance *picture, float qp);

/* A forecast of a picture's squared error, in units that only serve to compare pictures. */
typedef struct ErrorForecast {
    float added;                 /* by what its residual leaves uncoded */
    float shares[AXIS_COUNT][2]; /* of each reference's error, the part that comes through */
    float as_still;              /* the whole error, were it coded alone at `still_qp` */
} ErrorForecast;

/* Call it after mvd_pass_importance(), with the picture's resulting QP. */
ErrorForecast mvd_forecast_error(const Importance *picture, float picture_qp, float still_qp);

#endif
