#include "decoder/render/rasteriser.h"

#include "decoder/render/render_kernels.h"

enum { MAX_POLYGON = 6, MAX_TILE_SPAN = 4 };

/* Edges are inclusive, with a little slack, so that rounding opens no cracks between triangles. */
static void draw_triangle(const DepthBand *band, MeshVertex a, MeshVertex b, MeshVertex c,
                          int trust) {
    static const float SLACK = 1.0F / 256;
    MeshBox box = {a.x, a.y, a.x, a.y};
    grow_box(&box, b.x, b.y, b.x, b.y);
    grow_box(&box, c.x, c.y, c.x, c.y);
    const int left = ceiling_within(box.left - SLACK, 0, band->width),
              right = ceiling_within(box.right + SLACK, 0, band->width),
              top = ceiling_within(box.top - SLACK, band->top, band->bottom),
              bottom = ceiling_within(box.bottom + SLACK, band->top, band->bottom);
    const float area = (b.x - a.x) * (c.y - a.y) - (c.x - a.x) * (b.y - a.y);
    if (left >= right || !(fabsf(area) > 1e-6F))
        return;
    const float scale = 1 / area;
    for (int y = top; y < bottom; y++) {
        int32_t *keys = band->keys + (y - band->top) * band->stride;
        const float down = (float)y - a.y;
        for (int x = left; x < right; x += FLOAT_LANES) {
            const Floats across = floats_ramp(x) - a.x;
            const Floats u = (across * (c.y - a.y) - (c.x - a.x) * down) * scale,
                         v = ((b.x - a.x) * down - across * (b.y - a.y)) * scale;
            const Ints inside = (u >= -SLACK) & (v >= -SLACK) & (u + v <= 1 + SLACK) &
                                (floats_ramp(x) < (float)right);
            const Ints key = depth_keys(a.nearness + u * (b.nearness - a.nearness) +
                                            v * (c.nearness - a.nearness),
                                        (Ints){0} + trust);
            ints_store(keys + x, ints_max(key & inside, ints_load(keys + x)));
        }
    }
}

/* A polygon of a few samples is drawn at one depth, with one test for each side. */
static void draw_speck(const DepthBand *band, const MeshVertex *vertices, int count, MeshBox box,
                       int trust) {
    static const float SLACK = 1.0F / 256;
    const int left = ceiling_within(box.left - SLACK, 0, band->width),
              right = ceiling_within(box.right + SLACK, 0, band->width),
              top = ceiling_within(box.top - SLACK, band->top, band->bottom),
              bottom = ceiling_within(box.bottom + SLACK, band->top, band->bottom);
    if (left >= right)
        return;
    const Floats xs = floats_ramp(left);
    const Ints key = depth_keys(floats_of(vertices[0].nearness), (Ints){0} + trust);
    for (int y = top; y < bottom; y++) {
        int32_t *keys = band->keys + (y - band->top) * band->stride + left;
        Ints clockwise = xs < (float)right, anticlockwise = clockwise;
        for (const MeshVertex *a = vertices + count - 1, *b = vertices; b < vertices + count;
             a = b++) {
            const Floats side = (b->x - a->x) * ((float)y - a->y) - (b->y - a->y) * (xs - a->x);
            clockwise &= side >= -SLACK;
            anticlockwise &= side <= SLACK;
        }
        ints_store(keys, ints_max(key & (clockwise | anticlockwise), ints_load(keys)));
    }
}

static void draw_fan(const DepthBand *band, const MeshVertex *vertices, int count, int trust) {
    static const float SPECK = 2; /* samples */
    MeshBox box = {vertices[0].x, vertices[0].y, vertices[0].x, vertices[0].y};
    for (int i = 1; i < count; i++)
        grow_box(&box, vertices[i].x, vertices[i].y, vertices[i].x, vertices[i].y);
    if (box.right - box.left < SPECK && box.bottom - box.top < SPECK) {
        draw_speck(band, vertices, count, box, trust);
        return;
    }
    for (int i = 2; i < count; i++)
        draw_triangle(band, vertices[0], vertices[i - 1], vertices[i], trust);
}

/* Moves each vertex by whole turns to within half a turn of the first. */
static void unwrap(MeshVertex *vertices, int count, float period) {
    for (int i = 1; i < count; i++) {
        const float apart = vertices[i].x - vertices[0].x;
        vertices[i].x += apart > period / 2 ? -period : apart < -period / 2 ? period : 0;
    }
}

void mvd_draw_polygon(const DepthBand *band, const RayCamera *camera, const MeshVertex *vertices,
                      int count, int trust) {
    if (camera->period == 0) {
        draw_fan(band, vertices, count, trust);
        return;
    }
    MeshVertex moved[MAX_POLYGON];
    memcpy(moved, vertices, count * sizeof(*moved));
    unwrap(moved, count, camera->period);
    draw_fan(band, moved, count, trust);
    const float turn = 2 * moved[0].x < (float)camera->width ? camera->period : -camera->period;
    for (int i = 0; i < count; i++)
        moved[i].x += turn;
    draw_fan(band, moved, count, trust);
}

/* Draws the part of a cell around the corners that are `own`, as if the surface went on from them
 * at the nearness `level`. Its outline is that of marching squares, `reach` of the way to the other
 * corners. */
