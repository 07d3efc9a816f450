#include "libcodec/samples/lanes.h"

#include <string.h>

#include "libcodec/dsp/lane_escape.h"
#include "libcodec/samples/lane_odds.h"
#include "libcodec/util/memory.h"

enum {
    SIZE_BITS = 30,
    STATE_BYTES = LANE_COUNT * sizeof(uint32_t),
    COUNTED_LOG2 = 16, /* the writer fits the odds to about this many samples of a picture */
};

typedef struct LanePlane {
    const PictureJob *job;
    PlaneTask task; /* with one row of ranks, whose stride is 0 */
    const uint16_t *guide;
    ptrdiff_t guide_stride;
    int context_count;

    LaneBand band;
    uint16_t *above;
    LaneStarts starts[GUIDED_CONTEXTS];
} LanePlane;

static size_t most_steps(const Plane *plane) {
    return (size_t)plane->width + LANE_LAG * (LANE_COUNT - 1);
}

/* Sample x of a band's row is at [x * LANE_COUNT]. */
static uint16_t *lane_start(LaneStep *steps, int lane) {
    return (uint16_t *)steps + lane * (LANE_LAG * LANE_COUNT + 1);
}

static void start_band(LanePlane *plane, int top) {
    LaneBand *band = &plane->band;
    const uint16_t *bottom = lane_start(band->ranks, LANE_COUNT - 1);
    for (ptrdiff_t x = 0; top > 0 && x < band->width; x++)
        plane->above[x] = bottom[x * LANE_COUNT];
    band->rows = imin(plane->task.output->height - top, LANE_COUNT);
    for (int lane = 0; band->guide && lane < band->rows; lane++) {
        const uint16_t *row = plane->guide + (top + lane) * plane->guide_stride;
        uint16_t *to = lane_start(band->guide, lane);
        for (ptrdiff_t x = 0; x < band->width; x++)
            to[x * LANE_COUNT] = row[x];
    }
}

/* Vectors have no cheap look-up in so large a table, and this loop skews the rows for free. */
ALWAYS_INLINE void look_up(uint16_t *restrict to, ptrdiff_t to_step, const uint16_t *from,
                           ptrdiff_t from_step, const uint16_t *table, int count) {
#pragma GCC unroll 8
    for (ptrdiff_t x = 0; x < count; x++)
        to[x * to_step] = table[from[x * from_step]];
}

static void finish_read_row(Coder *coder, const LanePlane *plane, int y) {
    const PlaneTask *task = &plane->task;
    const uint16_t *ranks = lane_start(plane->band.ranks, y % LANE_COUNT);
    const int width = task->output->width;
    if (task->scale->invalid_count < 2) {
        look_up(plane_at(task->output, 0, y), 1, ranks, LANE_COUNT, task->table->values, width);
        return;
    }
    for (ptrdiff_t x = 0; x < width; x++)
        task->ranks[x] = ranks[x * LANE_COUNT];
    mvd_code_row_values(coder, task, y);
}

static size_t bytes_within(size_t size, size_t available) {
    return size < available ? size : available;
}

/* The runs are copied, to give each the zeros that follow it. */
static bool read_plane(Coder *coder, LanePlane *plane) {
    mvd_code_lane_odds(coder, plane->starts, plane->context_count, NULL);
    const size_t escape_size = mvd_code_bits(coder, SIZE_BITS, 0);
    const size_t word_size = 2 * (size_t)mvd_code_bits(coder, SIZE_BITS - 1, 0);
    size_t available;
    const uint8_t *raw = mvd_coder_skip_bytes(coder, escape_size + word_size, &available);
    const size_t escape_bytes = bytes_within(escape_size, available),
                 word_bytes = available - escape_bytes;
    uint8_t *copy = mvd_mallocz(available + 2 * LANE_PADDING + STATE_BYTES + 1);
    if (!copy)
        return false;
    uint8_t *words = copy + escape_bytes + LANE_PADDING;
    if (available) {
        memcpy(copy, raw, escape_bytes);
        memcpy(words, raw + escape_bytes, word_bytes);
    }
    EscapeBits escapes = {copy, 0, 8 * (uint64_t)escape_bytes};
    RansLanes rans = {.words = words + STATE_BYTES, .end = words + STATE_BYTES};
    if (word_bytes > STATE_BYTES)
        rans.end = words + word_bytes + word_bytes % 2;
    for (ptrdiff_t lane = 0; lane < LANE_COUNT; lane++)
        rans.states[lane] = read_le32(words + 4 * lane);

    for (int top = 0; top < plane->task.output->height; top += LANE_COUNT) {
        start_band(plane, top);
        plane->job->dsp->lanes.read(&plane->band, plane->starts, &rans, &escapes);
        for (int lane = 0; lane < plane->band.rows; lane++)
            finish_read_row(coder, plane, top + lane);
    }
    mvd_free(copy);
    return true;
}

/* The writer's working buffer. The escapes and the words follow the events. */
typedef struct LaneWriter {
    uint32_t counts[IDLE_EVENT + 1], slots[IDLE_EVENT + 1];
    size_t step_count;
    LaneStep events[];
} LaneWriter;

static bool is_exact_copy(const LanePlane *plane) {
    return !plane->job->max_error && !plane->job->relative_error &&
           plane->task.scale->invalid_count < 2;
}

