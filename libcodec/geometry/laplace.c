#include "libcodec/geometry/laplace.h"

#include "libcodec/util/integer.h"

enum { PASSES = 4 };

typedef struct Grid {
    NearnessMap values;
    const uint8_t *roles;
} Grid;

static int32_t mean_of(int32_t sum, int count) {
    return count == 4 ? (sum + 2) >> 2 : (sum + count / 2) / count;
}

/* A coarse sample is fixed if any of its four fine samples is, and takes the mean of those.
 * Otherwise it is unknown if any of them is. */
static uint8_t merge_four(const Grid *fine, int x, int y, int32_t *value) {
    int32_t sum = 0;
    int fixed = 0, role = ROLE_ABSENT;
    for (int row = 2 * y; row < imin(2 * y + 2, fine->values.height); row++) {
        for (int column = 2 * x; column < imin(2 * x + 2, fine->values.width); column++) {
            const ptrdiff_t at = row * fine->values.stride + column;
            role = imax(role, fine->roles[at]);
            if (fine->roles[at] == ROLE_FIXED) {
                sum += fine->values.data[at];
                fixed++;
            }
        }
    }
    if (fixed)
        *value = mean_of(sum, fixed);
    return (uint8_t)role;
}

static void laplace_coarsen(const Grid *fine, const NearnessMap *values, uint8_t *roles) {
    static const uint8_t ABSENT[8] = {0};
    memset(roles, ROLE_ABSENT, values->stride * values->height);
    for (int y = 0; y < values->height; y++) {
        const uint8_t *upper = fine->roles + fine->values.stride * 2 * y;
        const uint8_t *lower =
            2 * y + 1 < fine->values.height ? upper + fine->values.stride : upper;
        for (int x = 0; x < fine->values.width; x += 8) {
            if (x + 8 <= fine->values.width && memcmp(upper + x, ABSENT, 8) == 0 &&
                memcmp(lower + x, ABSENT, 8) == 0)
                continue;
            for (int column = x / 2; column < imin(x / 2 + 4, values->width); column++)
                roles[y * values->stride + column] =
                    merge_four(fine, column, y, map_row(values, y) + column);
        }
    }
}

static void inherit(const Grid *grid, const NearnessMap *coarse) {
    const NearnessMap values = grid->values;
    for (int y = 0; y < values.height; y++) {
        const uint8_t *roles = grid->roles + y * values.stride;
        const int32_t *parents = map_row(coarse, y / 2);
        for (int x = 0; (x = find_byte(roles, x, values.width, ROLE_UNKNOWN)) < values.width; x++)
            map_row(&values, y)[x] = parents[x >> 1];
    }
}

/* The mean of the neighbours that are present, or the sample itself if none is. */
static int32_t mean_around(const Grid *grid, int x, int y) {
    const ptrdiff_t stride = grid->values.stride, at = y * stride + x,
                    steps[4] = {-1, 1, -stride, stride};
    const bool inside[4] = {x > 0, x + 1 < grid->values.width, y > 0, y + 1 < grid->values.height};
    int32_t sum = 0;
    int count = 0;
    for (int k = 0; k < 4; k++) {
        if (inside[k] && grid->roles[at + steps[k]] != ROLE_ABSENT) {
            sum += grid->values.data[at + steps[k]];
            count++;
        }
    }
    return count ? mean_of(sum, count) : grid->values.data[at];
}

/* One Gauss-Seidel pass: each unknown becomes the mean of its neighbours. The inner loop is for the
 * inside of a hole, where all four neighbours are present. */
static void laplace_relax(const Grid *grid) {
    const ptrdiff_t stride = grid->values.stride;
    const int width = grid->values.width, height = grid->values.height;
    for (int y = 0; y < height; y++) {
        const uint8_t *roles = grid->roles + y * stride;
        const int end = y > 0 && y + 1 < height ? width - 1 : 0;
        int32_t *row = map_row(&grid->values, y);
        for (int x = 0; (x = find_byte(roles, x, width, ROLE_UNKNOWN)) < width;) {
            int32_t left = row[x] = mean_around(grid, x, y);
            for (x++; x < end && roles[x] == ROLE_UNKNOWN && roles[x + 1] && roles[x - stride] &&
                      roles[x + stride];
                 x++)
                left = row[x] = mean_of(row[x + 1] + row[x - stride] + row[x + stride] + left, 4);
        }
    }
}

bool mvd_solve_laplace(BufferCache *buffers, const NearnessMap *values, const uint8_t *roles,
                       int32_t fallback) {
    const Grid grid = {*values, roles};
    if (values->width == 1 && values->height == 1) {
        if (roles[0] == ROLE_UNKNOWN)
            values->data[0] = fallback;
        return true;
    }
    const int width = ceil_shift(values->width, 1), height = ceil_shift(values->height, 1);
    const size_t count = (size_t)width * height;
    int32_t *memory = mvd_buffer_get(buffers, count * (sizeof(int32_t) + 1));
    if (!memory)
        return false;
    const NearnessMap coarse = {.data = memory, .stride = width, .width = width, .height = height};
    uint8_t *coarse_roles = (uint8_t *)(memory + count);
    laplace_coarsen(&grid, &coarse, coarse_roles);
    const bool done = mvd_solve_laplace(buffers, &coarse, coarse_roles, fallback);
    if (done)
        inherit(&grid, &coarse);
    for (int pass = 0; done && pass < PASSES; pass++)
        laplace_relax(&grid);
    mvd_buffer_put(memory);
    return done;
}
