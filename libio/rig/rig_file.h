/* The rig file: a rig, where its pictures are, and what changes from frame to frame.
 *
 * Paths in these structs work from the current folder; in the file they are relative to it. Every
 * pointer is owned by the RigFile and comes from malloc(). See docs/rig-files.md. */
#ifndef MVD_RIG_FILE_H
#define MVD_RIG_FILE_H

#include <mvd/track.h>

#include "libio/file/diagnostics.h"

/* The part of a packed stereo picture that is this view's. */
typedef enum RigPart {
    RIG_PART_WHOLE,
    RIG_PART_LEFT,
    RIG_PART_RIGHT,
    RIG_PART_TOP,
    RIG_PART_BOTTOM,
} RigPart;

/* Float depth maps that hold disparities d stand for the lengths scale / (d + offset). */
typedef struct RigDisparity {
    double scale; /* focal length times baseline; 0 if the maps hold lengths */
    double offset;
} RigDisparity;

/* Where one layer's pictures are: `path` or `files`, or neither if the view lacks the layer. */
typedef struct RigSource {
    char *path;   /* a video, a picture, a pattern or a folder */
    char **files; /* one picture a frame */
    size_t file_count;
    double *times;     /* with `files`: each one's time in seconds, rising; or NULL */
    int width, height; /* of raw video; 0 if not given */
    char *format;      /* of raw video, as FFmpeg names it; NULL if not given */
    RigPart part;
    double float_unit; /* the length, in the rig's unit, of 1.0 in float depth; 0 if not given */
    double background; /* float depth from this length on means "no reading"; 0 if not given */
    char *track;       /* of a container or a bag: a number, a title or a topic; or NULL */
    RigDisparity disparity;
    char *times_path; /* a file of capture times (libio/text/capture_file.h), or NULL */
} RigSource;

typedef struct RigPose {
    double time; /* seconds */
    MvdPose pose;
} RigPose;

typedef struct RigRange {
    double z_near, z_far;
} RigRange;

/* What the file says of a view beyond its MvdView. */
typedef struct RigEntry {
    RigSource sources[2]; /* by MvdLayerKind */
    RigPose *poses;       /* one a frame, if the view `moves` */
    size_t pose_count;
    char *pose_path;  /* the file that they were read from, or NULL */
    RigRange *ranges; /* one a frame, if the view's `range_varies` */
    size_t range_count;
    MvdIntrinsics *intrinsics; /* one a frame, if the view's `intrinsics_vary` */
    size_t intrinsics_count;
    RigSource alpha; /* if it is not part of the texture's pictures */
} RigEntry;

typedef struct RigFile {
    MvdRig *rig; /* the reader fills in all but the formats and the time base */
    bool has_frame_rate;
    RigEntry entries[MVD_MAX_VIEWS]; /* one for each of the rig's views */
    /* One for each of the rig's tracks, whose times count from the first frame. Of sound, the
     * reader fills in only the name, metadata and capture offset. */
    char *track_files[MVD_MAX_TRACKS];
    char *timestamps_path; /* of the frames (libio/text/timestamp_file.h), or NULL */
} RigFile;

/* With the views of mvd_rig_create(), or NULL. */
RigFile *rig_file_create(int view_count);

/* With a copy of `rig` and its frame rate, and no sources yet. NULL when out of memory. */
RigFile *rig_file_from_rig(const MvdRig *rig);

/* Clears the pointer. Accepts a null file. */
void rig_file_free(RigFile **file);

/* Reads the file and its pose files. NULL on failure. */
RigFile *rig_file_read(const char *path, Diagnostics *diagnostics);

/* Writes the file and, beside it, a pose file for each view that has poses. */
bool rig_file_write(const RigFile *file, const char *path, Diagnostics *diagnostics);

/* Sets the pose, range and intrinsics of each shot to those of `frame`, counted from the inputs'
 * first. Past the end of a list its last item holds: compare with its count to warn. */
void rig_file_fill_instant(const RigFile *file, int64_t frame, MvdInstant *instant);

/* Appends the instant's poses, ranges and intrinsics, as the next frame. False when out of memory.
 */
bool rig_file_add_instant(RigFile *file, const MvdInstant *instant);

/* These return false when out of memory. */
bool rig_entry_add_pose(RigEntry *entry, RigPose pose);
bool rig_entry_add_range(RigEntry *entry, RigRange range);
bool rig_entry_add_intrinsics(RigEntry *entry, const MvdIntrinsics *intrinsics);
bool rig_source_set_path(RigSource *source, const char *path);

/* Frees and clears `files` and `times`. */
void rig_source_free_files(RigSource *source);

/* Frees what the entry points to, and clears it. */
void rig_entry_clear(RigEntry *entry);

/* The rig file's word for a part. NULL past the last. */
const char *rig_part_name(int part);

/* Reads a number, or a ratio such as "30000/1001". */
bool rig_parse_frame_rate(const char *text, AVRational *rate);

/* Reads a picture's size, such as "1024x768". */
bool rig_parse_size(const char *text, int *width, int *height);

/* Why a view cannot have this name, or NULL. */
const char *rig_name_fault(const char *name);

/* A file of a view's own beside the rig file. The caller frees it. NULL when out of memory. */
char *rig_side_path(const char *rig_path, const char *view_name, const char *ending);

/* Where rig_file_write() puts a view's poses. */
static inline char *rig_pose_path(const char *rig_path, const char *view_name) {
    return rig_side_path(rig_path, view_name, "-poses.txt");
}

static inline bool rig_source_present(const RigSource *source) {
    return source->path || source->files;
}

#endif
