#include "encoder/rate/pacing.h"

#include <stdio.h>

enum { RATE_LAG = 8 }; /* the most instants that are coded at a time with a bitrate */

/* The bits of a sample of lossy depth against one of texture, as is typical of the corpus. */
static const double DEPTH_SHARE = 0.15;

static bool follows_qp(const Sequence *sequence, int layer, const EncoderOptions *options) {
    return layer_setup(sequence, layer)->coding != CODING_SAMPLES &&
           (layer_kind(layer) == MVD_TEXTURE || options->depth_qp == UNSET);
}

static double layer_area(const Sequence *sequence, int layer) {
    return (double)user_format(sequence, layer)->width * user_format(sequence, layer)->height;
}

/* In samples of texture. */
static double scalable_area(const Sequence *sequence, int layer, const EncoderOptions *options) {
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
        .length = options->expected_frames,
    };
}

static int rank_of(const Source *source) {
    return source->instant->key ? RANK_KEY
                                : imin(1 + ilog2((uint32_t)source->dependants + 1), RANK_COUNT - 1);
}

/* The model's first guess. The tables hold bits at base QP 0 that are typical of the corpus, by
 * rank: for each unit of the lookahead's complexity, or without a lookahead for each sample. A
 * blank picture still gets BLANK_SHARE of the latter. EXACT_BITS is for each sample of an exact
 * layer. */
static Demand guess_demand(const Source *source, int rank, const EncoderOptions *options) {
    static const double BY_COMPLEXITY[RANK_COUNT] = {0.2, 0.07, 0.11, 0.16, 0.18, 0.2, 0.22, 0.22};
    static const double BY_AREA[RANK_COUNT] = {12, 0.4, 0.9, 1.7, 3.5, 5, 6, 7};
    static const double BLANK_SHARE = 0.005, EXACT_BITS = 2, HEADER_BITS = 100,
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
        else if (!follows_qp(sequence, layer, options))
            guess.fixed += BY_AREA[rank] * DEPTH_SHARE * layer_area(sequence, layer) *
                           exp2(-options->depth_qp / QP_PER_HALVING);
    }
    if (source->weighed)
        guess.scalable = BLANK_SHARE * guess.scalable + BY_COMPLEXITY[rank] * source->complexity;
    return guess;
}

/* The instants after the planned GOP. An expected length that has proved too short is ignored. */
static int64_t count_remaining(const RateControl *control, const Planner *planner) {
    if (planner->ended)
        return unplanned_count(planner);
    int64_t remaining = control->target.length - control->forecast.announced;
    for (const Source *source = planner->planned; source; source = source->next)
        remaining--;
    return remaining >= unplanned_count(planner) ? remaining : UNKNOWN_LENGTH;
}

MvdResult mvd_announce_gop(RateControl *control, const Planner *planner, Message *message) {
    const int64_t remaining = count_remaining(control, planner);
    bool agrees = true;
    mvd_rate_open_gop(control, remaining);
    for (const Source *source = planner->planned; source && agrees; source = source->next)
        agrees = mvd_rate_announce(control, rank_of(source),
                                   guess_demand(source, rank_of(source), planner->options),
                                   source->after_cut);
    if (control->target.pass == 2 && planner->ended)
        agrees &= control->forecast.announced + remaining == control->log.count;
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

/* What the user can do about the bits that do not follow the QP, with their name in `part`. */
static const char *fixed_bits_remedy(const Sequence *sequence, const EncoderOptions *options,
                                     const char **part) {
    for (int i = 0; i < sequence->layer_count; i++) {
        const int layer = sequence->layer_order[i];
        if (follows_qp(sequence, layer, options))
            continue;
        *part = "depth and headers";
        return layer_setup(sequence, layer)->coding == CODING_SAMPLES
                   ? "raise the bitrate, allow depth more error with depth-max-error or "
                     "depth-relative-error, or make it lossy with depth-qp alone"
                   : "raise the bitrate or depth-qp";
    }
    *part = "headers";
    return "raise the bitrate, or lower the frame rate";
}

void mvd_explain_missed_rate(const RateControl *control, const Sequence *sequence,
                             const EncoderOptions *options, Message *message) {
    /* As shares of the target: the error that is reported, and the fixed bits that leave the
     * pictures too little even if the rate is met. */
    static const double TOLERANCE = 0.1, MAX_FIXED_SHARE = 0.95;
    const RateTotals *totals = &control->totals;
    const double budget = control->budget;
    const double bitrate = /* the mean, if it was changed */
        budget / (double)control->reviewed * av_q2d(sequence->frame_rate) / 1000;
    const double share = totals->bits / budget, fixed_share = totals->fixed_bits / budget;
    const bool over = share > 1 + TOLERANCE, under = share < 1 - TOLERANCE && options->buffer == 0;
    const char *remedy = NULL, *part;
    if (fixed_share > MAX_FIXED_SHARE) {
        remedy = fixed_bits_remedy(sequence, options, &part);
        snprintf(message->text, sizeof(message->text),
                 "%s alone take %.1f kbit/s, so a bitrate of %g kbit/s leaves the pictures next to "
                 "nothing, and the stream has %.1f; %s",
                 part, fixed_share * bitrate, bitrate, share * bitrate, remedy);
        return;
    }
    if (over && 2 * totals->at_highest_qp >= control->reviewed)
        remedy = "the quality is at its lowest, so raise the bitrate, or code smaller or fewer "
                 "pictures";
    else if (under && 2 * totals->at_lowest_qp >= control->reviewed)
        remedy = "the quality is at its highest, so lower the bitrate, or use lossless";
    else if (over || under)
        remedy = options->pass == 2    ? "adjust the bitrate, or use qp in its place"
                 : options->buffer > 0 ? "the buffer starts full, so use a smaller one"
                                       : "two passes come closer";
    if (remedy)
        snprintf(message->text, sizeof(message->text),
                 "the stream has %.1f kbit/s and misses the bitrate of %g; %s", share * bitrate,
                 bitrate, remedy);
}
