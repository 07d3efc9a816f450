#include "libcodec/texture/texture_contexts.h"

#include "libcodec/texture/state.h"

/* Odds are log2(p / (1 - p)) with ODDS_BITS fractional bits. The logarithm is linear between powers
 * of two. */
enum { ODDS_BITS = 4, MAX_ODDS = 9 << ODDS_BITS, CENTRAL_QP = 34, SLOPE_SHIFT = 3 };

static int trained_odds(const TrainedContext *trained, PictureKind kind, int qp) {
    enum { REACH = 16 }; /* of the quantisers that it was trained on */
    return trained->odds[kind] +
           (trained->slope * iclip(qp - CENTRAL_QP, -REACH, REACH) >> SLOPE_SHIFT);
}

static int odds_of(const Context *context) {
    const uint32_t probability = context_probability(context);
    const uint32_t ratio = (probability << 16) / ((1 << PROBABILITY_BITS) - probability);
    const int octave = ilog2(ratio);
    return (octave - 17) * (1 << ODDS_BITS) + (int)((ratio >> (octave - ODDS_BITS - 1)) + 1) / 2;
}

static Context context_with(int odds, int seen) {
    odds = iclip(odds, -MAX_ODDS, MAX_ODDS);
    const uint32_t ratio = (uint32_t)((1 << ODDS_BITS) + (odds & ((1 << ODDS_BITS) - 1)))
                           << (11 + (odds >> ODDS_BITS));
    const int16_t estimate = (int16_t)((1 << 15) - (int)((1U << 31) / (ratio + (1 << 15))));
    return (Context){estimate, estimate, (uint16_t)seen};
}

/* Adds to each trained state 3/4 of what the model picture learnt beyond its own trained state. */
void mvd_start_contexts(TextureContexts *contexts, const PictureJob *job, const Picture *model) {
    enum { CARRIED_QUARTERS = 3, MAX_CARRIED_SEEN = 30 };
    const TextureState *state = texture_state(model);
    if (state)
        *contexts = state->contexts;
    else
        memset(contexts, 0, sizeof(*contexts));
    if (!has_tool(job->tools, TOOL_TRAINED_CONTEXTS))
        return;
    Context *context = first_trained_context(contexts);
    for (const TrainedContext *trained = mvd_trained_contexts;
         trained < mvd_trained_contexts + TRAINED_CONTEXT_COUNT; trained++, context++) {
        const int learnt =
            state ? odds_of(context) - trained_odds(trained, state->kind, model->qp) : 0;
        *context = context_with(trained_odds(trained, picture_kind(job), job->picture->qp) +
                                    learnt * CARRIED_QUARTERS / 4,
                                imax(trained->seen, imin(context->seen, MAX_CARRIED_SEEN)));
    }
}
