/* Estimates the path of a rig's first view from its texture alone, and compares that with the
 * rig's poses. Usage: path-error RIG */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "encoder/pose/path.h"
#include "libcodec/dsp/dsp.h"
#include "libcodec/stream/pixel_formats.h"
#include "libcodec/util/cpu.h"
#include "libio/picture/picture_source.h"

enum { MAX_FRAMES = 300, FITTING_ROUNDS = 200 };

static const double DEGREES = 57.29578;

typedef struct PathClip {
    int count;
    Picture *pictures[MAX_FRAMES];
    PathShot shots[MAX_FRAMES];
    PathPoint points[MAX_FRAMES];
    FloatCamera given[MAX_FRAMES];
} PathClip;

static bool read_clip(PathClip *clip, const RigFile *file, Diagnostics *diagnostics) {
    const RigEntry *entry = &file->entries[0];
    const TextureWish grey = {.pixel_format = AV_PIX_FMT_GRAY8};
    PictureSource *source = picture_source_open(&entry->sources[MVD_TEXTURE], file->rig->views[0],
                                                MVD_TEXTURE, &grey, diagnostics);
    bool read = source != NULL;
    for (int f = 0; read && f < MAX_FRAMES && (size_t)f < entry->pose_count; f++) {
        AVFrame *frame = NULL;
        read = picture_source_read(source, NULL, &frame);
        if (!frame)
            break;
        Picture *picture =
            mvd_picture_alloc(NULL, &(PictureFormat){frame->width, frame->height, 1, 0, 10});
        read = picture != NULL;
        if (picture) {
            mvd_import_frame(picture, frame);
            clip->shots[f].texture = clip->pictures[clip->count++] = picture;
            memcpy(&clip->given[f].rotation, entry->poses[f].pose.rotation, sizeof(Mat3));
            memcpy(&clip->given[f].position, entry->poses[f].pose.position, sizeof(Vec3));
        }
        av_frame_free(&frame);
    }
    picture_source_close(&source);
    return read;
}

/* The root mean square distance between the two paths after the best similarity transform. */
static double position_error(const PathClip *clip) {
    Vec3 found[MAX_FRAMES], given[MAX_FRAMES], means[2] = {{0}};
    const int count = clip->count;
    for (int f = 0; f < count; f++) {
        found[f] = mat_apply(&clip->points[0].camera.rotation, clip->points[f].camera.position);
        given[f] = mat_apply(&clip->given[0].rotation, clip->given[f].position);
        means[0] = vec_add(means[0], vec_scale(found[f], 1.0 / count));
        means[1] = vec_add(means[1], vec_scale(given[f], 1.0 / count));
    }
    double found_size = 1e-30, given_size = 0, agreement = 0;
    for (int f = 0; f < count; f++) {
        found[f] = vec_sub(found[f], means[0]);
        given[f] = vec_sub(given[f], means[1]);
        found_size += vec_dot(found[f], found[f]);
        given_size += vec_dot(given[f], given[f]);
    }
    for (int round = 0; round < FITTING_ROUNDS; round++) {
        double system[9] = {0}, turn[3] = {0};
        agreement = 0;
        for (int f = 0; f < count; f++) {
            const Vec3 torque = vec_cross(found[f], given[f]);
            const double p[3] = {found[f].x, found[f].y, found[f].z},
                         t[3] = {torque.x, torque.y, torque.z};
            for (int i = 0; i < 9; i++)
                system[i] += (i % 4 == 0) * (vec_dot(found[f], found[f]) + 1e-6 * found_size) -
                             p[i / 3] * p[i % 3];
            for (int i = 0; i < 3; i++)
                turn[i] += t[i] * sqrt(found_size / given_size) / 2;
            agreement += vec_dot(found[f], given[f]);
        }
        if (!mvd_cholesky_factor(system, 3))
            break;
        mvd_cholesky_solve(system, 3, turn);
        const Mat3 rotation = mvd_rotation_of_turn((Vec3){turn[0], turn[1], turn[2]});
        for (int f = 0; f < count; f++)
            found[f] = mat_apply(&rotation, found[f]);
    }
    return sqrt(fmax(given_size - squared(agreement) / found_size, 0) / count);
}

static double angle_of(const Mat3 *rotation) {
    return 2 * atan(vec_length(mvd_turn_of_rotation(rotation)) / 2) * DEGREES;
}

static void report(const PathClip *clip, double focal, double seconds) {
    const int last = clip->count - 1;
    double length = 0;
    for (int f = 1; f <= last; f++)
        length += vec_length(vec_sub(clip->given[f].position, clip->given[f - 1].position));
    const RelativePose found =
        mvd_relative_pose(&clip->points[last].camera, &clip->points[0].camera);
    const RelativePose given = mvd_relative_pose(&clip->given[last], &clip->given[0]);
    const Mat3 error = mat_divide(&found.rotation, &given.rotation);
    printf("frames        %d in %.2f s, %d cuts\n", clip->count, seconds,
           clip->points[last].segment - clip->points[0].segment);
    printf("focal length  %.0f, given %.0f\n", clip->points[0].camera.fx, focal);
    printf("position      off by %.2f%% of a path of %.3g\n", 100 * position_error(clip) / length,
           length);
    printf("heading       off by %.1f degrees\n",
           DEGREES * atan2(vec_length(vec_cross(found.shift, given.shift)),
                           vec_dot(found.shift, given.shift)));
    printf("rotation      off by %.2f of %.1f degrees\n", angle_of(&error),
           angle_of(&given.rotation));
}

int main(int argc, char **argv) {
    static PathClip clip;
    if (argc != 2) {
        fputs("usage: path-error RIG\n", stderr);
        return 2;
    }
    Diagnostics diagnostics = {0};
    RigFile *file = rig_file_read(argv[1], &diagnostics);
    Dsp dsp;
    mvd_dsp_init(&dsp, mvd_cpu_flags());
    Path *path = mvd_path_create(&dsp.cost, false);
    bool done = file && path && read_clip(&clip, file, &diagnostics) && clip.count > 1 &&
                clip.pictures[0]->format.width >= IMAGE_PYRAMID_MIN_SIDE &&
                clip.pictures[0]->format.height >= IMAGE_PYRAMID_MIN_SIDE;
    const clock_t start = clock();
    done = done && mvd_path_extend(path, clip.shots, clip.count, clip.points);
    if (done)
        report(&clip, file->rig->views[0]->camera.fx, (double)(clock() - start) / CLOCKS_PER_SEC);
    else
        fprintf(stderr, "path-error: %s: no video with poses. %s\n", argv[1], diagnostics.error);
    for (int f = 0; f < clip.count; f++)
        mvd_picture_unref(&clip.pictures[f]);
    mvd_path_destroy(path);
    rig_file_free(&file);
    return !done;
}
