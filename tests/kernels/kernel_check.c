/* Compares every SIMD kernel with its C version, or times them all. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "libcodec/util/cpu.h"
#include "tests/kernels/trial.h"

static const Kernel *const families[] = {
    analysis_kernels, cost_kernels,      depth_kernels,   filter_kernels,
    geometry_kernels, inter_kernels,     intra_kernels,   lane_kernels,
    network_kernels,  transform_kernels, trellis_kernels,
};

static const struct {
    const char *name;
    int flags;
} levels[] = {
    {"c", 0},
#if defined(__x86_64__)
    {"sse4", CPU_SSE4},
    {"avx2", CPU_SSE4 | CPU_AVX2},
    {"avx512", CPU_SSE4 | CPU_AVX2 | CPU_AVX512},
#elif defined(__aarch64__)
    {"neon", CPU_NEON},
#elif defined(__wasm_simd128__)
    {"wasm", CPU_WASM_SIMD},
#endif
};

enum { SIDES = 5, SHAPES = SIDES * SIDES * 3, DEFAULT_ROUNDS = 4 };

static Dsp tables[COUNT_OF(levels)];
static Trial trials[2];
static int level_count;

static Trial *start_trial(int level, int seed) {
    Trial *trial = &trials[level > 0];
    trial->dsp = &tables[level];
    trial->cpu_flags = levels[level].flags;
    trial->width = 4 << seed % SIDES;
    trial->height = 4 << seed / SIDES % SIDES;
    trial->bit_depth = 10 + seed / (SIDES * SIDES) % 3;
    trial->timing = false;
    trial->random = (uint64_t)(seed + 1) * 0x9e3779b97f4a7c15U;
    trial->repeats = 1;
    trial->nanoseconds = 0;
    trial->inputs_used = trial->records = 0;
    memset(trial->output, 0, sizeof(trial->output));
    return trial;
}

static bool check(const Kernel *kernel, int rounds) {
    for (int seed = 0; seed < rounds * SHAPES; seed++) {
        kernel->run(start_trial(0, seed));
        for (int level = 1; level < level_count; level++) {
            Trial *trial = start_trial(level, seed);
            kernel->run(trial);
            if (memcmp(trial->output, trials[0].output, sizeof(trial->output)) == 0)
                continue;
            int at = 0;
            while (trial->output[at] == trials[0].output[at])
                at++;
            printf("not ok - %s, %s: seed %d (%dx%d, %d bits) gives %d at %d, and C %d\n",
                   kernel->name, levels[level].name, seed, trial->width, trial->height,
                   trial->bit_depth, trial->output[at], at, trials[0].output[at]);
            return false;
        }
    }
    printf("ok - %s%s\n", kernel->name, level_count > 1 ? "" : " # SKIP no SIMD to compare with");
    return true;
}

/* The mean over several sets of arguments, each the best of several runs. */
static double nanoseconds_per_call(const Kernel *kernel, int level, int side) {
    enum { SEEDS = 8, RUNS = 3, REPEATS = 50 };
    double sum = 0;
    for (int seed = 0; seed < SEEDS; seed++) {
        int64_t best = INT64_MAX;
        for (int run = 0; run < RUNS; run++) {
            Trial *trial = start_trial(level, seed);
            trial->width = trial->height = side;
            trial->timing = true;
            trial->repeats = REPEATS;
            kernel->run(trial);
            best = trial->nanoseconds < best ? trial->nanoseconds : best;
        }
        sum += (double)best;
    }
    return sum / (SEEDS * REPEATS);
}

static void bench(const Kernel *kernel) {
    for (int side = 8; side <= 64; side *= 2) {
        const double plain = nanoseconds_per_call(kernel, 0, side);
        printf("%-28s %2dx%-2d  c %8.0f ns", kernel->name, side, side, plain);
        for (int level = 1; level < level_count; level++) {
            const double time = nanoseconds_per_call(kernel, level, side);
            printf("  %s %7.1f ns %5.1fx", levels[level].name, time, plain / time);
        }
        printf("\n");
    }
}

int main(int argc, char **argv) {
    const char *prefix = "";
    bool timing = false, passed = true;
    int rounds = DEFAULT_ROUNDS, found = 0;
    for (int i = 1; i < argc; i++) {
        if (strcmp(argv[i], "--bench") == 0) {
            timing = true;
        } else if (strcmp(argv[i], "--long") == 0) {
            rounds = 50 * DEFAULT_ROUNDS;
        } else if (argv[i][0] != '-') {
            prefix = argv[i];
        } else {
            fprintf(stderr, "Usage: kernel-check [--bench | --long] [START OF A KERNEL'S NAME]\n");
            return 2;
        }
    }
    for (; level_count < COUNT_OF(levels) && !(levels[level_count].flags & ~mvd_cpu_flags());
         level_count++)
        mvd_dsp_init(&tables[level_count], levels[level_count].flags);
    for (int family = 0; family < COUNT_OF(families); family++) {
        for (const Kernel *kernel = families[family]; kernel->name; kernel++) {
            if (strncmp(kernel->name, prefix, strlen(prefix)) != 0)
                continue;
            found++;
            if (timing)
                bench(kernel);
            else
                passed &= check(kernel, rounds);
        }
    }
    if (!found)
        fprintf(stderr, "kernel-check: no kernel's name starts with %s\n", prefix);
    return passed && found ? EXIT_SUCCESS : EXIT_FAILURE;
}
