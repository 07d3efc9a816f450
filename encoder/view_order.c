/* Chooses the coding order of the views and their inter-view references. The most central view is
 * the base view. From it outwards, every second view refers to one neighbour, like a P picture, and
 * those in between refer to two, like B pictures. */
#include <math.h>
#include <stdlib.h>

#include "encoder/layout.h"

static bool has_fixed_cameras(const Sequence *sequence) {
    bool fixed = true;
    for (int v = 0; v < sequence->view_count; v++)
        fixed &= sequence->views[v].view.has_camera && !sequence->views[v].view.moves;
    return fixed;
}

/* The distance between two cameras. The order in the rig stands in for cameras that are unknown or
 * move, and breaks ties. */
static double distance(const Sequence *sequence, int a, int b) {
    double sum = 0;
    for (int i = 0; i < 3; i++) {
        const double step = (double)(sequence->views[a].camera.pose.position[i] -
                                     sequence->views[b].camera.pose.position[i]);
        sum += step * step;
    }
    return (has_fixed_cameras(sequence) ? sqrt(sum) : 0) + abs(a - b);
}

/* The view that is not yet coded and is nearest to those that are. */
static int nearest_waiting(const Sequence *sequence, const double *gaps, const bool *coded) {
    int best = -1;
    for (int v = 0; v < sequence->view_count; v++)
        if (!coded[v] && (best < 0 || gaps[v] < gaps[best]))
            best = v;
    return best;
}

static int central_view(const Sequence *sequence) {
    int best = 0;
    double least = INFINITY;
    for (int v = 0; v < sequence->view_count; v++) {
        double sum = 0;
        for (int other = 0; other < sequence->view_count; other++)
            sum += distance(sequence, v, other);
        if (sum < least) {
            least = sum;
            best = v;
        }
    }
    return best;
}

/* A view just beyond `view`, so that `view` would lie between it and the coded ones, or -1. */
static int view_beyond(const Sequence *sequence, const double *gaps, const bool *coded, int view) {
    static const double MIN_RATIO = 1.5, MAX_RATIO_OF_GAPS = 3;
    int best = -1;
    for (int v = 0; v < sequence->view_count; v++)
        if (!coded[v] && gaps[v] > MIN_RATIO * gaps[view] &&
            gaps[v] < MAX_RATIO_OF_GAPS * gaps[view] && distance(sequence, v, view) < gaps[v] &&
            (best < 0 || distance(sequence, v, view) < distance(sequence, best, view)))
            best = v;
    return best;
}

/* A layer's references are the nearest view that is coded before it, and the nearest such view on
 * its other side. */
static void choose_references(Sequence *sequence, int turn, int kind) {
    const int view = sequence->view_order[turn];
    LayerSetup *setup = &sequence->views[view].layers[kind];
    while (setup->view_count < MAX_VIEW_REFERENCES) {
        int best = -1;
        for (int t = 0; t < turn; t++) {
            const int other = sequence->view_order[t];
            const double gap = distance(sequence, view, other);
            if (mvd_layers_agree(sequence, layer_number(view, kind), layer_number(other, kind)) &&
                (setup->view_count == 0 || distance(sequence, setup->views[0], other) > gap) &&
                (best < 0 || gap < distance(sequence, view, best)))
                best = other;
        }
        if (best < 0)
            return;
        setup->views[setup->view_count++] = best;
    }
}

void mvd_order_views(Sequence *sequence) {
    double gaps[MVD_MAX_VIEWS]; /* to the nearest coded view */
    bool coded[MVD_MAX_VIEWS] = {false};
    int view = central_view(sequence), passed = -1;
    for (int turn = 0; turn < sequence->view_count; turn++) {
        sequence->view_order[turn] = view;
        coded[view] = true;
        for (int kind = 0; kind < 2 && has_tool(sequence->tools, TOOL_INTER_VIEW); kind++)
            if (has_layer(&sequence->views[view].view, kind))
                choose_references(sequence, turn, kind);
        for (int v = 0; v < sequence->view_count; v++)
            gaps[v] = turn == 0 ? distance(sequence, v, view)
                                : fmin(gaps[v], distance(sequence, v, view));
        const int nearest = passed >= 0 ? passed : nearest_waiting(sequence, gaps, coded);
        const int beyond =
            passed < 0 && nearest >= 0 ? view_beyond(sequence, gaps, coded, nearest) : -1;
        view = beyond >= 0 ? beyond : nearest;
        passed = beyond >= 0 ? nearest : -1;
    }
}
