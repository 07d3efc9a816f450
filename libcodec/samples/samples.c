#include "libcodec/samples/samples.h"

#include <stdlib.h>

enum { ACTIVITIES = 18, PREFIX_CONTEXTS = 18 };

static void code_plane(Coder *coder, const Plane *plane, const Plane *source, int max) {
    Context contexts[ACTIVITIES][PREFIX_CONTEXTS] = {0};
    for (int y = 0; y < plane->height; y++) {
        for (int x = 0; x < plane->width; x++) {
            uint16_t *at = plane_at(plane, x, y);
            const int left = x ? at[-1] : y ? at[-plane->stride] : 0;
            const int above = y ? at[-plane->stride] : left;
            const int corner = x && y ? at[-plane->stride - 1] : above;
            const int guess = iclip(left + above - corner, imin(left, above), imax(left, above));
            const int activity = ilog2(abs(left - corner) + abs(above - corner) + 1);
            const int residual = mvd_code_signed(coder, contexts[activity], PREFIX_CONTEXTS,
                                                 source ? *plane_at(source, x, y) - guess : 0);
            *at = (uint16_t)iclip(guess + residual, 0, max);
        }
    }
}

void mvd_code_samples(const PictureJob *job, Coder *coder, const Picture *source) {
    Picture *picture = job->picture;
    for (int p = 0; p < picture->format.plane_count; p++)
        code_plane(coder, &picture->planes[p], source ? &source->planes[p] : NULL,
                   (1 << picture->format.bit_depth) - 1);
    mvd_picture_extend(picture);
}

bool mvd_decode_samples(const PictureJob *job, Coder *coder) {
    mvd_code_samples(job, coder, NULL);
    return true;
}
