#include "encoder/planner.h"

#include <math.h>

#include "encoder/lookahead/cuts.h"
#include "libcodec/util/assertion.h"

/* In instants: how long a scene is taken to go on when its end is not in the window. */
enum { ASSUMED_FUTURE = 48 };
enum {
    LOW_DELAY_PERIOD = 8,       /* of the QP cascade, in instants */
    REFRESH_PERIOD = 2,         /* the same with gradual refresh, which is for even packets */
    MIN_VBV_GOP = 4,            /* a small VBV shortens GOPs no further */
    MIN_ADAPTIVE_GOP = 8,       /* nor does fast motion */
    MIN_FILTERED_DEPENDANTS = 6 /* the MCTF skips instants that fewer others depend on */
};
/* The most change between the ends of a GOP; see mvd_change_between(). */
static const float MAX_GOP_CHANGE = 0.6F;

static const ToolSet LOOKAHEAD_TOOLS =
    TOOL_BIT(TOOL_IMPORTANCE) | TOOL_BIT(TOOL_PREFILTER) | TOOL_BIT(TOOL_SCENE_CUT);

/* The part of the window that is being planned. */
typedef struct Span {
    int start, end; /* `end` is its last instant, and `start` the one that it follows */
    bool opens;     /* `start` is a key that belongs to the span */
    int future;     /* how many instants after `end` will refer to it, directly or not */
} Span;

void mvd_planner_start(Planner *planner, const EncoderOptions *options, const Runtime *runtime,
                       AVRational frame_rate, int longest_gop) {
    int size = (int)clip64(options->keyint, 1, longest_gop);
    /* A GOP's first packets take most of its bits and must fit into the VBV, so a GOP lasts no
     * longer than the VBV does. */
    while (options->buffer > 0 && size >= 2 * MIN_VBV_GOP &&
           size > options->buffer / options->bitrate * av_q2d(frame_rate))
        size /= 2;
    *planner = (Planner){
        .options = options,
        .runtime = runtime,
        .tools = options->low_delay || options->lossless
                     ? 0
                     : mvd_chosen_tools(options) & LOOKAHEAD_TOOLS,
        .gop_size = size,
    };
}

void mvd_planner_add(Planner *planner, Source *source) {
    MVD_ASSERT(!source || planner->count < PLANNER_WINDOW);
    if (source)
        planner->window[planner->count++] = source;
    else
        planner->ended = true;
}

static int prefilter_radius(const Planner *planner) {
    return planner->options->preset >= PRESET_SLOW ? PREFILTER_RADIUS : PREFILTER_RADIUS / 2;
}

bool mvd_planner_is_ready(const Planner *planner) {
    const int ahead = planner->gop_size == 1 ? 0
                      : planner->tools       ? 1 + prefilter_radius(planner)
                                             : 1;
    return unplanned_count(planner) >= (planner->ended ? 1 : planner->gop_size + ahead);
}

static bool finds_cuts(const Planner *planner) {
    return has_tool(planner->tools, TOOL_SCENE_CUT) && planner->gop_size > 1;
}

static bool analyse_new_instants(Planner *planner) {
    const int seen = planner->analysed, from = imax(seen - 1, 0);
    planner->analysed = planner->count;
    if (planner->tools &&
        !mvd_build_pyramids(planner->runtime, planner->window + seen, planner->count - seen))
        return false;
    return !finds_cuts(planner) ||
           mvd_measure_changes(planner->runtime, planner->window + from, planner->count - from);
}

static int64_t number_at(const Planner *planner, int index) {
    return planner->window[index]->instant->number;
}

static bool key_is_due(const Planner *planner, int index) {
    return number_at(planner, index) - planner->last_key >= planner->options->keyint;
}

/* Whether nothing may be predicted across the gap before this instant. */
static bool is_break(const Planner *planner, int index) {
    return planner->window[index]->wants_key ||
           (key_is_due(planner, index) && planner->options->closed_groups) ||
           (finds_cuts(planner) && mvd_is_cut(planner->window, planner->count, index));
}

