/* The kernels that draw a mesh; see render_template.h. */
#ifndef MVD_RASTER_TEMPLATE_H
#define MVD_RASTER_TEMPLATE_H

#include "decoder/render/rasteriser.h"
#include "decoder/render/render_kernels.h"

enum { TILE_VERTICES = TILE_CELLS + 1 };

/* A surface may be stretched to this many times its area before it is trusted less. */
static const float FREE_STRETCH = 1.5F;

/* A flat tile departs from its plane by at most this many samples of parallax. */
static const float FLATNESS = 0.3F;

/* The vertices of a tile's row, in the camera that they are drawn into, and a zero. */
typedef struct VertexRow {
    float x[TILE_VERTICES + 1], y[TILE_VERTICES + 1], nearness[TILE_VERTICES + 1];
} VertexRow;

ALWAYS_INLINE Landing land_vertices(const DepthMesh *mesh, int x, int y) {
    const Floats nearness = floats_load(render_map_row(&mesh->map, y) + x);
    return clip_near(land_samples(&mesh->camera, mesh->to, &mesh->forward, x, y, nearness),
                     nearness);
}

ALWAYS_INLINE void land_vertex_row(VertexRow *row, const DepthMesh *mesh, int x, int y) {
    for (int i = 0; i < TILE_VERTICES; i += FLOAT_LANES) {
        const Landing at = land_vertices(mesh, x + i, y);
        floats_store(row->x + i, at.x);
        floats_store(row->y + i, at.y);
        floats_store(row->nearness + i, at.nearness);
    }
    row->x[TILE_VERTICES] = row->y[TILE_VERTICES] = row->nearness[TILE_VERTICES] = 0;
}

ALWAYS_INLINE MeshVertex vertex_in(const VertexRow *row, int i) {
    return (MeshVertex){row->x[i], row->y[i], row->nearness[i]};
}

/* Whether `span` tiles side by side are fully trusted, and close to the plane through their
 * corners. */
ALWAYS_INLINE bool is_planar(const DepthMesh *mesh, int left, int top, int span) {
    const int cells = span * TILE_CELLS;
    const ptrdiff_t stride = mesh->map.stride;
    const float *first = render_map_row(&mesh->map, top) + left,
                *last = render_map_row(&mesh->map, top + TILE_CELLS) + left;
    const float rise = last[cells] - first[0], cross = first[cells] - last[0];
    const float mean = (first[0] + first[cells] + last[0] + last[cells]) / 4;
    const float across = (rise + cross) * (0.5F / (float)cells),
                down = (rise - cross) * (0.5F / TILE_CELLS);
    const float by_parallax = FLATNESS * mesh->per_sample,
                by_depth = mean * mesh->thickness + mesh->noise;
    for (int tile = 0; tile < cells; tile += TILE_CELLS) {
        Floats error = {0};
        Ints trust = ~(Ints){0};
        for (int i = tile; i < tile + TILE_VERTICES; i += FLOAT_LANES) {
            Floats plane = (mean - rise / 2) + across * floats_ramp(i);
            for (int j = 0; j < TILE_VERTICES; j++, plane += down) {
                const Floats own = floats_load(first + j * stride + i);
                error = floats_max(floats_abs(own - plane), error);
                trust &= (Ints)own;
            }
        }
        if (mask_bits((error > (by_parallax < by_depth ? by_parallax : by_depth)) |
                      ((trust & FULL_TRUST) != FULL_TRUST)))
            return false;
    }
    return true;
}

/* Twice the area of a triangle, which is positive if it runs clockwise. */
ALWAYS_INLINE float turn_at(MeshVertex a, MeshVertex b, MeshVertex c) {
    return (b.x - a.x) * (c.y - b.y) - (b.y - a.y) * (c.x - b.x);
}

/* Whether a lens moves the vertex that is `step` cells along a tile's side off that side. */
ALWAYS_INLINE bool is_bent(MeshVertex from, MeshVertex to, MeshVertex between, int step) {
    const float dx = to.x - from.x, dy = to.y - from.y, share = (float)step / TILE_CELLS;
    return !(fabsf(from.x + dx * share - between.x) + fabsf(from.y + dy * share - between.y) <
             (fabsf(dx) + fabsf(dy)) * (2 * FLATNESS / TILE_CELLS));
}

