#include "tools/mvdrig/check/mistakes.h"

#include "libio/picture/frames.h"
#include "libio/rig/pose_math.h"

#define UNIT(factor)                                                                               \
    {MISTAKE_UNIT, factor,                                                                         \
     "wrong unit: multiply the positions by " #factor ", or divide the depths"},                   \
    {                                                                                              \
        MISTAKE_UNIT, 1.0 / (factor),                                                              \
            "wrong unit: divide the positions by " #factor ", or multiply the depths"              \
    }

static const Mistake mistakes[] = {
    {MISTAKE_NONE, 0, "none"},
    {MISTAKE_INVERTED_POSE, 0, "inverted pose: world to camera and camera to world are swapped"},
    {MISTAKE_TRANSPOSED_ROTATION, 0,
     "inverted rotation: transpose it, so that it turns the world into the camera"},
    {MISTAKE_TRANSLATION, 0,
     "inverted pose: the position holds t of R X + t, and should hold -transpose(R) t"},
    {MISTAKE_POSITION_SIGN, 0, "flipped axis: negate x in the positions; or the views are swapped"},
    {MISTAKE_POSITION_SIGN, 1, "flipped axis: negate y in the positions"},
    {MISTAKE_POSITION_SIGN, 2, "flipped axis: negate z in the positions"},
    {MISTAKE_POSITION_SIGN, 3, "flipped axis: negate the positions; the z range was negative"},
    {MISTAKE_MIRRORED_AXIS, 1, "flipped axis: y points up in these cameras, and should point down"},
    {MISTAKE_MIRRORED_AXIS, 0,
     "flipped axis: x points left in these cameras, and should point right"},
    {MISTAKE_LOOKS_BACK, 0,
     "flipped axes: y is up and z back, as in OpenGL; negate the rotation's last two rows"},
    {MISTAKE_REVERSED_DEPTH, 0, "reversed depth: the values run the other way"},
    {MISTAKE_DEPTH_ALONG, MVD_ALONG_RAY,
     "wrong kind of depth: it runs along the ray; add \"along\": \"ray\""},
    {MISTAKE_DEPTH_ALONG, MVD_ALONG_AXIS,
     "wrong kind of depth: it runs along the axis, not the ray"},
    {MISTAKE_UNDISTORTED, 0, "wrong lens: the pictures are undistorted already; remove the lens"},
    UNIT(1000),
    UNIT(100),
    UNIT(10),
    UNIT(5),
    UNIT(2),
    UNIT(25.4),
    UNIT(2.54),
    UNIT(3.281),
    UNIT(39.37),
    UNIT(256),
    UNIT(5000),
    {MISTAKE_PICTURE_SIZE, 0.5, "wrong size: fx, fy, cx and cy are for pictures twice as large"},
    {MISTAKE_PICTURE_SIZE, 2, "wrong size: fx, fy, cx and cy are for pictures half as large"},
};

const Mistake *mistake_at(int index) {
    return index < (int)(sizeof mistakes / sizeof *mistakes) ? &mistakes[index] : NULL;
}

static void mirror(MvdCamera *camera, int axis, const ViewSnapshot *snapshot) {
    for (int i = 0; i < 3; i++) {
        camera->pose.rotation[axis][i] *= -1;
        camera->pose.rotation[i][axis] *= -1;
    }
    camera->pose.position[axis] *= -1;
    camera->skew *= -1;
    if (axis)
        camera->cy = snapshot->full_height - 1 - camera->cy;
    else
        camera->cx = snapshot->full_width - 1 - camera->cx;
}

static MvdCamera undo_in_camera(const Mistake *mistake, const ViewSnapshot *snapshot) {
    MvdCamera camera = snapshot->camera;
    const MvdPose given = camera.pose, inverse = pose_inverse(&given);
    MvdPose *pose = &camera.pose;
    double amount = mistake->amount;
    if (mistake->kind == MISTAKE_INVERTED_POSE || mistake->kind == MISTAKE_TRANSPOSED_ROTATION)
        *pose = inverse;
    for (int i = 0; i < 3; i++) {
        if (mistake->kind == MISTAKE_TRANSPOSED_ROTATION)
            pose->position[i] = given.position[i];
        if (mistake->kind == MISTAKE_TRANSLATION)
            pose->position[i] = -given.rotation[0][i] * given.position[0] -
                                given.rotation[1][i] * given.position[1] -
                                given.rotation[2][i] * given.position[2];
        if (mistake->kind == MISTAKE_POSITION_SIGN && (amount == i || amount == 3))
            pose->position[i] *= -1;
        if (mistake->kind == MISTAKE_UNIT)
            pose->position[i] *= amount;
        if (mistake->kind == MISTAKE_LOOKS_BACK) {
            pose->rotation[1][i] *= -1;
            pose->rotation[2][i] *= -1;
        }
    }
    if (mistake->kind == MISTAKE_MIRRORED_AXIS)
        mirror(&camera, (int)amount, snapshot);
    if (mistake->kind == MISTAKE_PICTURE_SIZE)
        camera_scale(&camera, amount, amount);
    return camera;
}

SnapshotGeometry mistake_undo(const Mistake *mistake, const ViewSnapshot *snapshot) {
    MvdCamera camera = undo_in_camera(mistake, snapshot);
    camera_scale(&camera, 1.0 / snapshot->step, 1.0 / snapshot->step);
    return (SnapshotGeometry){
        .snapshot = snapshot,
        .projection =
            mvd_projection(&camera, mistake->kind == MISTAKE_UNDISTORTED ? NULL : &snapshot->lens),
        .along =
            mistake->kind == MISTAKE_DEPTH_ALONG ? (MvdDepthAlong)mistake->amount : snapshot->along,
        .nearness = snapshot->nearness[mistake->kind == MISTAKE_REVERSED_DEPTH]};
}
