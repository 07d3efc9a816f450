/* The lane model's static probabilities, which each picture sends for the contexts that it uses. */
#ifndef MVD_LANE_ODDS_H
#define MVD_LANE_ODDS_H

#include "libcodec/dsp/lane_dsp.h"
#include "libcodec/entropy/coder.h"

/* Codes the odds of `context_count` contexts, and sets `starts`. The writer fits them to `counts`,
 * which has an entry for each event; the reader passes NULL. */
void mvd_code_lane_odds(Coder *coder, LaneStarts *starts, int context_count,
                        const uint32_t *counts);

/* The same in the form that the kernel for writing takes, with IDLE_EVENT. */
void mvd_lane_slots(uint32_t slots[IDLE_EVENT + 1], const LaneStarts *starts, int context_count);

#endif
