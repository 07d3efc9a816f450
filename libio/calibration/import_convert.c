/* Turns the chosen views into a rig. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <libavutil/avstring.h>

#include "libio/calibration/import_steps.h"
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

/* Puts cy where the rig has it, and turns what depends on the direction of y. */
static void convert_intrinsics(const ImportView *view, double *cy, double *skew, MvdLens *lens) {
    if (view->lacks_cy)
        *cy = (view->size[1] - 1) / 2.0;
    if (!view->y_up)
        return;
    *cy = view->size[1] - 1 - *cy;
    *skew *= -1;
    if (lens->model == MVD_LENS_RADIAL_TANGENTIAL)
        lens->coefficients[2] *= -1;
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
    convert_intrinsics(view, &camera->cy, &camera->skew, &view->lens);
    for (size_t i = 0; i < entry->intrinsics_count; i++) {
        MvdIntrinsics *own = &entry->intrinsics[i];
        convert_intrinsics(view, &own->cy, &own->skew, &own->lens);
    }
    if (view->y_up) {
        turn_y_down(&camera->pose);
        for (size_t i = 0; i < entry->pose_count; i++)
            turn_y_down(&entry->poses[i].pose);
    }
    view->lacks_cy = view->y_up = false;
    if (!import_number_frames(import, view) || !rig_entry_match_poses(entry, import->diagnostics))
        return false;
    const char *fault = pose_fault(&camera->pose);
    size_t known = 0;
    for (size_t i = entry->pose_count; !fault && i-- > 0;) {
        if (pose_is_lost(&entry->poses[i].pose))
            continue;
        camera->pose = entry->poses[i].pose;
        fault = pose_fault(&camera->pose);
        known++;
    }
    if (!fault && entry->poses && !known)
        fault = "every pose is lost";
    if (view->has_camera &&
        !(camera->fx > 0 && camera->fy > 0 &&
          isfinite(camera->fx + camera->fy + camera->cx + camera->cy + camera->skew)))
        fault = "the intrinsics are out of range";
    return !fault || DIAGNOSE(import->diagnostics, "%s: %s: %s", import->origin, view->name, fault);
}

bool import_convert(Import *import) {
    bool guessed = false;
    for (int i = 0; i < import->view_count; i++) {
        ImportView *view = import->views[i];
        if (!view->size[1] && (view->y_up || view->lacks_cy)) {
            if (!import->usual_height)
                return DIAGNOSE(import->diagnostics,
                                "%s: --y-up needs the pictures or their --size", import->origin);
            view->size[1] = import->usual_height;
            guessed = true;
        }
        if (!convert_view(import, view))
            return false;
    }
    if (guessed)
        diagnose_warning(import->diagnostics,
                         "%s: cy depends on the pictures' height, taken as %d; give --texture or "
                         "--size",
                         import->origin, import->usual_height);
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
        view->lens = from->lens;
        view->depth_along = from->along;
        view->intrinsics_vary = from->entry.intrinsics_count > 0;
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
        if (from->top_is_invalid)
            view->invalid[view->invalid_count++] = UINT16_MAX;
        file->entries[i] = from->entry;
        from->entry = (RigEntry){0};
    }
    return file;
}
