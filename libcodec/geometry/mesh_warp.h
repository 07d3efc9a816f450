/* Warps two pictures to the current camera through a mesh with a node at each 8x8 cell, and blends
 * them. Only the nodes are projected; the square between four of them is affine. */
#ifndef MVD_MESH_WARP_H
#define MVD_MESH_WARP_H

#include "libcodec/geometry/local_sweep.h"

/* Each node's displacement with WARP_BITS, by side and axis. A ring of nodes lies outside the
 * picture. */
typedef struct WarpMesh {
    const Picture *pictures[2];
    NearnessMap nodes[2][2];
} WarpMesh;

/* For the sweep's first two pictures. `flow` may be NULL. Returns false when out of memory; free
 * the mesh either way. */
bool mvd_warp_mesh_build(WarpMesh *mesh, const LocalSweep *sweep, const NearnessMap *cells,
                         const Flow *flow);

/* Accepts a mesh of all zeros. */
void mvd_warp_mesh_free(WarpMesh *mesh);

/* Fills the visible area of `target`. `weight` is the second side's, with BLEND_BITS. Where just
 * one side sees a sample, that one is taken. */
void mvd_mesh_warp(const Resources *resources, const WarpMesh *mesh, int weight,
                   const Picture *target);

#endif
