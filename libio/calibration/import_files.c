/* The files around a calibration. */
#include <errno.h>
#include <stdarg.h>
#include <string.h>

#include <libavutil/avstring.h>

#include "libio/calibration/import_views.h"
#include "libio/file/file_list.h"
#include "libio/file/paths.h"
#include "libio/picture/picture_reader.h"

ImportPath import_beside(const char *file, const char *format, ...) {
    ImportPath path = {""};
    const size_t folder = (size_t)(path_base(file) - file);
    if (folder >= sizeof path.text)
        return path;
    memcpy(path.text, file, folder);
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(path.text + folder, sizeof path.text - folder, format, arguments);
    va_end(arguments);
    if (length < 0 || folder + length >= sizeof path.text)
        *path.text = '\0';
    return path;
}

ImportPath import_find_beside(const char *file, const char *const *names) {
    for (; *names; names++) {
        ImportPath path = import_beside(file, "%s", *names);
        if (path_exists(path.text))
            return path;
        FileList list = {0};
        Diagnostics ignored = {0};
        const bool found =
            is_pattern(*names) && file_list_find(&list, path.text, &ignored) && list.count == 1 &&
            av_strlcpy(path.text, list.paths[0], sizeof path.text) < sizeof path.text;
        file_list_free(&list);
        if (found)
            return path;
    }
    return (ImportPath){""};
}

FILE *import_open_binary(const char *path, Diagnostics *diagnostics) {
    if (diagnostics->note_input && !diagnostics->note_input(path, diagnostics))
        return NULL;
    FILE *file = fopen(path, "rb");
    if (!file)
        diagnose_error(diagnostics, "%s: %s", path, error_text(errno).text);
    return file;
}

bool import_measure(const RigSource *source, MvdLayerKind kind, MvdFormat *format,
                    Diagnostics *cause) {
    if (cause->note_input &&
        !cause->note_input(source->path ? source->path : *source->files, cause))
        return false;
    PictureReader *reader = reader_open(source, kind, cause);
    AVFrame *frame = NULL;
    const bool ok = reader && reader->read(reader, &frame) &&
                    (frame || DIAGNOSE(cause, "%s: there are no pictures", reader->name));
    if (ok)
        *format = frame_format(frame);
    av_frame_free(&frame);
    if (reader)
        reader->close(reader);
    return ok;
}
