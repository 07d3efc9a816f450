#include "encoder/texture/alf_design.h"

#include <math.h>
#include <string.h>

enum { ERROR_TERM = ALF_TAPS, TAP_ONE = 1 << ALF_TAP_BITS, MAX_ROUNDS = 8 };

static const double FILTER_BITS = 40; /* a low guess at what one more filter costs */
static const double MAP_BITS = 30;    /* and at the map from classes to filters */

typedef struct Designer {
    int plane;
    double lambda;
    AlfContexts contexts;
} Designer;

/* Classes that share a filter. The group is named by the lowest of them. */
typedef struct ClassGroup {
    Moments moments;
    double gain;
    double joint_gain[ALF_CLASSES]; /* if merged with each lower group */
} ClassGroup;

static double moment(const Moments *moments, int i, int j) {
    return (double)moments->sums[imax(i, j)][imin(i, j)];
}

/* Eliminates the features one by one, which leaves the gain of the best filter. The ridge keeps
 * taps that gain little small, and so cheap. With `taps`, also solves for that filter. */
static double solve(const Moments *a, const Moments *b, double ridge, double *taps) {
    double m[ALF_TERMS][ALF_TERMS], gain = 0;
    for (int i = 0; i < ALF_TERMS; i++) {
        for (int j = 0; j <= i; j++)
            m[j][i] = (double)(a->sums[i][j] + (b ? b->sums[i][j] : 0));
        m[i][i] += ridge + 1e-9 * m[i][i];
    }
    for (int k = 0; k < ALF_TAPS; k++) {
        const double inverse = 1 / m[k][k];
        gain += m[k][ERROR_TERM] * m[k][ERROR_TERM] * inverse;
        for (int i = k + 1; i < ALF_TAPS; i++) {
            const double factor = m[k][i] * inverse;
            for (int j = i; j < ALF_TERMS; j++)
                m[i][j] -= factor * m[k][j];
        }
    }
    for (int k = ALF_TAPS - 1; taps && k >= 0; k--) {
        double rest = m[k][ERROR_TERM];
        for (int j = k + 1; j < ALF_TAPS; j++)
            rest -= m[k][j] * taps[j];
        taps[k] = rest / m[k][k];
    }
    return gain;
}

/* The ridge of the least-squares fit, which stands for the rate: a tap of 1/8 costs about four bits
 * more than a small one. */
static double ridge_of(const Designer *designer) {
    return 1 + designer->lambda * 4 * 8 * 8;
}

static void add_gain(AlfGain *gain, const Moments *moments, const int8_t taps[ALF_TAPS]) {
    for (int i = 0; i < ALF_TAPS; i++) {
        double row = taps[i] * (double)moments->sums[i][i];
        for (int j = 0; j < i; j++)
            row += 2 * taps[j] * (double)moments->sums[i][j];
        gain->square += taps[i] * row / (TAP_ONE * TAP_ONE);
        gain->linear += taps[i] * (double)moments->sums[ERROR_TERM][i] / TAP_ONE;
    }
}

void mvd_alf_summarise(AlfStatistics *statistics, const PictureJob *job, int plane,
                       const Moments *kinds) {
    *statistics = (AlfStatistics){.plane = plane};
    for (int kind = 0; kind < alf_kind_count(plane); kind++) {
        const Moments *moments = &kinds[kind];
        const int8_t *taps = alf_trained(job, kind);
        if (moments->sums[ERROR_TERM][ERROR_TERM] == 0 && moments->sums[0][0] == 0)
            continue;
        add_moments(&statistics->classes[alf_class(kind)], moments);
        for (int i = 0; plane == 0 && i < ALF_TAPS; i++) {
            int64_t product = 0;
            for (int j = 0; j < ALF_TAPS; j++)
                product += taps[j] * moments->sums[imax(i, j)][imin(i, j)];
            statistics->overlap[alf_class(kind)][i] += (double)product / TAP_ONE;
            statistics->trained.square += taps[i] * (double)product / (TAP_ONE * TAP_ONE);
            statistics->trained.linear += taps[i] * moment(moments, ERROR_TERM, i) / TAP_ONE;
        }
    }
}

