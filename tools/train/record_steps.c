/* Linked into mvdenc around the gain network, for training it: takes some steps that the network
 * would leave out, and appends what each step gained to the file named by MVD_RECORD. One thread.
 */
#include <stdio.h>
#include <stdlib.h>

#include "encoder/texture/pruning.h"

/* The linker's --wrap gives these their meaning. */
int real_next_step(Pruner *pruner, int steps) __asm__("__real_mvd_next_step");
void real_note_step(Pruner *pruner, int step, double gain) __asm__("__real_mvd_note_step");
int wrapped_next_step(Pruner *pruner, int steps) __asm__("__wrap_mvd_next_step");
void wrapped_note_step(Pruner *pruner, int step, double gain) __asm__("__wrap_mvd_note_step");

static unsigned next_random(void) {
    static uint32_t state = 1;
    state = state * 1664525 + 1013904223;
    return state >> 16;
}

int wrapped_next_step(Pruner *pruner, int steps) {
    const char *share = getenv("MVD_EXPLORE"); /* percent */
    if (!steps || !share || next_random() % 100 >= strtoul(share, NULL, 10))
        return real_next_step(pruner, steps);
    for (;;) {
        const int step = (int)(next_random() % STEP_COUNT);
        if (steps >> step & 1)
            return step;
    }
}

void wrapped_note_step(Pruner *pruner, int step, double gain) {
    static FILE *file;
    const char *path = file ? NULL : getenv("MVD_RECORD");
    const float head[3] = {pruner->search->frame->reference_count > 0, (float)step,
                           (float)(gain / (pruner->search->lambda * COST_ONE))};
    if (path)
        file = fopen(path, "ab");
    if (!file || fwrite(head, sizeof(head), 1, file) != 1 ||
        fwrite(pruner->features, sizeof(pruner->features), 1, file) != 1 ||
        fwrite(pruner->outcomes, sizeof(pruner->outcomes), 1, file) != 1)
        abort();
    real_note_step(pruner, step, gain);
}
