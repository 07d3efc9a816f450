/* The most central view is the base view. The others form a hierarchy, as B pictures do in time:
 * first a coarse net of views that predict each other, then those in its gaps, each from two sides.
 */
#include "encoder/views/view_order.h"

#include <math.h>

#include "encoder/views/view_distances.h"
#include "libcodec/util/memory.h"

/* Distances within this ratio count as equal, as real rigs are not exact. */
static const double TOLERANCE = 1.15;

typedef struct ViewSet {
    uint64_t words[MVD_MAX_VIEWS / 64];
} ViewSet;

typedef struct ViewPlan {
    Sequence *sequence;
    ViewLikeness *likeness;
    double *distances;
    int count, max_decoded;
    int turn;                     /* the number of views that have their place */
    double gaps[MVD_MAX_VIEWS];   /* to the nearest of those; negative for those themselves */
    ViewSet needs[MVD_MAX_VIEWS]; /* the views that must be decoded to get each */
} ViewPlan;

static double distance(const ViewPlan *plan, int a, int b) {
    return plan->distances[a * plan->count + b];
}

static int central_view(const ViewPlan *plan) {
    int best = 0;
    double least = INFINITY;
    for (int v = 0; v < plan->count; v++) {
        double sum = 0;
        for (int other = 0; other < plan->count; other++)
            sum += distance(plan, v, other);
        if (sum < least * (1 - 1e-4)) {
            least = sum;
            best = v;
        }
    }
    return best;
}

/* The mean cost of predicting the views in a ring around the base view from it. */
static float ring_cost(const ViewPlan *plan, int base, double inner, double outer) {
    float sum = 0;
    int count = 0;
    for (int v = 0; v < plan->count; v++) {
        if (distance(plan, base, v) > inner && distance(plan, base, v) <= outer) {
            sum += fmaxf(mvd_view_cost(plan->likeness, v, base), 0);
            count++;
        }
    }
    return count ? sum / (float)count : 0;
}

/* The mesh of the coarse net, from the base view's distance to its nearest neighbour. It is two
 * such steps, or three in a dense light field. Where views two steps apart predict each other
 * badly, every view follows its nearest neighbours. Four steps did not pay even on a light field.
 */
static double choose_reach(const ViewPlan *plan, int base) {
    static const float MAX_COST = 0.8F;    /* between those of a real and a rendered stage */
    static const float DENSE_COST = 0.5F;  /* between those of a light field and a real stage */
    static const double DENSE_STEPS = 3.2; /* to the views beside the third, too */
    enum { MIN_DENSE_VIEWS = 32 };         /* it saved 2% on 49 views, and nothing on 30 */
    double step = INFINITY;
    for (int v = 0; v < plan->count; v++)
        if (distance(plan, base, v) > 0)
            step = fmin(step, distance(plan, base, v));
    const double reach = 2 * step * TOLERANCE, dense_reach = DENSE_STEPS * step * TOLERANCE;
    if (ring_cost(plan, base, 1.5 * step, reach) > MAX_COST)
        return step * TOLERANCE;
    if (plan->count < MIN_DENSE_VIEWS)
        return reach;
    const float far_cost = ring_cost(plan, base, reach, dense_reach);
    return far_cost > 0 && far_cost < DENSE_COST ? dense_reach : reach;
}

/* The waiting view that is furthest from the coded ones but within reach, or else the nearest. */
static int next_view(const ViewPlan *plan, double reach) {
    int furthest = -1, nearest = -1;
    for (int v = 0; v < plan->count; v++) {
        const double gap = plan->gaps[v];
        if (gap >= 0 && gap <= reach && (furthest < 0 || gap > plan->gaps[furthest]))
            furthest = v;
        if (gap >= 0 && (nearest < 0 || gap < plan->gaps[nearest]))
            nearest = v;
    }
    return furthest >= 0 ? furthest : nearest;
}

static ViewSet unite(ViewSet a, const ViewSet *b) {
    for (int i = 0; i < COUNT_OF(a.words); i++)
        a.words[i] |= b->words[i];
    return a;
}

