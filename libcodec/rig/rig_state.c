/* Makes and frees the public rigs and instants. */
#include "libcodec/rig/rig_state.h"

#include <stdatomic.h>
#include <stdio.h>

#include <mvd/instant.h>

#include "libcodec/rig/sample_format.h"
#include "libcodec/util/memory.h"

typedef struct SharedRig {
    MvdRig rig;
    atomic_int references;
    ToolSet tools;
    MvdView *pointers[MVD_MAX_VIEWS];
    MvdView views[];
} SharedRig;

typedef struct WholeShot {
    MvdShot shot;
    MvdLayer layers[2];
} WholeShot;

typedef struct WholeInstant {
    MvdInstant instant;
    MvdRig *rig;
    int view_count;
    MvdShot *pointers[MVD_MAX_VIEWS];
    WholeShot shots[];
} WholeInstant;

MvdRig *mvd_rig_create(int view_count) {
    if (view_count < 0 || view_count > MVD_MAX_VIEWS)
        return NULL;
    SharedRig *shared = mvd_mallocz(sizeof(*shared) + view_count * sizeof(MvdView));
    if (!shared)
        return NULL;
    atomic_init(&shared->references, 1);
    shared->rig = (MvdRig){.frame_rate = {25, 1},
                           .time_base = {0, 1},
                           .view_count = view_count,
                           .views = shared->pointers};
    for (int v = 0; v < view_count; v++) {
        MvdView *view = shared->pointers[v] = &shared->views[v];
        (void)snprintf(view->name, sizeof(view->name), "view%d", v);
        view->formats[MVD_TEXTURE] = view->formats[MVD_DEPTH] = no_format();
        for (int i = 0; i < 3; i++)
            view->camera.pose.rotation[i][i] = 1;
    }
    return &shared->rig;
}

MvdRig *mvd_rig_copy(const MvdRig *rig) {
    MvdRig *copy = rig ? mvd_rig_create(rig->view_count) : NULL;
    if (!copy)
        return NULL;
    copy->frame_rate = rig->frame_rate;
    copy->time_base = rig->time_base;
    for (int v = 0; v < rig->view_count; v++)
        *copy->views[v] = *rig->views[v];
    return copy;
}

void mvd_rig_set_tools(MvdRig *rig, ToolSet tools) {
    ((SharedRig *)rig)->tools = tools;
}

ToolSet mvd_rig_tools(const MvdRig *rig) {
    return ((const SharedRig *)rig)->tools;
}

void mvd_rig_free(MvdRig **rig) {
    if (!rig || !*rig)
        return;
    SharedRig *shared = (SharedRig *)*rig;
    if (atomic_fetch_sub(&shared->references, 1) == 1)
        mvd_free(shared);
    *rig = NULL;
}

MvdInstant *mvd_instant_create(const MvdRig *rig) {
    if (!rig || rig->view_count < 0 || rig->view_count > MVD_MAX_VIEWS)
        return NULL;
    WholeInstant *whole = mvd_mallocz(sizeof(*whole) + rig->view_count * sizeof(WholeShot));
    if (!whole)
        return NULL;
    whole->rig = (MvdRig *)rig;
    whole->view_count = rig->view_count;
    atomic_fetch_add(&((SharedRig *)whole->rig)->references, 1);
    whole->instant =
        (MvdInstant){.rig = rig, .shots = whole->pointers, .timestamp = AV_NOPTS_VALUE};
    for (int v = 0; v < rig->view_count; v++) {
        const MvdView *view = rig->views[v];
        WholeShot *shot = &whole->shots[v];
        shot->shot = (MvdShot){.layers = {&shot->layers[0], &shot->layers[1]},
                               .pose = view->camera.pose,
                               .z_near = view->z_near,
                               .z_far = view->z_far,
                               .intrinsics = mvd_view_intrinsics(view)};
        whole->pointers[v] = &shot->shot;
    }
    return &whole->instant;
}

void mvd_instant_free(MvdInstant **instant) {
    if (!instant || !*instant)
        return;
    WholeInstant *whole = (WholeInstant *)*instant;
    for (int v = 0; v < whole->view_count; v++) {
        for (int kind = 0; kind < 2; kind++) {
            MvdLayer *layer = &whole->shots[v].layers[kind];
            av_frame_free(&layer->frame);
            av_frame_free(&layer->mode_map);
            mvd_free(layer->mode_area);
            mvd_free(layer->mode_bits);
        }
    }
    mvd_rig_free(&whole->rig);
    mvd_free(whole);
    *instant = NULL;
}
