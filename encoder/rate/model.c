#include "encoder/rate/model.h"

/* Each observation is weighed by its size, so a blank picture teaches next to nothing. */
static double correct(double guess, double seen, double expected, double all_seen,
                      double all_expected) {
    static const double TRUST_IN_OTHERS = 0.02, TRUST_IN_GUESS = 0.05;
    if (guess <= 0)
        return 0;
    const double overall =
        (all_seen + TRUST_IN_GUESS * guess) / (all_expected + TRUST_IN_GUESS * guess);
    return guess * (seen + overall * TRUST_IN_OTHERS * guess) /
           (expected + TRUST_IN_OTHERS * guess);
}

Demand mvd_predict_demand(const RateModel *model, int rank, Demand guess) {
    const Demand *seen = &model->seen[rank], *expected = &model->expected[rank];
    Demand all_seen = {0}, all_expected = {0};
    for (int i = 0; i < RANK_COUNT; i++) {
        add_demand(&all_seen, model->seen[i], 1);
        add_demand(&all_expected, model->expected[i], 1);
    }
    return (Demand){
        correct(guess.scalable, seen->scalable, expected->scalable, all_seen.scalable,
                all_expected.scalable),
        correct(guess.fixed, seen->fixed, expected->fixed, all_seen.fixed, all_expected.fixed),
    };
}

void mvd_learn_demand(RateModel *model, int rank, Demand guess, Demand actual) {
    for (int i = 0; i < RANK_COUNT; i++) {
        add_demand(&model->seen[i], model->seen[i], model->memory - 1);
        add_demand(&model->expected[i], model->expected[i], model->memory - 1);
    }
    add_demand(&model->seen[rank], actual, 1);
    add_demand(&model->expected[rank], guess, 1);
}
