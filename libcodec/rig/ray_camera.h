/* Cameras of every lens model in single precision, a vector of samples at a time. They serve the
 * renderer and depth estimation, and are no part of the format. Nearness is inverse depth. */
#ifndef MVD_RAY_CAMERA_H
#define MVD_RAY_CAMERA_H

#include <mvd/projection.h>

#include "libcodec/dsp/float_lanes.h"
#include "libcodec/util/pool.h"

/* Rays may be asked for from sample -1 to this many samples past the width, and from row -1 to the
 * row at the height. */
enum { RAY_OVERRUN = 40 };

/* The unit rays of a picture through a lens; NaN where there is none. */
typedef struct RayTable {
    MvdProjection projection;
    int width, height;
    ptrdiff_t stride; /* a row holds all x, then all y, then all z, each this long */
    float *rays;
    bool used; /* since the last trim */
    struct RayTable *next;
} RayTable;

typedef struct RayCamera {
    MvdProjection projection;
    int width, height;
    bool along_ray;        /* nearness is that of the distance, not of z */
    const RayTable *table; /* needed for the rays of a lens, and not for its projection */

    MvdLensModel model;
    float fx, fy, cx, cy, skew, k[8];
    float limit;  /* the largest squared tangent, or a fisheye's angle, that is projected */
    float period; /* equirectangular: the samples of a full turn; otherwise 0 */
    float middle[2],
        reach[2]; /* the picture's, and its edges' distance; seams and poles are none */
    bool wraps;   /* the picture is a full turn wide */
} RayCamera;

/* Takes a point at ray / nearness in one camera to (rotation ray + shift nearness) / nearness in
 * another. */
typedef struct RayTransfer {
    float rotation[3][3], shift[3];
    /* Between pinholes with depth along the axis, all in one: the sample (x, y) lands at
     * homography (x, y, 1) + epipole nearness. */
    bool pinholes;
    float homography[3][3], epipole[3];
} RayTransfer;

RayCamera mvd_ray_camera(const MvdProjection *projection, int width, int height, bool along_ray);

/* The same camera, without a table, for a picture that shows the same at another size. */
RayCamera mvd_ray_camera_resized(const RayCamera *camera, int width, int height);

/* Sets the camera's table, from `cache` or added to it. Returns false when out of memory. */
bool mvd_ray_camera_tabulate(RayCamera *camera, RayTable **cache, Pool *pool);

/* Frees the tables that were not used since the call before; so two calls free all. */
void mvd_ray_tables_trim(RayTable **cache);

/* Nearness is 1 at the distance `unit`. */
RayTransfer mvd_ray_transfer(const RayCamera *from, const RayCamera *to, double unit);

double mvd_baseline(const MvdPose *a, const MvdPose *b);

/* The samples that a radian takes at the picture's centre. */
static inline float focal_length(const RayCamera *camera) {
    return sqrtf(camera->fx * camera->fy);
}

typedef struct RayLanes {
    Floats x, y, z;
} RayLanes;

/* The points at a nearness of 1 of samples (x, y), (x + 1, y) and so on. */
ALWAYS_INLINE RayLanes rays_at(const RayCamera *camera, int x, int y) {
    if (camera->model == MVD_LENS_PINHOLE) {
        const float v = ((float)y - camera->cy) / camera->fy;
        const Floats u = (floats_ramp(x) - (camera->cx + camera->skew * v)) * (1 / camera->fx);
        if (!camera->along_ray)
            return (RayLanes){u, floats_of(v), floats_of(1)};
        const Floats scale = 1 / floats_sqrt(u * u + (v * v + 1));
        return (RayLanes){u * scale, v * scale, scale};
    }
    const ptrdiff_t stride = camera->table->stride;
    const float *at = camera->table->rays + (y + 1) * 3 * stride + x + 1;
    const RayLanes unit = {floats_load(at), floats_load(at + stride), floats_load(at + 2 * stride)};
    if (camera->along_ray)
        return unit;
    const Floats scale = floats_select(unit.z > 1e-3F, 1 / unit.z, floats_of(NAN));
    return (RayLanes){unit.x * scale, unit.y * scale, unit.z * scale};
}

ALWAYS_INLINE Floats transfer_axis(const RayTransfer *transfer, int axis, RayLanes rays,
                                   Floats nearness) {
    const float *row = transfer->rotation[axis];
    return row[0] * rays.x + row[1] * rays.y + row[2] * rays.z + transfer->shift[axis] * nearness;
}

/* Where points appear in a camera. `x` and `y` are NaN for those that its lens does not see. */
typedef struct Landing {
    Floats x, y, nearness;
} Landing;