static bool is_affordable(const ViewPlan *plan, int view, int first, int second) {
    const ViewSet needs =
        unite(unite(plan->needs[view], &plan->needs[first]), &plan->needs[second]);
    int count = 0;
    for (int i = 0; i < COUNT_OF(needs.words); i++)
        count += __builtin_popcountll(needs.words[i]);
    return plan->max_decoded == 0 || count <= plan->max_decoded;
}

/* Blocks under 8x8 exist only in pictures without references, and save up to a tenth of their bits.
 * So a reference that depth relates to a texture must save more than that. */
static bool gains_by_depth(const ViewPlan *plan, int view, int other) {
    static const float MAX_COST = 0.85F; /* pairs of real sensors at 0.91 still lost 4% */
    return mvd_view_cost_by_depth(plan->likeness, view, other) < MAX_COST;
}

/* One instant may mislead, as when a hand covers a lens, so the cameras have to agree. Through
 * depth or a wide lens, geometry can relate pictures that no block search does. */
static bool share_nothing(const ViewPlan *plan, int view, int other, int kind) {
    static const float MIN_COST = 0.9F;                 /* unrelated pictures measure about 0.95 */
    static const double WIDE_TURN = 1, FAIR_TURN = 0.5; /* 60 and 29 degrees */
    const Sequence *sequence = plan->sequence;
    bool has_depth = false;
    for (int i = 0; i < 2; i++) {
        const SequenceView *coded = &sequence->views[i ? view : other];
        if (coded->lens.model > MVD_LENS_RADIAL_TANGENTIAL)
            return false;
        has_depth |= coded->view.depth_kind != MVD_DEPTH_UNSCALED;
    }
    if (has_depth && kind == MVD_DEPTH)
        return false;
    return mvd_views_diverge(sequence, view, other, has_depth ? FAIR_TURN : WIDE_TURN) &&
           mvd_view_cost(plan->likeness, view, other) > MIN_COST &&
           !(has_depth && gains_by_depth(plan, view, other));
}

enum { MAX_VIEW_CANDIDATES = 8 };

/* Lists the nearest coded views that a layer can refer to, nearest first. Returns their number. */
static int list_candidates(const ViewPlan *plan, int view, int kind,
                           int candidates[MAX_VIEW_CANDIDATES]) {
    int count = 0;
    for (int turn = 0; turn < plan->turn; turn++) {
        const int other = plan->sequence->view_order[turn];
        const double gap = distance(plan, view, other);
        if (!mvd_layers_agree(plan->sequence, layer_number(view, kind),
                              layer_number(other, kind)) ||
            !is_affordable(plan, view, other, other) ||
            (count == MAX_VIEW_CANDIDATES && gap >= distance(plan, view, candidates[count - 1])))
            continue;
        int at = count < MAX_VIEW_CANDIDATES ? count++ : count - 1;
        for (; at > 0 && gap < distance(plan, view, candidates[at - 1]); at--)
            candidates[at] = candidates[at - 1];
        candidates[at] = other;
    }
    int kept = 0;
    for (int i = 0; i < count; i++)
        if (!share_nothing(plan, view, candidates[i], kind))
            candidates[kept++] = candidates[i];
    return kept;
}

/* How badly two references would predict a view; infinite if they lie on the same side of it. Near
 * references are best, and so are those that have the view midway between them, as their errors of
 * perspective and shading then cancel. */
static double pair_cost(const ViewPlan *plan, int view, int first, int second) {
    const double near = distance(plan, view, first), far = distance(plan, view, second);
    const double apart = distance(plan, first, second);
    if (apart <= far || !is_affordable(plan, view, first, second))
        return INFINITY;
    const double to_middle = sqrt(fmax((near * near + far * far) / 2 - apart * apart / 4, 0));
    return 2 * near + far + to_middle;
}

/* The cosine of the angle at a view between the ways to two others. */
static double cosine_at(const ViewPlan *plan, int view, int a, int b) {
    const double one = distance(plan, view, a), other = distance(plan, view, b),
                 apart = distance(plan, a, b);
    return one * other > 0 ? (one * one + other * other - apart * apart) / (2 * one * other) : 1;
}

