/* Solves Laplace's equation on a grid, with a fixed number of passes from coarse to fine. */
#ifndef MVD_LAPLACE_H
#define MVD_LAPLACE_H

#include <string.h>

#include "libcodec/geometry/nearness_map.h"

/* A fixed sample is a Dirichlet boundary. An absent one, or the grid's edge, is a Neumann boundary.
 */
typedef enum LaplaceRole { ROLE_ABSENT, ROLE_UNKNOWN, ROLE_FIXED } LaplaceRole;

/* `roles` has the stride of `values`. Fixed values are from 0 to 2^28; absent ones are never
 * read. With nothing fixed, the unknowns become `fallback`. Returns false when out of memory. */
bool mvd_solve_laplace(BufferCache *buffers, const NearnessMap *values, const uint8_t *roles,
                       int32_t fallback);

/* The first position from `x` on that holds `value`, or `width`. */
static inline int find_byte(const uint8_t *row, int x, int width, int value) {
    if (x < width && row[x] == value)
        return x;
    const uint8_t *found = x < width ? memchr(row + x, value, width - x) : NULL;
    return found ? (int)(found - row) : width;
}

#endif
