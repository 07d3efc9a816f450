#include "libio/picture/layer_writer.h"

#include <string.h>

#include "libio/file/paths.h"

bool track_write(LayerWriter *track, const AVFrame *frame, const MvdInstant *instant,
                 Diagnostics *diagnostics) {
    if (!frame) {
        track->gap++;
        return true;
    }
    for (; track->gap > 0; track->gap--)
        if (!picture_sink_write(track->sink, track->latest ? track->latest : frame,
                                instant->number - track->gap, AV_NOPTS_VALUE))
            return false;
    av_frame_free(&track->latest);
    return ((track->latest = av_frame_clone(frame)) || DIAGNOSE_MEMORY(diagnostics)) &&
           picture_sink_write(track->sink, frame, instant->number, instant->timestamp);
}

bool track_close(LayerWriter *track, bool keep) {
    av_frame_free(&track->latest);
    track->gap = 0;
    return picture_sink_close(&track->sink, keep);
}

char *part_path(const char *path, int part) {
    if (part == 1)
        return strdup(path);
    const char *dot = strrchr(path_base(path), '.');
    if (!dot)
        dot = path + strlen(path);
    return path_format("%.*s-part%d%s", (int)(dot - path), path, part, dot);
}