/* An exact picture's rows are copied here, while they are in the cache. */
static void take_source_rows(const LanePlane *plane, int top) {
    const PlaneTask *task = &plane->task;
    const int width = task->source->width;
    for (int lane = 0; lane < plane->band.rows; lane++) {
        const uint16_t *source = plane_at(task->source, 0, top + lane);
        if (is_exact_copy(plane))
            memcpy(plane_at(task->output, 0, top + lane), source, width * sizeof(*source));
        look_up(lane_start(plane->band.ranks, lane), LANE_COUNT, source, 1, task->table->ranks,
                width);
    }
}

static void analyse_bands(LanePlane *plane, LaneWriter *writer, EscapeBits *escapes) {
    const Plane *source = plane->task.source;
    /* Odd, because sensors that scale their pictures up treat even and odd columns unlike. */
    const int skip = source->width * source->height >> COUNTED_LOG2 | 1;
    memset(writer->counts, 0, sizeof(writer->counts));
    writer->step_count = 0;
    for (int top = 0, counted = 0; top < source->height; top += LANE_COUNT) {
        LaneStep *events = writer->events + writer->step_count;
        start_band(plane, top);
        take_source_rows(plane, top);
        plane->job->dsp->lanes.analyse(&plane->band, events, escapes);
        const int steps = band_steps(&plane->band);
        for (; counted < steps; counted += skip)
#pragma GCC unroll 16
            for (int lane = 0; lane < LANE_COUNT; lane++)
                writer->counts[events[counted][lane]]++;
        counted -= steps;
        writer->step_count += steps;
    }
}

static void finish_written_rows(Coder *coder, const LanePlane *plane) {
    const PlaneTask *task = &plane->task;
    for (int y = 0; y < task->output->height && !is_exact_copy(plane); y++) {
        look_up(task->ranks, 1, plane_at(task->source, 0, y), 1, task->table->ranks,
                task->output->width);
        mvd_code_row_values(coder, task, y);
    }
}

/* rANS is a stack, and the odds come first, so all events are found before any is written. */
static bool write_plane(Coder *coder, LanePlane *plane) {
    const Plane *source = plane->task.source;
    const size_t samples = (size_t)source->width * source->height;
    const size_t steps = most_steps(source) * ((source->height + LANE_COUNT - 1) / LANE_COUNT);
    const size_t room = samples * (MAX_ESCAPE_BYTES + 2) + STATE_BYTES + 2 * LANE_PADDING;
    LaneWriter *writer =
        mvd_buffer_get(plane->job->buffers, sizeof(*writer) + steps * sizeof(LaneStep) + room);
    if (!writer)
        return false;
    EscapeBits escapes = {.data = (uint8_t *)(writer->events + steps)};
    RansLanes rans = {.words = escapes.data + room, .end = escapes.data + room};
    escapes.data[0] = 0;
    analyse_bands(plane, writer, &escapes);
    mvd_code_lane_odds(coder, plane->starts, plane->context_count, writer->counts);
    mvd_lane_slots(writer->slots, plane->starts, plane->context_count);

    for (int lane = 0; lane < LANE_COUNT; lane++)
        rans.states[lane] = RANS_LOW;
    plane->job->dsp->lanes.write(&rans, (const uint16_t *)writer->events, writer->step_count,
                                 writer->slots);
    rans.words -= STATE_BYTES;
    for (ptrdiff_t lane = 0; lane < LANE_COUNT; lane++)
        write_le32(rans.words + 4 * lane, rans.states[lane]);

    const size_t escape_size = (size_t)((escapes.position + 7) / 8),
                 word_size = rans.end - rans.words;
    mvd_code_bits(coder, SIZE_BITS, (uint32_t)escape_size);
    mvd_code_bits(coder, SIZE_BITS - 1, (uint32_t)(word_size / 2));
    memmove(escapes.data + escape_size, rans.words, word_size);
    mvd_coder_insert_bytes(coder, escapes.data, escape_size + word_size);
    mvd_buffer_put(writer);
    finish_written_rows(coder, plane);
    return true;
}

bool mvd_code_plane_lanes(Coder *coder, const PictureJob *job, const PlaneTask *task,
                          bool uses_median) {
    const bool is_guided = task->guide_count > 0;
    const size_t steps = most_steps(task->output), above_size = steps + 1;
    const size_t size = 2 * steps * sizeof(LaneStep) + (above_size + steps) * sizeof(uint16_t);
    LaneStep *sheets = mvd_buffer_get(job->buffers, size);
    if (!sheets)
        return false;
    memset(sheets, HOLE & 0xff, size);
    LanePlane plane = {.job = job,
                       .task = *task,
                       .guide = task->guides[0],
                       .guide_stride = task->stride,
                       .context_count = is_guided ? GUIDED_CONTEXTS : LANE_CONTEXTS,
                       .above = (uint16_t *)(sheets + 2 * steps)};
    plane.task.ranks = plane.above + above_size;
    plane.task.stride = 0;
    plane.band = (LaneBand){.ranks = sheets,
                            .guide = is_guided ? sheets + steps : NULL,
                            .above = plane.above,
                            .width = task->output->width,
                            .uses_median = mvd_code_bits(coder, 1, uses_median)};
    const bool done = task->source ? write_plane(coder, &plane) : read_plane(coder, &plane);
    mvd_buffer_put(sheets);
    return done;
}