/* Sets the corners of planar tiles, and returns whether they stand for all of them. */
ALWAYS_INLINE bool land_corners(MeshVertex *corners, const DepthMesh *mesh, int left, int top,
                                int span) {
    enum { MIDDLE = TILE_CELLS / 2 };
    VertexRow above, below;
    land_vertex_row(&above, mesh, left, top);
    land_vertex_row(&below, mesh, left, top + TILE_CELLS);
    const MeshVertex a = corners[0] = vertex_in(&above, 0), d = corners[3] = vertex_in(&below, 0);
    if (span > 1) {
        land_vertex_row(&above, mesh, left + (span - 1) * TILE_CELLS, top);
        land_vertex_row(&below, mesh, left + (span - 1) * TILE_CELLS, top + TILE_CELLS);
    }
    const MeshVertex b = corners[1] = vertex_in(&above, TILE_CELLS),
                     c = corners[2] = vertex_in(&below, TILE_CELLS);
    const float scale =
        TILE_CELLS * mesh->magnification * a.nearness / render_map_row(&mesh->map, top)[left];
    const float first = turn_at(a, b, c), second = turn_at(c, d, a);
    if (!(first > 1 && second > 1 && turn_at(b, c, d) > 1 && turn_at(d, a, b) > 1))
        return false;
    if (mesh->forward.pinholes)
        return first + second <= 2 * FREE_STRETCH * scale * scale * (float)span;
    const Landing side = land_vertices(mesh, left, top + MIDDLE);
    return !is_bent(a, b, vertex_in(&above, MIDDLE), MIDDLE) &&
           !is_bent(d, c, vertex_in(&below, MIDDLE), MIDDLE) &&
           !is_bent(a, d, (MeshVertex){side.x[0], side.y[0], 0}, MIDDLE);
}

ALWAYS_INLINE MeshBox box_of_corners(const MeshVertex *corners) {
    MeshBox box = {corners[0].x, corners[0].y, corners[0].x, corners[0].y};
    for (int i = 1; i < 4; i++)
        grow_box(&box, corners[i].x, corners[i].y, corners[i].x, corners[i].y);
    return box;
}

ALWAYS_INLINE MeshBox box_of_vertices(const DepthMesh *mesh, int left, int top) {
    Floats low_x = floats_of(INFINITY), high_x = -low_x, low_y = low_x, high_y = high_x;
    for (int y = top; y <= imin(top + TILE_CELLS, mesh->map.height); y++) {
        for (int i = 0; i < TILE_VERTICES; i += FLOAT_LANES) {
            const Landing at = land_vertices(mesh, left + i, y);
            low_x = floats_min(at.x, low_x);
            high_x = floats_max(at.x, high_x);
            low_y = floats_min(at.y, low_y);
            high_y = floats_max(at.y, high_y);
        }
    }
    MeshBox box = {INFINITY, INFINITY, -INFINITY, -INFINITY};
    for (int i = 0; i < FLOAT_LANES; i++)
        grow_box(&box, low_x[i], low_y[i], high_x[i], high_y[i]);
    return box;
}

ALWAYS_INLINE bool is_flat(MeshTile *tile, const DepthMesh *mesh, int left, int top, int span) {
    return top >= 0 && top + TILE_CELLS < mesh->map.height &&
           left + span * TILE_CELLS <= mesh->map.width && is_planar(mesh, left, top, span) &&
           land_corners(tile->corners, mesh, left, top, span);
}

static void RENDER_KERNEL(place_tile)(MeshTile *tile, const DepthMesh *mesh, int column, int row,
                                      int most) {
    const int left = column * TILE_CELLS - 1, top = row * TILE_CELLS - 1;
    const RayCamera *to = mesh->to;
    int span = mesh->forward.pinholes ? most : 1; /* a lens would bend a longer one */
    while (span > 0 && !is_flat(tile, mesh, left, top, span))
        span /= 2;
    tile->flat = span > 0;
    tile->span = (uint8_t)imax(span, 1);
    const MeshBox box =
        tile->flat ? box_of_corners(tile->corners) : box_of_vertices(mesh, left, top);
    /* The parts of a torn cell reach up to a cell beyond its vertices. */
    const float margin = (box.bottom - box.top) * (1.0F / TILE_CELLS) + mesh->magnification;
    const bool beside =
        to->period == 0 && (box.right + margin < 0 || box.left - margin > (float)to->width);
    tile->rows = beside || box.left > box.right
                     ? (RowRange){0, 0}
                     : (RowRange){(int16_t)ceiling_within(box.top - margin, 0, to->height),
                                  (int16_t)ceiling_within(box.bottom + margin, 0, to->height)};
}

/* The tile is widened by more than its vertices may depart from its sides, so that no crack opens
 * towards a tile that is drawn cell by cell. */
