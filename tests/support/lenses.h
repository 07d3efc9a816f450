/* Lenses for tests, ordinary and extreme, each with the matrix of a 640x480 picture. */
#ifndef MVD_LENSES_H
#define MVD_LENSES_H

#include <mvd/rig.h>

enum {
    PLAIN_LENS,
    WIDE_LENS,
    RATIONAL_LENS,
    FOLDING_LENS, /* its polynomial folds back inside the picture's corners */
    TELEPHOTO_LENS,
    FISHEYE_LENS,         /* sees well past 90 degrees */
    FOLDING_FISHEYE_LENS, /* folds back just past 90 degrees */
    SPHERE_LENS,          /* the whole sphere, in the top 320 rows */
    PANORAMA_LENS,        /* a part of it */
    TEST_LENS_COUNT,
    LENS_WIDTH = 640,
    LENS_HEIGHT = 480,
};

static const MvdIntrinsics TEST_LENSES[TEST_LENS_COUNT] = {
    {500, 510, 320, 240, 0, {MVD_LENS_PINHOLE, {0}}},
    {390, 392, 320, 240, 1.5, {MVD_LENS_RADIAL_TANGENTIAL, {-0.28, 0.07, 0.002, -0.001}}},
    {330,
     330,
     315,
     250,
     0,
     {MVD_LENS_RADIAL_TANGENTIAL, {5.4, 3.5, 1e-4, -6e-5, 0.17, 5.7, 5.3, 0.9}}},
    {450, 450, 320, 240, 0, {MVD_LENS_RADIAL_TANGENTIAL, {-0.3, 0, 0.004, 0.01}}},
    {6000, 6000, 300, 260, 0, {MVD_LENS_RADIAL_TANGENTIAL, {0.8, -60, 0.003, 0, 2500}}},
    {160, 160, 319.5, 239.5, 0, {MVD_LENS_FISHEYE, {-0.012, 0.03, -0.02, 0.003}}},
    {230, 231, 319.5, 239.5, 0.5, {MVD_LENS_FISHEYE, {-0.12}}},
    {101.859163579, 101.859163579, 319.5, 159.5, 0, {MVD_LENS_EQUIRECTANGULAR, {0}}},
    {300, 280, 200, 239.5, 0, {MVD_LENS_EQUIRECTANGULAR, {0}}},
};

static inline MvdCamera camera_of_intrinsics(const MvdIntrinsics *own) {
    return (MvdCamera){own->fx, own->fy,   own->cx,
                       own->cy, own->skew, .pose.rotation = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
}

#endif
