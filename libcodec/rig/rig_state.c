/* Makes and frees the public rigs and instants. */
#include "libcodec/rig/rig_state.h"

#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

#include <mvd/track.h>

#include "libcodec/rig/sample_format.h"
#include "libcodec/util/memory.h"

typedef struct KeptBlock {
    struct KeptBlock *next;
    int64_t bytes[];
} KeptBlock;

typedef struct SharedRig {
    MvdRig rig;
    atomic_int references;
    ToolSet tools;
    KeptBlock *kept;
    MvdTrack *tracks[MVD_MAX_TRACKS];
    MvdView *pointers[MVD_MAX_VIEWS];
    MvdView views[];
} SharedRig;

typedef struct WholeShot {
    MvdShot shot;
    MvdLayer layers[3]; /* the last is alpha */
} WholeShot;

typedef struct WholeInstant {
    MvdInstant instant;
    MvdRig *rig;
    int view_count, packet_count, packet_capacity;
    MvdTrackPacket **packets;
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
                           .views = shared->pointers,
                           .tracks = shared->tracks};
    for (int v = 0; v < view_count; v++) {
        MvdView *view = shared->pointers[v] = &shared->views[v];
        (void)snprintf(view->name, sizeof(view->name), "view%d", v);
        view->formats[MVD_TEXTURE] = view->formats[MVD_DEPTH] = no_format();
        for (int i = 0; i < 3; i++)
            view->camera.pose.rotation[i][i] = 1;
    }
    return &shared->rig;
}

void *mvd_rig_allocate(MvdRig *rig, size_t size) {
    SharedRig *shared = (SharedRig *)rig;
    KeptBlock *block = size <= INT32_MAX ? mvd_mallocz(sizeof(*block) + size) : NULL;
    if (!block)
        return NULL;
    block->next = shared->kept;
    shared->kept = block;
    return block->bytes;
}

const void *mvd_rig_keep(MvdRig *rig, const void *data, size_t size) {
    void *copy =
        rig && (data || size == 0) && size < SIZE_MAX ? mvd_rig_allocate(rig, size + 1) : NULL;
    return copy && size > 0 ? memcpy(copy, data, size) : copy;
}

bool mvd_rig_own_text(MvdRig *rig, const char **text) {
    if (!*text)
        return true;
    *text = mvd_rig_keep(rig, *text, strlen(*text));
    return *text != NULL;
}

MvdTrack *mvd_rig_add_track(MvdRig *rig, MvdTrackKind kind, const char *name, const char *type) {
    if (!rig || !name || !type || (unsigned)rig->track_count >= MVD_MAX_TRACKS ||
        strlen(name) > MVD_MAX_NAME || strlen(type) > MVD_MAX_NAME)
        return NULL;
    MvdTrack *track = mvd_rig_allocate(rig, sizeof(*track));
    if (!track)
        return NULL;
    *track = (MvdTrack){.kind = kind, .time_base = {1, 1000000000}};
    memcpy(track->name, name, strlen(name) + 1);
    memcpy(track->type, type, strlen(type) + 1);
    rig->tracks[rig->track_count++] = track;
    return track;
}

static bool copy_track(MvdRig *rig, const MvdTrack *from) {
    MvdTrack *track = mvd_rig_add_track(rig, from->kind, "", "");
    if (!track)
        return false;
    *track = *from;
    track->setup = from->setup_size > 0 ? mvd_rig_keep(rig, from->setup, from->setup_size) : NULL;
    return (track->setup || from->setup_size == 0) && mvd_rig_own_text(rig, &track->metadata);
}

bool mvd_rig_copy_extras(MvdRig *rig, const MvdRig *from) {
    rig->metadata = from->metadata;
    rig->capture_clock = from->capture_clock;
    bool copied = mvd_rig_own_text(rig, &rig->metadata);
    for (int t = 0; t < from->track_count && copied; t++)
        copied = copy_track(rig, from->tracks[t]);
    return copied;
}