AlfGain mvd_alf_gain(const AlfStatistics *statistics, const AlfSet *set) {
    const double share = (double)set->trained / ALF_FULL_STRENGTH;
    AlfGain gain = {share * statistics->trained.linear, share * share * statistics->trained.square};
    for (int c = 0; c < alf_class_count(statistics->plane); c++) {
        const int8_t *taps = set->taps[set->filter_of_class[c]];
        add_gain(&gain, &statistics->classes[c], taps);
        for (int k = 0; k < ALF_TAPS; k++)
            gain.square += 2 * share * taps[k] * statistics->overlap[c][k] / TAP_ONE;
    }
    return gain;
}

static double tap_cost(Designer *designer, int index, int tap) {
    Coder coder = pricing_coder();
    mvd_code_alf_tap(&coder, &designer->contexts, designer->plane, index, tap);
    return designer->lambda * (double)coder.cost / COST_ONE;
}

/* Moves one tap to where error and bits are least, the others staying. Returns whether it moved. */
static bool improve_tap(Designer *designer, const Moments *moments, int8_t taps[ALF_TAPS], int k) {
    const double curvature = moment(moments, k, k) + 1;
    double pull = TAP_ONE * moment(moments, ERROR_TERM, k);
    for (int j = 0; j < ALF_TAPS; j++)
        pull -= j == k ? 0 : taps[j] * moment(moments, k, j);
    const int nearest = (int)lrint(fmin(fmax(pull / curvature, -ALF_MAX_TAP), ALF_MAX_TAP));
    const int sign = nearest < 0 ? -1 : 1, old = (int)taps[k];
    /* The last is the largest value whose code is shorter. */
    const int trials[] = {old, nearest, 0,
                          nearest ? sign * ((1 << ilog2(sign * nearest + 1)) - 2) : 0};
    double best = INFINITY;
    for (int i = 0; i < COUNT_OF(trials); i++) {
        const int tap = trials[i];
        const double cost =
            tap * (tap * curvature - 2 * pull) / (TAP_ONE * TAP_ONE) + tap_cost(designer, k, tap);
        if (cost < best) {
            best = cost;
            taps[k] = (int8_t)tap;
        }
    }
    return taps[k] != old;
}

/* Returns the cost of the filter's bits less its gain. */
static double design_filter(Designer *designer, const Moments *moments, int8_t taps[ALF_TAPS]) {
    double exact[ALF_TAPS];
    solve(moments, NULL, ridge_of(designer), exact);
    for (int k = 0; k < ALF_TAPS; k++)
        taps[k] = (int8_t)lrint(fmin(fmax(exact[k] * TAP_ONE, -ALF_MAX_TAP), ALF_MAX_TAP));
    bool moved = true;
    for (int round = 0; moved && round < MAX_ROUNDS; round++) {
        moved = false;
        for (int k = ALF_TAPS - 1; k >= 0; k--)
            moved |= improve_tap(designer, moments, taps, k);
    }
    AlfGain gain = {0, 0};
    add_gain(&gain, moments, taps);
    double cost = gain.square - 2 * gain.linear;
    for (int k = 0; k < ALF_TAPS; k++)
        cost += tap_cost(designer, k, taps[k]);
    return cost;
}

typedef struct Grouping {
    ClassGroup groups[ALF_CLASSES];
    uint8_t group_of[ALF_CLASSES];
    int count;
} Grouping;

static void rate_mergers(Grouping *grouping, int g, int end, double ridge) {
    for (int other = 0; other < end; other++)
        if (other != g && grouping->group_of[other] == other)
            grouping->groups[imax(g, other)].joint_gain[imin(g, other)] =
                solve(&grouping->groups[g].moments, &grouping->groups[other].moments, ridge, NULL);
}

