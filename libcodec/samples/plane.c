#include "libcodec/samples/plane.h"

static bool has_other_holes(const PlaneTask *task, int y) {
    const uint16_t *source = plane_at(task->source, 0, y);
    uint16_t found = 0;
    for (int i = 1; i < task->scale->invalid_count; i++)
        for (int x = 0; x < task->source->width; x++)
            found |= source[x] == task->scale->invalid[i];
    return found;
}

/* Eight at a time, so that the compiler stores them as one vector. */
static void look_up_row(uint16_t *restrict output, const uint16_t *restrict ranks,
                        const uint16_t *restrict values, int width) {
    enum { STEP = 8 };
    int x = 0;
    for (; x + STEP <= width; x += STEP)
        for (int i = 0; i < STEP; i++)
            output[x + i] = values[ranks[x + i]];
    for (; x < width; x++)
        output[x] = values[ranks[x]];
}

void mvd_code_row_values(Coder *coder, const PlaneTask *task, int y) {
    const uint16_t *ranks = task->ranks + y * task->stride, *values = task->table->values;
    uint16_t *output = plane_at(task->output, 0, y);
    const int width = task->output->width;
    look_up_row(output, ranks, values, width);

    const DepthScale *scale = task->scale;
    if (scale->invalid_count < 2 ||
        !code_bit(coder, &task->holes->row_is_mixed, task->source && has_other_holes(task, y)))
        return;
    for (int x = 0; x < width; x++) {
        if (ranks[x] != HOLE)
            continue;
        const int left = invalid_index(scale, x ? output[x - 1] : -1);
        const int above = invalid_index(scale, y ? output[x - task->output->stride] : -1);
        const int kind = task->source ? invalid_index(scale, *plane_at(task->source, x, y)) : 0;
        output[x] =
            scale->invalid[mvd_code_unary(coder, task->holes->kind[left][above],
                                          MAX_INVALID_VALUES - 1, scale->invalid_count - 1, kind)];
    }
}
