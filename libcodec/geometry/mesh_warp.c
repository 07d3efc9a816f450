#include "libcodec/geometry/mesh_warp.h"

#include <stdalign.h>
#include <stdlib.h>
#include <string.h>

enum {
    NODE_SPACING = 1 << FLOW_CELL_LOG2,
    QUAD_AREA = NODE_SPACING * NODE_SPACING,
    SUBSAMPLES = 1 << LUMA_PHASE_BITS,
    FULL_WEIGHT = 1 << BLEND_BITS,
    GENTLE_REACH = 8, /* holds for gradients of up to 1/8 */
    GATHERED_SIDE = NODE_SPACING + 2 * WARP_REACH,
};

static void place_nodes(const NearnessMap nodes[2], const Warp *warp, const NearnessMap *cells,
                        const Flow *flow, int side) {
    for (int y = 0; y < nodes->height; y++) {
        const int row = iclip(y - 1, 0, cells->height - 1);
        for (int x = 0; x < nodes->width; x++) {
            const int column = iclip(x - 1, 0, cells->width - 1);
            const int32_t from[2] = {cell_centre(x - 1), cell_centre(y - 1)};
            int32_t landed[2];
            mvd_warp_point(warp, from[0], from[1], map_row(cells, row)[column], landed);
            for (int axis = 0; axis < 2; axis++)
                map_row(&nodes[axis], y)[x] =
                    landed[axis] - from[axis] +
                    (flow ? flow_share(flow, side, map_row(&flow->cells[axis], row)[column]) : 0);
        }
    }
}

bool mvd_warp_mesh_build(WarpMesh *mesh, const LocalSweep *sweep, const NearnessMap *cells,
                         const Flow *flow) {
    *mesh = (WarpMesh){.pictures = {sweep->pictures[0], sweep->pictures[1]}};
    for (int side = 0; side < 2; side++) {
        for (int axis = 0; axis < 2; axis++)
            if (!mvd_map_alloc(&mesh->nodes[side][axis], sweep->resources.buffers, cells->width + 2,
                               cells->height + 2))
                return false;
        place_nodes(mesh->nodes[side], sweep->warps[side], cells, flow, side);
    }
    return true;
}

void mvd_warp_mesh_free(WarpMesh *mesh) {
    for (int side = 0; side < 2; side++)
        for (int axis = 0; axis < 2; axis++)
            mvd_map_free(&mesh->nodes[side][axis]);
}

typedef struct MeshDrawing {
    const InterDsp *dsp;
    const WarpMesh *mesh;
    int weight;
    const Picture *target;
} MeshDrawing;

/* The square between four nodes, as one side has it. */
typedef struct MeshQuad {
    int corner[2]; /* where its first sample would lie without the gradient, in 1/16 sample */
    int16_t gradient[4];
    int reach; /* of the filters, outside the square */
} MeshQuad;

static MeshQuad quad_between(const NearnessMap nodes[2], int column, int row) {
    enum { GRADIENT_SCALE = 1 << (SHEAR_BITS - WARP_BITS - FLOW_CELL_LOG2 - 1) };
    MeshQuad quad;
    for (ptrdiff_t axis = 0; axis < 2; axis++) {
        const int32_t *above = map_row(&nodes[axis], row) + column,
                      *below = above + nodes[axis].stride;
        const int32_t left = above[0] + below[0], right = above[1] + below[1],
                      downwards = below[0] + below[1] - above[0] - above[1];
        const int first = (axis ? row : column) * NODE_SPACING - NODE_SPACING / 2;
        quad.corner[axis] =
            first * SUBSAMPLES + round_shift(left + right, 2 + WARP_BITS - LUMA_PHASE_BITS);
        quad.gradient[2 * axis] =
            (int16_t)iclip((right - left) * GRADIENT_SCALE, -MAX_SHEAR, MAX_SHEAR);
        quad.gradient[2 * axis + 1] =
            (int16_t)iclip(downwards * GRADIENT_SCALE, -MAX_SHEAR, MAX_SHEAR);
    }
    quad.reach = GENTLE_REACH;
    for (int i = 0; i < 4; i++)
        if (abs(quad.gradient[i]) > MAX_SHEAR / 4)
            quad.reach = WARP_REACH;
    return quad;
}

