#include "libio/picture/picture_reader.h"

#include <errno.h>
#include <libavutil/avstring.h>
#include <libavutil/imgutils.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "libio/file/file_list.h"
#include "libio/file/npy_header.h"
#include "libio/file/output_file.h"
#include "libio/file/paths.h"
#include "libio/media/media.h"
#include "libio/picture/y4m.h"
#include "libio/ros/bag_survey.h"

void *reader_allocate(size_t size, const char *name, Diagnostics *diagnostics) {
    PictureReader *reader = calloc(1, size);
    if (reader)
        *reader = (PictureReader){
            .name = name, .diagnostics = diagnostics, .frame_rate = {0, 1}, .time_base = {0, 1}};
    else
        diagnose_error(diagnostics, "out of memory");
    return reader;
}

void reader_name_track(PictureReader *reader, const char *track) {
    snprintf(reader->track_name, sizeof reader->track_name, "%s#%s", reader->name, track);
    reader->name = reader->track_name;
}

bool reader_check_size(const PictureReader *reader, int width, int height) {
    if (FFMAX(width, height) <= READER_MAX_SIDE && FFMIN(width, height) <= MVD_MAX_SIDE)
        return true;
    return DIAGNOSE(reader->diagnostics, "%s: %dx%d is past the limit of %dx%d", reader->name,
                    width, height, MVD_MAX_SIDE, MVD_MAX_SIDE);
}

static int compare_steps(const void *a, const void *b) {
    return FFDIFFSIGN(*(const int64_t *)a, *(const int64_t *)b);
}

int64_t reader_usual_step(const int64_t *values, int64_t count) {
    int64_t steps[255];
    count = FFMIN(count - 1, (int64_t)FF_ARRAY_ELEMS(steps));
    if (count < 1)
        return 0;
    for (int i = 0; i < count; i++)
        steps[i] = av_sat_sub64(values[i + 1], values[i]);
    qsort(steps, (size_t)count, sizeof *steps, compare_steps);
    return FFMAX(steps[(count - 1) / 2], 0);
}

int64_t reader_file_size(FILE *file) {
    struct stat status;
    return fstat(fileno(file), &status) == 0 && S_ISREG(status.st_mode) ? status.st_size : -1;
}

static const char *display_name(const char *path) {
    return strcmp(path, "-") == 0 ? "standard input" : path;
}

FILE *reader_open_input(const char *path, Diagnostics *diagnostics) {
    if (!output_protect(path, diagnostics))
        return NULL;
    FILE *file = strcmp(path, "-") == 0 ? fdopen(dup(STDIN_FILENO), "rb") : fopen(path, "rb");
    if (!file)
        diagnose_error(diagnostics, "%s: %s", display_name(path), error_text(errno).text);
    return file;
}

typedef enum PictureFileType { FILE_Y4M, FILE_NETPBM, FILE_NPY, FILE_MEDIA } PictureFileType;

/* Only one byte can be put back into a pipe, so the second byte is checked only in files. */
static PictureFileType file_type(FILE *file, const char *path, int first) {
    char second = 0;
    if (first == Y4M_SIGNATURE[0] || file_has_extension(path, "y4m"))
        return FILE_Y4M;
    if (first == 'P' && (pread(fileno(file), &second, 1, 1) < 0 || strchr(NETPBM_TYPES, second)))
        return FILE_NETPBM;
    return first == (uint8_t)NPY_SIGNATURE[0] ? FILE_NPY : FILE_MEDIA;
}

PictureReader *reader_open_file(const char *path, const char *track, MvdLayerKind kind,
                                Diagnostics *diagnostics) {
    FILE *file = reader_open_input(path, diagnostics);
    if (!file)
        return NULL;
    const char *name = display_name(path);
    int first = getc(file);
    if (first == EOF) {
        diagnose_error(diagnostics, "%s: %s", name,
                       ferror(file) ? error_text(errno).text : "it is empty");
        fclose(file);
        return NULL;
    }
    ungetc(first, file);
    switch (file_type(file, path, first)) {
    case FILE_Y4M:
        return y4m_reader_open(file, name, diagnostics);
    case FILE_NETPBM:
        return netpbm_reader_open(file, name, kind, diagnostics);
    case FILE_NPY:
        return npy_reader_open(file, name, diagnostics);
    default:
        return media_reader_open(file, name, track, kind, diagnostics);
    }
}

static PictureReader *open_raw(const RigSource *source, MvdLayerKind kind,
                               Diagnostics *diagnostics) {
    const char *usual =
        kind == MVD_DEPTH && !file_has_extension(source->path, "yuv") ? "gray" : "yuv420p";
    const char *layout = source->format ? source->format : usual;
    MvdFormat format = plain_format(av_get_pix_fmt(layout), source->width, source->height);
    const char *name = display_name(source->path);
    if (!source->width) {
        diagnose_error(diagnostics,
                       "%s: raw video needs a size: --size WxH, or \"size\" in a rig file", name);
        return NULL;
    }
    if (av_image_get_buffer_size(format.pixel_format, 2, 2, 1) <= 0 ||
        format.pixel_format == AV_PIX_FMT_PAL8) {
        diagnose_error(diagnostics, "%s: %s is not a raw pixel format, such as yuv420p or gray16le",
                       name, layout);
        return NULL;
    }
    FILE *file = reader_open_input(source->path, diagnostics);
    return file ? raw_reader_open(file, name, &format, diagnostics) : NULL;
}

static bool is_raw(const RigSource *source) {
    return file_has_extension(source->path, "yuv,raw,gray") ||
           ((source->width || source->format) &&
            !file_has_extension(source->path, VIDEO_EXTENSIONS "," PICTURE_EXTENSIONS));
}

PictureReader *reader_open(const RigSource *source, MvdLayerKind kind, Diagnostics *diagnostics) {
    struct stat status;
    if (!source->files && bag_detect(source->path))
        return bag_pictures_open(source, kind, diagnostics);
    if (source->files ||
        (stat(source->path, &status) == 0 ? S_ISDIR(status.st_mode) : is_pattern(source->path)))
        return sequence_reader_open(source, kind, diagnostics);
    if (is_raw(source))
        return open_raw(source, kind, diagnostics);
    return reader_open_file(source->path, source->track, kind, diagnostics);
}

bool reader_is_for_media(const RigSource *source) {
    if (!source->path || strcmp(source->path, "-") == 0 || !path_is_file(source->path) ||
        is_raw(source))
        return false;
    FILE *file = fopen(source->path, "rb");
    if (!file)
        return false;
    const int first = getc(file);
    const bool result = first != EOF && file_type(file, source->path, first) == FILE_MEDIA;
    fclose(file);
    return result;
}
