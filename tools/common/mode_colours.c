#include "tools/common/mode_colours.h"

#include <libavutil/macros.h>

#include "libio/picture/repack.h"

ModeColour mode_colour(int mode) {
    static const ModeColour COLOURS[] = {
        {"red", {235, 50, 40}},     {"blue", {40, 90, 255}},     {"grey", {150, 150, 150}},
        {"green", {30, 180, 60}},   {"cyan", {40, 220, 230}},    {"orange", {255, 145, 20}},
        {"yellow", {250, 235, 50}}, {"magenta", {230, 50, 220}}, {"white", {255, 255, 255}},
        {"brown", {140, 85, 40}},   {"purple", {120, 50, 190}},  {"pink", {255, 170, 190}},
    };
    return COLOURS[(size_t)mode % FF_ARRAY_ELEMS(COLOURS)];
}

AVFrame *mode_picture(const MvdLayer *layer) {
    const AVFrame *picture = layer->frame, *map = layer->mode_map;
    MvdFormat format = plain_format(AV_PIX_FMT_RGB24, picture->width, picture->height);
    FramePool pool = {0};
    AVFrame *result = frame_pool_get(&pool, &format);
    frame_pool_close(&pool);
    int shift = pixel_format_bits(picture->format) - 8;
    uint16_t luma[MVD_MAX_SIDE];
    for (int y = 0; result && y < picture->height; y++) {
        const uint8_t *modes = frame_row(map, 0, y * map->height / picture->height);
        uint8_t *out = frame_row(result, 0, y);
        read_component(picture, 0, y, picture->width, luma);
        for (int x = 0; x < picture->width; x++) {
            ModeColour colour = mode_colour(modes[x * map->width / picture->width]);
            int light = 256 + (luma[x] >> shift); /* from half to full, in 1/512 */
            for (int c = 0; c < 3; c++)
                *out++ = (uint8_t)(colour.rgb[c] * light >> 9);
        }
    }
    return result;
}