MvdFormat mvd_alpha_format(const MvdView *view) {
    MvdFormat format = no_format();
    format.pixel_format = mvd_pixel_format((SampleFormat){SAMPLING_GREY, view->alpha_bits});
    if (format.pixel_format == AV_PIX_FMT_NONE)
        return format;
    format.width = view->formats[MVD_TEXTURE].width;
    format.height = view->formats[MVD_TEXTURE].height;
    format.range = AVCOL_RANGE_JPEG;
    return format;
}

MvdRig *mvd_rig_copy(const MvdRig *rig) {
    MvdRig *copy = rig ? mvd_rig_create(rig->view_count) : NULL;
    if (!copy)
        return NULL;
    copy->frame_rate = rig->frame_rate;
    copy->time_base = rig->time_base;
    bool copied = mvd_rig_copy_extras(copy, rig);
    for (int v = 0; v < rig->view_count && copied; v++) {
        *copy->views[v] = *rig->views[v];
        copied = mvd_rig_own_text(copy, &copy->views[v]->metadata);
    }
    if (!copied)
        mvd_rig_free(&copy);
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
    *rig = NULL;
    if (atomic_fetch_sub(&shared->references, 1) > 1)
        return;
    while (shared->kept) {
        KeptBlock *block = shared->kept;
        shared->kept = block->next;
        mvd_free(block);
    }
    mvd_free(shared);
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
                               .intrinsics = mvd_view_intrinsics(view),
                               .alpha = &shot->layers[2]};
        for (int kind = 0; kind < 3; kind++)
            shot->layers[kind].capture_time = AV_NOPTS_VALUE;
        whole->pointers[v] = &shot->shot;
    }
    return &whole->instant;
}

static bool reserve_packet(WholeInstant *whole) {
    if (whole->packet_count < whole->packet_capacity)
        return true;
    const int capacity = 2 * whole->packet_capacity + 4; /* the allocator's limit comes first */
    MvdTrackPacket **grown = mvd_realloc_array(whole->packets, capacity, sizeof(MvdTrackPacket *));
    if (!grown)
        return false;
    whole->instant.packets = whole->packets = grown;
    whole->packet_capacity = capacity;
    return true;
}

MvdTrackPacket *mvd_instant_add_packet(MvdInstant *instant, int track, int64_t timestamp,
                                       const void *data, size_t size) {
    enum { PADDING = 64 };
    WholeInstant *whole = (WholeInstant *)instant;
    if (!whole || (!data && size > 0) || size > INT32_MAX || !reserve_packet(whole))
        return NULL;
    MvdTrackPacket *packet = mvd_mallocz(sizeof(*packet) + size + PADDING);
    if (!packet)
        return NULL;
    *packet = (MvdTrackPacket){
        .track = track, .timestamp = timestamp, .data = (uint8_t *)(packet + 1), .size = size};
    if (size > 0)
        memcpy(packet + 1, data, size);
    whole->packets[whole->packet_count++] = packet;
    instant->packet_count = whole->packet_count;
    return packet;
}

void mvd_instant_free(MvdInstant **instant) {
    if (!instant || !*instant)
        return;
    WholeInstant *whole = (WholeInstant *)*instant;
    for (int v = 0; v < whole->view_count; v++) {
        for (int kind = 0; kind < 3; kind++) {
            MvdLayer *layer = &whole->shots[v].layers[kind];
            av_frame_free(&layer->frame);
            av_frame_free(&layer->mode_map);
            mvd_free(layer->mode_area);
            mvd_free(layer->mode_bits);
        }
    }
    for (int i = 0; i < whole->packet_count; i++)
        mvd_free(whole->packets[i]);
    mvd_free(whole->packets);
    mvd_rig_free(&whole->rig);
    mvd_free(whole);
    *instant = NULL;
}
