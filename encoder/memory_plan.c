#include "encoder/memory_plan.h"

#include "encoder/planner.h"
#include "libcodec/stream/footprint.h"

static const MemoryPlan PRESET_PLANS[] = {
    [PRESET_REALTIME] = {8, 1, 1}, [PRESET_FAST] = {32, 2, 1},     [PRESET_MEDIUM] = {32, 2, 1},
    [PRESET_SLOW] = {32, 4, 1},    [PRESET_VERYSLOW] = {32, 4, 1},
};

static Footprint instant_footprint(const Sequence *sequence) {
    Footprint sum = {1, 1};
    for (int layer = 0; layer < 2 * sequence->view_count; layer++) {
        if (!has_layer(&sequence->views[layer_view(layer)].view, layer_kind(layer)))
            continue;
        const Footprint part = mvd_layer_footprint(sequence, layer);
        sum.pictures += part.pictures;
        sum.frames += part.frames;
    }
    return sum;
}

/* The DPB holds the past, and one instant for each level of the GOP's hierarchy. */
static int dpb_size(const MemoryPlan *plan) {
    return plan->past_count + ilog2((uint32_t)plan->gop_size);
}

/* The planner holds the user's frames, and pyramids of about a third of their size. Each instant
 * that is being coded has its originals and its reconstructions. */
static int64_t encoding_memory(Footprint instant, const MemoryPlan *plan) {
    const int planned = plan->gop_size + 2 + (plan->gop_size > 1 ? PREFILTER_RADIUS : 0);
    return instant.frames * 4 / 3 * planned +
           instant.pictures * (dpb_size(plan) + 2 * plan->window);
}

MemoryPlan mvd_plan_memory(const Sequence *sequence, const EncoderOptions *options) {
    enum {
        SHORT_GOP = 8
    }; /* below this, a level of the hierarchy is worth more than a reference */
    const Footprint instant = instant_footprint(sequence);
    const int64_t budget = options->max_memory << MIB_BITS;
    MemoryPlan plan = PRESET_PLANS[options->preset];
    if (options->low_delay)
        plan.gop_size = 1;
    while (plan.gop_size / 2 >= options->keyint)
        plan.gop_size /= 2;
    while (dpb_size(&plan) > 1 && (encoding_memory(instant, &plan) > budget ||
                                   decoding_memory(instant, dpb_size(&plan)) > budget / 2)) {
        if (plan.past_count > 1 && plan.gop_size <= SHORT_GOP)
            plan.past_count--;
        else
            plan.gop_size /= 2;
    }
    const int64_t spare = budget - encoding_memory(instant, &plan);
    plan.window += (int)clip64(spare / (2 * instant.pictures), 0, INT16_MAX);
    return plan;
}
