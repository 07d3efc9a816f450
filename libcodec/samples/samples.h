/* The per-sample coder, for lossless and near-lossless pictures. One description of the payload
 * serves both directions. The payload gives each sample exactly; the encoder meets an error bound
 * by its choice of values. */
#ifndef MVD_SAMPLES_H
#define MVD_SAMPLES_H

#include "libcodec/samples/guides.h"

typedef enum SampleMethod {
    METHOD_STORED,
    METHOD_DIRECT,
    METHOD_SMALL_NETWORK,
    METHOD_LARGE_NETWORK,
    METHOD_LANES, /* only where has_lanes() */
    METHOD_COUNT
} SampleMethod;

static inline bool has_lanes(const PictureJob *job) {
    return job->is_depth && job->picture->format.plane_count == 1 &&
           has_tool(job->tools, TOOL_DEPTH_LANES);
}

static inline bool has_trained_network(const PictureJob *job) {
    return job->is_depth && job->picture->format.plane_count == 1 &&
           has_tool(job->tools, TOOL_TRAINED_NETWORK);
}

/* The encoder's decisions. */
typedef struct SamplePlan {
    SampleMethod method;
    const Picture *source;
    bool keeps_values;      /* depth: the table starts from mvd_samples_inherited_values() */
    const ValueSet *values; /* depth: the whole table */
    bool uses_median;       /* METHOD_LANES: the predictor */
    int guide_count;
    Guide guides[MAX_GUIDES];
} SamplePlan;

/* The table that a depth picture may build on, or NULL. */
const ValueSet *mvd_samples_inherited_values(const PictureJob *job);

/* The method whose models a picture would inherit, or METHOD_STORED if there are none. */
SampleMethod mvd_samples_inherited_method(const PictureJob *job);

/* `plan` is NULL when reading. Returns false when out of memory. */
bool mvd_code_samples(const PictureJob *job, Coder *coder, const SamplePlan *plan);

#endif
