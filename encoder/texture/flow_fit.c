#include "encoder/texture/flow_fit.h"

void mvd_flow_add_cell(FlowFit *fit, const int32_t sums[5], const float *along_x,
                       const float *along_y) {
    /* The kernel's differences span two samples. */
    const float xx = (float)sums[0] / 4, xy = (float)sums[1] / 4, yy = (float)sums[2] / 4;
    const float xe = (float)sums[3] / 2, ye = (float)sums[4] / 2;
    for (int i = 0; i < fit->count; i++) {
        const float x = xx * along_x[i] + xy * along_y[i], y = xy * along_x[i] + yy * along_y[i];
        for (int k = 0; k <= i; k++)
            fit->matrix[i][k] += x * along_x[k] + y * along_y[k];
        fit->matrix[i][MAX_FLOW_PARAMETERS] += xe * along_x[i] + ye * along_y[i];
    }
}

/* The damped matrix is positive definite, so elimination needs no pivoting. */
void mvd_flow_solve(const FlowFit *fit, const float *damping, float *change) {
    static const double ROUNDING_GUARD = 1.001, MAX_CHANGE = 4096;
    const int n = fit->count;
    double a[MAX_FLOW_PARAMETERS][MAX_FLOW_PARAMETERS + 1] = {{0}};
    for (int i = 0; i < n; i++) {
        for (int k = 0; k < i; k++)
            a[i][k] = a[k][i] = fit->matrix[i][k];
        a[i][i] = fit->matrix[i][i] * ROUNDING_GUARD + damping[i];
        a[i][n] = fit->matrix[i][MAX_FLOW_PARAMETERS];
    }
    for (int i = 0; i < n; i++) {
        for (int row = 0; row < n; row++) {
            const double factor = row == i ? 0 : a[row][i] / a[i][i];
            for (int k = i; k <= n; k++)
                a[row][k] -= factor * a[i][k];
        }
    }
    for (int i = 0; i < n; i++) {
        const double value = a[i][n] / a[i][i];
        change[i] = value > -MAX_CHANGE && value < MAX_CHANGE ? (float)value : 0;
    }
}
