/* Linked into mvdenc, for training the secondary transform and the ALF: appends floats
 * to the files named by MVD_RECORD_RESIDUALS and MVD_RECORD_MOMENTS. One thread. */
#include <stdio.h>
#include <stdlib.h>

#include "encoder/texture/alf_measure.h"
#include "encoder/texture/alf_search.h"
#include "encoder/texture/residual_search.h"
#include "libcodec/texture/lfnst.h"

__typeof__(mvd_quantise_plane) real_quantise __asm__("__real_mvd_quantise_plane");
__typeof__(mvd_quantise_plane) wrapped_quantise __asm__("__wrap_mvd_quantise_plane");
__typeof__(mvd_alf_search) real_search __asm__("__real_mvd_alf_search");
__typeof__(mvd_alf_search) wrapped_search __asm__("__wrap_mvd_alf_search");

static void append(const char *path, const float *values, size_t count) {
    FILE *file = fopen(path, "ab");
    if (!file || fwrite(values, sizeof(*values), count, file) != count || fclose(file) != 0) {
        perror(path);
        abort();
    }
}

/* The number of inputs, the set, then the inputs in quantiser steps. */
static void record_residual(const char *path, const Search *search, const Block *block,
                            const Target *prediction) {
    alignas(32) int16_t residual[CTU_AREA], coefficients[MAX_LEVELS],
        inputs[SECONDARY_INPUTS] = {0};
    const TextureFrame *frame = search->frame;
    const Node *node = &block->node;
    const Area area = node_area(frame, node, 0);
    const LevelLayout layout = {
        .shape = {node->log2_width, node->log2_height, BASIS_DCT, BASIS_DCT}};
    const Secondary secondary = mvd_secondary_for(block);
    float record[2 + SECONDARY_INPUTS] = {(float)secondary.inputs, (float)secondary.set};
    frame->dsp->cost.subtract(residual, source_at(search, &area), source_stride(search, 0),
                              prediction->data[0], prediction->stride[0], area.width, area.height);
    frame->dsp->transform.forward(&frame->dsp->transform.matrices, coefficients, residual,
                                  area.width, layout.shape, frame->bit_depth);
    mvd_secondary_gather(&secondary, inputs, coefficients);
    for (int i = 0; i < SECONDARY_INPUTS; i++)
        record[2 + i] =
            (float)inputs[i] * (1 << STEP_BITS) / (float)mvd_quantiser_step(search->qp, &layout);
    append(path, record, COUNT_OF(record));
}

/* Only the final pass calls this from outside its file. */
double wrapped_quantise(Search *search, const Block *block, int plane, const ResidualLayout *layout,
                        const Target *prediction, Levels *levels) {
    const char *path = getenv("MVD_RECORD_RESIDUALS");
    if (path && plane == 0 && block->prediction == PREDICT_INTRA)
        record_residual(path, search, block, prediction);
    return real_quantise(search, block, plane, layout, prediction, levels);
}

/* For each kind of luma block: whether the picture has temporal references, then the moments. */
static void record_moments(const char *path, const EncodeJob *job, const Alf *alf) {
    AlfMeter *meter = mvd_meter_alloc(job, alf);
    if (!meter)
        abort();
    mvd_meter_load(meter, 0);
    const Moments *moments = mvd_meter_moments(meter, NULL, 1);
    for (int c = 0; c < ALF_KINDS; c++) {
        float record[1 + ALF_TERMS * ALF_TERMS] = {(float)(job->common.temporal_count > 0)};
        for (int i = 0; i < ALF_TERMS; i++)
            for (int j = 0; j < ALF_TERMS; j++)
                record[1 + i * ALF_TERMS + j] = (float)moments[c].sums[imax(i, j)][imin(i, j)];
        append(path, record, COUNT_OF(record));
    }
    mvd_buffer_put(meter);
}

bool wrapped_search(const EncodeJob *job, const AlfContexts *contexts, const AlfBank *const *banks,
                    int bank_count, const float lambda[3], Alf *alf) {
    const char *path = getenv("MVD_RECORD_MOMENTS");
    if (path && job->level <= 2)
        record_moments(path, job, alf);
    return real_search(job, contexts, banks, bank_count, lambda, alf);
}
