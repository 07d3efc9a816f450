#include "libio/rig/rig_file.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <libavutil/common.h>

#include "libio/file/paths.h"
#include "libio/rig/pose_math.h"
#include "libio/text/text_file.h"

enum { MAX_RATE_TERM = 1000000 };

static RigFile *wrap(MvdRig *rig) {
    RigFile *file = rig ? calloc(1, sizeof *file) : NULL;
    if (file)
        file->rig = rig;
    else
        mvd_rig_free(&rig);
    return file;
}

RigFile *rig_file_create(int view_count) {
    return wrap(mvd_rig_create(view_count));
}

RigFile *rig_file_from_rig(const MvdRig *rig) {
    RigFile *file = wrap(mvd_rig_copy(rig));
    if (file)
        file->has_frame_rate = true;
    return file;
}

void rig_source_free_files(RigSource *source) {
    for (size_t i = 0; i < source->file_count; i++)
        free(source->files[i]);
    free((void *)source->files);
    free(source->times);
    source->files = NULL;
    source->times = NULL;
    source->file_count = 0;
}

static void clear_source(RigSource *source) {
    rig_source_free_files(source);
    free(source->path);
    free(source->format);
    free(source->track);
    free(source->times_path);
}

void rig_entry_clear(RigEntry *entry) {
    clear_source(&entry->sources[MVD_TEXTURE]);
    clear_source(&entry->sources[MVD_DEPTH]);
    clear_source(&entry->alpha);
    free(entry->poses);
    free(entry->pose_path);
    free(entry->ranges);
    free(entry->intrinsics);
    *entry = (RigEntry){0};
}

void rig_file_free(RigFile **file) {
    if (!*file)
        return;
    for (int i = 0; i < MVD_MAX_VIEWS; i++)
        rig_entry_clear(&(*file)->entries[i]);
    for (int t = 0; t < MVD_MAX_TRACKS; t++)
        free((*file)->track_files[t]);
    free((*file)->timestamps_path);
    mvd_rig_free(&(*file)->rig);
    free(*file);
    *file = NULL;
}

/* A list's capacity is the power of two at or above its count. */
static void *make_room(void *items, size_t count, size_t item_size) {
    return count & (count - 1) ? items : realloc(items, (count ? 2 * count : 1) * item_size);
}

bool rig_entry_add_pose(RigEntry *entry, RigPose pose) {
    RigPose *poses = make_room(entry->poses, entry->pose_count, sizeof pose);
    if (!poses)
        return false;
    entry->poses = poses;
    poses[entry->pose_count++] = pose;
    return true;
}

bool rig_entry_add_range(RigEntry *entry, RigRange range) {
    RigRange *ranges = make_room(entry->ranges, entry->range_count, sizeof range);
    if (!ranges)
        return false;
    entry->ranges = ranges;
    ranges[entry->range_count++] = range;
    return true;
}

bool rig_entry_add_intrinsics(RigEntry *entry, const MvdIntrinsics *intrinsics) {
    MvdIntrinsics *list = make_room(entry->intrinsics, entry->intrinsics_count, sizeof *list);
    if (!list)
        return false;
    entry->intrinsics = list;
    list[entry->intrinsics_count++] = *intrinsics;
    return true;
}

bool rig_source_set_path(RigSource *source, const char *path) {
    char *copy = strdup(path);
    if (!copy)
        return false;
    rig_source_free_files(source);
    free(source->path);
    source->path = copy;
    return true;
}

void rig_file_fill_instant(const RigFile *file, int64_t frame, MvdInstant *instant) {
    for (int i = 0; i < file->rig->view_count; i++) {
        const RigEntry *entry = &file->entries[i];
        MvdShot *shot = instant->shots[i];
        if (entry->pose_count)
            shot->pose = entry->poses[av_clip64(frame, 0, (int64_t)entry->pose_count - 1)].pose;
        if (entry->range_count) {
            RigRange range = entry->ranges[av_clip64(frame, 0, (int64_t)entry->range_count - 1)];
            shot->z_near = range.z_near;
            shot->z_far = range.z_far;
        }
        if (entry->intrinsics_count)
            shot->intrinsics =
                entry->intrinsics[av_clip64(frame, 0, (int64_t)entry->intrinsics_count - 1)];
    }
}