/* Returns the least that merging two groups loses, and which they are. */
static double cheapest_merger(const Grouping *grouping, int pair[2]) {
    double least = INFINITY;
    for (int b = 1; b < ALF_CLASSES; b++) {
        for (int a = 0; a < b && grouping->group_of[b] == b; a++) {
            const ClassGroup *upper = &grouping->groups[b];
            const double loss = grouping->groups[a].gain + upper->gain - upper->joint_gain[a];
            if (grouping->group_of[a] == a && loss < least) {
                least = loss;
                pair[0] = a;
                pair[1] = b;
            }
        }
    }
    return least;
}

static void merge(Grouping *grouping, const int pair[2], double ridge) {
    ClassGroup *kept = &grouping->groups[pair[0]];
    add_moments(&kept->moments, &grouping->groups[pair[1]].moments);
    kept->gain = grouping->groups[pair[1]].joint_gain[pair[0]];
    for (int c = 0; c < ALF_CLASSES; c++)
        if (grouping->group_of[c] == pair[1])
            grouping->group_of[c] = (uint8_t)pair[0];
    grouping->count--;
    rate_mergers(grouping, pair[0], ALF_CLASSES, ridge);
}

static double design_set(Designer *designer, const Grouping *grouping, AlfSet *set) {
    double cost = designer->lambda * MAP_BITS * log2(grouping->count);
    *set = (AlfSet){0};
    for (int c = 0; c < ALF_CLASSES; c++) {
        if (grouping->group_of[c] != c) {
            set->filter_of_class[c] = set->filter_of_class[grouping->group_of[c]];
            continue;
        }
        set->filter_of_class[c] = set->filter_count;
        cost +=
            design_filter(designer, &grouping->groups[c].moments, set->taps[set->filter_count++]);
    }
    return cost;
}

/* Designs for the error that the trained filters leave at the given share, merging classes
 * greedily. Sets are designed in full only once a merger loses real gain. */
static void design_luma(Designer *designer, const AlfStatistics *statistics, double trained,
                        AlfSet *best) {
    const double ridge = ridge_of(designer);
    Grouping grouping = {.count = ALF_CLASSES};
    double best_cost = INFINITY;
    for (int c = 0; c < ALF_CLASSES; c++) {
        grouping.group_of[c] = (uint8_t)c;
        ClassGroup *group = &grouping.groups[c];
        group->moments = statistics->classes[c];
        for (int k = 0; k < ALF_TAPS; k++)
            group->moments.sums[ERROR_TERM][k] -= llrint(trained * statistics->overlap[c][k]);
        group->gain = solve(&group->moments, NULL, ridge, NULL);
        rate_mergers(&grouping, c, c, ridge);
    }
    for (;;) {
        int pair[2] = {0, 1};
        const double loss = cheapest_merger(&grouping, pair);
        if (grouping.count <= ALF_MAX_FILTERS && loss > designer->lambda * FILTER_BITS) {
            AlfSet set;
            const double cost = design_set(designer, &grouping, &set);
            if (cost >= best_cost + designer->lambda * FILTER_BITS)
                return;
            if (cost < best_cost) {
                best_cost = cost;
                *best = set;
            }
        }
        if (grouping.count == 1)
            return;
        merge(&grouping, pair, ridge);
    }
}

void mvd_alf_design(AlfSet *set, const AlfStatistics *statistics, const AlfContexts *contexts,
                    double lambda) {
    Designer designer = {statistics->plane, lambda, *contexts};
    *set = (AlfSet){.filter_count = 1};
    if (statistics->plane) {
        design_filter(&designer, &statistics->classes[0], set->taps[0]);
        return;
    }
    const double best_share = statistics->trained.linear / (statistics->trained.square + 1);
    const int trained = (int)lrint(fmin(fmax(best_share * ALF_FULL_STRENGTH, 0), ALF_MAX_STRENGTH));
    design_luma(&designer, statistics, (double)trained / ALF_FULL_STRENGTH, set);
    set->trained = (uint8_t)trained;
}
