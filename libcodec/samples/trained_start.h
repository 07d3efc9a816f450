/* The trained start of the learned model for depth. */
#ifndef MVD_TRAINED_START_H
#define MVD_TRAINED_START_H

#include "libcodec/samples/learned.h"

/* In the order of mvd_visit_trained_weights(). */
extern const int8_t mvd_trained_small_network[], mvd_trained_large_network[];

/* Returns a weight's new value. The tables hold weights divided by 2^shift. */
typedef int WeightVisitor(void *owner, int weight, int shift);

/* Replaces the upper half of each weight that the tables hold. */
void mvd_visit_trained_weights(LearnedModel *model, WeightVisitor *visit, void *owner);

void mvd_trained_model_init(LearnedModel *model, bool is_large);

#endif
