#include "libcodec/stream/footprint.h"

static int64_t sample_count(const PictureFormat *format, int border) {
    const int64_t area = (int64_t)(format->width + 2 * border) * (format->height + 2 * border);
    return area + (format->plane_count - 1) * (area >> 2 * format->chroma_shift);
}

Footprint mvd_layer_footprint(const Sequence *sequence, int layer) {
    enum {
        STATE_SIZE = 1 << 16, /* an allowance for the entropy coder's contexts */
        FRAME_PADDING = 16,   /* and for the alignment of a frame's rows, in samples a side */
    };
    const PictureFormat format = mvd_layer_format(sequence, layer);
    const bool is_deep =
        mvd_sample_format(user_format(sequence, layer)->pixel_format).bit_depth > 8;
    const int64_t motion = (int64_t)format.width * format.height / 2;
    return (Footprint){
        .pictures = 2 * sample_count(&format, PICTURE_BORDER) + STATE_SIZE +
                    (layer_setup(sequence, layer)->coding == CODING_TEXTURE ? motion : 0),
        .frames = (1 + is_deep) * sample_count(&format, FRAME_PADDING),
    };
}