static void make_key(Planner *planner, int index, int leading) {
    planner->window[index]->instant->key = true;
    planner->window[index]->instant->leading = leading;
    planner->last_key = number_at(planner, index);
}

/* A loss early in a cycle spoils it, and is mended by the end of the next. So the user's bound must
 * hold two cycles, less the lost instant. */
static void place_in_refresh(const Planner *planner, Instant *instant) {
    if (planner->options->intra_refresh == 0 || instant->key)
        return;
    const int cycle = (int)(planner->options->intra_refresh + 1) / 2;
    instant->refresh.cycle = cycle;
    instant->refresh.phase = (int)((instant->number - planner->last_key - 1) % cycle);
}

static int count_future(const Planner *planner, int index) {
    const int64_t until_key =
        planner->last_key + planner->options->keyint - number_at(planner, index) - 1;
    int seen = 0;
    while (index + seen + 1 < planner->count && !is_break(planner, index + seen + 1))
        seen++;
    const bool goes_on = !planner->ended && index + seen + 1 == planner->count;
    return (int)clip64(until_key, 0, goes_on ? ASSUMED_FUTURE : seen);
}

/* Halves a GOP while its first and last instants have little in common. Returns false when out of
 * memory. */
static bool shorten(const Planner *planner, Span *span) {
    while (finds_cuts(planner) && span->end - span->start > MIN_ADAPTIVE_GOP) {
        const float change = mvd_change_between(
            &planner->runtime->dsp, planner->window[span->start], planner->window[span->end]);
        if (change <= MAX_GOP_CHANGE)
            return change >= 0;
        span->end = span->start + (1 << ilog2((uint32_t)(span->end - span->start - 1)));
    }
    return true;
}

static bool choose_span(Planner *planner, Span *span) {
    span->opens = !planner->started || is_break(planner, 1);
    span->start = span->end = planner->started && span->opens;
    if (span->opens)
        make_key(planner, span->start, 0);
    if (span->opens && planner->started)
        planner->window[1]->after_cut =
            finds_cuts(planner) && mvd_is_cut(planner->window, planner->count, 1);
    while (span->end + 1 < planner->count && span->end - span->start < planner->gop_size &&
           !key_is_due(planner, span->end) && !is_break(planner, span->end + 1))
        span->end++;
    if (!shorten(planner, span))
        return false;
    if (key_is_due(planner, span->end))
        make_key(planner, span->end, span->end - span->start - 1);
    place_in_refresh(planner, planner->window[span->end]->instant);
    span->future = count_future(planner, span->end);
    return true;
}

static int add_member(Gop *gop, Source *source, int level, int dependants, int before, int after) {
    MVD_ASSERT(gop->count < COUNT_OF(gop->members));
    source->instant->level = level;
    source->instant->kept = level == 0 || dependants > 0;
    source->dependants = dependants;
    gop->members[gop->count] = (GopMember){source, {before, after}};
    return gop->count++;
}

/* Codes the instants between two coded members by halves, each referring to both sides. */
static void fill_gap(Gop *gop, Source **sources, int count, int level, int before, int after) {
    if (count == 0)
        return;
    const int earlier = (count - 1) / 2;
    const int middle = add_member(gop, sources[earlier], level, count - 1, before, after);
    fill_gap(gop, sources, earlier, level + 1, before, middle);
    fill_gap(gop, sources + earlier + 1, count - 1 - earlier, level + 1, middle, after);
}

/* The dependants of a GOP's last instant. In low delay every instant refers to the one before. It
 * still pays to favour every second, fourth and eighth, as the QP cascade of HEVC's low-delay test
 * conditions does, so those count as if they headed a hierarchy. */
static int dependants_of_last(const Planner *planner, const Span *span) {
    const int period = planner->options->intra_refresh > 0 ? REFRESH_PERIOD : LOW_DELAY_PERIOD;
    const int64_t phase = (number_at(planner, span->end) - planner->last_key) | period;
    if (planner->options->low_delay && !planner->window[span->end]->instant->key)
        return imin((int)(phase & -phase) - 1, span->future);
    return span->end - span->start - 1 + span->future;
}

