/* How well each cell of a half-size picture is predicted from its references, and from where. */
#ifndef MVD_LOOKAHEAD_SURVEY_H
#define MVD_LOOKAHEAD_SURVEY_H

#include "encoder/lookahead/flow.h"

typedef enum Axis { AXIS_TIME, AXIS_VIEW, AXIS_COUNT } Axis;

/* The best prediction from the references along one axis. */
typedef struct CellPrediction {
    Shift shifts[2];
    uint16_t cost; /* SATD */
    uint8_t used;  /* a bit for each of the two references; 0 if there is none */
} CellPrediction;

typedef struct SurveyCell {
    CellPrediction along[AXIS_COUNT];
    uint16_t intra_cost;
} SurveyCell;

typedef struct SurveyJob {
    const Dsp *dsp;
    const Pyramid *current;
    const Pyramid *references[AXIS_COUNT][2]; /* each of the current one's size, or NULL */
    int distances[2];                         /* of those in time */
    int finest_step;                          /* of the motion, in 1/16 sample of the half size */
    bool sparse;                              /* one cell stands for each square of four */
} SurveyJob;

/* Fills in the cells of the pyramid's first level, in raster order. False when out of memory. */
bool mvd_survey(const SurveyJob *job, SurveyCell *cells);

#endif
