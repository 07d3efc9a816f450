#include "encoder/rate/pacing.h"

enum { RATE_LAG = 8 };

static bool follows_qp(const Sequence *sequence, int layer, const EncoderOptions *options) {
    return layer_setup(sequence, layer)->coding != CODING_SAMPLES &&
           (layer_kind(layer) == MVD_TEXTURE || options->depth_qp == UNSET);
}

static double layer_area(const Sequence *sequence, int layer) {
    return (double)user_format(sequence, layer)->width * user_format(sequence, layer)->height;
}

/* In samples of texture: depth takes far fewer bits. */
static double scalable_area(const Sequence *sequence, int layer, const EncoderOptions *options) {
    static const double DEPTH_SHARE = 0.15;
    return follows_qp(sequence, layer, options)
               ? layer_area(sequence, layer) * (layer_kind(layer) == MVD_DEPTH ? DEPTH_SHARE : 1)
               : 0;
}

RateTarget mvd_rate_target(const EncoderOptions *options, const Sequence *sequence) {
    static const double TYPICAL_BITS_AT_QP_0 = 1.5; /* for each sample */
    const double bits = 1000 * options->bitrate / av_q2d(sequence->frame_rate);
    Demand typical = {0};
    for (int i = 0; i < sequence->layer_count; i++)
        typical.scalable +=
            TYPICAL_BITS_AT_QP_0 * scalable_area(sequence, sequence->layer_order[i], options);
    return (RateTarget){
        .bits = bits,
        .buffer = 1000 * options->buffer,
        .keyint = options->keyint,
        .first_qp = fmin(fmax(demand_qp(typical, bits), 15), 45),
        .lag = options->low_delay ? 1 : RATE_LAG,
        .pass = (int)options->pass,
    };
}

static int rank_of(const Source *source) {
    return source->instant->key ? RANK_KEY
                                : imin(1 + ilog2((uint32_t)source->dependants + 1), RANK_COUNT - 1);
}

/* Typical figures at QP 0, by rank: bits for each unit of the lookahead's complexity, or without
 * that for each sample. */
static Demand guess_demand(const Source *source, int rank, const EncoderOptions *options) {
    static const double BY_COMPLEXITY[RANK_COUNT] = {0.22, 0.04, 0.07, 0.1, 0.15, 0.2, 0.25, 0.25};
    static const double BY_AREA[RANK_COUNT] = {12, 0.2, 0.5, 1, 2, 3, 5, 6};
    static const double BLANK_SHARE = 0.02, EXACT_BITS = 2, HEADER_BITS = 100,
                        KEY_HEADER_BITS = 500;
    const Sequence *sequence = source->instant->sequence;
    Demand guess = {.fixed = rank == RANK_KEY ? KEY_HEADER_BITS : HEADER_BITS};
    for (int i = 0; i < sequence->layer_count; i++) {
        const int layer = sequence->layer_order[i];
        if (!source->layers[layer].frame)
            continue;
        guess.scalable += BY_AREA[rank] * scalable_area(sequence, layer, options);
        if (layer_setup(sequence, layer)->coding == CODING_SAMPLES)
            guess.fixed += EXACT_BITS * layer_area(sequence, layer);
    }
    if (source->weighed)
        guess.scalable = BLANK_SHARE * guess.scalable + BY_COMPLEXITY[rank] * source->complexity;
    return guess;
}

MvdResult mvd_announce_gop(RateControl *control, const Planner *planner, Message *message) {
    const int64_t remaining = planner->ended ? unplanned_count(planner) : UNKNOWN_LENGTH;
    bool agrees = true;
    mvd_rate_open_gop(control, remaining);
    for (const Source *source = planner->planned; source && agrees; source = source->next)
        agrees = mvd_rate_announce(control, rank_of(source),
                                   guess_demand(source, rank_of(source), planner->options));
    if (control->target.pass == 2 && planner->ended)
        agrees &= control->announced + remaining == control->log.count;
    return agrees ? MVD_OK
                  : mvd_fail(message, MVD_ERROR_INPUT,
                             "the first pass had other input or other options");
}

double mvd_scalable_bits(const Instant *instant, const EncoderOptions *options) {
    double bits = 0;
    for (int i = 0; i < instant->sequence->layer_count; i++) {
        const int layer = instant->sequence->layer_order[i];
        if (follows_qp(instant->sequence, layer, options))
            bits += 8 * (double)instant->layers[layer].size;
    }
    return bits;
}