static void arrange(Planner *planner, const Span *span, Gop *gop) {
    Source **sources = planner->window + span->start;
    const int count = span->end - span->start;
    const bool isolated = sources[count]->instant->key && span->future == 0;
    *gop = (Gop){.members = {{sources[0], {-1, -1}}}, .count = !span->opens, .first = !span->opens};
    if (span->opens)
        add_member(gop, sources[0], 0,
                   sources[count]->instant->key && count > 0 ? count - 1 : count + span->future, -1,
                   -1);
    if (count == 0)
        return;
    gop->later_gops = (float)span->future / (float)count;
    gop->direct_gops = fminf(gop->later_gops, 1);
    add_member(gop, sources[count], 0, dependants_of_last(planner, span), isolated ? -1 : 0, -1);
    fill_gap(gop, sources + 1, count - 1, 1, 0, 1);
}

static bool choose_neighbours(const Planner *planner, int index) {
    Source *source = planner->window[index];
    if (!has_tool(planner->tools, TOOL_PREFILTER) || source->dependants < MIN_FILTERED_DEPENDANTS)
        return true;
    for (int direction = -1; direction <= 1; direction += 2) {
        for (int distance = 1; distance <= prefilter_radius(planner); distance++) {
            const int other = index + direction * distance;
            if (other < 0 || other >= planner->count ||
                (finds_cuts(planner) &&
                 mvd_is_cut(planner->window, planner->count, other + (direction < 0))))
                break;
            if (!mvd_source_add_neighbour(source, planner->window[other], distance))
                return false;
        }
    }
    return true;
}

/* Drops the planned instants from the window, except the last, from which the next GOP starts. */
static void advance(Planner *planner, int end) {
    for (int i = 0; i < end; i++) {
        mvd_source_drop_pyramids(planner->window[i]);
        mvd_source_unref(&planner->window[i]);
    }
    planner->analysed = planner->count -= end;
    for (int i = 0; i < planner->count; i++)
        planner->window[i] = planner->window[i + end];
    planner->started = true;
}

/* The stream's length in instants, or INT64_MAX if its end is not in the window. A piece of a
 * longer recording counts the instants before it, so that a short last piece gets the same headroom
 * as the others. */
static int64_t known_length(const Planner *planner) {
    const EncoderOptions *options = planner->options;
    if (!planner->ended)
        return INT64_MAX;
    return planner->count + (options->closed_groups ? options->first_frame : 0);
}

bool mvd_plan_gop(Planner *planner, float qp) {
    Gop gop;
    Span span;
    MVD_ASSERT(!planner->planned && mvd_planner_is_ready(planner));
    if (!planner->started)
        planner->allocation = mvd_start_allocation(planner->options, known_length(planner));
    if (!analyse_new_instants(planner) || !choose_span(planner, &span))
        return false;
    arrange(planner, &span, &gop);
    if (has_tool(planner->tools, TOOL_IMPORTANCE) &&
        !mvd_allocate_gop(&planner->allocation, &gop, planner->options, planner->runtime, qp))
        return false;
    for (int i = span.start + !span.opens; i <= span.end; i++)
        if (!choose_neighbours(planner, i))
            return false;
    for (int i = gop.first; i < gop.count; i++) {
        Source *source = mvd_source_ref(gop.members[i].source);
        mvd_settle_offsets(source, planner->options, &planner->allocation);
        *(planner->planned ? &planner->last_planned->next : &planner->planned) = source;
        planner->last_planned = source;
    }
    advance(planner, span.end);
    return true;
}

Source *mvd_planner_take(Planner *planner) {
    Source *source = planner->planned;
    if (source)
        planner->planned = source->next;
    return source;
}

void mvd_planner_free(Planner *planner) {
    while (planner->count > 0)
        mvd_source_unref(&planner->window[--planner->count]);
    for (Source *source; (source = mvd_planner_take(planner));)
        mvd_source_unref(&source);
}
