#include "libcodec/stream/view_steps.h"

#include <string.h>

#include "libcodec/stream/header_fields.h"

/* Returns false unless the name ends in digits that are not all nines. */
static bool count_on(char *name) {
    for (size_t i = strlen(name); i > 0 && name[i - 1] >= '0' && name[i - 1] <= '9'; i--) {
        if (name[i - 1] != '9') {
            name[i - 1]++;
            return true;
        }
        name[i - 1] = '0';
    }
    return false;
}

bool mvd_code_next_name(Coder *coder, const char *previous, char name[MVD_MAX_NAME + 1]) {
    char next[MVD_MAX_NAME + 1];
    memcpy(next, previous, sizeof(next));
    if (!count_on(next) || !mvd_code_expected(coder, true, strcmp(name, next) == 0))
        return false;
    memcpy(name, next, sizeof(next));
    return true;
}

/* A period of 0 is no step. Rotations step only among quaternions of one form. */
static CodedCamera stepped_camera(const Sequence *sequence, int view, int period) {
    CodedCamera camera = sequence->views[view - 1].camera;
    if (period == 0)
        return camera;
    const CodedCamera *from = &sequence->views[view - period - 1].camera;
    const CodedCamera *to = &sequence->views[view - period].camera;
    if (!from->valid || !to->valid)
        return camera;
    for (int i = 0; i < MATRIX_FIELDS; i++)
        camera.matrix[i] =
            (int32_t)clip64((int64_t)camera.matrix[i] + to->matrix[i] - from->matrix[i],
                            -MAX_MATRIX_FIELD, MAX_MATRIX_FIELD);
    for (int i = 0; i < 3; i++) {
        if (from->pose.axis == camera.pose.axis && to->pose.axis == camera.pose.axis)
            camera.pose.ratios[i] =
                iclip(camera.pose.ratios[i] + to->pose.ratios[i] - from->pose.ratios[i], -MAX_RATIO,
                      MAX_RATIO);
        camera.pose.position[i] =
            clip64(camera.pose.position[i] + to->pose.position[i] - from->pose.position[i],
                   -MAX_POSITION, MAX_POSITION);
    }
    return camera;
}

static int code_period(Coder *coder, int view, int latest, int period) {
    return mvd_code_flag(coder, period != latest) ? mvd_code_uniform(coder, view, period) : latest;
}

static int cheapest_period(const Sequence *sequence, int view, int latest) {
    int64_t least = INT64_MAX;
    int best = 0;
    for (int period = 0; period < view; period++) {
        const CodedCamera prediction = stepped_camera(sequence, view, period);
        CodedCamera camera = sequence->views[view].camera;
        Coder coder = pricing_coder();
        code_period(&coder, view, latest, period);
        mvd_code_matrix(&coder, prediction.matrix, camera.matrix);
        mvd_code_fixed_pose(&coder, &prediction.pose, &camera.pose);
        best = coder.cost < least ? period : best;
        least = coder.cost < least ? coder.cost : least;
    }
    return best;
}

CodedCamera mvd_code_camera_step(Coder *coder, const Sequence *sequence, int view, int *period) {
    *period = code_period(coder, view, *period,
                          coder->mode == CODER_READ ? 0 : cheapest_period(sequence, view, *period));
    return stepped_camera(sequence, view, *period);
}
