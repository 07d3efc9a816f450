#include "encoder/pose/worth.h"

#include <string.h>

enum { GRID = 3 };

static const double MIN_STRAIN =
    0.008;                           /* over the span: the motion's change from sample to sample */
static const double MIN_SHAKE = 1.5; /* samples off a straight course, half way */

/* Where a position of the last picture lies in an earlier one. */
static Vec3 seen_in(const Recent *recent, int earlier, double x, double y, double nearness) {
    const Pinhole *now = &recent->cameras[recent->count - 1], *then = &recent->cameras[earlier];
    const Transfer transfer = mvd_transfer_between(now, then);
    Landing landing = {0};
    transfer_ray(&transfer, then, pinhole_ray(now, x, y), nearness, &landing);
    return (Vec3){landing.x - x, landing.y - y, 0};
}

bool mvd_motion_is_worth(Recent *recent, const PathPoint *point, const PictureFormat *format) {
    if (recent->piece != point->piece)
        *recent = (Recent){.piece = point->piece};
    if (recent->count > WORTH_SPAN)
        memmove(recent->cameras, recent->cameras + 1, --recent->count * sizeof(Pinhole));
    recent->cameras[recent->count++] = point->camera;
    if (point->movement < MOVEMENT_TURN || recent->count < 2)
        return false;
    const int span = recent->count - 1, middle = span / 2;
    const double nearness = point->coarse_depth.typical;
    double strain = 0, shake = 0;
    for (int row = 0; row < GRID; row++) {
        for (int column = 0; column < GRID; column++) {
            const double x = (column + 0.5) * format->width / GRID,
                         y = (row + 0.5) * format->height / GRID;
            const Vec3 motion = seen_in(recent, 0, x, y, nearness);
            const Vec3 straight = vec_scale(motion, (double)(span - middle) / span);
            strain += vec_length(vec_sub(seen_in(recent, 0, x + 1, y, nearness), motion)) +
                      vec_length(vec_sub(seen_in(recent, 0, x, y + 1, nearness), motion));
            shake += vec_length(vec_sub(seen_in(recent, middle, x, y, nearness), straight));
        }
    }
    return strain > MIN_STRAIN * 2 * GRID * GRID || shake > MIN_SHAKE * GRID * GRID;
}
