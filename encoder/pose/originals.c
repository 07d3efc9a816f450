/* Converts a view's source frames to pictures for camera estimation. */
#include "encoder/pose/originals.h"

#include "encoder/pose/image_pyramid.h"

static Picture *load(const Source *source, int layer, BufferCache *buffers) {
    const Instant *instant = source->instant;
    PictureFormat format = mvd_layer_format(instant->sequence, layer);
    format.plane_count = 1;
    Picture *picture = mvd_picture_alloc(buffers, &format);
    if (picture) {
        mvd_describe_picture(picture, instant->sequence, &instant->shots[layer_view(layer)], layer,
                             instant->number);
        mvd_import_frame(picture, source->layers[layer].frame);
    }
    return picture;
}

bool mvd_has_originals(const Source *source, int view) {
    const AVFrame *frame = source->layers[layer_number(view, MVD_TEXTURE)].frame;
    return frame && !is_deep_texture(source->instant->sequence, layer_number(view, MVD_TEXTURE)) &&
           imin(frame->width, frame->height) >= IMAGE_PYRAMID_MIN_SIDE;
}

bool mvd_originals_add_depth(Originals *originals, const Source *source, int view,
                             BufferCache *buffers) {
    const int depth = layer_number(view, MVD_DEPTH);
    if (!originals->texture || !source->layers[depth].frame ||
        source->instant->sequence->views[view].view.depth_kind == MVD_DEPTH_UNSCALED)
        return true;
    originals->depth = load(source, depth, buffers);
    return originals->depth != NULL;
}

bool mvd_originals_load(Originals *originals, const Source *source, int view, bool with_depth,
                        BufferCache *buffers) {
    *originals = (Originals){0};
    if (!mvd_has_originals(source, view))
        return true;
    originals->texture = load(source, layer_number(view, MVD_TEXTURE), buffers);
    return originals->texture &&
           (!with_depth || mvd_originals_add_depth(originals, source, view, buffers));
}

void mvd_originals_release(Originals *originals) {
    mvd_picture_unref(&originals->texture);
    mvd_picture_unref(&originals->depth);
}
