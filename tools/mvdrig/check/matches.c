#include "tools/mvdrig/check/matches.h"

#include <math.h>
#include <stdlib.h>

enum {
    RADIUS = 5, /* of a patch */
    REACH_X = 96,
    REACH_Y = 32,
    PEAK_RADIUS = 3,
    SUPPORT_REACH = 100,
    LEAST_SUPPORTERS = 2,
};

/* A match is kept if it correlates well, and clearly better than any place away from it. */
#define LEAST_CORRELATION 0.85F
#define LEAST_LEAD 0.05F
#define LARGEST_STRETCH 0.2 /* between a match and one that supports it */

/* Large where the patch changes in every direction: the structure tensor's smaller eigenvalue. */
static float cornerness(const ViewSnapshot *snapshot, int x, int y) {
    int stride = snapshot->width;
    float xx = 0, xy = 0, yy = 0;
    for (int dy = 1 - RADIUS; dy < RADIUS; dy++) {
        const float *p = snapshot->detail + (y + dy) * stride + x;
        for (int dx = 1 - RADIUS; dx < RADIUS; dx++) {
            float across = p[dx + 1] - p[dx - 1], down = p[dx + stride] - p[dx - stride];
            xx += across * across;
            xy += across * down;
            yy += down * down;
        }
    }
    return xx + yy - hypotf(xx - yy, 2 * xy);
}

static bool find_corner(const ViewSnapshot *snapshot, int column, int row, int corner[2]) {
    int width = snapshot->width - 2 * RADIUS, height = snapshot->height - 2 * RADIUS;
    float best = 1;
    for (int y = row * height / MATCH_ROWS; y < (row + 1) * height / MATCH_ROWS; y += 2) {
        for (int x = column * width / MATCH_COLUMNS; x < (column + 1) * width / MATCH_COLUMNS;
             x += 2) {
            float strength = cornerness(snapshot, x + RADIUS, y + RADIUS);
            if (strength > best) {
                best = strength;
                corner[0] = x + RADIUS;
                corner[1] = y + RADIUS;
            }
        }
    }
    return best > 1;
}

/* Correlates two patches. It uses every other sample, since the detail is smooth. */
static float correlate(const ViewSnapshot *from, const int point[2], const ViewSnapshot *to, int x,
                       int y) {
    float aa = 0, ab = 0, bb = 0;
    for (int dy = -RADIUS; dy <= RADIUS; dy += 2) {
        const float *a = from->detail + (point[1] + dy) * from->width + point[0];
        const float *b = to->detail + (y + dy) * to->width + x;
        for (int dx = -RADIUS; dx <= RADIUS; dx += 2) {
            aa += a[dx] * a[dx];
            ab += a[dx] * b[dx];
            bb += b[dx] * b[dx];
        }
    }
    return ab / sqrtf(aa * bb + 1);
}

static bool find_again(const ViewSnapshot *from, const ViewSnapshot *to, PointMatch *match) {
    int centre_x = match->from[0] * to->width / from->width;
    int centre_y = match->from[1] * to->height / from->height;
    float best = 0, rival = 0;
    match->to[0] = match->to[1] = 0;
    for (int y = FFMAX(centre_y - REACH_Y, RADIUS);
         y <= centre_y + REACH_Y && y < to->height - RADIUS; y++) {
        for (int x = FFMAX(centre_x - REACH_X, RADIUS);
             x <= centre_x + REACH_X && x < to->width - RADIUS; x++) {
            float correlation = correlate(from, match->from, to, x, y);
            if (abs(x - match->to[0]) > PEAK_RADIUS || abs(y - match->to[1]) > PEAK_RADIUS)
                rival = fmaxf(rival, fminf(correlation, best));
            if (correlation > best) {
                best = correlation;
                match->to[0] = x;
                match->to[1] = y;
            }
        }
    }
    return best >= LEAST_CORRELATION && best >= rival + LEAST_LEAD;
}

/* True matches move much as their neighbours do, which those of unrelated pictures do not. */
static bool has_support(const Matches *matches, const PointMatch *match) {
    int supporters = 0;
    for (const PointMatch *other = matches->items; other < matches->items + matches->count;
         other++) {
        const int x = other->from[0] - match->from[0], y = other->from[1] - match->from[1];
        const double apart = hypot(x, y);
        const double change =
            hypot(other->to[0] - match->to[0] - x, other->to[1] - match->to[1] - y);
        supporters += other != match && apart < SUPPORT_REACH &&
                      change < PEAK_RADIUS + LARGEST_STRETCH * apart;
    }
    return supporters >= LEAST_SUPPORTERS;
}

void matches_find(Matches *matches, const ViewSnapshot *from, const ViewSnapshot *to) {
    Matches found = {0};
    for (int row = 0; row < MATCH_ROWS; row++) {
        for (int column = 0; column < MATCH_COLUMNS; column++) {
            PointMatch *match = &found.items[found.count];
            found.count +=
                find_corner(from, column, row, match->from) && find_again(from, to, match);
        }
    }
    matches->count = 0;
    for (int i = 0; i < found.count; i++)
        if (has_support(&found, &found.items[i]))
            matches->items[matches->count++] = found.items[i];
}
