/* Readers of picture files. They give frames as the file holds them, in any pixel format. */
#ifndef MVD_PICTURE_READER_H
#define MVD_PICTURE_READER_H

#include <stdio.h>

#include "libio/picture/frames.h"
#include "libio/rig/rig_file.h"

/* A frame of packed stereo may hold two of the largest pictures. */
enum { READER_MAX_SIDE = 2 * MVD_MAX_SIDE };

typedef struct PictureReader PictureReader;

/* The first member of each kind of reader. */
struct PictureReader {
    /* True with a null frame at the end. The caller frees the frame. */
    bool (*read)(PictureReader *reader, AVFrame **frame);
    /* Optional. Passes over up to `count` frames, and takes them off `count`. */
    bool (*skip)(PictureReader *reader, int64_t *count);
    void (*close)(PictureReader *reader);

    const char *name; /* for messages; lent by whoever opened the reader */
    Diagnostics *diagnostics;
    AVRational frame_rate; /* 0/1 if unknown */
    AVRational time_base;  /* of the frames' pts; 0/1 if they have none */
    int64_t length;        /* in frames, perhaps estimated; 0 if unknown */
    bool live;             /* a pipe or device, which cannot be read again */
};

/* Each of these returns NULL on failure, and takes over `file` either way. */

/* Picks the reader by the source's fields and the file's first bytes. The source must outlive
 * it. Its files are protected from output_open(). */
PictureReader *reader_open(const RigSource *source, MvdLayerKind kind, Diagnostics *diagnostics);
PictureReader *reader_open_file(const char *path, MvdLayerKind kind, Diagnostics *diagnostics);

PictureReader *y4m_reader_open(FILE *file, const char *name, Diagnostics *diagnostics);
PictureReader *raw_reader_open(FILE *file, const char *name, const MvdFormat *format,
                               Diagnostics *diagnostics);

/* The characters that may follow the P at the start of a Netpbm file. */
#define NETPBM_TYPES "1234567fF"

/* Reads PBM, PGM, PPM, PAM and PFM. Depth values stay as written, which FFmpeg does not promise. */
PictureReader *netpbm_reader_open(FILE *file, const char *name, MvdLayerKind kind,
                                  Diagnostics *diagnostics);

/* One picture a file, from a list, a folder or a pattern. */
PictureReader *sequence_reader_open(const RigSource *source, MvdLayerKind kind,
                                    Diagnostics *diagnostics);

/* For the readers themselves: `size` zeroed bytes that start with a Reader. */
void *reader_allocate(size_t size, const char *name, Diagnostics *diagnostics);
bool reader_check_size(const PictureReader *reader, int width, int height);

/* Returns the size in bytes, or -1 for a pipe or a device. */
int64_t reader_file_size(FILE *file);

#endif
