/* Turns the chosen views into a rig. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <libavutil/avstring.h>

#include "libio/calibration/calibration_import.h"
#include "libio/rig/pose_file.h"
#include "libio/rig/pose_math.h"

/* Mirrors the world's y axis together with the camera's, so that the matrix stays a proper
 * rotation. */
static void turn_y_down(MvdPose *pose) {
    for (int i = 0; i < 3; i++) {
        pose->rotation[1][i] *= -1;
        pose->rotation[i][1] *= -1;
    }
    pose->position[1] *= -1;
}

static bool follow_trajectory(Import *import, ImportView *view) {
    const RigEntry *trajectory = &import->trajectory;
    RigEntry *entry = &view->entry;
    if (entry->poses)
        return DIAGNOSE(import->diagnostics, "%s: %s already has poses", trajectory->pose_path,
                        view->name);
    entry->pose_path = strdup(trajectory->pose_path);
    bool ok = entry->pose_path != NULL;
    for (size_t i = 0; ok && i < trajectory->pose_count; i++) {
        RigPose pose = trajectory->poses[i];
        pose.pose = pose_then(&pose.pose, &view->camera.pose);
        ok = rig_entry_add_pose(entry, pose);
    }
    return ok || DIAGNOSE_MEMORY(import->diagnostics);
}

static bool convert_view(Import *import, ImportView *view) {
    RigEntry *entry = &view->entry;
    MvdCamera *camera = &view->camera;
    if (import->trajectory.poses && view->has_camera && !follow_trajectory(import, view))
        return false;
    if (view->lacks_cy)
        camera->cy = (view->height - 1) / 2.0;
    if (view->y_up) {
        camera->cy = view->height - 1 - camera->cy;
        camera->skew *= -1;
        turn_y_down(&camera->pose);
        for (size_t i = 0; i < entry->pose_count; i++)
            turn_y_down(&entry->poses[i].pose);
    }
    view->lacks_cy = view->y_up = false;
    if (!rig_entry_match_times(entry, view->name, import->diagnostics))
        return false;
    const char *fault = pose_fault(&camera->pose);
    for (size_t i = 0; !fault && i < entry->pose_count; i++)
        fault = pose_fault(&entry->poses[i].pose);
    if (entry->poses)
        camera->pose = entry->poses[0].pose;
    return !fault || DIAGNOSE(import->diagnostics, "%s: %s: %s", import->origin, view->name, fault);
}

bool import_convert(Import *import) {
    char distorted[DIAGNOSTIC_SIZE / 4] = "";
    bool guessed = false;
    for (int i = 0; i < import->view_count; i++) {
        ImportView *view = import->views[i];
        if (!view->height && (view->y_up || view->lacks_cy)) {
            if (!import->usual_height)
                return DIAGNOSE(import->diagnostics,
                                "%s: --y-up needs the pictures or their --size", import->origin);
            view->height = import->usual_height;
            guessed = true;
        }
        if (view->distorts)
            av_strlcatf(distorted, sizeof distorted, "%s%s", *distorted ? ", " : "", view->name);
        if (!convert_view(import, view))
            return false;
    }
    if (guessed)
        diagnose_warning(import->diagnostics,
                         "%s: cy depends on the pictures' height, taken as %d; give --texture or "
                         "--size",
                         import->origin, import->usual_height);
    if (*distorted)
        diagnose_warning(import->diagnostics,
                         "%s: a rig has no lens distortion, so that of %s is left out; undistorted "
                         "pictures fit better",
                         import->origin, distorted);
    return true;
}

RigFile *import_make_rig(Import *import) {
    RigFile *file = rig_file_create(import->view_count);
    if (!file) {
        diagnose_error(import->diagnostics, "out of memory");
        return NULL;
    }
    AVRational given = import->options.frame_rate;
    file->has_frame_rate = given.num || import->frame_rate.num;
    if (file->has_frame_rate)
        file->rig->frame_rate = given.num ? given : import->frame_rate;
    for (int i = 0; i < import->view_count; i++) {
        ImportView *from = import->views[i];
        MvdView *view = file->rig->views[i];
        av_strlcpy(view->name, from->name, sizeof view->name);
        view->has_camera = from->has_camera;
        view->camera = from->camera;
        view->moves = from->has_camera && from->entry.pose_count;
        view->range_varies = from->entry.range_count > 0;
        view->z_near = from->range.z_near;
        view->z_far = from->range.z_far;
        view->unit = from->unit;
        if (from->unit > 0)
            view->depth_kind = MVD_DEPTH_LINEAR;
        else if (from->range.z_near > 0)
            view->depth_kind = MVD_DEPTH_INVERSE;
        if (from->zero_is_invalid)
            view->invalid[view->invalid_count++] = 0;
        file->entries[i] = from->entry;
        from->entry = (RigEntry){0};
    }
    return file;
}
