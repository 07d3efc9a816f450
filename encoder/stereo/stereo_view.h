/* What the stages of multi-view stereo share. docs/depth-estimation.md describes the stages.
 * Nearness is inverse depth, in the unit of StereoScene. */
#ifndef MVD_STEREO_VIEW_H
#define MVD_STEREO_VIEW_H

#include "libcodec/rig/ray_camera.h"
#include "libcodec/stream/runtime.h"

enum { MAX_PARTNERS = 4, MAX_STEREO_LEVELS = 8 };

/* A picture at one scale. Its planes have the stride of its width, and room for a vector more. */
typedef struct StereoLevel {
    RayCamera camera;
    uint32_t *colours; /* a byte each of Y, U and V, from the lowest */
    uint32_t *quads;   /* the luma of each sample, and of those right, below, and right below */
    float *matched;    /* the nearness that matching found */
    float *nearness;   /* the same, checked against the partners and cleaned */
} StereoLevel;

typedef struct StereoView {
    const AVFrame *texture; /* NULL if the view takes no part in this instant */
    RayCamera camera;
    StereoLevel levels[MAX_STEREO_LEVELS]; /* the finest first */
    const struct StereoView *partners[MAX_PARTNERS];
    int partner_count;
    float baseline; /* the mean to its partners */

    /* From the instant before, at the finest level; or NULL. */
    float *past_nearness;
    uint32_t *past_colours;
    MvdProjection past_projection;
    uint8_t *still; /* 1 where the picture has not changed since; NULL without a past */
} StereoView;

typedef struct NearnessRange {
    float far, near;
} NearnessRange;

typedef struct StereoScene {
    const Runtime *runtime;
    StereoView *views;
    int view_count, level_count;
    double unit; /* the distance whose nearness is 1 */
    NearnessRange range;
    RayTable *ray_tables;
    atomic_bool out_of_memory; /* in a task */
} StereoScene;

static inline size_t level_area(const StereoLevel *level) {
    return (size_t)level->camera.width * level->camera.height;
}

/* The change of nearness that moves a point by about a sample in the view's partners. */
static inline float parallax_step(const StereoView *view, int level) {
    return 1 / (focal_length(&view->levels[level].camera) * view->baseline);
}

static inline int colour_distance(uint32_t a, uint32_t b) {
    int sum = 0;
    for (int shift = 0; shift < 24; shift += 8) {
        const int difference = (int)(a >> shift & 255) - (int)(b >> shift & 255);
        sum += difference < 0 ? -difference : difference;
    }
    return sum;
}

/* For mvd_buffer_put(). After NULL the scene has failed. */
static inline void *stereo_buffer(StereoScene *scene, size_t count, size_t size) {
    void *buffer = mvd_buffer_get(scene->runtime->buffers, (count + MAX_FLOAT_LANES) * size);
    if (buffer)
        memset((uint8_t *)buffer + count * size, 0, MAX_FLOAT_LANES * size);
    else
        scene->out_of_memory = true;
    return buffer;
}

/* The camera of a picture that is halved `times` times, with its sides rounded up. */
RayCamera mvd_stereo_halved(const RayCamera *camera, int times);

/* How often a picture is halved for its finest level. */
int mvd_stereo_reduction(int width, int height);

void mvd_stereo_choose_partners(const StereoScene *scene, StereoView *view);

/* From infinity to where the first partner has little left in view. */
NearnessRange mvd_stereo_widest_range(const StereoView *view);

/* Sets the scene's range from a level that has been matched over the widest ranges, and checked. */
void mvd_stereo_update_range(StereoScene *scene, int level);

/* Makes the planes of the levels, which have their cameras, and marks what is still. */
void mvd_stereo_load(StereoScene *scene, StereoView *view);

/* Frees the planes. The finest level becomes the past. */
void mvd_stereo_unload(StereoView *view);

/* Sets a level's `matched`, within `range`. If `guided`, the next coarser level narrows the search.
 */
void mvd_stereo_match(StereoScene *scene, const StereoView *view, int level, NearnessRange range,
                      bool guided);

/* Sets a level's `nearness` to the mean of `matched` and the partners' that agree with it, if those
 * are at least half of the ones that have the point in their picture. Elsewhere it is -1. */
void mvd_stereo_cross_check(const StereoScene *scene, const StereoView *view, int level);

/* Fills what the check has left out, and aligns the edges with the picture's. */
void mvd_stereo_clean(StereoScene *scene, const StereoView *view, int level);

#endif