bool rig_file_add_instant(RigFile *file, const MvdInstant *instant) {
    const MvdRig *rig = file->rig;
    for (int i = 0; i < rig->view_count; i++) {
        RigEntry *entry = &file->entries[i];
        const MvdShot *shot = instant->shots[i];
        double time = (double)entry->pose_count * rig->frame_rate.den / rig->frame_rate.num;
        const RigPose pose = {time, shot->pose_lost ? pose_lost() : shot->pose};
        if (rig->views[i]->moves && !rig_entry_add_pose(entry, pose))
            return false;
        if (rig->views[i]->range_varies &&
            !rig_entry_add_range(entry, (RigRange){shot->z_near, shot->z_far}))
            return false;
        if (rig->views[i]->intrinsics_vary && !rig_entry_add_intrinsics(entry, &shot->intrinsics))
            return false;
    }
    return true;
}

const char *rig_part_name(int part) {
    static const char *const names[] = {"whole", "left", "right", "top", "bottom"};
    return part >= 0 && part <= RIG_PART_BOTTOM ? names[part] : NULL;
}

/* Two numbers with one of `marks` between them. */
static bool parse_pair(const char *text, const char *marks, double pair[2]) {
    size_t length = strcspn(text, marks);
    return text[length] && text_parse_number(text, length, &pair[0]) &&
           text_parse_number(text + length + 1, strlen(text + length + 1), &pair[1]);
}

bool rig_parse_frame_rate(const char *text, AVRational *rate) {
    double terms[2] = {0, 1};
    if (!parse_pair(text, "/:", terms) && !text_parse_number(text, strlen(text), &terms[0]))
        return false;
    if (terms[0] <= 0 || terms[1] <= 0)
        return false;
    bool whole = terms[0] == floor(terms[0]) && terms[1] == floor(terms[1]);
    if (whole && fmax(terms[0], terms[1]) <= INT_MAX)
        av_reduce(&rate->num, &rate->den, (int64_t)terms[0], (int64_t)terms[1], INT_MAX);
    else
        *rate = av_d2q(terms[0] / terms[1], MAX_RATE_TERM);
    return rate->num > 0 && rate->den > 0;
}

bool rig_parse_size(const char *text, int *width, int *height) {
    double sides[2];
    if (!parse_pair(text, "xX", sides))
        return false;
    /* Packed stereo holds two pictures. */
    for (int i = 0; i < 2; i++)
        if (sides[i] < 1 || sides[i] > 2 * MVD_MAX_SIDE || sides[i] != floor(sides[i]))
            return false;
    *width = (int)sides[0];
    *height = (int)sides[1];
    return true;
}

const char *rig_name_fault(const char *name) {
    if (!*name || strlen(name) > MVD_MAX_NAME)
        return "a name has 1 to 200 bytes";
    if (!text_is_utf8(name))
        return "a name must be UTF-8";
    for (const unsigned char *c = (const unsigned char *)name; *c; c++)
        if (*c < ' ' || *c == 0x7F || (c[0] == 0xC2 && c[1] < 0xA0))
            return "a name cannot hold control characters";
    if (*name == '.' || strpbrk(name, "/\\"))
        return "a name is used for files, so it cannot start with a dot or hold a slash";
    return NULL;
}

/* Rigs in one folder may have views of the same name, so the files of any rig but rig.json get the
 * rig file's name as a prefix. */
char *rig_side_path(const char *rig_path, const char *view_name, const char *ending) {
    const char *base = path_base(rig_path);
    if (strcmp(base, "rig.json") == 0)
        return path_format("%.*s%s%s", (int)(base - rig_path), rig_path, view_name, ending);
    const char *dot = strrchr(base, '.');
    size_t stem = dot ? (size_t)(dot - rig_path) : strlen(rig_path);
    return path_format("%.*s-%s%s", (int)stem, rig_path, view_name, ending);
}