static void draw_layer(const DepthBand *band, const DepthMesh *mesh, RayLanes rays, Floats nearness,
                       Ints own, float level, float reach) {
    const Floats flat = floats_select(own, nearness, floats_of(level));
    const Landing at = clip_near(land_rays(mesh->to, &mesh->forward, rays, flat), flat);
    MeshVertex corners[4], outline[MAX_POLYGON];
    int count = 0, trust = FULL_TRUST;
    for (int i = 0; i < 4; i++) {
        if (!(fabsf(at.x[i]) < INFINITY))
            return;
        corners[i] = (MeshVertex){at.x[i], at.y[i], at.nearness[i]};
        trust = own[i] ? imin(trust, ((Ints)nearness)[i] & FULL_TRUST) : trust;
    }
    if (mesh->to->period > 0)
        unwrap(corners, 4, mesh->to->period);
    if ((corners[2].x - corners[0].x) * (corners[3].y - corners[1].y) <
        (corners[2].y - corners[0].y) * (corners[3].x - corners[1].x))
        trust = 0; /* seen from behind */
    for (int i = 0; i < 4; i++) {
        const int next = (i + 1) % 4;
        if (own[i])
            outline[count++] = corners[i];
        if (own[i] == own[next])
            continue;
        const MeshVertex *from = &corners[own[i] ? i : next], *to = &corners[own[i] ? next : i];
        outline[count++] = (MeshVertex){from->x + (to->x - from->x) * reach,
                                        from->y + (to->y - from->y) * reach, from->nearness};
    }
    mvd_draw_polygon(band, mesh->to, outline, count, trust);
}

void mvd_draw_torn_cell(const DepthBand *band, const DepthMesh *mesh, int x, int y) {
    /* The front stops a little short of the middle, as colours mix there. The back goes on
     * beneath it. */
    static const float FRONT_REACH = 0.4F, BACK_REACH = 0.65F;
    const RayLanes a = rays_at(&mesh->camera, x, y), b = rays_at(&mesh->camera, x, y + 1);
    const float *above = render_map_row(&mesh->map, y) + x,
                *below = render_map_row(&mesh->map, y + 1) + x;
    /* The first four lanes go clockwise round the cell. */
    const RayLanes rays = {{a.x[0], a.x[1], b.x[1], b.x[0]},
                           {a.y[0], a.y[1], b.y[1], b.y[0]},
                           {a.z[0], a.z[1], b.z[1], b.z[0]}};
    const Floats nearness = {above[0], above[1], below[1], below[0]};
    for (Ints left = {-1, -1, -1, -1}; mask_bits(left);) {
        float level = 0;
        for (int i = 0; i < 4; i++)
            level = left[i] && nearness[i] > level ? nearness[i] : level;
        const Ints own = left & ~is_torn(mesh, floats_of(level), nearness);
        const bool is_front = mask_bits(left) == 15;
        draw_layer(band, mesh, rays, nearness, own, level, is_front ? FRONT_REACH : BACK_REACH);
        left &= ~own;
    }
}

typedef struct TilePlacing {
    const RenderJob *job;
    const DepthMesh *mesh;
} TilePlacing;

static void place_tile_row(void *argument, int row) {
    const TilePlacing *work = argument;
    const DepthMesh *mesh = work->mesh;
    MeshTile *tile = mesh->tiles + row * mesh->tile_columns;
    int top = INT16_MAX, bottom = 0;
    /* Flat tiles come in runs, so each may be twice as long as the one before. */
    for (int column = 0, most = MAX_TILE_SPAN; column < mesh->tile_columns;
         column += tile->span, tile += tile->span) {
        work->job->kernels->place_tile(tile, mesh, column, row, most);
        most = tile->flat ? imin(2 * tile->span, MAX_TILE_SPAN) : 1;
        if (tile->rows.top < tile->rows.bottom) {
            top = imin(top, tile->rows.top);
            bottom = imax(bottom, tile->rows.bottom);
        }
    }
    mesh->reaches[row] = (RowRange){(int16_t)top, (int16_t)bottom};
}

bool mvd_mesh_place_tiles(RenderJob *job, DepthMesh *mesh) {
    mesh->tile_columns = mesh->map.width / TILE_CELLS + 1;
    mesh->tile_rows = mesh->map.height / TILE_CELLS + 1;
    const size_t count = (size_t)mesh->tile_columns * mesh->tile_rows;
    mesh->tiles =
        render_scratch(job, sizeof(MeshTile) * count + sizeof(RowRange) * mesh->tile_rows);
    if (!mesh->tiles)
        return false;
    mesh->reaches = (RowRange *)(mesh->tiles + count);
    mvd_parallel_for(job->pool, mesh->tile_rows, place_tile_row, &(TilePlacing){job, mesh});
    return true;
}

static bool reaches_band(RowRange rows, const DepthBand *band) {
    return imax(rows.top, band->top) < imin(rows.bottom, band->bottom);
}

void mvd_mesh_draw(const RenderJob *job, const DepthMesh *mesh, const DepthBand *band) {
    memset(band->keys, 0, sizeof(int32_t) * band->stride * (band->bottom - band->top));
    for (int row = 0; row < mesh->tile_rows; row++) {
        if (!reaches_band(mesh->reaches[row], band))
            continue;
        const MeshTile *tiles = mesh->tiles + row * mesh->tile_columns;
        for (int column = 0; column < mesh->tile_columns; column += tiles[column].span)
            if (reaches_band(tiles[column].rows, band))
                job->kernels->draw_tile(band, mesh, column, row);
    }
}

void mvd_mesh_free(DepthMesh *mesh) {
    mvd_buffer_put(mesh->map.buffer);
    mvd_buffer_put(mesh->tiles);
    mesh->map.buffer = NULL;
    mesh->tiles = NULL;
}
