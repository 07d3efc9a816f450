/* A kernel's trial draws arguments, calls the kernel through `dsp` and leaves the results in
 * `output`. It runs once for each instruction set from the same seed, and the outputs must agree.
 * To add a family, write its trials and name its table in kernel_check.c. */
#ifndef MVD_TRIAL_H
#define MVD_TRIAL_H

#include <stdbool.h>

#include "libcodec/dsp/dsp.h"
#include "libcodec/util/integer.h"

enum {
    TRIAL_STRIDE = 144,
    TRIAL_MARGIN = 32, /* samples around the largest block, 64x64 */
    TRIAL_SAMPLES = TRIAL_STRIDE * (64 + 2 * TRIAL_MARGIN),
    TRIAL_INPUTS = 3,
};

typedef struct Trial {
    const Dsp *dsp;
    int cpu_flags;     /* those that `dsp` was made with */
    int width, height; /* powers of two from 4 to 64 */
    int bit_depth;     /* 10 to 12 */
    bool timing;       /* a benchmark wants typical arguments */

    uint64_t random;
    int repeats;
    int64_t nanoseconds;
    int inputs_used, records;
    _Alignas(64) uint16_t inputs[TRIAL_INPUTS][TRIAL_SAMPLES];
    _Alignas(64) uint16_t output[TRIAL_SAMPLES];
} Trial;

typedef struct Kernel {
    const char *name; /* NULL ends a table */
    void (*run)(Trial *trial);
} Kernel;

extern const Kernel analysis_kernels[], cost_kernels[], depth_kernels[], filter_kernels[],
    geometry_kernels[], inter_kernels[], intra_kernels[], lane_kernels[], network_kernels[],
    transform_kernels[], trellis_kernels[];

/* From `low` to `high`, both included, and those two more often than the rest. */
int draw(Trial *trial, int low, int high);

/* Fills with values from `low` to `high`: noise, the extremes, or something smooth. */
void fill(Trial *trial, void *values, int count, int low, int high);

/* A fresh block of samples with margins, TRIAL_STRIDE wide, at any alignment. */
uint16_t *input_block(Trial *trial);

/* Likewise in `output`. It starts with the same samples for every instruction set. */
uint16_t *output_block(Trial *trial);

/* Adds a kernel's return value to the results. */
void record(Trial *trial, uint64_t value);

int64_t clock_nanoseconds(void);

/* Wraps the call of the kernel, so that a benchmark can repeat and time it. */
#define TIMED(trial, call)                                                                         \
    do {                                                                                           \
        const int64_t start = clock_nanoseconds();                                                 \
        for (int repeat = 0; repeat < (trial)->repeats; repeat++)                                  \
            (call);                                                                                \
        (trial)->nanoseconds += clock_nanoseconds() - start;                                       \
    } while (0)

#endif
