#include "tests/kernels/trial.h"

#include <string.h>
#include <time.h>

typedef enum FillPattern { NOISE, EXTREMES, CONSTANT, STRIPES, SMOOTH, PATTERNS } FillPattern;

static uint32_t next(uint64_t *state) {
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)(*state >> 32);
}

static int below(uint64_t *state, int64_t count) {
    return (int)((uint64_t)next(state) * count >> 32);
}

int draw(Trial *trial, int low, int high) {
    const int kind = trial->timing ? 2 : below(&trial->random, 12);
    return kind == 0   ? low
           : kind == 1 ? high
                       : low + below(&trial->random, (int64_t)high - low + 1);
}

void fill(Trial *trial, void *values, int count, int low, int high) {
    const FillPattern pattern =
        trial->timing ? SMOOTH : (FillPattern)below(&trial->random, PATTERNS);
    const int level = draw(trial, low, high), noise = 1 << draw(trial, 0, 6),
              stripe = draw(trial, 0, 4);
    uint64_t state = trial->random;
    uint16_t *to = values;
    for (int i = 0; i < count; i++) {
        int value = level;
        if (pattern == NOISE)
            value = low + below(&state, high - low + 1);
        else if (pattern == EXTREMES)
            value = next(&state) >> 31 ? high : low;
        else if (pattern == STRIPES)
            value = (i >> stripe ^ level) & 1 ? high : low;
        else if (pattern == SMOOTH)
            value = iclip(level + i % TRIAL_STRIDE * stripe / 4 + below(&state, noise), low, high);
        to[i] = (uint16_t)value;
    }
    trial->random = state;
}

static uint16_t *block_in(Trial *trial, uint16_t *samples) {
    fill(trial, samples, (trial->height + 2 * TRIAL_MARGIN) * TRIAL_STRIDE, 0,
         (1 << trial->bit_depth) - 1);
    return samples + (ptrdiff_t)TRIAL_MARGIN * (TRIAL_STRIDE + 1) +
           (trial->timing ? 0 : draw(trial, 0, 15));
}

uint16_t *input_block(Trial *trial) {
    return block_in(trial, trial->inputs[trial->inputs_used++ % TRIAL_INPUTS]);
}

uint16_t *output_block(Trial *trial) {
    return block_in(trial, trial->output);
}

void record(Trial *trial, uint64_t value) {
    memcpy(trial->output + TRIAL_SAMPLES - (ptrdiff_t)4 * ++trial->records, &value, sizeof(value));
}

int64_t clock_nanoseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}
