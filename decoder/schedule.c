#include "decoder/schedule.h"

#include <inttypes.h>

#include "decoder/conceal.h"
#include "libcodec/util/assertion.h"

static MvdResult select_layers(Schedule *schedule, Sequence *sequence) {
    enum { MAX_WINDOW = 64, LAYERS_PER_THREAD = 8 };
    if (sequence == schedule->sequence && !schedule->reselects)
        return MVD_OK;
    schedule->reselects = false;
    const MvdResult result = mvd_select_layers(&schedule->selection, sequence, schedule->settings,
                                               &schedule->pending_message);
    if (result != MVD_OK && !schedule->sequence)
        return result;
    mvd_sequence_unref(&schedule->sequence);
    schedule->sequence = mvd_sequence_ref(sequence);
    /* The window is limited by the memory that a full DPB leaves, and by the number of threads. One
     * instant of many layers keeps those busy by itself. Each thread after the second lengthens the
     * window by four, as the first instants of a GOP are a long chain, and many threads have work
     * only if the next GOP starts early. Pictures take their memory when they are started. */
    const int64_t affordable =
        (schedule->settings->max_memory << MIB_BITS) /
        (schedule->selection.memory.pictures + schedule->selection.memory.frames);
    const bool fills_threads =
        schedule->selection.decoded_count >= LAYERS_PER_THREAD * schedule->runtime.threads;
    const int threads = schedule->runtime.threads;
    const int useful = threads > 1 && !fills_threads ? imin(4 * threads - 5, MAX_WINDOW) : 1;
    schedule->window =
        (int)clip64((affordable - COUNT_OF(schedule->parser.timeline.dpb)) / 2, 1, useful);
    const int64_t spare =
        affordable - COUNT_OF(schedule->parser.timeline.dpb) - 2 * (int64_t)schedule->window;
    /* Statistics and traces come from the act of decoding. */
    const bool observed = schedule->settings->statistics || schedule->settings->trace;
    schedule->cache_capacity = observed ? 0 : (int)clip64(spare / 2, 0, MAX_CACHED);
    mvd_cache_clear(&schedule->cache);
    return MVD_OK;
}

static MvdResult check_budget(Schedule *schedule) {
    const int64_t needed =
        decoding_memory(schedule->selection.memory, schedule->parser.timeline.count);
    if (needed <= schedule->settings->max_memory << MIB_BITS)
        return MVD_OK;
    return mvd_fail(&schedule->pending_message, MVD_ERROR_LIMIT,
                    "the stream needs at least %" PRId64 " MiB, and max-memory is %" PRId64,
                    (needed >> MIB_BITS) + 1, schedule->settings->max_memory);
}

static bool is_wanted(const Schedule *schedule, int64_t number, int64_t timestamp) {
    return !schedule->seeking ||
           (schedule->unit == MVD_SEEK_FRAME ? number : timestamp) >= schedule->target;
}

/* Takes over the parsed instant. */
static MvdResult enqueue(Schedule *schedule, const ParsedInstant *parsed, DecodingPurpose purpose,
                         const Instant *copy) {
    Decoding *decoding = mvd_decoding_start(parsed, &schedule->selection, purpose, copy,
                                            schedule->settings, &schedule->runtime);
    if (!decoding)
        return out_of_memory(&schedule->pending_message);
    *(schedule->oldest ? &schedule->newest->next : &schedule->oldest) = decoding;
    schedule->newest = decoding;
    schedule->decoding_count++;
    return MVD_OK;
}

static MvdResult start_deferred(Schedule *schedule, Deferred *deferred) {
    ParsedInstant parsed = deferred->parsed;
    const bool is_target = schedule->unit == MVD_SEEK_FRAME ? parsed.number == schedule->target
                                                            : parsed.timestamp == schedule->target;
    parsed.late |= !deferred->wanted; /* it has had its place in the output */
    mvd_instant_ref(parsed.instant);
    const MvdResult result = enqueue(
        schedule, &parsed, deferred->wanted ? PURPOSE_OUTPUT : PURPOSE_REFERENCE, deferred->copy);
    if (result == MVD_OK && schedule->seeking && parsed.instant->kept && !is_target)
        mvd_cache_add(&schedule->cache, parsed.instant, parsed.position, schedule->cache_capacity);
    mvd_deferred_free(deferred);
    return result;
}

