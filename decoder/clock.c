#include "decoder/clock.h"

#include <string.h>

#include "libcodec/util/assertion.h"
#include "libcodec/util/crc.h"
#include "libcodec/util/ratio.h"

static AVRational time_base_of(const Sequence *sequence) {
    return sequence->time_base.num ? sequence->time_base : inverse_ratio(sequence->frame_rate);
}

/* Covers what the pieces of a recording share even if they were coded with different options. */
static uint32_t hash_rig(const Sequence *sequence) {
    uint32_t hash = mvd_crc32(0, &sequence->frame_rate, sizeof(sequence->frame_rate));
    for (int v = 0; v < sequence->view_count; v++) {
        const MvdView *view = &sequence->views[v].view;
        hash = mvd_crc32(hash, view->name, strlen(view->name) + 1);
        const double lens[] = {view->camera.fx, view->camera.fy, view->camera.cx, view->camera.cy};
        if (view->has_camera)
            hash = mvd_crc32(hash, lens, sizeof(lens));
        for (int kind = 0; kind < 2; kind++) {
            const MvdFormat *format = &view->formats[kind];
            const int shape[] = {format->pixel_format, format->width, format->height};
            hash = mvd_crc32(hash, shape, sizeof(shape));
        }
    }
    return hash;
}

static void start_recording(Clock *clock, const StreamStart *start) {
    clock->running = true;
    clock->time_base = time_base_of(start->key->sequence);
    clock->rig_hash = hash_rig(start->key->sequence);
    clock->first_number = start->key->number;
    clock->lacks_opening = start->whole && start->key->number > 0;
    clock->has_gap = false;
}

/* Whether a stream that does not follow on directly belongs to the current recording. */
static bool is_piece(const Clock *clock, const StreamStart *start) {
    const Instant *key = start->key;
    if (hash_rig(key->sequence) != clock->rig_hash)
        return false;
    const bool later =
        wrapping_sum(key->timestamp, clock->timestamp_shift) > clock->latest_timestamp;
    if (key->number + clock->number_shift > clock->end)
        return later;
    /* With nothing missing, an earlier start is an excerpt, and none of its frames may be lost. */
    if (!clock->has_gap && !clock->lacks_opening)
        return false;
    /* A stream that starts at frame 0, or where the recording did, is a recording of its own. */
    const bool restarts = key->number == 0 || key->number == clock->first_number;
    return !later && start->whole && (!restarts || start->opening_piece);
}

JoinKind mvd_clock_join(Clock *clock, const StreamStart *start) {
    const Instant *key = start->key;
    MVD_ASSERT(key->key || key->refresh.cycle > 0);
    const AVRational time_base = time_base_of(key->sequence);
    const int64_t number = key->number + clock->number_shift;
    clock->floor = 0;
    if (!clock->running) {
        start_recording(clock, start);
        return JOIN_IN_ORDER;
    }
    const bool same_time_base = same_ratio(time_base, clock->time_base);
    if (same_time_base && number == clock->end) {
        clock->rig_hash = hash_rig(key->sequence);
        return JOIN_IN_ORDER;
    }
    if (same_time_base && is_piece(clock, start)) {
        clock->has_gap |= number > clock->end;
        if (number > clock->end)
            return JOIN_GAP;
        clock->floor = clock->end;
        return JOIN_LATE;
    }
    clock->end_timestamp = mvd_rescale_up(clock->end_timestamp, clock->time_base, time_base);
    clock->number_shift = clock->end - key->number;
    clock->timestamp_shift = (int64_t)((uint64_t)clock->end_timestamp - (uint64_t)key->timestamp);
    start_recording(clock, start);
    return JOIN_IN_ORDER;
}

void mvd_clock_tick(Clock *clock, const Instant *instant, int64_t *number, int64_t *timestamp) {
    MVD_ASSERT(clock->running);
    *number = instant->number + clock->number_shift;
    *timestamp = wrapping_sum(instant->timestamp, clock->timestamp_shift);
    if (*number < clock->end)
        return;
    clock->end = *number + 1;
    clock->latest_timestamp = *timestamp;
    clock->end_timestamp = wrapping_sum(*timestamp, mvd_frames_to_ticks(instant->sequence, 1));
}

void mvd_clock_skip_to(Clock *clock, const Sequence *sequence, int64_t end) {
    if (end <= clock->end)
        return;
    clock->end_timestamp =
        wrapping_sum(clock->end_timestamp, mvd_frames_to_ticks(sequence, end - clock->end));
    clock->end = end;
}
