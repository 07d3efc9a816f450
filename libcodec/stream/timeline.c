#include "libcodec/stream/timeline.h"

#include "libcodec/stream/header_fields.h"
#include "libcodec/stream/refresh.h"
#include "libcodec/util/assertion.h"

static void drop(Timeline *timeline, int index) {
    MVD_ASSERT(index >= 0 && index < timeline->count);
    mvd_instant_unref(&timeline->dpb[index]);
    timeline->count--;
    for (int i = index; i < timeline->count; i++)
        timeline->dpb[i] = timeline->dpb[i + 1];
}

void mvd_timeline_clear(Timeline *timeline) {
    while (timeline->count > 0)
        drop(timeline, 0);
}

static int count_past(const Timeline *timeline) {
    int count = 0;
    while (count < timeline->count && timeline->dpb[count]->number < timeline->next)
        count++;
    return count;
}

static void code_key_place(Coder *coder, Instant *instant) {
    int length = 0;
    instant->number =
        (int64_t)(mvd_code_unsigned(coder, &length, instant->number) & (MAX_NUMBER - 1));
    instant->leading = (int)clip64(imin(mvd_code_golomb(coder, 0, instant->leading), MAX_GOP - 1),
                                   0, instant->number);
    length = 0;
    instant->timestamp = mvd_code_difference(coder, &length, 0, instant->timestamp);
    instant->kept = true;
}

static void code_refresh_place(Coder *coder, Instant *instant) {
    Refresh *refresh = &instant->refresh;
    code_key_place(coder, instant);
    refresh->cycle = 1 + imin(mvd_code_golomb(coder, 3, refresh->cycle - 1), MAX_REFRESH_CYCLE - 1);
    refresh->phase = imin(mvd_code_golomb(coder, 3, refresh->phase), refresh->cycle - 1);
}

/* Returns whether the instant has a gap on either side, to be filled later. */
static bool code_number(Coder *coder, const Timeline *timeline, int past, Instant *instant) {
    const int wanted = (int)clip64(instant->number - timeline->next, 0, MAX_GOP);
    int offset = 0, gap = 1;
    if (past == timeline->count) {
        offset = imin(mvd_code_golomb(coder, 1, wanted), MAX_GOP - 1);
    } else {
        gap = (int)(timeline->dpb[past]->number - timeline->next);
        if (gap > 1 && timeline->count - past < MAX_FUTURE)
            offset = mvd_code_expected(coder, true, wanted == (gap - 1) / 2)
                         ? (gap - 1) / 2
                         : mvd_code_uniform(coder, gap, wanted);
        instant->level = imax(timeline->dpb[past - 1]->level, timeline->dpb[past]->level) + 1;
    }
    instant->number = timeline->next + offset;
    return offset > 0 || gap > 1;
}

static bool wants_drop(const Timeline *timeline, const Instant *past, const Instant *instant) {
    const Timeline *model = timeline->model;
    const bool sibling = instant->level > 0 && past->level == instant->level;
    if (!model)
        return past->level > instant->level || (sibling && timeline->ancestors_only);
    int later = 0; /* past instants that the model holds */
    for (int i = 0; i < model->count; i++) {
        const int64_t number = model->dpb[i]->number - timeline->model_shift;
        if (number == past->number)
            return false;
        later += number > past->number && number < timeline->next;
    }
    /* One that has no room left goes anyway, so the cheaper flag will do. */
    return later < instant->sequence->past_count || past->level > instant->level;
}

/* Codes which past instants leave the DPB. By default these are the ones in a higher temporal layer
 * than the current instant. Returns the number that stay. */
static int code_drops(Coder *coder, Timeline *timeline, int past, const Instant *instant) {
    for (int i = past - 2; i >= 0; i--) {
        const bool higher = timeline->dpb[i]->level > instant->level;
        if (mvd_code_expected(coder, higher, wants_drop(timeline, timeline->dpb[i], instant))) {
            drop(timeline, i);
            past--;
        }
    }
    for (; past > instant->sequence->past_count; past--)
        drop(timeline, 0);
    return past;
}

