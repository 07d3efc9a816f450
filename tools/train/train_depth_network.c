/* Trains the exact coder's network for depth by letting it code pictures. The argument is "small"
 * or "large". Standard input holds the pictures, and standard output gets the table's weights as
 * text.
 *
 * A picture is 16-bit words: its width, its height, the number of ranks, 1 if it may have holes,
 * its place in its clip, and the number of its guides; then its ranks, and those of each guide. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "libcodec/dsp/dsp.h"
#include "libcodec/samples/trained_start.h"
#include "libcodec/util/cpu.h"
#include "libcodec/util/memory.h"

enum { WIDTH, HEIGHT, RANK_COUNT, HAS_HOLES, GENERATION, GUIDE_COUNT, HEADER_WORDS };
enum { SOURCE, GUIDES, RANKS = GUIDES + 2, OUTPUT, ERRORS, PATTERN, SHEETS };
enum {
    MAX_TILE = 256,
    STRIDE = MAX_TILE + 2 * SHEET_MARGIN_X,
    ORIGIN = SHEET_MARGIN_Y * STRIDE + SHEET_MARGIN_X,
    MAX_WEIGHTS = 1 << 15,
};

/* The rates fall more slowly than in a stream. With a boost of 400, the hidden units die. */
static const NetworkSchedules training_schedules = {{3, 48, 60000}, {12, 200, 20000}};

/* The table is a running mean of the weights (Polyak averaging), which follows no single clip. It
 * remembers about this share of the pictures so far. */
static const double MEAN_MEMORY = 0.1;

typedef struct Trainer {
    LearnedModel model;
    Dsp dsp;
    ValueTable table;
    uint16_t sheets[SHEETS][STRIDE * (MAX_TILE + 2 * SHEET_MARGIN_Y)];
    double means[MAX_WEIGHTS], mean_step;
    int weight_count;
} Trainer;

static int follow_weight(void *owner, int weight, int shift) {
    Trainer *trainer = owner;
    double *mean = &trainer->means[trainer->weight_count++];
    *mean += (ldexp(weight + 0.5, -shift) - *mean) * trainer->mean_step;
    return weight;
}

static void start_at_random(LearnedModel *model, bool is_large) {
    model->schedules = training_schedules;
    model->is_large = is_large;
    model->is_trained = true;
    mvd_hidden_layer_init(&model->hidden, first_unit_count(model));
    for (int i = 0; i < MAX_UNITS * MAX_TOP_UNITS; i++)
        model->trained.second.upper[i] =
            (int16_t)(3 * model->hidden.upper[PATCH_SIZE * MAX_UNITS + i]);
}

static bool read_picture(Trainer *trainer, uint16_t *header) {
    if (fread(header, sizeof(*header), HEADER_WORDS, stdin) != HEADER_WORDS)
        return false;
    if (header[WIDTH] > MAX_TILE || header[HEIGHT] > MAX_TILE || header[GUIDE_COUNT] > 2)
        abort();
    for (int i = 0; i < (header[GENERATION] ? PATTERN : SHEETS); i++)
        memset(trainer->sheets[i], i < ERRORS ? HOLE & 0xff : 0, sizeof(trainer->sheets[i]));
    for (int i = SOURCE; i < GUIDES + header[GUIDE_COUNT]; i++)
        for (ptrdiff_t y = 0; y < header[HEIGHT]; y++)
            if (fread(trainer->sheets[i] + ORIGIN + y * STRIDE, sizeof(uint16_t), header[WIDTH],
                      stdin) != header[WIDTH])
                abort();
    return true;
}

static void learn_picture(Trainer *trainer, const uint16_t *header) {
    const bool is_large = trainer->model.is_large;
    const Plane source = {.data = trainer->sheets[SOURCE] + ORIGIN,
                          .stride = STRIDE,
                          .width = header[WIDTH],
                          .height = header[HEIGHT]};
    Plane output = source;
    output.data = trainer->sheets[OUTPUT] + ORIGIN;
    int16_t *pattern = (int16_t *)trainer->sheets[PATTERN] + ORIGIN;
    const PlaneTask task = {
        .output = &output,
        .source = &source,
        .table = &trainer->table,
        .scale = &(DepthScale){.invalid_count = header[HAS_HOLES]},
        .is_depth = true,
        .stride = STRIDE,
        .ranks = trainer->sheets[RANKS] + ORIGIN,
        .errors = (int16_t *)trainer->sheets[ERRORS] + ORIGIN,
        .guides = {trainer->sheets[GUIDES] + ORIGIN, trainer->sheets[GUIDES + 1] + ORIGIN},
        .hints = {pattern},
        .guide_count = imin(header[GUIDE_COUNT], 1 + is_large),
        .hint_count = is_large};
    Coder coder;
    trainer->table.count = header[RANK_COUNT];
    mvd_coder_start_writing(&coder);
    mvd_code_plane_learned(&coder, &trainer->dsp.network, &trainer->model, &task);
    mvd_update_pattern(pattern, &task, header[GENERATION]);
    mvd_free(coder.output);
}

int main(int argc, char **argv) {
    static Trainer trainer;
    uint16_t header[HEADER_WORDS];
    if (argc != 2)
        return EXIT_FAILURE;
    mvd_dsp_init(&trainer.dsp, mvd_cpu_flags());
    for (int i = 0; i < VALUE_COUNT; i++)
        trainer.table.values[i] = trainer.table.ranks[i] = (uint16_t)i;
    start_at_random(&trainer.model, strcmp(argv[1], "large") == 0);
    for (int pictures = 0; read_picture(&trainer, header); pictures++) {
        learn_picture(&trainer, header);
        trainer.weight_count = 0;
        trainer.mean_step = 1 / (1 + MEAN_MEMORY * pictures);
        mvd_visit_trained_weights(&trainer.model, follow_weight, &trainer);
    }
    for (int i = 0; i < trainer.weight_count; i++)
        printf("%d\n", iclip((int)lrint(trainer.means[i]), INT8_MIN, INT8_MAX));
    return EXIT_SUCCESS;
}