/* Subsampled planes are translated. */
static void fetch_quad(const InterDsp *dsp, const Picture *picture, int p, const MeshQuad *quad,
                       uint16_t *target, ptrdiff_t stride) {
    const PictureFormat *format = &picture->format;
    const Plane *plane = &picture->planes[p];
    const int shift = p ? format->chroma_shift : 0, bits = LUMA_PHASE_BITS + shift,
              mask = (1 << bits) - 1;
    const int x = quad->corner[0] >> bits, y = quad->corner[1] >> bits,
              size = NODE_SPACING >> shift;
    const int side = size + 2 * quad->reach;
    uint16_t gathered[GATHERED_SIDE * (GATHERED_SIDE + 4)];
    const uint16_t *source = gathered + (ptrdiff_t)quad->reach * (GATHERED_SIDE + 1);
    ptrdiff_t source_stride = GATHERED_SIDE;
    if (plane_holds(plane, x - quad->reach, y - quad->reach, side, side)) {
        source = plane_at(plane, x, y);
        source_stride = plane->stride;
    } else {
        mvd_gather_block(gathered, GATHERED_SIDE, plane, x - quad->reach, y - quad->reach, side,
                         side);
    }
    if (shift)
        dsp->chroma(target, stride, source, source_stride, size, size, quad->corner[0] & mask,
                    quad->corner[1] & mask, format->bit_depth);
    else
        dsp->warp(target, stride, source, source_stride, quad->corner[0] & mask,
                  quad->corner[1] & mask, quad->gradient, format->bit_depth);
}

/* Whether a side sees each of a quad's columns or rows, as a bit for each. */
static int lines_seen(int corner, int size) {
    const int first = round_shift(corner, LUMA_PHASE_BITS);
    return (1 << iclip(size - first, 0, NODE_SPACING)) - (1 << iclip(-first, 0, NODE_SPACING));
}

/* Returns the mask's stride, which is 0 unless the quad meets a side's edge. */
static int weigh_quad(const MeshDrawing *drawing, const MeshQuad quads[2], int shift,
                      uint8_t mask[QUAD_AREA]) {
    const PictureFormat *format = &drawing->target->format;
    int columns[2], rows[2];
    for (int side = 0; side < 2; side++) {
        columns[side] = lines_seen(quads[side].corner[0], format->width);
        rows[side] = lines_seen(quads[side].corner[1], format->height);
    }
    memset(mask, drawing->weight, QUAD_AREA);
    if (columns[0] == columns[1] && rows[0] == rows[1])
        return 0;
    for (int y = 0; y < NODE_SPACING; y += 1 << shift) {
        for (int x = 0; x < NODE_SPACING; x += 1 << shift) {
            const int second = columns[1] >> x & rows[1] >> y & 1;
            if (second != (columns[0] >> x & rows[0] >> y & 1))
                mask[(y * NODE_SPACING + x) >> shift] = (uint8_t)(second * FULL_WEIGHT);
        }
    }
    return NODE_SPACING;
}

/* The quads at the edges reach into the target's border. */
static void mesh_draw_row(void *argument, int row) {
    const MeshDrawing *drawing = argument;
    const WarpMesh *mesh = drawing->mesh;
    const PictureFormat *format = &drawing->target->format;
    for (int column = 0; column + 1 < mesh->nodes[0]->width; column++) {
        const MeshQuad quads[2] = {quad_between(mesh->nodes[0], column, row),
                                   quad_between(mesh->nodes[1], column, row)};
        uint8_t mask[QUAD_AREA + 16];
        int mask_stride = 0;
        for (int p = 0; p < format->plane_count; p++) {
            alignas(32) uint16_t second[QUAD_AREA + 16];
            const Plane *plane = &drawing->target->planes[p];
            const int shift = p ? format->chroma_shift : 0, size = NODE_SPACING >> shift;
            uint16_t *target = plane_at(plane, column * size - size / 2, row * size - size / 2);
            if (p < 2)
                mask_stride = weigh_quad(drawing, quads, shift, mask);
            fetch_quad(drawing->dsp, mesh->pictures[0], p, &quads[0], target, plane->stride);
            fetch_quad(drawing->dsp, mesh->pictures[1], p, &quads[1], second, size);
            drawing->dsp->blend(target, plane->stride, target, plane->stride, second, size, mask,
                                mask_stride, size, size);
        }
    }
}

void mvd_mesh_warp(const Resources *resources, const WarpMesh *mesh, int weight,
                   const Picture *target) {
    MeshDrawing drawing = {&resources->dsp->inter, mesh, weight, target};
    mvd_parallel_for(resources->pool, mesh->nodes[0]->height - 1, mesh_draw_row, &drawing);
}
