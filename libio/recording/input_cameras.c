#include "libio/recording/input_cameras.h"

#include <libavutil/avutil.h>

#include "libio/rig/pose_math.h"

/* A view's first layer is followed by its second, if it has one. */
static const InputLayer *second_layer(const Inputs *inputs, const InputLayer *first) {
    return first + 1 < inputs->layers + inputs->pairing.layer_count && first[1].view == first->view
               ? first + 1
               : NULL;
}

/* A list with an item for each picture of the layer goes with its pictures, and any other with the
 * instants. The two differ only where the layer is absent. */
static bool goes_with_pictures(const InputLayer *layer, size_t count) {
    return layer && (int64_t)count == layer->paired->timing.length;
}

static size_t list_index(const Inputs *inputs, const InputLayer *layer, size_t count) {
    int64_t index = inputs->next;
    if (goes_with_pictures(layer, count))
        index = layer->paired->count - layer->paired->waiting;
    return (size_t)av_clip64(index, 0, (int64_t)count - 1);
}

static void take_listed_pose(const Inputs *inputs, const InputLayer *layer, MvdShot *shot) {
    const RigEntry *entry = &inputs->file->entries[layer->view];
    const InputLayer *depth = second_layer(inputs, layer);
    const PairedLayer *paired = layer->paired;
    const size_t index = list_index(inputs, layer, entry->pose_count);
    shot->pose = entry->poses[index].pose;
    /* A depth map between two textures gets a pose between theirs. */
    if (!paired->chosen && paired->waiting && paired->count && depth && depth->paired->chosen &&
        entry->sources[layer->kind].times && goes_with_pictures(layer, entry->pose_count)) {
        const double *times = entry->sources[layer->kind].times + index;
        const double early = (double)av_sat_sub64(paired->time, depth->paired->time) *
                             av_q2d(inputs->pairing.time_base);
        shot->pose = pose_between(&entry->poses[index].pose, &entry->poses[index + 1].pose,
                                  av_clipd(1 - early / (times[1] - times[0]), 0, 1));
    }
    shot->pose_lost = pose_is_lost(&shot->pose);
}

static bool ask_reader(const InputLayer *layer, MvdShot *shot) {
    PictureReader *reader = picture_source_reader(layer->source);
    bool known = false;
    if (reader->locate && !reader->locate(reader, layer->paired->pts, &shot->pose, &known))
        return false;
    shot->pose_lost = !known;
    return true;
}

static bool fill_shot(const Inputs *inputs, InputLayer *layer, MvdShot *shot) {
    const RigEntry *entry = &inputs->file->entries[layer->view];
    const InputLayer *second = second_layer(inputs, layer), *depth = second ? second : layer;
    const InputLayer *present = layer->paired->chosen ? layer : depth;
    if (entry->range_count) {
        const RigRange range = entry->ranges[list_index(inputs, depth, entry->range_count)];
        shot->z_near = range.z_near;
        shot->z_far = range.z_far;
    }
    if (entry->intrinsics_count)
        shot->intrinsics = entry->intrinsics[list_index(inputs, layer, entry->intrinsics_count)];
    if (entry->pose_count)
        take_listed_pose(inputs, layer, shot);
    else if (inputs->rig->views[layer->view]->moves && !present->paired->chosen)
        shot->pose_lost = true;
    else if (inputs->rig->views[layer->view]->moves && !ask_reader(present, shot))
        return false;
    layer->lost_poses += shot->pose_lost && present->paired->chosen;
    return true;
}

bool input_cameras_fill(Inputs *inputs, MvdInstant *instant) {
    for (int i = 0; i < inputs->pairing.layer_count; i++) {
        InputLayer *layer = &inputs->layers[i];
        if ((!i || layer[-1].view != layer->view) &&
            !fill_shot(inputs, layer, instant->shots[layer->view]))
            return false;
    }
    return true;
}

static void report_list(const Inputs *inputs, const InputLayer *layer, const char *items,
                        size_t count) {
    const char *owner = inputs->rig->views[layer->view]->name;
    if (!count || goes_with_pictures(layer, count))
        return;
    if ((int64_t)count < inputs->next)
        diagnose_warning(inputs->diagnostics, "%s: only %zu %s for %lld frames; repeating the last",
                         owner, count, items, (long long)inputs->next);
    else if (inputs->ended && (int64_t)count > inputs->next)
        diagnose_warning(inputs->diagnostics,
                         "%s: %zu %s for only %lld frames; the rest are left out", owner, count,
                         items, (long long)inputs->next);
}

void input_cameras_report(const Inputs *inputs) {
    for (int i = 0; i < inputs->pairing.layer_count; i++) {
        const InputLayer *layer = &inputs->layers[i];
        const RigEntry *entry = &inputs->file->entries[layer->view];
        if (layer->kind == MVD_DEPTH)
            report_list(inputs, layer, "depth ranges", entry->range_count);
        if (i && layer[-1].view == layer->view)
            continue;
        report_list(inputs, layer, "poses", entry->pose_count);
        report_list(inputs, layer, "intrinsics", entry->intrinsics_count);
        if (layer->lost_poses && !entry->pose_path) /* the reader of that file has said so */
            diagnose_warning(inputs->diagnostics,
                             "%s: the pose is lost in %lld frame%s, which are coded without "
                             "geometry",
                             inputs->rig->views[layer->view]->name, (long long)layer->lost_poses,
                             layer->lost_poses > 1 ? "s" : "");
    }
}