ALWAYS_INLINE void draw_flat_tile(const DepthBand *band, const MeshVertex *c, int span) {
    const MeshBox box = box_of_corners(c);
    const float area = turn_at(c[0], c[1], c[2]) + turn_at(c[2], c[3], c[0]);
    const float slack = (box.right - box.left + box.bottom - box.top) *
                        (FLATNESS / (0.75F * TILE_CELLS)) / (float)(span + 1);
    const int left = ceiling_within(box.left - slack, 0, band->width),
              right = ceiling_within(box.right + slack, 0, band->width),
              top = ceiling_within(box.top - slack, band->top, band->bottom),
              bottom = ceiling_within(box.bottom + slack, band->top, band->bottom);
    /* The plane's slopes come from the two diagonals. */
    const float rise = c[2].nearness - c[0].nearness, cross = c[3].nearness - c[1].nearness;
    const float across = (rise * (c[3].y - c[1].y) - cross * (c[2].y - c[0].y)) / area,
                down = (cross * (c[2].x - c[0].x) - rise * (c[3].x - c[1].x)) / area;
    const float centre_x = (c[0].x + c[1].x + c[2].x + c[3].x) / 4,
                centre_y = (c[0].y + c[1].y + c[2].y + c[3].y) / 4,
                mean = (c[0].nearness + c[1].nearness + c[2].nearness + c[3].nearness) / 4;
    const int stride = band->stride;
    int32_t *const first_row = band->keys + (top - band->top) * stride;
    for (int x = left; x < right; x += FLOAT_LANES) {
        const Floats xs = floats_ramp(x);
        const Ints within = xs < (float)right;
        Floats nearness = mean + across * (xs - centre_x) + down * ((float)top - centre_y);
        Floats sides[4]; /* negative outside */
        float steps[4];
        for (int k = 0; k < 4; k++) {
            const float dx = c[(k + 1) % 4].x - c[k].x, dy = c[(k + 1) % 4].y - c[k].y;
            sides[k] =
                (dx * ((float)top - c[k].y) + slack * (fabsf(dx) + fabsf(dy))) - dy * (xs - c[k].x);
            steps[k] = dx;
        }
        int32_t *keys = first_row + x;
        for (int y = top; y < bottom; y++, keys += stride, nearness += down) {
            const Ints outside =
                ((Ints)sides[0] | (Ints)sides[1] | (Ints)sides[2] | (Ints)sides[3]) >> 31;
            const Ints key = depth_keys(nearness, (Ints){0} + FULL_TRUST) & within & ~outside;
            ints_store(keys, ints_max(key, ints_load(keys)));
            for (int k = 0; k < 4; k++)
                sides[k] += steps[k];
        }
    }
}

/* The corners of a vector of cells: top left, top right, bottom left, bottom right. */
typedef struct CellCorners {
    Floats at[4];
} CellCorners;

ALWAYS_INLINE CellCorners load_corners(const float *above, const float *below) {
    return (CellCorners){
        {floats_load(above), floats_load(above + 1), floats_load(below), floats_load(below + 1)}};
}

ALWAYS_INLINE Floats least_corner(CellCorners c) {
    return floats_min(floats_min(c.at[0], c.at[1]), floats_min(c.at[2], c.at[3]));
}

ALWAYS_INLINE Floats greatest_corner(CellCorners c) {
    return floats_max(floats_max(c.at[0], c.at[1]), floats_max(c.at[2], c.at[3]));
}

ALWAYS_INLINE Floats corner_sum(CellCorners c) {
    return (c.at[0] + c.at[1]) + (c.at[2] + c.at[3]);
}

/* The least trust of the corners. It is lowered where a cell is stretched. A cell that is seen from
 * behind counts as a guess, so that a wall or a camera's housing does not block the view. */
ALWAYS_INLINE Ints cell_trust(const DepthMesh *mesh, CellCorners own, CellCorners x, CellCorners y,
                              Floats nearness) {
    const Floats scale = mesh->magnification * nearness / (corner_sum(own) * 0.25F);
    const Floats area =
        ((x.at[3] - x.at[0]) * (y.at[2] - y.at[1]) - (y.at[3] - y.at[0]) * (x.at[2] - x.at[1])) *
        0.5F;
    for (int k = 0; k < 4; k++)
        own.at[k] = ints_to_floats((Ints)own.at[k] & FULL_TRUST);
    const Floats trust = least_corner(own),
                 share = floats_clip(FREE_STRETCH * scale * scale / area, 0, 1);
    return floats_to_ints(floats_max(trust * share, floats_min(trust, floats_of(1)))) & (area > 0);
}

/* Draws `count` cells, whose first has the vertex (x, y) at its top left. A small cell fills the
 * samples in its bounding box, which leaves no cracks. The others go to the rasteriser. */
