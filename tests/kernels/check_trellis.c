/* The trial of the encoder's trellis search, which has no table but a version for each CPU. */
#include <string.h>

#include "encoder/texture/quantise.h"
#include "tests/kernels/trial.h"

static void draw_contexts(Trial *t, LevelContexts *contexts) {
    for (size_t i = 0; i < sizeof(*contexts) / sizeof(Context); i++) {
        const int16_t lean = (int16_t)draw(t, -CONTEXT_LIMIT, CONTEXT_LIMIT);
        memcpy((char *)contexts + i * sizeof(Context), &(Context){lean, lean, 0}, sizeof(Context));
    }
}

static void search_levels(Trial *t) {
    static Scans scans;
    static LevelPrices prices;
    LevelContexts contexts;
    const int width = imin(t->width, MAX_CODED_SIDE), height = imin(t->height, MAX_CODED_SIDE);
    const TransformShape shape = {.log2_width = ilog2(width), .log2_height = ilog2(height)};
    mvd_scans_init(&scans);
    draw_contexts(t, &contexts);
    mvd_price_levels(&prices, &contexts);
    const LevelLayout layout = {.scan = scan_for(&scans, shape),
                                .shape = shape,
                                .kind = (LevelKind)draw(t, LEVELS_INTRA, LEVELS_CHROMA),
                                .trellis = true};

    /* Coefficients fall with their frequency, so that some groups are empty. */
    const int largest = t->timing ? 2000 : (1 << draw(t, 4, 15)) - 1,
              fall = t->timing ? 2 : draw(t, 1, 8);
    int16_t coefficients[MAX_CODED_SIDE * MAX_CODED_SIDE];
    uint16_t peaks[MAX_GROUPS];
    for (int i = 0; i < width * height; i++)
        coefficients[i] =
            (int16_t)(draw(t, -largest, largest) / (1 + (i % width + i / width) * 4 / fall));
    t->dsp->transform.group_peaks(peaks, coefficients, width, height);
    const int step = t->timing ? 100 : 1 << draw(t, 0, 9);
    const Quantiser quantiser = {.prices = &prices,
                                 .layout = &layout,
                                 .coefficients = coefficients,
                                 .peaks = peaks,
                                 .step = (float)step,
                                 .lambda = (float)draw(t, 1, 32) / 64,
                                 .cpu_flags = t->cpu_flags};
    Levels levels = {.values = (int16_t *)t->output};
    float cost = 0;
    TIMED(t, cost = mvd_quantise_trellis(&quantiser, &levels));
    record(t, levels.count);
    record(t, (uint64_t)(-cost * 1024));
}

const Kernel trellis_kernels[] = {{"trellis.search", search_levels}, {0}};
