/* Applies the ALF to a picture. Every enabled tile is first copied, and the copies are then
 * filtered into the picture. */
#include "libcodec/texture/alf_tiles.h"

typedef struct AlfFiltering {
    AlfWeights weights[3];
    const PictureJob *job;
    const Alf *alf;
    AlfTile *tiles;
    int *first_tile; /* by row of tiles */
} AlfFiltering;

static bool is_on(const Alf *alf, int plane, int column, int row) {
    const AlfPlane *choice = &alf->planes[plane];
    return choice->used && column < choice->columns && row < choice->rows &&
           choice->tile_on[row * choice->columns + column];
}

static bool needs_guide(const Alf *alf, int column, int row) {
    return is_on(alf, 1, column, row) || is_on(alf, 2, column, row);
}

/* A row's tiles lie in the order of their columns: the guide, then the planes. */
static void alf_copy_tile_row(void *argument, int row) {
    const AlfFiltering *filtering = argument;
    const Alf *alf = filtering->alf;
    const Picture *picture = filtering->job->picture;
    AlfTile *tile = filtering->tiles + filtering->first_tile[row];
    for (int column = 0; column < alf->planes[0].columns; column++) {
        if (needs_guide(alf, column, row))
            mvd_alf_make_guide(tile++, picture, alf_tile_area(&picture->planes[1], column, row));
        for (int p = 0; p < 3; p++)
            if (is_on(alf, p, column, row))
                mvd_alf_copy_tile(tile++, picture, p,
                                  alf_tile_area(&picture->planes[p], column, row));
    }
}

static void alf_filter_tile_row(void *argument, int row) {
    const AlfFiltering *filtering = argument;
    const Alf *alf = filtering->alf;
    const Picture *picture = filtering->job->picture;
    const AlfDsp *dsp = &filtering->job->dsp->alf;
    const AlfTile *tile = filtering->tiles + filtering->first_tile[row];
    uint16_t labels[ALF_TILE_BLOCKS * ALF_TILE_BLOCKS];
    for (int column = 0; column < alf->planes[0].columns; column++) {
        const AlfTile *guide = needs_guide(alf, column, row) ? tile++ : NULL;
        for (int p = 0; p < 3; p++) {
            if (!is_on(alf, p, column, row))
                continue;
            const Plane *plane = &picture->planes[p];
            const TileArea area = alf_tile_area(plane, column, row);
            const AlfInput input = mvd_alf_input(picture, tile, p ? guide : NULL);
            if (p == 0)
                mvd_alf_label(labels, filtering->job, alf->edges, tile, area);
            dsp->filter(plane_at(plane, area.x, area.y), plane->stride, &input, labels,
                        filtering->weights[p].values, (area.width + 15) & -16, area.height);
            tile++;
        }
    }
}

bool mvd_alf_apply(const PictureJob *job, const Alf *alf) {
    const AlfPlane *planes = alf->planes;
    if (!planes[0].used && !planes[1].used && !planes[2].used)
        return true;
    /* Room for all, so that the buffer has one size and is recycled. Only a part is touched. */
    const size_t capacity =
        (size_t)planes[0].columns * planes[0].rows + (size_t)3 * planes[1].columns * planes[1].rows;
    AlfFiltering filtering = {.job = job, .alf = alf};
    filtering.tiles =
        mvd_buffer_get(job->buffers, capacity * sizeof(AlfTile) + planes[0].rows * sizeof(int));
    if (!filtering.tiles)
        return false;
    filtering.first_tile = (int *)(filtering.tiles + capacity);
    for (int row = 0, count = 0; row < planes[0].rows; row++) {
        filtering.first_tile[row] = count;
        for (int column = 0; column < planes[0].columns; column++) {
            count += needs_guide(alf, column, row);
            for (int p = 0; p < 3; p++)
                count += is_on(alf, p, column, row);
        }
    }
    for (int p = 0; p < 3; p++)
        if (planes[p].used)
            mvd_alf_weights(&filtering.weights[p], job, p, &planes[p].set, planes[p].strength);
    mvd_parallel_for(job->pool, planes[0].rows, alf_copy_tile_row, &filtering);
    mvd_parallel_for(job->pool, planes[0].rows, alf_filter_tile_row, &filtering);
    mvd_buffer_put(filtering.tiles);
    return true;
}
