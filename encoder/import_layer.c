#include "encoder/import_layer.h"

#include <math.h>

#include "encoder/lookahead/block_flow.h"

/* The MCTF's strength is 0 for a picture whose QP lies this far from that of a non-reference
 * picture, and grows by STRENGTH_PER_QP for each QP below that. */
static const float FIRST_FILTERED_OFFSET = -2;
static const float STRENGTH_PER_QP = 0.1F;

/* The MCTF's thresholds follow a QP that lies this share of the way from the picture's own QP to
 * that of a non-reference picture. */
static const float QP_MIX = 0.3F;

static Picture *import_frame(const Runtime *runtime, const PictureFormat *format,
                             const AVFrame *frame) {
    Picture *picture = mvd_picture_alloc(runtime->buffers, format);
    if (picture)
        mvd_import_in_bands(runtime->pool, picture, frame);
    return picture;
}

static bool prefilter(const Runtime *runtime, const SourceLayer *layer, Preset preset,
                      Picture *picture) {
    Picture *neighbours[MAX_MATCHES];
    PrefilterJob job = {
        .dsp = &runtime->dsp,
        .pool = runtime->pool,
        .buffers = runtime->buffers,
        .count = layer->neighbour_count,
        .qp = fminf(fmaxf(layer->qp + QP_MIX * (layer->nominal_qp - layer->qp), MIN_QP), MAX_QP),
        .strength = STRENGTH_PER_QP * (layer->nominal_qp + FIRST_FILTERED_OFFSET - layer->qp),
        .finest_step = preset >= PRESET_MEDIUM ? EIGHTH_SAMPLE : QUARTER_SAMPLE,
    };
    if (job.count == 0 || job.strength <= 0)
        return true;
    bool done = true;
    for (int i = 0; i < job.count; i++) {
        job.neighbours[i] = neighbours[i] =
            import_frame(runtime, &picture->format, layer->neighbours[i]);
        job.distances[i] = layer->distances[i];
        done &= neighbours[i] != NULL;
    }
    done = done && mvd_prefilter(&job, picture);
    for (int i = 0; i < job.count; i++)
        mvd_picture_unref(&neighbours[i]);
    return done;
}

Picture *mvd_import_layer(const Runtime *runtime, const Source *source, int layer, Preset preset) {
    const Instant *instant = source->instant;
    const PictureFormat format = mvd_layer_format(instant->sequence, layer);
    Picture *picture = import_frame(runtime, &format, source->layers[layer].frame);
    if (!picture)
        return NULL;
    mvd_describe_picture(picture, instant->sequence, &instant->shots[layer_view(layer)], layer,
                         instant->number);
    if (!prefilter(runtime, &source->layers[layer], preset, picture))
        mvd_picture_unref(&picture);
    return picture;
}
