/* The sliding window: the latest frames' cameras, and the tracks of the features seen in them. */
#ifndef MVD_WINDOW_H
#define MVD_WINDOW_H

#include "encoder/pose/patch.h"
#include "encoder/pose/pinhole.h"

enum { WINDOW_FRAMES = 48 };

/* Scales at which nearness and position keep their precision in a Camera. */
static const double MIN_TYPICAL_NEARNESS = 1.0 / 4096, MAX_TYPICAL_NEARNESS = 8;

/* A point is the ray through its first sighting, which is in a key frame, and a nearness. */
typedef struct FeatureTrack {
    int first, length; /* in the window's frames */
    int feature;       /* the tracker's slot while it is followed, then -1 */
    bool placed;       /* `nearness` has been estimated */
    double nearness;
    double measured; /* the nearness that a depth map or another view gives, or 0 */
    Sighting sightings[WINDOW_FRAMES];
} FeatureTrack;

typedef struct WindowFrame {
    Pinhole camera;
    Pinhole given;
    bool has_given;
    bool key; /* tracks start here, and most adjustments use only such frames */
} WindowFrame;

typedef struct TrackWindow {
    WindowFrame frames[WINDOW_FRAMES];
    int frame_count;
    FeatureTrack *tracks;
    int track_count, track_capacity;
    double typical_nearness;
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

static inline const Sighting *sighting_in(const FeatureTrack *track, int frame) {
    return &track->sightings[frame - track->first];
}

/* One of the two errors of a position, in standard deviations. */
static inline double sighting_error(const Sighting *sighting, int which, double x, double y) {
    return sighting->weight[which][0] * (x - sighting->x) +
           sighting->weight[which][1] * (y - sighting->y);
}

static inline Vec3 track_ray(const TrackWindow *window, const FeatureTrack *track) {
    return pinhole_ray(&window->frames[track->first].camera, track->sightings[0].x,
                       track->sightings[0].y);
}

/* A track that starts in the last frame. NULL when out of memory. */
FeatureTrack *mvd_window_add_track(TrackWindow *window);

/* Forgets the frames before key frame `first`, which becomes frame 0. Tracks change places. */
void mvd_window_slide(TrackWindow *window, int first);

FrameSet mvd_window_keys(const TrackWindow *window);

/* The number of tracks that are seen in both frames. */
int mvd_window_shared(const TrackWindow *window, int a, int b);

void mvd_window_free(TrackWindow *window);

#endif
