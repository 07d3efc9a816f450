/* The encoder's decisions for the lane model. */
#ifndef MVD_LANE_CHOICE_H
#define MVD_LANE_CHOICE_H

#include "encoder/encode_job.h"
#include "libcodec/samples/samples.h"

/* Sets the plan's method, predictor and guide. */
void mvd_plan_lanes(SamplePlan *plan, const EncodeJob *job);

#endif