/* Puts an instant into the backlog. One that is wanted is started from there after its references,
 * a few at a time, so that a long chain of them takes no more memory than playback does. */
static MvdResult defer(Schedule *schedule, ParsedInstant *parsed, bool wanted) {
    enum { MAX_BACKLOG = 512 };
    Backlog *backlog = &schedule->backlog;
    Deferred *deferred = mvd_backlog_add(backlog, parsed, mvd_cache_find(&schedule->cache, parsed));
    if (!deferred) {
        mvd_instant_unref(&parsed->instant);
        return out_of_memory(&schedule->pending_message);
    }
    deferred->wanted = wanted;
    /* A full backlog means a chain in which each instant needs the one before. */
    if (wanted || backlog->count > MAX_BACKLOG || backlog->bytes > schedule->reader.max_packet)
        mvd_backlog_need(deferred);
    if (!wanted)
        return enqueue(schedule, parsed, PURPOSE_PASS, NULL);
    mvd_instant_unref(&parsed->instant);
    return MVD_OK;
}

/* Frames that would wait long beside their pictures are not made until they are due. */
static DecodingPurpose output_purpose(const Schedule *schedule, const Instant *instant) {
    enum { LONG_WAIT = 3 }; /* instants still to be decoded before it */
    return instant->kept && instant->number - schedule->parser.timeline.next >= LONG_WAIT
               ? PURPOSE_LATE_OUTPUT
               : PURPOSE_OUTPUT;
}

static MvdResult start_instant(Schedule *schedule, ParsedInstant *parsed) {
    MvdResult result = mvd_check_view_count(parsed->instant->sequence->rig, schedule->settings,
                                            &schedule->pending_message);
    if (result == MVD_OK)
        result = select_layers(schedule, parsed->instant->sequence);
    if (result == MVD_OK)
        result = check_budget(schedule);
    if (result != MVD_OK) {
        mvd_instant_unref(&parsed->instant);
        mvd_parser_lose_sync(&schedule->parser);
        schedule->parser.reported = true;
        return result;
    }
    const Instant *instant = parsed->instant;
    const bool reached = !parsed->late && is_wanted(schedule, parsed->number, parsed->timestamp);
    /* A key stands in for lost instants after it. */
    const bool wanted = reached || (!parsed->late && instant->key);
    if (instant->key)
        schedule->key_position = parsed->position;
    if (reached && parsed->number < schedule->first_wanted)
        schedule->first_wanted = parsed->number;
    mvd_backlog_prune(&schedule->backlog);
    if (!wanted && !instant->kept)
        return enqueue(schedule, parsed, PURPOSE_PASS, NULL);
    if ((schedule->seeking || schedule->backlog.count > 0) && !schedule->settings->trace)
        return defer(schedule, parsed, wanted);
    return enqueue(schedule, parsed, wanted ? output_purpose(schedule, instant) : PURPOSE_REFERENCE,
                   NULL);
}

/* Whether a seek has parsed all that it needs. What follows is left alone until it is asked for,
 * as the next call may well be another seek. */
static bool has_parsed_target(const Schedule *schedule) {
    const Parser *parser = &schedule->parser;
    return schedule->seeking && schedule->oldest &&
           schedule->first_wanted < parser->timeline.next + parser->clock.number_shift;
}

/* Starts instants until the window is full. A read from a pipe may block, so a pipe is read only
 * when there is nothing else to do. */
static void fill_window(Schedule *schedule, bool idle) {
    while (schedule->pending_result == MVD_OK &&
           schedule->decoding_count < imax(schedule->window, 1)) {
        Deferred *deferred = mvd_backlog_take(&schedule->backlog);
        if (deferred) {
            schedule->pending_result = start_deferred(schedule, deferred);
            continue;
        }
        if (has_parsed_target(schedule))
            return;
        const bool may_read = schedule->reader.input.seek || (idle && !schedule->oldest);
        ParsedInstant parsed;
        MvdResult result = mvd_parser_next(&schedule->parser, &schedule->reader, may_read, &parsed,
                                           &schedule->pending_message);
        if (result == MVD_AGAIN)
            return;
        schedule->pending_result = result == MVD_OK ? start_instant(schedule, &parsed) : result;
    }
}

