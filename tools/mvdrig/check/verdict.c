#include "tools/mvdrig/check/verdict.h"

/* It takes more to accuse cameras that could not be judged. */
#define CONVINCING_SCORE 0.8
#define CONVINCING_OVERLAP 0.35

#define LEAST_GAIN 0.15 /* in the mean score of the pairs that a change touches */
#define TIE 0.03

/* Returns the sum of the pairs' gains in score once the mistake is undone, or 0 if that does not
 * explain them. */
static double try_suspect(const CheckVerdict *verdict, const ViewPair *pairs, int count,
                          Suspect *suspect) {
    double before = 0, after = 0;
    int touched = 0;
    bool was_poor = false;
    for (int i = 0; i < count; i++) {
        const ViewPair *pair = &pairs[i];
        if (suspect->view >= 0 && pair->from->view != suspect->view &&
            pair->to->view != suspect->view)
            continue;
        const PairFit *given = &verdict->fits[i],
                      undone = pair_fit(pair, suspect->mistake, suspect->view);
        if (given->method == FIT_NONE &&
            (undone.method == FIT_NONE || undone.overlap < CONVINCING_OVERLAP))
            continue;
        was_poor |= fit_is_poor(given);
        before += given->score;
        after += undone.score;
        touched++;
    }
    suspect->score = touched ? after / touched : 0;
    return suspect->score >= (was_poor ? GOOD_SCORE : CONVINCING_SCORE) &&
                   after - before >= LEAST_GAIN * touched
               ? after - before
               : 0;
}

void verdict_reach(CheckVerdict *verdict, const ViewPair *pairs, int count) {
    *verdict = (CheckVerdict){0};
    bool doubted[MVD_MAX_VIEWS] = {false};
    for (int i = 0; i < count; i++) {
        const PairFit fit = verdict->fits[i] = pair_fit(&pairs[i], mistake_at(0), -1);
        verdict->poor_pairs += fit_is_poor(&fit);
        verdict->unjudged_pairs += fit.method == FIT_NONE;
        if (!(fit.score >= GOOD_SCORE))
            doubted[pairs[i].from->view] = doubted[pairs[i].to->view] = true;
    }
    /* A mistake in one view is named only if it explains more than any in all of them. */
    double best = 0;
    for (int view = -1; view < MVD_MAX_VIEWS; view++) {
        for (int m = 1; (view < 0 || doubted[view]) && mistake_at(m); m++) {
            Suspect suspect = {mistake_at(m), view, 0};
            double gain = try_suspect(verdict, pairs, count, &suspect);
            if (gain > best * (1 + TIE)) {
                best = gain;
                verdict->suspect_count = 0;
            }
            bool same_reach =
                !verdict->suspect_count || (verdict->suspects[0].view < 0) == (view < 0);
            if (gain > 0 && gain > best * (1 - TIE) && same_reach &&
                verdict->suspect_count < VERDICT_MAX_SUSPECTS)
                verdict->suspects[verdict->suspect_count++] = suspect;
        }
    }
}
