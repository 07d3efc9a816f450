#include "libcodec/stream/capture_times.h"

#include "libcodec/stream/header_fields.h"

enum { MAX_DECIMALS = 9, NANOSECONDS = 1000000000 };

static const int64_t POWERS_OF_TEN[MAX_DECIMALS + 1] = {
    1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000, 1000000000};

/* The timestamp in nanoseconds, rounded. It wraps around, as all sums of times do here. */
static uint64_t nominal_time(const Instant *instant) {
    const Sequence *sequence = instant->sequence;
    const bool in_frames = sequence->time_base.num == 0;
    const int64_t dividend =
        (int64_t)NANOSECONDS * (in_frames ? sequence->frame_rate.den : sequence->time_base.num);
    const int64_t divisor = in_frames ? sequence->frame_rate.num : sequence->time_base.den;
    const int64_t whole = instant->timestamp / divisor, rest = instant->timestamp % divisor;
    return (uint64_t)whole * (uint64_t)dividend + (uint64_t)rest * (uint64_t)(dividend / divisor) +
           (uint64_t)round_divide(rest * (dividend % divisor), divisor);
}

static const Instant *timed_reference(const Instant *instant, int layer) {
    for (int i = 0; i < instant->reference_count; i++)
        if (instant->references[i]->layers[layer].capture_time != AV_NOPTS_VALUE)
            return instant->references[i];
    return NULL;
}

static int usual_zeros(const Instant *instant) {
    return instant->reference_count > 0 ? instant->references[0]->capture_zeros : 0;
}

/* What predicts the next layer's time. Layers that were captured together drift together. */
typedef struct TimePredictor {
    const Instant *instant;
    uint64_t now;    /* the nominal time */
    uint64_t latest; /* the time of the layer before */
    uint64_t drift;  /* of the latest layer that had a reference, since that reference */
} TimePredictor;

static TimePredictor start_predictor(const Instant *instant) {
    return (TimePredictor){instant, nominal_time(instant), nominal_time(instant), 0};
}

static uint64_t carried_time(const TimePredictor *predictor, const Instant *reference, int layer) {
    return (uint64_t)reference->layers[layer].capture_time + predictor->now -
           nominal_time(reference);
}

static bool expects_time(const Instant *instant, int layer) {
    return instant->key || timed_reference(instant, layer);
}

/* In units of `step` nanoseconds. */
static int64_t predict_time(const TimePredictor *predictor, int layer, int64_t step) {
    const Instant *reference = timed_reference(predictor->instant, layer);
    const uint64_t time = reference ? carried_time(predictor, reference, layer) + predictor->drift
                                    : predictor->latest;
    return (int64_t)((int64_t)time < 0 ? time - step / 2 : time + step / 2) / step;
}

static void learn_time(TimePredictor *predictor, int layer, int64_t time) {
    const Instant *reference = timed_reference(predictor->instant, layer);
    predictor->latest = (uint64_t)time;
    if (reference)
        predictor->drift = (uint64_t)time - carried_time(predictor, reference, layer);
}

static bool is_timed(const Instant *instant, int layer) {
    return instant->layers[layer].present && !is_alpha_layer(instant->sequence, layer);
}

/* Sets the times as predicted, or without `set` only tells whether they are so. */
static bool follow_predictions(Instant *instant, bool set) {
    const int64_t step = POWERS_OF_TEN[usual_zeros(instant)];
    TimePredictor predictor = start_predictor(instant);
    for (int layer = 0; layer < 2 * instant->sequence->view_count; layer++) {
        if (!is_timed(instant, layer))
            continue;
        const bool known = expects_time(instant, layer);
        const int64_t time = known ? predict_time(&predictor, layer, step) * step : AV_NOPTS_VALUE;
        if (!set && time != instant->layers[layer].capture_time)
            return false;
        instant->layers[layer].capture_time = time;
        if (known)
            learn_time(&predictor, layer, time);
    }
    instant->capture_zeros = usual_zeros(instant);
    return true;
}

static void code_times(Coder *coder, Instant *instant) {
    TimePredictor predictor = start_predictor(instant);
    Context context = {0};
    int length = 0;
    instant->capture_zeros =
        mvd_code_expected(coder, true, instant->capture_zeros == usual_zeros(instant))
            ? usual_zeros(instant)
            : mvd_code_uniform(coder, MAX_DECIMALS + 1, instant->capture_zeros);
    const int64_t step = POWERS_OF_TEN[instant->capture_zeros];
    for (int layer = 0; layer < 2 * instant->sequence->view_count; layer++) {
        int64_t *time = &instant->layers[layer].capture_time;
        if (!is_timed(instant, layer) ||
            !mvd_code_expected(coder, expects_time(instant, layer), *time != AV_NOPTS_VALUE))
            continue;
        int64_t steps = predict_time(&predictor, layer, step);
        if (code_bit(coder, &context, *time / step != steps))
            steps = mvd_code_difference(coder, &length, steps, *time / step);
        *time = (int64_t)((uint64_t)steps * (uint64_t)step);
        learn_time(&predictor, layer, *time);
    }
}

static int64_t cost_with_zeros(Instant *instant, int zeros) {
    Coder coder = {.mode = CODER_ADAPT};
    instant->capture_zeros = zeros;
    code_times(&coder, instant);
    return coder.cost;
}

bool mvd_write_capture_times(Instant *instant) {
    if (follow_predictions(instant, false))
        return true;
    int zeros = MAX_DECIMALS;
    for (int layer = 0; layer < 2 * instant->sequence->view_count; layer++) {
        const int64_t time = instant->layers[layer].capture_time;
        while (time != AV_NOPTS_VALUE && time % POWERS_OF_TEN[zeros] != 0)
            zeros--;
    }
    const int usual = usual_zeros(instant);
    if (usual < zeros && cost_with_zeros(instant, usual) <= cost_with_zeros(instant, zeros))
        zeros = usual;
    Coder coder;
    instant->capture_zeros = zeros;
    mvd_coder_start_writing(&coder);
    code_times(&coder, instant);
    return mvd_extensions_add_coded(&instant->header_extensions, EXTENSION_CAPTURE_TIMES, &coder);
}

void mvd_read_capture_times(Instant *instant) {
    Bytes body;
    Coder coder;
    if (!mvd_find_extension(extension_bytes(&instant->header_extensions), EXTENSION_CAPTURE_TIMES,
                            &body)) {
        follow_predictions(instant, true);
        return;
    }
    mvd_coder_start_reading(&coder, body.data, body.size);
    code_times(&coder, instant);
}
