/* Each plane's error counts in proportion to its own size, luma's twelve times as much as either
 * chroma plane's. So faint colour, which one quantiser for all would wipe out, gets a finer one. */
#include "encoder/texture/chroma_balance.h"

#include <math.h>
#include <stdalign.h>
#include <stdlib.h>

#include "libcodec/texture/state.h"

enum { LOG2_SIDE = 4, SIDE = 1 << LOG2_SIDE, GRID = 6, FINEST = -8, COARSEST = 0, OCTAVES = 32 };

/* A sample of a plane's transform coefficients, by the octave of their square. */
typedef struct Spectrum {
    uint32_t counts[OCTAVES];
} Spectrum;

static void add_plane(Spectrum *spectrum, const EncodeJob *job, int index) {
    const TransformDsp *dsp = &job->common.dsp->transform;
    const Plane *plane = &job->source->planes[index];
    alignas(32) int16_t coefficients[SIDE * SIDE];
    for (int i = 0; i < GRID * GRID; i++) {
        const int x = (2 * (i % GRID) + 1) * plane->width / (2 * GRID) - SIDE / 2;
        const int y = (2 * (i / GRID) + 1) * plane->height / (2 * GRID) - SIDE / 2;
        dsp->forward(&dsp->matrices, coefficients, (const int16_t *)plane_at(plane, x, y),
                     plane->stride, (TransformShape){LOG2_SIDE, LOG2_SIDE, BASIS_DCT, BASIS_DCT},
                     job->source->format.bit_depth);
        for (int k = 0; k < SIDE * SIDE; k++)
            spectrum->counts[ilog2((uint32_t)(coefficients[k] * coefficients[k]) | 1)]++;
    }
}

/* Small coefficients are lost, and the others are off by a share of the step. */
static double expected_error(const Spectrum *spectrum, double qp) {
    const double step = exp2((qp - 4) / 6) * 128 / SIDE, most = step * step / 5;
    double sum = 0, count = 0;
    for (int octave = 0; octave < OCTAVES; octave++) {
        sum += spectrum->counts[octave] * fmin(ldexp(1.4, octave), most);
        count += spectrum->counts[octave];
    }
    return sum / count;
}

static int balanced_offset(const EncodeJob *job) {
    /* A typical picture is this much finer than one that nothing is predicted from. */
    static const double TYPICAL_IMPORTANCE = 6, SAMPLE_WEIGHT = 0.33;
    const double qp = job->nominal_qp - TYPICAL_IMPORTANCE;
    const double weight = SAMPLE_WEIGHT / (job->source->format.chroma_shift ? 1 : 2);
    Spectrum spectra[3] = {0};
    for (int p = 0; p < 3; p++)
        add_plane(&spectra[p], job, p);
    const double luma = expected_error(&spectra[0], qp);
    int offset = COARSEST;
    while (offset > FINEST &&
           exp2(-offset / 3.0) < weight * luma /
                                     sqrt(expected_error(&spectra[1], qp + offset) *
                                          expected_error(&spectra[2], qp + offset)))
        offset--;
    return offset;
}

/* A change costs bits, so all but the pictures that open a group follow their reference. */
int mvd_choose_chroma_offset(const EncodeJob *job) {
    const PictureJob *common = &job->common;
    if (job->source->format.plane_count == 1 || common->is_rgb)
        return 0;
    const Reference *nearest = common->view_count ? common->views : common->temporal;
    const TextureState *state = texture_state(nearest->picture);
    if (state && (job->level > 0 || common->view_count > 0))
        return state->header.chroma_qp_offset;
    const int offset = balanced_offset(job);
    return state && abs(offset - state->header.chroma_qp_offset) < 2
               ? state->header.chroma_qp_offset
               : offset;
}