static Decoding *take_oldest(Schedule *schedule) {
    MVD_ASSERT(schedule->oldest && schedule->decoding_count > 0);
    Decoding *decoding = schedule->oldest;
    schedule->oldest = decoding->next;
    schedule->decoding_count--;
    return decoding;
}

static MvdResult finish_oldest(Schedule *schedule, Message *message) {
    Decoding *decoding = take_oldest(schedule);
    MvdResult result = mvd_decoding_wait(decoding, message);
    if (result != MVD_ERROR_MEMORY && !decoding->late) {
        const bool added = mvd_reorder_add(&schedule->finished, decoding->result);
        decoding->awaited = decoding->result;
        decoding->result = NULL;
        if (added && decoding->exports_late) {
            mvd_instant_detach(decoding->instant);
            decoding->next = schedule->unexported;
            schedule->unexported = decoding;
            return result;
        }
        result = added ? result : out_of_memory(message);
    }
    mvd_decoding_free(&decoding);
    return result;
}

static void drop_unexported(Decoding **link) {
    Decoding *decoding = *link;
    *link = decoding->next;
    mvd_decoding_free(&decoding);
}

/* Gives an instant that has come due its frames, if it has none yet. Returns false when out of
 * memory. */
static bool export_if_late(Schedule *schedule, MvdInstant *instant) {
    Decoding **link = &schedule->unexported;
    while (*link && (*link)->awaited != instant)
        link = &(*link)->next;
    if (!*link)
        return true;
    const bool exported = mvd_decoding_export(*link, instant);
    drop_unexported(link);
    return exported;
}

/* Returns whether the instant that is next in display order will never come. */
static bool is_lost(const Schedule *schedule) {
    for (const Decoding *decoding = schedule->oldest; decoding; decoding = decoding->next)
        if (!decoding->late && decoding->result->number == schedule->finished.next)
            return false;
    return schedule->finished.next < schedule->parser.settled;
}

/* Returns the number of the first instant after the current loss. */
static int64_t end_of_loss(const Schedule *schedule) {
    int64_t end = clip64(mvd_reorder_lowest(&schedule->finished), 0, schedule->parser.settled);
    for (const Decoding *decoding = schedule->oldest; decoding; decoding = decoding->next)
        if (!decoding->late)
            end = clip64(decoding->result->number, 0, end);
    return end;
}

/* Concealed instants are timed by the nominal frame rate. Where the real rate was higher, they must
 * still come before the instant that ends the loss, one tick apart. */
static int64_t latest_concealed_timestamp(const Schedule *schedule) {
    const Parser *parser = &schedule->parser;
    if (parser->settled_timestamp == AV_NOPTS_VALUE)
        return INT64_MAX;
    const int64_t lost = parser->settled - schedule->finished.next;
    int64_t latest;
    if (__builtin_sub_overflow(parser->settled_timestamp, lost, &latest))
        return lost > 0 ? INT64_MIN : INT64_MAX;
    return latest;
}

static MvdResult conceal(Schedule *schedule, Message *message) {
    const int64_t end = end_of_loss(schedule);
    MVD_ASSERT(end <= schedule->parser.settled);
    if (!schedule->shown || end - schedule->finished.next > MAX_CONCEALED) {
        schedule->finished.next = end;
        return MVD_OK;
    }
    MvdInstant *repeat =
        mvd_repeat_instant(schedule->shown, schedule->finished.next - schedule->shown->number,
                           latest_concealed_timestamp(schedule));
    return mvd_reorder_add(&schedule->finished, repeat) ? MVD_OK : out_of_memory(message);
}

/* Prepares an instant for output and remembers it for concealment. Frees it and leaves `*instant`
 * NULL if it lies before the target of a seek. */
