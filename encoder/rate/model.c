#include "encoder/rate/model.h"

/* Scales a guess by the ratio of results to guesses in its rank. The ratio over all ranks stands in
 * while the rank has seen little, and 1 while nothing has been seen. Each TRUST is the weight of
 * such a stand-in, in observations of this size. */
static double correct(double guess, double seen, double expected, double all_seen,
                      double all_expected) {
    static const double TRUST_IN_OTHERS = 0.02, TRUST_IN_GUESS = 0.002;
    if (guess <= 0)
        return 0;
    const double overall =
        (all_seen + TRUST_IN_GUESS * guess) / (all_expected + TRUST_IN_GUESS * guess);
    return guess * (seen + overall * TRUST_IN_OTHERS * guess) /
           (expected + TRUST_IN_OTHERS * guess);
}

Demand mvd_predict_demand(const RateModel *model, int rank, Demand guess) {
    /* A key says less about an inter rank than another inter rank does. */
    static const double KEY_RELEVANCE = 0.1;
    const Demand *seen = &model->seen[rank], *expected = &model->expected[rank];
    Demand all_seen = {0}, all_expected = {0};
    for (int i = 0; i < RANK_COUNT; i++) {
        add_demand(&all_seen, model->seen[i], i == RANK_KEY ? KEY_RELEVANCE : 1);
        add_demand(&all_expected, model->expected[i], i == RANK_KEY ? KEY_RELEVANCE : 1);
    }
    return (Demand){
        correct(guess.scalable, seen->scalable, expected->scalable, all_seen.scalable,
                all_expected.scalable),
        correct(guess.fixed, seen->fixed, expected->fixed, all_seen.fixed, all_expected.fixed),
    };
}

void mvd_learn_demand(RateModel *model, int rank, Demand guess, Demand actual) {
    /* What is left of an observation after each further instant, or for a key after each further
     * key. Keys are so rare that they would otherwise be forgotten in between. */
    static const double INTER_MEMORY = 0.96, KEY_MEMORY = 0.7;
    for (int i = 0; i < RANK_COUNT; i++) {
        const double memory = i != RANK_KEY ? INTER_MEMORY : rank == RANK_KEY ? KEY_MEMORY : 1;
        scale_demand(&model->seen[i], memory);
        scale_demand(&model->expected[i], memory);
    }
    add_demand(&model->seen[rank], actual, 1);
    add_demand(&model->expected[rank], guess, 1);
}

void mvd_forget_scalable_demand(RateModel *model) {
    for (int rank = 0; rank < RANK_COUNT; rank++)
        model->seen[rank].scalable = model->expected[rank].scalable = 0;
}
