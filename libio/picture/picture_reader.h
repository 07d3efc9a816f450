/* Readers of picture files. They give frames as the file holds them, in any pixel format. */
#ifndef MVD_PICTURE_READER_H
#define MVD_PICTURE_READER_H

#include <stdio.h>

#include "libio/picture/frames.h"
#include "libio/rig/rig_file.h"

/* A frame of packed stereo may hold two of the largest pictures. */
enum { READER_MAX_SIDE = 2 * MVD_MAX_SIDE };

typedef struct PictureReader PictureReader;

/* The interface of all readers. Each kind of reader has it as its first member. */
struct PictureReader {
    /* At the end of the input, this returns true and a null frame. The caller frees the frame. */
    bool (*read)(PictureReader *reader, AVFrame **frame);
    /* This may be NULL. It skips up to `count` frames, and subtracts their number from `count`. */
    bool (*skip)(PictureReader *reader, int64_t *count);
    /* This may be NULL. It tells whether a frame follows, and its pts, without decoding it. */
    bool (*peek)(PictureReader *reader, bool *follows, int64_t *pts);
    /* This may be NULL. After a failed read, it moves past the damage, or returns false. */
    bool (*resume)(PictureReader *reader);
    /* This may be NULL. It gives the camera's pose at a pts, or clears `known`. */
    bool (*locate)(PictureReader *reader, int64_t pts, MvdPose *pose, bool *known);
    void (*close)(PictureReader *reader);

    const char *name; /* for messages; whoever opened the reader owns it */
    Diagnostics *diagnostics;
    AVRational frame_rate; /* 0/1 if unknown */
    AVRational time_base;  /* of the frames' pts; 0/1 if they have none */
    int64_t length;        /* in frames, perhaps estimated; 0 if unknown */
    int64_t step; /* the usual difference of two frames' pts; 0 if only the rate is known */
    bool has_capture_times;    /* the pts are times of a clock, and not only places in a video */
    int64_t capture_offset;    /* nanoseconds from a pts to that clock */
    int64_t pts_offset;        /* added to the pts for pairing, where one file has several clocks */
    MvdFieldOrder field_order; /* known once the first frame has been read */
    bool numbered;         /* there is no time base, and the pts are the numbers in file names */
    bool arbitrary_origin; /* the container's clock starts anywhere, as a transport stream's does */
    bool live;             /* a pipe or device, which cannot be read again */
    char track_name[DIAGNOSTIC_SIZE / 2]; /* see reader_name_track() */
};

/* Each function that opens a reader returns NULL on failure. If it takes a `file`, it owns that
 * file whether or not it succeeds. */

/* Picks the reader by the source's fields and the file's first bytes. The source must outlive the
 * reader. From now on, output_open() refuses to replace the source's files. */
PictureReader *reader_open(const RigSource *source, MvdLayerKind kind, Diagnostics *diagnostics);
PictureReader *reader_open_file(const char *path, const char *track, MvdLayerKind kind,
                                Diagnostics *diagnostics);

/* Whether reader_open() would give the source to FFmpeg, and it is a file that can be read twice.
 */
bool reader_is_for_media(const RigSource *source);

PictureReader *y4m_reader_open(FILE *file, const char *name, Diagnostics *diagnostics);
PictureReader *raw_reader_open(FILE *file, const char *name, const MvdFormat *format,
                               Diagnostics *diagnostics);

PictureReader *npy_reader_open(FILE *file, const char *name, Diagnostics *diagnostics);

/* The characters that may follow the P at the start of a Netpbm file. */
#define NETPBM_TYPES "1234567fF"

/* Reads PBM, PGM, PPM, PAM and PFM. Depth values stay as written, which FFmpeg does not promise. */
PictureReader *netpbm_reader_open(FILE *file, const char *name, MvdLayerKind kind,
                                  Diagnostics *diagnostics);

/* Reads one picture from each file of a list, a folder or a pattern. */
PictureReader *sequence_reader_open(const RigSource *source, MvdLayerKind kind,
                                    Diagnostics *diagnostics);

/* The rest is for the readers themselves. This allocates `size` zeroed bytes that start with a
 * PictureReader. */
void *reader_allocate(size_t size, const char *name, Diagnostics *diagnostics);

/* Makes the reader's name FILE#TRACK. */
void reader_name_track(PictureReader *reader, const char *track);
bool reader_check_size(const PictureReader *reader, int width, int height);

/* Returns the median of the first differences of rising values, or 0 if there is only one value. */
int64_t reader_usual_step(const int64_t *values, int64_t count);

/* Opens a file, or standard input for "-", and protects it from being overwritten. */
FILE *reader_open_input(const char *path, Diagnostics *diagnostics);

/* Returns the size in bytes, or -1 for a pipe or a device. */
int64_t reader_file_size(FILE *file);

#endif
