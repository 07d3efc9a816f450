#include "libcodec/texture/row_wave.h"

void mvd_enter_ctu(const RowWave *wave, int column, int row) {
    const TextureFrame *frame = wave->frame;
    if (row > 0)
        mvd_progress_wait(frame->job->pool, &wave->progress[row - 1],
                          imin(column + wave_lag(frame), frame->ctu_columns));
}

void mvd_leave_ctu(RowWave *wave, int column, int row, const TextureContexts *contexts) {
    const TextureFrame *frame = wave->frame;
    mvd_progress_report(frame->job->pool, &wave->progress[row], column + 1);
    if (column + 1 != imin(wave_lag(frame), frame->ctu_columns) || row + 1 == frame->ctu_rows)
        return;
    if (contexts)
        wave->handover = *contexts;
    if (wave->overlaps)
        mvd_gate_open(frame->job->pool, &wave->gate, row + 2);
}

/* A row predicts from the unfiltered one above, so the filters stay one row behind. */
static int index_count(const TextureFrame *frame) {
    return frame->ctu_rows + 1 + TRAILING_FILTER_STEPS;
}

static void run_row(RowWave *wave, int row) {
    TextureFrame *frame = wave->frame;
    Pool *pool = frame->job->pool;
    mvd_frame_prepare_row(frame, row);
    wave->code_row(wave, row);
    if (row > 0)
        mvd_progress_wait(pool, &wave->progress[row - 1], frame->ctu_columns + 1);
    if (!wave->filters.failed)
        mvd_frame_store_row(frame, row);
    mvd_progress_report(pool, &wave->progress[row], frame->ctu_columns + 1);
    if (row + 1 == frame->ctu_rows)
        mvd_gate_open(pool, &wave->gate, index_count(frame));
    else if (!wave->overlaps)
        mvd_gate_open(pool, &wave->gate, row + 2);
}

static void run_index(void *argument, int index) {
    RowWave *wave = argument;
    if (index < wave->frame->ctu_rows)
        run_row(wave, index);
    if (index > 0)
        mvd_filters_step(&wave->filters, index - 1);
}

bool mvd_run_rows(RowWave *wave, const Alf *alf) {
    const TextureFrame *frame = wave->frame;
    mvd_filters_start(&wave->filters, frame->job,
                      frame_has(frame, TOOL_DEBLOCK) ? &frame->edges : NULL, alf);
    atomic_init(&wave->gate, 1);
    for (int row = 0; row < frame->ctu_rows; row++)
        atomic_init(&wave->progress[row], 0);
    mvd_gated_for(frame->job->pool, index_count(frame), &wave->gate, run_index, wave);
    return !wave->filters.failed;
}

/* The next picture cannot start before that row ends. Nor can it before the filters have let go of
 * the first two rows, which is when the fifth ends. */
int mvd_bequeathing_row(const TextureFrame *frame) {
    enum { FIFTH_ROW = 4 };
    return imin(FIFTH_ROW, frame->ctu_rows - 1);
}

void mvd_code_row_sizes(Coder *coder, const TextureFrame *frame, int sizes[MAX_CTU_ROWS]) {
    Context contexts[12] = {0};
    for (int row = 0; row < frame->ctu_rows; row++)
        sizes[row] = mvd_code_magnitude(coder, contexts, COUNT_OF(contexts), sizes[row]);
}
