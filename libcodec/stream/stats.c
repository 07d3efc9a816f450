#include "libcodec/stream/stats.h"

#include <string.h>

#include "libcodec/entropy/coder.h"

const char *mvd_mode_name(int mode) {
    static const char *const NAMES[CLASS_COUNT] = {
        "intra",       "temporal",       "temporal-skip", "disparity", "inherited",
        "block-depth", "synthetic-skip", "synthesised",   "edge",      "samples"};
    return mode >= 0 && mode < CLASS_COUNT ? NAMES[mode] : NULL;
}

void mvd_stats_add_block(PictureStats *stats, int x, int y, int width, int height, BlockClass kind,
                         int64_t cost) {
    if (!stats || !stats->layer)
        return;
    const AVFrame *map = stats->layer->mode_map;
    y += stats->first_row;
    width = imax(imin(width, map->width - x), 0);
    height = imax(imin(height, map->height - y), 0);
    stats->layer->mode_area[kind] += width * height;
    stats->layer->mode_bits[kind] += (double)cost / COST_ONE;
    for (ptrdiff_t row = y; row < y + height && width > 0; row++)
        memset(map->data[0] + row * map->linesize[0] + x, kind, width);
}

void mvd_stats_trace(PictureStats *stats, const char *element, int64_t value) {
    if (stats && stats->trace)
        stats->trace(stats->opaque, element, value);
}