ALWAYS_INLINE void draw_cells(const DepthBand *band, const DepthMesh *mesh, const VertexRow *above,
                              const VertexRow *below, int first, int x, int y, int count) {
    static const float SMALL = 2.5F, SLACK = 1.0F / 64;
    const CellCorners xs = load_corners(above->x + first, below->x + first),
                      ys = load_corners(above->y + first, below->y + first);
    const CellCorners own =
        load_corners(render_map_row(&mesh->map, y) + x, render_map_row(&mesh->map, y + 1) + x);
    const Floats left = least_corner(xs), right = greatest_corner(xs), top = least_corner(ys),
                 bottom = greatest_corner(ys);
    const Floats nearness =
        corner_sum(load_corners(above->nearness + first, below->nearness + first)) * 0.25F;
    const Ints seen = floats_abs(corner_sum(xs)) < INFINITY;
    const Ints torn = is_torn(mesh, greatest_corner(own), least_corner(own));
    const Ints small = seen & ~torn & (floats_max(right - left, bottom - top) < SMALL);
    const Ints trust = cell_trust(mesh, own, xs, ys, nearness);

    /* Each range is from a first sample to before an end. */
    const float width = (float)band->width, band_top = (float)band->top,
                band_bottom = (float)band->bottom;
    const Ints x0 = floats_to_ints(floats_clip(left + (1 - SLACK), 0, width)),
               x1 = floats_to_ints(floats_clip(right + (1 - SLACK), 0, width)),
               y0 = floats_to_ints(floats_clip(top + (1 - SLACK), band_top, band_bottom)),
               y1 = floats_to_ints(floats_clip(bottom + (1 - SLACK), band_top, band_bottom));
    const Ints inside = (x1 > x0) & (y1 > y0);
    const unsigned wanted = (1U << imin(count, FLOAT_LANES)) - 1;
    const Ints boxes = small & inside & (floats_ramp(0) < (float)count);
    const Ints single = (x1 - x0 == 1) & (y1 - y0 == 1);
    int32_t offsets[FLOAT_LANES], keys[FLOAT_LANES];
    ints_store(offsets, ((y0 - band->top) * band->stride + x0) & boxes);
    ints_store(keys, depth_keys(nearness, trust) & boxes);
    int32_t *const buffer = band->keys;
    /* Each lane writes its first sample, with a key of 0 if it has none, to spare a branch. */
    for (int i = 0; i < FLOAT_LANES; i++)
        buffer[offsets[i]] = imax(buffer[offsets[i]], keys[i]);
    for (unsigned rest = mask_bits(boxes & ~single); rest; rest &= rest - 1) {
        const int i = __builtin_ctz(rest);
        fill_keys(buffer + offsets[i], band->stride, x1[i] - x0[i], y1[i] - y0[i], keys[i]);
    }
    for (unsigned rest = mask_bits(torn) & wanted; rest; rest &= rest - 1)
        mvd_draw_torn_cell(band, mesh, x + __builtin_ctz(rest), y);
    const Ints reaches = mesh->to->period > 0 ? y1 > y0 : inside;
    for (unsigned rest = mask_bits(seen & ~torn & ~small & reaches) & wanted; rest;
         rest &= rest - 1) {
        const int i = __builtin_ctz(rest), at = first + i;
        const MeshVertex corners[4] = {vertex_in(above, at), vertex_in(above, at + 1),
                                       vertex_in(below, at + 1), vertex_in(below, at)};
        mvd_draw_polygon(band, mesh->to, corners, 4, trust[i]);
    }
}

static void RENDER_KERNEL(draw_tile)(const DepthBand *band, const DepthMesh *mesh, int column,
                                     int row) {
    const MeshTile *tile = &mesh->tiles[row * mesh->tile_columns + column];
    if (tile->flat) {
        draw_flat_tile(band, tile->corners, tile->span);
        return;
    }
    const int left = column * TILE_CELLS - 1, top = row * TILE_CELLS - 1;
    const int columns = imin(TILE_CELLS, mesh->map.width - left),
              rows = imin(TILE_CELLS, mesh->map.height - top);
    VertexRow vertices[TILE_VERTICES];
    for (int j = 0; j <= rows; j++)
        land_vertex_row(&vertices[j], mesh, left, top + j);
    for (int j = 0; j < rows; j++)
        for (int i = 0; i < columns; i += FLOAT_LANES)
            draw_cells(band, mesh, &vertices[j], &vertices[j + 1], i, left + i, top + j,
                       columns - i);
}

#endif
