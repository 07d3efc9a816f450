/* Applies the ALF to a band of a picture. Its part of every enabled tile is first copied, and the
 * copies are then filtered into the picture. */
#include "libcodec/texture/alf_tiles.h"

static int band_shift(const Picture *picture, int plane) {
    return plane ? picture->format.chroma_shift : 0;
}

static bool is_on(const PictureJob *job, const Alf *alf, int plane, int column, int band) {
    const AlfPlane *choice = &alf->planes[plane];
    return choice->used && column < choice->columns &&
           choice->tile_on[(band >> band_shift(job->picture, plane)) * choice->columns + column];
}

static bool needs_guide(const PictureJob *job, const Alf *alf, int column, int band) {
    return is_on(job, alf, 1, column, band) || is_on(job, alf, 2, column, band);
}

/* A band holds only half of a tile of subsampled chroma. */
static TileArea area_in_band(const Picture *picture, int plane, int column, int band) {
    const int height = ALF_TILE >> band_shift(picture, plane);
    TileArea area = alf_tile_area(&picture->planes[plane], column, 0);
    area.y = band * height;
    area.height = imin(picture->planes[plane].coded_height - area.y, height);
    return area;
}

/* The tiles lie in the order of their columns: the guide, then the planes. */
bool mvd_alf_copy_band(const PictureJob *job, const Alf *alf, int band, AlfTile **tiles) {
    const Picture *picture = job->picture;
    /* Room for all, so that the buffer has one size and is recycled. Only a part is touched. */
    const size_t capacity = alf->planes[0].columns + (size_t)3 * alf->planes[1].columns;
    AlfTile *tile = *tiles = mvd_buffer_get(job->buffers, capacity * sizeof(AlfTile));
    for (int column = 0; tile && column < alf->planes[0].columns; column++) {
        if (needs_guide(job, alf, column, band))
            mvd_alf_make_guide(tile++, job, area_in_band(picture, 1, column, band));
        for (int p = 0; p < 3; p++)
            if (is_on(job, alf, p, column, band))
                mvd_alf_copy_tile(tile++, picture, p, area_in_band(picture, p, column, band));
    }
    return tile != NULL;
}

void mvd_alf_filter_band(const PictureJob *job, const Alf *alf, const AlfWeights weights[3],
                         int band, const AlfTile *tile) {
    const Picture *picture = job->picture;
    uint16_t labels[ALF_TILE_BLOCKS * ALF_TILE_BLOCKS];
    for (int column = 0; column < alf->planes[0].columns; column++) {
        const AlfTile *guide = needs_guide(job, alf, column, band) ? tile++ : NULL;
        for (int p = 0; p < 3; p++) {
            if (!is_on(job, alf, p, column, band))
                continue;
            const Plane *plane = &picture->planes[p];
            const TileArea area = area_in_band(picture, p, column, band);
            const AlfInput input = mvd_alf_input(picture, tile, p ? guide : NULL);
            if (p == 0)
                mvd_alf_label(labels, job, alf->edges, tile, area);
            job->dsp->alf.filter(plane_at(plane, area.x, area.y), plane->stride, &input, labels,
                                 weights[p].values, (area.width + 15) & -16, area.height);
            tile++;
        }
    }
}
