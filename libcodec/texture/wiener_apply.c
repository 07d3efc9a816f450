/* Filters a picture: first every tile that is on gets copied, then the copies are filtered back. */
#include "libcodec/texture/wiener_tiles.h"

typedef struct Filtering {
    WienerWeights weights[3];
    const PictureJob *job;
    const Wiener *wiener;
    WienerTile *tiles;
    int *first_tile; /* by row of tiles */
} Filtering;

static bool is_on(const Wiener *wiener, int plane, int column, int row) {
    const WienerPlane *choice = &wiener->planes[plane];
    return choice->used && column < choice->columns && row < choice->rows &&
           choice->tile_on[row * choice->columns + column];
}

static bool needs_guide(const Wiener *wiener, int column, int row) {
    return is_on(wiener, 1, column, row) || is_on(wiener, 2, column, row);
}

/* A row's tiles lie in the order of their columns: the guide, then the planes. */
static void copy_row(void *argument, int row) {
    const Filtering *filtering = argument;
    const Wiener *wiener = filtering->wiener;
    const Picture *picture = filtering->job->picture;
    WienerTile *tile = filtering->tiles + filtering->first_tile[row];
    for (int column = 0; column < wiener->planes[0].columns; column++) {
        if (needs_guide(wiener, column, row))
            mvd_wiener_make_guide(tile++, picture,
                                  wiener_tile_area(&picture->planes[1], column, row));
        for (int p = 0; p < 3; p++)
            if (is_on(wiener, p, column, row))
                mvd_wiener_copy_tile(tile++, picture, p,
                                     wiener_tile_area(&picture->planes[p], column, row));
    }
}

static void filter_row(void *argument, int row) {
    const Filtering *filtering = argument;
    const Wiener *wiener = filtering->wiener;
    const Picture *picture = filtering->job->picture;
    const WienerDsp *dsp = &filtering->job->dsp->wiener;
    const WienerTile *tile = filtering->tiles + filtering->first_tile[row];
    uint16_t labels[WIENER_TILE_BLOCKS * WIENER_TILE_BLOCKS];
    for (int column = 0; column < wiener->planes[0].columns; column++) {
        const WienerTile *guide = needs_guide(wiener, column, row) ? tile++ : NULL;
        for (int p = 0; p < 3; p++) {
            if (!is_on(wiener, p, column, row))
                continue;
            const Plane *plane = &picture->planes[p];
            const TileArea area = wiener_tile_area(plane, column, row);
            const WienerInput input = mvd_wiener_input(picture, tile, p ? guide : NULL);
            if (p == 0)
                mvd_wiener_label(labels, filtering->job, wiener->edges, tile, area);
            dsp->filter(plane_at(plane, area.x, area.y), plane->stride, &input, labels,
                        filtering->weights[p].values, (area.width + 15) & -16, area.height);
            tile++;
        }
    }
}

bool mvd_wiener_apply(const PictureJob *job, const Wiener *wiener) {
    const WienerPlane *planes = wiener->planes;
    if (!planes[0].used && !planes[1].used && !planes[2].used)
        return true;
    /* Room for all, so that the buffer has one size and is recycled. Only a part is touched. */
    const size_t capacity =
        (size_t)planes[0].columns * planes[0].rows + (size_t)3 * planes[1].columns * planes[1].rows;
    Filtering filtering = {.job = job, .wiener = wiener};
    filtering.tiles =
        mvd_buffer_get(job->buffers, capacity * sizeof(WienerTile) + planes[0].rows * sizeof(int));
    if (!filtering.tiles)
        return false;
    filtering.first_tile = (int *)(filtering.tiles + capacity);
    for (int row = 0, count = 0; row < planes[0].rows; row++) {
        filtering.first_tile[row] = count;
        for (int column = 0; column < planes[0].columns; column++) {
            count += needs_guide(wiener, column, row);
            for (int p = 0; p < 3; p++)
                count += is_on(wiener, p, column, row);
        }
    }
    for (int p = 0; p < 3; p++)
        if (planes[p].used)
            mvd_wiener_weights(&filtering.weights[p], job, p, &planes[p].set, planes[p].strength);
    mvd_parallel_for(job->pool, planes[0].rows, copy_row, &filtering);
    mvd_parallel_for(job->pool, planes[0].rows, filter_row, &filtering);
    mvd_buffer_put(filtering.tiles);
    return true;
}
