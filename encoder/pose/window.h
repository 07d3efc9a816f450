/* The sliding window: the latest frames' cameras, and the tracks of the features seen in them. */
#ifndef MVD_WINDOW_H
#define MVD_WINDOW_H

#include "encoder/pose/float_camera.h"
#include "encoder/pose/patch.h"

enum { WINDOW_FRAMES = 48 };

/* Scales at which inverse depth and position keep their precision in a Camera. */
static const double MIN_TYPICAL_INVERSE_DEPTH = 1.0 / 4096, MAX_TYPICAL_INVERSE_DEPTH = 8;

/* A feature's observations and its 3D point. The point is the ray through the first observation,
 * which is in a keyframe, and an inverse depth. */
typedef struct FeatureTrack {
    int first, length;      /* in the window's frames */
    int feature;            /* the tracker's slot while it is followed, then -1 */
    bool has_inverse_depth; /* `inverse_depth` has been estimated */
    double inverse_depth;
    double measured; /* the inverse depth that a depth map or another view gives, or 0 */
    Observation observations[WINDOW_FRAMES];
} FeatureTrack;

typedef struct WindowFrame {
    FloatCamera camera;
    FloatCamera given;
    bool has_given;
    bool is_keyframe; /* tracks start here, and most adjustments use only keyframes */
} WindowFrame;

typedef struct TrackWindow {
    WindowFrame frames[WINDOW_FRAMES];
    int frame_count;
    FeatureTrack *tracks;
    int track_count, track_capacity;
    double typical_inverse_depth;
} TrackWindow;

/* A set of the window's frames. */
typedef uint64_t FrameSet;

static inline FrameSet frame_range(int first, int end) {
    return first >= 0 && end > first && end <= WINDOW_FRAMES
               ? ((FrameSet)1 << end) - ((FrameSet)1 << first)
               : 0;
}

static inline bool has_frame(FrameSet set, int frame) {
    return (unsigned)frame < WINDOW_FRAMES && set >> frame & 1;
}

static inline FrameSet track_frames(const FeatureTrack *track) {
    return frame_range(track->first, track->first + track->length);
}

static inline const Observation *observation_in(const FeatureTrack *track, int frame) {
    return &track->observations[frame - track->first];
}

/* One of the two errors of a position, in standard deviations. */
static inline double observation_error(const Observation *observation, int which, double x,
                                       double y) {
    return observation->weight[which][0] * (x - observation->x) +
           observation->weight[which][1] * (y - observation->y);
}

static inline Vec3 track_ray(const TrackWindow *window, const FeatureTrack *track) {
    return camera_ray(&window->frames[track->first].camera, track->observations[0].x,
                      track->observations[0].y);
}

/* A track that starts in the last frame. NULL when out of memory. */
FeatureTrack *mvd_window_add_track(TrackWindow *window);

/* Forgets the frames before keyframe `first`, which becomes frame 0. Tracks change places. */
void mvd_window_slide(TrackWindow *window, int first);

FrameSet mvd_window_keyframes(const TrackWindow *window);

/* The number of tracks that are seen in both frames. */
int mvd_window_shared(const TrackWindow *window, int a, int b);

void mvd_window_free(TrackWindow *window);

#endif