ALWAYS_INLINE Ints lens_plane(const RayCamera *camera, RayLanes p, Floats inverse_z, Floats *u,
                              Floats *v) {
    const float *k = camera->k;
    if (camera->model == MVD_LENS_EQUIRECTANGULAR) {
        /* The longitude is taken within half a turn of the picture's centre. */
        const float turn = (float)(2 * M_PI),
                    centre = (camera->middle[0] - camera->cx) / camera->fx;
        *u = floats_atan2(p.x, p.z);
        *u += floats_or_zero(*u < centre - turn / 2, floats_of(turn)) -
              floats_or_zero(*u > centre + turn / 2, floats_of(turn));
        *v = floats_atan2(p.y, floats_sqrt(p.x * p.x + p.z * p.z));
        return floats_abs(p.x) + floats_abs(p.y) + floats_abs(p.z) > 0;
    }
    if (camera->model == MVD_LENS_FISHEYE) {
        const Floats across = floats_sqrt(p.x * p.x + p.y * p.y), angle = floats_atan2(across, p.z);
        const Floats s = angle * angle, gain = 1 + s * (k[0] + s * (k[1] + s * (k[2] + s * k[3])));
        const Floats scale = angle * gain / (across + 1e-30F);
        *u = p.x * scale;
        *v = p.y * scale;
        return angle <= camera->limit;
    }
    const Floats x = p.x * inverse_z, y = p.y * inverse_z;
    if (camera->model == MVD_LENS_PINHOLE) {
        *u = x;
        *v = y;
        return p.z > 0;
    }
    const Floats s = x * x + y * y, xy = 2 * x * y;
    const Floats gain =
        (1 + s * (k[0] + s * (k[1] + s * k[4]))) / (1 + s * (k[5] + s * (k[6] + s * k[7])));
    *u = x * gain + k[2] * xy + k[3] * (s + 2 * x * x);
    *v = y * gain + k[3] * xy + k[2] * (s + 2 * y * y);
    return (p.z > 0) & (s <= camera->limit);
}

/* Projects the points at `rays` / `nearness` of another camera. */
ALWAYS_INLINE Landing land_rays(const RayCamera *camera, const RayTransfer *transfer, RayLanes rays,
                                Floats nearness) {
    const RayLanes p = {transfer_axis(transfer, 0, rays, nearness),
                        transfer_axis(transfer, 1, rays, nearness),
                        transfer_axis(transfer, 2, rays, nearness)};
    const Floats inverse_z = 1 / p.z;
    Floats u, v;
    const Ints unseen = ~lens_plane(camera, p, inverse_z, &u, &v); /* all ones is a NaN */
    return (Landing){(Floats)((Ints)(camera->fx * u + camera->skew * v + camera->cx) | unseen),
                     (Floats)((Ints)(camera->fy * v + camera->cy) | unseen),
                     camera->along_ray ? nearness / floats_sqrt(p.x * p.x + p.y * p.y + p.z * p.z)
                                       : nearness * inverse_z};
}

/* A transfer between pinholes, along one row. */
typedef struct PinholeRow {
    Floats step[3], start[3], epipole[3];
} PinholeRow;

ALWAYS_INLINE PinholeRow pinhole_row(const RayTransfer *transfer, int y) {
    PinholeRow row;
    for (int i = 0; i < 3; i++) {
        const float *h = transfer->homography[i];
        row.step[i] = floats_of(h[0]);
        row.start[i] = floats_of(h[1] * (float)y + h[2]);
        row.epipole[i] = floats_of(transfer->epipole[i]);
    }
    return row;
}

ALWAYS_INLINE Landing land_in_row(const PinholeRow *row, Floats x, Floats nearness) {
    Floats p[3];
    for (int i = 0; i < 3; i++)
        p[i] = row->step[i] * x + row->start[i] + row->epipole[i] * nearness;
    const Floats inverse_z = (Floats)((Ints)(1 / p[2]) | (p[2] <= 0));
    return (Landing){p[0] * inverse_z, p[1] * inverse_z, nearness * inverse_z};
}

/* Projects the samples (x, y), (x + 1, y) and so on of one camera into another. */
ALWAYS_INLINE Landing land_samples(const RayCamera *from, const RayCamera *to,
                                   const RayTransfer *transfer, int x, int y, Floats nearness) {
    if (!transfer->pinholes)
        return land_rays(to, transfer, rays_at(from, x, y), nearness);
    const PinholeRow row = pinhole_row(transfer, y);
    return land_in_row(&row, floats_ramp(x), nearness);
}

/* The same for `count` samples, in whole vectors. It leaves out the new nearness. */
ALWAYS_INLINE void land_span(const RayCamera *from, const RayCamera *to,
                             const RayTransfer *transfer, int x, int y, int count,
                             const float *nearness, float *to_x, float *to_y) {
    const PinholeRow row = pinhole_row(transfer, y);
    Floats across = floats_ramp(x);
    for (int i = 0; i < count && transfer->pinholes; i += FLOAT_LANES, across += FLOAT_LANES) {
        const Landing at = land_in_row(&row, across, floats_load(nearness + i));
        floats_store(to_x + i, at.x);
        floats_store(to_y + i, at.y);
    }
    for (int i = 0; i < count && !transfer->pinholes; i += FLOAT_LANES) {
        const Landing at =
            land_rays(to, transfer, rays_at(from, x + i, y), floats_load(nearness + i));
        floats_store(to_x + i, at.x);
        floats_store(to_y + i, at.y);
    }
}

/* How far inside the picture's edge a landing is, in samples. Negative or NaN outside. */
ALWAYS_INLINE Floats landing_margin(const RayCamera *camera, const Landing *at) {
    return floats_min(camera->reach[0] - floats_abs(at->x - camera->middle[0]),
                      camera->reach[1] - floats_abs(at->y - camera->middle[1]));
}

/* The offset of the nearest sample of the picture, in a plane with this stride. */
ALWAYS_INLINE Ints landing_offset(const RayCamera *camera, const Landing *at, int stride) {
    return floats_to_ints(floats_clip(at->y + 0.5F, 0, (float)(camera->height - 1))) * stride +
           floats_to_ints(floats_clip(at->x + 0.5F, 0, (float)(camera->width - 1)));
}

ALWAYS_INLINE Floats floats_gather(const float *plane, Ints offsets) {
    Floats value;
    for (int i = 0; i < FLOAT_LANES; i++)
        value[i] = plane[offsets[i]];
    return value;
}

#endif
