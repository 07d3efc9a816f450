#include "decoder/conceal.h"

#include "libcodec/util/assertion.h"
#include "libcodec/util/ratio.h"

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
        to->z_near = from->z_near;
        to->z_far = from->z_far;
        for (int kind = 0; kind < 2; kind++) {
            MvdLayer *layer = to->layers[kind];
            layer->concealed = rig->views[v]->formats[kind].pixel_format != AV_PIX_FMT_NONE;
            if (!from->layers[kind]->frame)
                continue;
            layer->frame = av_frame_clone(from->layers[kind]->frame);
            if (!layer->frame) {
                mvd_instant_free(&repeat);
                return NULL;
            }
            layer->frame->pts = repeat->timestamp;
        }
    }
    return repeat;
}
