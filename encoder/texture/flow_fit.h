/* Gauss-Newton steps for motion models: which change of a few parameters best explains the error of
 * a prediction, given how each parameter moves each cell. */
#ifndef MVD_FLOW_FIT_H
#define MVD_FLOW_FIT_H

#include <stdbool.h>
#include <stdint.h>

enum { MAX_FLOW_PARAMETERS = 6 };

typedef struct FlowFit {
    int count; /* of parameters */
    float matrix[MAX_FLOW_PARAMETERS]
                [MAX_FLOW_PARAMETERS + 1]; /* the last column is the right side */
} FlowFit;

/* `sums` is a cell's entry from CostDsp.gradient_sums. A unit of parameter i moves the cell by
 * (along_x[i], along_y[i]) samples. */
void mvd_flow_add_cell(FlowFit *fit, const int32_t sums[5], const float *along_x,
                       const float *along_y);

/* `damping` is the squared error that a unit of each parameter is taken to cost in itself. */
void mvd_flow_solve(const FlowFit *fit, const float *damping, float *change);

#endif
