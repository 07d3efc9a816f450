#include "tools/mvdrig/check/pair_warp.h"

#include <math.h>

#include "libio/rig/pose_math.h"

PairWarp pair_warp(const ViewSnapshot *from, const ViewSnapshot *to, const Mistake *mistake,
                   int view) {
    PairWarp warp = {
        .from = mistake_undo(view < 0 || view == from->view ? mistake : mistake_at(0), from),
        .to = mistake_undo(view < 0 || view == to->view ? mistake : mistake_at(0), to)};
    const MvdPose to_world = pose_inverse(&warp.from.projection.camera.pose);
    warp.motion = pose_then(&to_world, &warp.to.projection.camera.pose);
    return warp;
}

/* Points are divided by their distance, so that those at infinity need no case of their own. */
bool warp_point(const PairWarp *warp, int x, int y, double nearness, WarpedPoint *result) {
    double ray[3], point[3], pixel[2];
    if (!mvd_unproject(&warp->from.projection, (const double[]){x, y}, ray))
        return false;
    if (warp->from.along == MVD_ALONG_AXIS)
        nearness *= ray[2];
    MvdPose motion = warp->motion;
    double along_ray = 1;
    for (int i = 0; i < 3; i++) {
        motion.position[i] *= nearness;
        along_ray -= ray[i] * motion.position[i];
    }
    pose_apply(&motion, ray, point);
    if (nearness < 0 || !mvd_project(&warp->to.projection, point, pixel))
        return false;
    const double length = sqrt(point[0] * point[0] + point[1] * point[1] + point[2] * point[2]);
    *result = (WarpedPoint){pixel[0], pixel[1],
                            nearness / (warp->to.along == MVD_ALONG_RAY ? length : point[2]),
                            along_ray / length};
    return true;
}

bool warp_sample(const PairWarp *warp, int x, int y, WarpedPoint *result) {
    const ViewSnapshot *to = warp->to.snapshot;
    const double nearness = warp->from.nearness[y * warp->from.snapshot->width + x];
    return nearness > 0 && warp_point(warp, x, y, nearness, result) && result->x >= 0 &&
           result->x < to->width - 1 && result->y >= 0 && result->y < to->height - 1;
}
