#include "decoder/conceal.h"

#include "libcodec/util/assertion.h"
#include "libcodec/util/ratio.h"

static bool repeat_layer(MvdLayer *layer, const MvdLayer *shown, bool exists, int64_t timestamp) {
    layer->concealed = exists;
    if (!shown->frame)
        return true;
    layer->frame = av_frame_clone(shown->frame);
    if (layer->frame)
        layer->frame->pts = timestamp;
    return layer->frame != NULL;
}

MvdInstant *mvd_repeat_instant(const MvdInstant *shown, int64_t frames, int64_t latest) {
    MVD_ASSERT(frames >= 0);
    const MvdRig *rig = shown->rig;
    const int64_t ticks = rig->time_base.num
                              ? mvd_rescale(frames, inverse_ratio(rig->frame_rate), rig->time_base)
                              : frames;
    MvdInstant *repeat = mvd_instant_create(rig);
    if (!repeat)
        return NULL;
    repeat->number = shown->number + frames;
    repeat->timestamp = (int64_t)((uint64_t)shown->timestamp + (uint64_t)ticks);
    if (repeat->timestamp > latest)
        repeat->timestamp = latest;
    for (int v = 0; v < rig->view_count; v++) {
        const MvdShot *from = shown->shots[v];
        MvdShot *to = repeat->shots[v];
        to->pose = from->pose;
        to->pose_lost = from->pose_lost;
        to->intrinsics = from->intrinsics;
        to->z_near = from->z_near;
        to->z_far = from->z_far;
        const MvdView *view = rig->views[v];
        bool repeated = repeat_layer(to->alpha, from->alpha, view->alpha_bits, repeat->timestamp);
        for (int kind = 0; kind < 2; kind++)
            repeated &= repeat_layer(to->layers[kind], from->layers[kind],
                                     view->formats[kind].pixel_format != AV_PIX_FMT_NONE,
                                     repeat->timestamp);
        if (!repeated) {
            mvd_instant_free(&repeat);
            return NULL;
        }
    }
    return repeat;
}