static MvdResult show(Schedule *schedule, MvdInstant **instant, Message *message) {
    const bool wanted = is_wanted(schedule, (*instant)->number, (*instant)->timestamp);
    if (!export_if_late(schedule, *instant)) {
        mvd_instant_free(instant);
        return out_of_memory(message);
    }
    if (wanted || (*instant)->key) {
        schedule->rig_given &= schedule->shown && schedule->shown->rig == (*instant)->rig;
        mvd_instant_free(&schedule->shown);
        schedule->shown = mvd_repeat_instant(*instant, 0, INT64_MAX);
    }
    if (!wanted || !schedule->shown) {
        mvd_instant_free(instant);
        return wanted ? out_of_memory(message) : MVD_OK;
    }
    (*instant)->new_rig = !schedule->rig_given;
    schedule->rig_given = true;
    schedule->seeking = false;
    return MVD_OK;
}

static MvdResult return_pending_result(Schedule *schedule, Message *message) {
    const MvdResult result = schedule->pending_result;
    *message = schedule->pending_message;
    if (result != MVD_END)
        schedule->pending_result = MVD_OK;
    return result;
}

/* Returns whether to wait for the oldest instant. If the caller can still send input, asking for
 * that keeps more threads busy than waiting does. */
static bool should_wait(const Schedule *schedule) {
    return schedule->decoding_count >= schedule->window || schedule->pending_result != MVD_OK ||
           schedule->reader.input.read || schedule->settings->low_delay ||
           has_parsed_target(schedule) || mvd_decoding_is_done(schedule->oldest);
}

MvdResult mvd_schedule_next(Schedule *schedule, MvdInstant **instant, Message *message) {
    MvdResult result = MVD_OK;
    while (result == MVD_OK && !*instant) {
        *instant = mvd_reorder_take(&schedule->finished);
        const bool lost = !*instant && is_lost(schedule) &&
                          (schedule->pending_result >= MVD_OK || schedule->oldest);
        if (!lost && !(*instant && schedule->seeking))
            fill_window(schedule, !*instant);
        if (*instant)
            result = show(schedule, instant, message);
        else if (lost)
            result = conceal(schedule, message);
        else if (schedule->pending_result >= MVD_OK && is_lost(schedule))
            continue;
        else if (schedule->oldest)
            result = should_wait(schedule) ? finish_oldest(schedule, message) : MVD_AGAIN;
        else
            result = schedule->pending_result != MVD_OK ? return_pending_result(schedule, message)
                                                        : MVD_AGAIN;
        const DecoderSettings *settings = schedule->settings;
        if (result == MVD_OK && !*instant && settings->interrupt &&
            settings->interrupt(settings->interrupt_opaque))
            result = MVD_AGAIN;
    }
    return result;
}

void mvd_schedule_skip_to(Schedule *schedule, MvdSeekUnit unit, int64_t target) {
    schedule->seeking = true;
    schedule->unit = unit;
    schedule->target = target;
    schedule->first_wanted = INT64_MAX;
}

bool mvd_schedule_leads_to(const Schedule *schedule, MvdSeekUnit unit, int64_t target,
                           int64_t position) {
    const MvdInstant *shown = schedule->shown;
    if (!shown || schedule->seeking || schedule->pending_result < MVD_OK ||
        target <= (unit == MVD_SEEK_FRAME ? shown->number : shown->timestamp))
        return false;
    return position <= schedule->key_position;
}

void mvd_schedule_reset(Schedule *schedule, const Clock *clock) {
    if (schedule->oldest)
        mvd_pool_abandon(schedule->runtime.pool);
    while (schedule->oldest) {
        Decoding *decoding = take_oldest(schedule);
        mvd_decoding_free(&decoding);
    }
    MVD_ASSERT(schedule->decoding_count == 0);
    while (schedule->unexported)
        drop_unexported(&schedule->unexported);
    mvd_backlog_clear(&schedule->backlog);
    mvd_cache_drop_failures(&schedule->cache);
    mvd_parser_reset(&schedule->parser, clock);
    schedule->parser.earlier_sequence = schedule->sequence;
    mvd_reorder_clear(&schedule->finished);
    mvd_instant_free(&schedule->shown);
    schedule->finished.next = 0;
    schedule->pending_result = MVD_OK;
}

void mvd_schedule_close(Schedule *schedule) {
    mvd_schedule_reset(schedule, &(Clock){0});
    mvd_cache_clear(&schedule->cache);
    mvd_sequence_unref(&schedule->sequence);
    mvd_runtime_close(&schedule->runtime);
    mvd_reader_free(&schedule->reader);
}