/* The candidate that adds most to a view's references, or -1. It is near, and in a direction that
 * they do not cover, from which it sees what they cannot. */
static int further_reference(const ViewPlan *plan, int view, const LayerSetup *setup,
                             const int *candidates, int count) {
    static const double OVERLAP_PRICE =
        0.5; /* from 0.5 to 0.8 made no difference on a real stage */
    double least = INFINITY;
    int best = -1;
    for (int i = 0; i < count; i++) {
        double overlap = -1;
        bool usable = is_affordable(plan, view, candidates[i], candidates[i]);
        for (int k = 0; k < setup->view_count; k++) {
            usable &= candidates[i] != setup->views[k];
            overlap = fmax(overlap, cosine_at(plan, view, candidates[i], setup->views[k]));
        }
        const double cost = distance(plan, view, candidates[i]) * (1 + OVERLAP_PRICE * overlap);
        if (usable && cost < least) {
            least = cost;
            best = candidates[i];
        }
    }
    return best;
}

static void choose_references(ViewPlan *plan, int view, int kind) {
    static const double MAX_DETOUR = 1.5; /* of the first reference, against the nearest */
    LayerSetup *setup = &plan->sequence->views[view].layers[kind];
    int candidates[MAX_VIEW_CANDIDATES];
    const int count = list_candidates(plan, view, kind, candidates);
    double least = INFINITY;
    if (count > 0)
        setup->views[setup->view_count++] = candidates[0];
    for (int i = 0; i < count && distance(plan, view, candidates[i]) <=
                                     distance(plan, view, candidates[0]) * MAX_DETOUR;
         i++) {
        for (int k = i + 1; k < count; k++) {
            const double cost = pair_cost(plan, view, candidates[i], candidates[k]);
            if (cost < least) {
                least = cost;
                setup->views[0] = candidates[i];
                setup->views[1] = candidates[k];
                setup->view_count = 2;
            }
        }
    }
    for (int i = 0; i < setup->view_count; i++) {
        plan->needs[view] = unite(plan->needs[view], &plan->needs[setup->views[i]]);
    }
    const int most = most_view_references(plan->sequence, layer_number(view, kind));
    while (count > 0 && most > NEAR_VIEW_REFERENCES && setup->view_count < most) {
        const int other = further_reference(plan, view, setup, candidates, count);
        if (other < 0)
            break;
        setup->views[setup->view_count++] = other;
        plan->needs[view] = unite(plan->needs[view], &plan->needs[other]);
    }
}

static void place_view(ViewPlan *plan, int view) {
    Sequence *sequence = plan->sequence;
    plan->needs[view].words[view / 64] = (uint64_t)1 << view % 64;
    for (int kind = 0; kind < 2 && has_tool(sequence->tools, TOOL_INTER_VIEW); kind++)
        if (has_layer(&sequence->views[view].view, kind))
            choose_references(plan, view, kind);
    for (int v = 0; v < plan->count; v++)
        plan->gaps[v] =
            plan->turn ? fmin(plan->gaps[v], distance(plan, v, view)) : distance(plan, v, view);
    plan->gaps[view] = -1;
    sequence->view_order[plan->turn++] = view;
}

bool mvd_order_views(Sequence *sequence, ViewLikeness *likeness, int max_decoded) {
    ViewPlan *plan = mvd_mallocz(sizeof(*plan));
    double *distances = mvd_view_distances(sequence, likeness);
    const bool ready = plan && distances;
    if (ready) {
        plan->sequence = sequence;
        plan->likeness = likeness;
        plan->distances = distances;
        plan->count = sequence->view_count;
        plan->max_decoded = max_decoded;
        const int base = central_view(plan);
        const double reach = choose_reach(plan, base);
        for (int view = base; view >= 0; view = next_view(plan, reach))
            place_view(plan, view);
    }
    mvd_free(distances);
    mvd_free(plan);
    return ready && !(likeness && mvd_likeness_failed(likeness));
}
