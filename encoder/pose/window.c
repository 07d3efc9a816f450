/* Adds tracks to the sliding window, and drops its oldest frames. */
#include "encoder/pose/window.h"

#include <string.h>

#include "libcodec/util/assertion.h"
#include "libcodec/util/memory.h"

FeatureTrack *mvd_window_add_track(TrackWindow *window) {
    if (window->track_count == window->track_capacity) {
        const int capacity = 2 * window->track_capacity + 256;
        FeatureTrack *tracks = mvd_realloc_array(window->tracks, capacity, sizeof(*tracks));
        if (!tracks)
            return NULL;
        window->tracks = tracks;
        window->track_capacity = capacity;
    }
    FeatureTrack *track = &window->tracks[window->track_count++];
    *track = (FeatureTrack){.first = window->frame_count - 1, .length = 1, .feature = -1};
    return track;
}

/* Makes a later observation the track's first. */
static void restart_track(const TrackWindow *window, FeatureTrack *track, int first) {
    const FloatCamera *camera = &window->frames[first].camera;
    const RelativePose relative = mvd_relative_pose(&window->frames[track->first].camera, camera);
    ProjectedPoint projected;
    if (project_ray(&relative, camera, track_ray(window, track), track->inverse_depth,
                    &projected)) {
        track->inverse_depth /= projected.depth;
        track->measured /= projected.depth;
    } else {
        track->has_inverse_depth = false;
        track->measured = 0;
    }
    track->length -= first - track->first;
    memmove(track->observations, observation_in(track, first), track->length * sizeof(Observation));
    track->first = first;
}

void mvd_window_slide(TrackWindow *window, int first) {
    MVD_ASSERT(first >= 0 && first < window->frame_count);
    int kept = 0;
    for (int i = 0; i < window->track_count; i++) {
        FeatureTrack *track = &window->tracks[i];
        if (track->first + track->length <= first + (track->feature < 0))
            continue;
        if (track->first < first)
            restart_track(window, track, first);
        track->first -= first;
        if (kept++ < i)
            window->tracks[kept - 1] = *track;
    }
    window->track_count = kept;
    window->frame_count -= first;
    memmove(window->frames, window->frames + first, window->frame_count * sizeof(WindowFrame));
}

FrameSet mvd_window_keyframes(const TrackWindow *window) {
    FrameSet keyframes = 0;
    for (int i = 0; i < window->frame_count; i++)
        keyframes |= (FrameSet)window->frames[i].is_keyframe << i;
    return keyframes;
}

int mvd_window_shared(const TrackWindow *window, int a, int b) {
    int count = 0;
    for (int i = 0; i < window->track_count; i++) {
        const FrameSet frames = track_frames(&window->tracks[i]);
        count += has_frame(frames, a) && has_frame(frames, b);
    }
    return count;
}

void mvd_window_free(TrackWindow *window) {
    mvd_freep((void *)&window->tracks);
}
