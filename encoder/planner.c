#include "encoder/planner.h"

#include "encoder/quality.h"

static int group_size(const EncoderOptions *options) {
    static const int SIZES[] = {
        [PRESET_REALTIME] = 8, [PRESET_FAST] = 16, [PRESET_MEDIUM] = 32, [PRESET_SLOW] = 32};
    return options->low_delay ? 1 : SIZES[options->preset];
}

/* `reach` is the distance to the furthest instant that leans on this one. */
static void plan(Planner *planner, Source *source, int level, int reach) {
    source->instant->level = level;
    source->instant->kept = level == 0 || reach > 0;
    mvd_choose_quality(source, planner->options, reach);
    *(planner->planned ? &planner->last_planned->next : &planner->planned) = source;
    planner->last_planned = source;
}

static void plan_gap(Planner *planner, int first, int count, int level) {
    if (count == 0)
        return;
    const int before = (count - 1) / 2, after = count - 1 - before;
    plan(planner, planner->waiting[first + before], level, after);
    plan_gap(planner, first, before, level + 1);
    plan_gap(planner, first + before + 1, after, level + 1);
}

static void plan_group(Planner *planner, bool key) {
    const int count = planner->waiting_count;
    if (count == 0)
        return;
    Source *anchor = planner->waiting[count - 1];
    anchor->instant->key = key;
    anchor->instant->leading = key ? count - 1 : 0;
    if (key)
        planner->next_key = anchor->instant->number + planner->options->keyint;
    plan(planner, anchor, 0, count - 1);
    plan_gap(planner, 0, count - 1, 1);
    planner->waiting_count = 0;
}

void mvd_planner_add(Planner *planner, Source *source) {
    const bool key = source && (!planner->started || source->instant->number >= planner->next_key);
    planner->started = true;
    if (!source || (key && planner->options->closed_groups))
        plan_group(planner, false);
    if (!source)
        return;
    planner->waiting[planner->waiting_count++] = source;
    if (key || planner->waiting_count == group_size(planner->options))
        plan_group(planner, key);
}

Source *mvd_planner_take(Planner *planner) {
    Source *source = planner->planned;
    if (source)
        planner->planned = source->next;
    return source;
}

void mvd_planner_free(Planner *planner) {
    while (planner->waiting_count > 0)
        mvd_source_free(&planner->waiting[--planner->waiting_count]);
    for (Source *source; (source = mvd_planner_take(planner));)
        mvd_source_free(&source);
}
