#include "decoder/cut/cut_plan.h"

#include "libcodec/util/ratio.h"

static const Ratio NANOSECOND = {1, 1000000000};

typedef struct KeyPlace {
    int64_t position, number, timestamp;
} KeyPlace;

/* Packets come in coding order, so the range is settled a GOP at a time. */
typedef struct CutScan {
    const CutRange *range;
    CutPlan *plan;
    bool has_origin;
    int64_t origin; /* the first frame's time, in nanoseconds */

    KeyPlace key; /* the latest before the current GOP */
    bool gop_has_key;
    KeyPlace gop_key;
    int64_t gop_first, gop_end; /* the frames of the GOP that pass the bounds but for `frames` */
    bool passed_end;            /* a frame lies past an end */
    bool started;
} CutScan;

static int64_t elapsed_time(CutScan *scan, const ParsedInstant *parsed) {
    const int64_t time =
        mvd_rescale(parsed->timestamp, tick_length(parsed->instant->sequence->rig), NANOSECOND);
    if (!scan->has_origin)
        scan->origin = time;
    scan->has_origin = true;
    return (int64_t)((uint64_t)time - (uint64_t)scan->origin);
}

static void note_instant(CutScan *scan, const ParsedInstant *parsed) {
    const CutRange *range = scan->range;
    const Instant *instant = parsed->instant;
    const int64_t time = elapsed_time(scan, parsed), number = parsed->number;
    if (instant->key) {
        scan->gop_has_key = true;
        scan->gop_key = (KeyPlace){parsed->position, number, parsed->timestamp};
    }
    for (int v = 0; v < instant->sequence->view_count; v++)
        scan->plan->follows_base[v] |= instant->shots[v].delta.predictor == PREDICTOR_BASE_VIEW;
    if (number >= range->end_frame || time >= range->end_time) {
        scan->passed_end = true;
    } else if (number >= range->start_frame && time >= range->start_time) {
        scan->gop_first = number < scan->gop_first ? number : scan->gop_first;
        scan->gop_end = number >= scan->gop_end ? number + 1 : scan->gop_end;
    }
}

static void forget_gop(CutScan *scan) {
    scan->gop_has_key = false;
    scan->gop_first = INT64_MAX;
    scan->gop_end = INT64_MIN;
}

/* Returns whether the cut is complete. A key's leading instants need the key before it. */
static bool finish_gop(CutScan *scan, int64_t end_position, int64_t end_frame) {
    CutPlan *plan = scan->plan;
    const bool is_wanted = scan->gop_first < scan->gop_end;
    if (scan->gop_has_key && !(is_wanted && scan->gop_first < scan->gop_key.number))
        scan->key = scan->gop_key;
    if (is_wanted && !scan->started) {
        plan->start_position = scan->key.position;
        plan->first_frame = scan->key.number;
        plan->first_timestamp = scan->key.timestamp;
        plan->first_wanted = scan->gop_first;
        scan->started = true;
    }
    if (is_wanted) {
        const int64_t count = scan->gop_end - plan->first_wanted;
        plan->end_wanted =
            plan->first_wanted + (count < scan->range->frames ? count : scan->range->frames);
        plan->end_position = end_position;
        plan->end_frame = end_frame;
    }
    forget_gop(scan);
    return scan->passed_end || end_frame >= scan->range->end_frame ||
           (scan->started && end_frame - plan->first_wanted >= scan->range->frames);
}

/* Whether frames of the range may lie before this instant. */
static bool is_past_start(CutScan *scan, const ParsedInstant *parsed) {
    return parsed->number > scan->range->start_frame &&
           elapsed_time(scan, parsed) > scan->range->start_time;
}

/* Damage before the range does not matter, if a key follows it in time. */
static MvdResult scan_input(CutScan *scan, Parser *parser, PacketReader *reader, Message *message) {
    MvdResult damage = MVD_OK;
    for (;;) {
        ParsedInstant parsed;
        const MvdResult result = mvd_parser_next(parser, reader, true, &parsed, message);
        if (result == MVD_ERROR_DAMAGED && !scan->started && scan->gop_first == INT64_MAX) {
            damage = result;
            continue;
        }
        if (result != MVD_OK)
            return result == MVD_END ? damage : result;
        note_instant(scan, &parsed);
        const bool range_is_damaged = damage != MVD_OK && is_past_start(scan, &parsed);
        mvd_instant_detach(parsed.instant);
        mvd_instant_unref(&parsed.instant);
        if (range_is_damaged)
            return damage;
        damage = MVD_OK;
        if (!has_gap(&parser->timeline) &&
            finish_gop(scan, parsed.position + (int64_t)parsed.size, parser->clock.end))
            return MVD_OK;
    }
}

MvdResult mvd_plan_cut(CutPlan *plan, const CutRange *range, PacketReader *reader,
                       Message *message) {
    Parser parser = {0};
    CutScan scan = {.range = range, .plan = plan};
    *plan = (CutPlan){0};
    forget_gop(&scan);
    const MvdResult result = scan_input(&scan, &parser, reader, message);
    mvd_parser_reset(&parser, &(Clock){0});
    if (result == MVD_OK && !scan.started)
        return mvd_fail(message, MVD_ERROR_INPUT, "the stream has no frame in that range");
    return result;
}
