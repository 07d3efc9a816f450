/* Inverse depth for camera estimation: interpolated from tracks, or read from a depth map. */
#include "encoder/pose/coarse_depth.h"

#include "libcodec/geometry/depth_values.h"

enum { MAX_LANDMARKS = 512, DEPTH_REACH = 4 };

static const double MAX_UNEVENNESS = 0.12; /* the most relative change within DEPTH_REACH samples */

void mvd_coarse_depth_of_tracks(CoarseDepth *coarse_depth, const TrackWindow *window, int frame,
                                const PictureFormat *format) {
    float xs[MAX_LANDMARKS], ys[MAX_LANDMARKS], inverse_depths[MAX_LANDMARKS];
    const FloatCamera *camera = &window->frames[frame].camera;
    int count = 0;
    for (int i = 0; i < window->track_count && count < MAX_LANDMARKS; i++) {
        const FeatureTrack *track = &window->tracks[i];
        if (!track->has_inverse_depth || !has_frame(track_frames(track), frame))
            continue;
        const RelativePose relative =
            mvd_relative_pose(&window->frames[track->first].camera, camera);
        ProjectedPoint projected;
        if (!project_ray(&relative, camera, track_ray(window, track), track->inverse_depth,
                         &projected))
            continue;
        xs[count] = (float)projected.x;
        ys[count] = (float)projected.y;
        inverse_depths[count++] = (float)(track->inverse_depth / projected.depth);
    }
    coarse_depth->typical = (float)window->typical_inverse_depth;
    for (int row = 0; row < COARSE_ROWS; row++) {
        const float y = ((float)row + 0.5F) * (float)format->height / COARSE_ROWS;
        for (int column = 0; column < COARSE_COLUMNS; column++) {
            const float x = ((float)column + 0.5F) * (float)format->width / COARSE_COLUMNS;
            float closest = INFINITY, inverse_depth = coarse_depth->typical;
            for (int i = 0; i < count; i++) {
                const float distance = (xs[i] - x) * (xs[i] - x) + (ys[i] - y) * (ys[i] - y);
                if (distance < closest) {
                    closest = distance;
                    inverse_depth = inverse_depths[i];
                }
            }
            coarse_depth->inverse_depth[row][column] = inverse_depth;
        }
    }
}

double mvd_depth_map_inverse_depth(const Picture *depth, const PictureFormat *texture, double x,
                                   double y) {
    const Plane *plane = &depth->planes[0];
    const DepthValues values = depth_values(depth);
    const double scale_x = (double)plane->width / texture->width,
                 scale_y = (double)plane->height / texture->height;
    int32_t low = INT32_MAX, high = 0;
    double sum = 0;
    for (int corner = 0; corner < 8; corner++) {
        const double reach = corner < 4 ? 0.5 : DEPTH_REACH - 0.5;
        const int column = (int)((x + 0.5 + (corner & 1 ? reach : -reach)) * scale_x);
        const int row = (int)((y + 0.5 + (corner & 2 ? reach : -reach)) * scale_y);
        const int32_t inverse_depth =
            nearness_of_value(&values, *plane_at(plane, iclip(column, 0, plane->width - 1),
                                                 iclip(row, 0, plane->height - 1)));
        low = imin(low, inverse_depth);
        high = imax(high, inverse_depth);
        sum += corner < 4 ? inverse_depth : 0;
    }
    return low > 0 && high - low < MAX_UNEVENNESS * high ? sum / 4 / (1 << NEARNESS_BITS) : 0;
}
