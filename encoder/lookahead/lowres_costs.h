/* The lookahead's lowres costs, as in x264: how well each cell of a half-size picture is predicted
 * from its references, and from where. */
#ifndef MVD_LOWRES_COSTS_H
#define MVD_LOWRES_COSTS_H

#include "encoder/lookahead/block_flow.h"

typedef enum Axis { AXIS_TIME, AXIS_VIEW, AXIS_COUNT } Axis;

/* The best prediction from the references along one axis. */
typedef struct LowresPrediction {
    Shift shifts[2];
    uint16_t cost; /* SATD */
    uint8_t used;  /* a bit for each of the two references; 0 if there is none */
} LowresPrediction;

typedef struct LowresCell {
    LowresPrediction along[AXIS_COUNT];
    uint16_t intra_cost;
} LowresCell;

typedef struct LowresJob {
    const Dsp *dsp;
    const Pyramid *current;
    const Pyramid *references[AXIS_COUNT][2]; /* each of the current one's size, or NULL */
    int distances[2];                         /* of those in time */
    int finest_step;                          /* of the motion, in 1/16 sample of the half size */
    bool sparse;                              /* one cell stands for each square of four */
} LowresJob;

/* Fills in the cells of the pyramid's first level, in raster order. Returns false when out of
 * memory. */
bool mvd_lowres_costs(const LowresJob *job, LowresCell *cells);

#endif
