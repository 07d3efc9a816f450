/* A sequence header with some of another's views. */
#ifndef MVD_SEQUENCE_SUBSET_H
#define MVD_SEQUENCE_SUBSET_H

#include "decoder/decoder_options.h"

typedef struct SequenceSubset {
    Sequence *sequence;
    int source_view[MVD_MAX_VIEWS]; /* by the subset's view */
    /* Of the source's layers: `shown` were asked for, and `decoded` keep their pictures. */
    Selection selection;
} SequenceSubset;

/* Takes the views in `names`, or all if that is NULL, and those that they need. `follows_base` is
 * as in CutPlan. `capture_shift` is added to the tracks' capture offsets. The caller releases
 * `subset->sequence` either way. */
MvdResult mvd_take_subset(SequenceSubset *subset, const Sequence *source, char *names,
                          const bool *follows_base, int64_t capture_shift, Message *message);

#endif