/* Takes references from the past and the future in turn, then sorts them by distance. */
static void list_references(const Timeline *timeline, int past, Instant *instant) {
    int before = past, after = past;
    for (int turn = 0; turn < 2 * MAX_TEMPORAL_REFERENCES &&
                       after - before < instant->sequence->temporal_references;
         turn++) {
        if (turn % 2 == 0)
            before -= before > 0;
        else
            after += after < timeline->count;
    }
    for (int left = past - 1, right = past; left >= before || right < after;) {
        const bool earlier = right == after ||
                             (left >= before && instant->number - timeline->dpb[left]->number <=
                                                    timeline->dpb[right]->number - instant->number);
        instant->references[instant->reference_count++] =
            mvd_instant_ref(timeline->dpb[earlier ? left-- : right++]);
    }
}

/* A whole number of ticks, so that the expected timestamp needs no wide arithmetic. */
static uint64_t ticks_per_frame(const Sequence *sequence) {
    const uint64_t dividend = (uint64_t)sequence->frame_rate.den * sequence->time_base.den;
    const uint64_t divisor = (uint64_t)sequence->frame_rate.num * sequence->time_base.num;
    return divisor ? (dividend + divisor / 2) / divisor : 1;
}

static void code_timestamp(Coder *coder, Instant *instant) {
    const Instant *nearest = instant->references[0];
    const int64_t expected =
        (int64_t)((uint64_t)nearest->timestamp + ticks_per_frame(instant->sequence) *
                                                     (uint64_t)(instant->number - nearest->number));
    int length = 4;
    const bool regular = mvd_code_expected(coder, true, instant->timestamp == expected);
    instant->timestamp =
        regular ? expected : mvd_code_difference(coder, &length, expected, instant->timestamp);
}

void mvd_code_place(Coder *coder, Timeline *timeline, Instant *instant) {
    if (instant->key) {
        code_key_place(coder, instant);
        return;
    }
    if (instant->refresh.cycle > 0) {
        code_refresh_place(coder, instant);
        return;
    }
    /* Once its leading instants are done, nothing from before a key is used. */
    while (timeline->next > timeline->key_number && timeline->dpb[0]->number < timeline->key_number)
        drop(timeline, 0);
    const int past = count_past(timeline);
    const bool needed = code_number(coder, timeline, past, instant);
    instant->kept = needed || mvd_code_expected(coder, instant->level == 0, instant->kept);
    list_references(timeline, code_drops(coder, timeline, past, instant), instant);
    code_timestamp(coder, instant);
}

/* The references are the instants just before, back to the last of the previous cycle. After a
 * loss, older ones stand in. */
static void add_refreshing(Timeline *timeline, Instant *instant) {
    for (int i = 0; timeline->count > 0 && i < mvd_refresh_reference_count(instant); i++)
        instant->references[instant->reference_count++] =
            mvd_instant_ref(timeline->dpb[imax(timeline->count - 1 - i, 0)]);
    instant->refresh.sure_references = imin(timeline->unbroken, instant->reference_count);
    while (timeline->count >= instant->sequence->past_count)
        drop(timeline, 0);
    timeline->next = instant->number;
}

void mvd_timeline_add(Timeline *timeline, Instant *instant) {
    if (instant->refresh.cycle > 0)
        add_refreshing(timeline, instant);
    timeline->unbroken = imin(timeline->unbroken + 1, MAX_TEMPORAL_REFERENCES);
    if (instant->key) {
        /* A decoder that began at the key before has nothing older. */
        while (timeline->count > 0 && timeline->dpb[0]->number < timeline->key_number)
            drop(timeline, 0);
        while (timeline->count > (instant->leading > 0 ? instant->sequence->past_count : 0))
            drop(timeline, 0);
        timeline->key_number = instant->number;
        timeline->next = instant->number - (timeline->count > 0 ? instant->leading : 0);
    }
    if (instant->kept) {
        MVD_ASSERT(timeline->count < COUNT_OF(timeline->dpb));
        int i = timeline->count++;
        for (; i > 0 && timeline->dpb[i - 1]->number > instant->number; i--)
            timeline->dpb[i] = timeline->dpb[i - 1];
        timeline->dpb[i] = mvd_instant_ref(instant);
    }
    timeline->next += instant->number == timeline->next;
    for (int i = 0; i < timeline->count; i++)
        timeline->next += timeline->dpb[i]->number == timeline->next;
}
