#include "libio/picture/layer_writer.h"

#include <string.h>

#include <libavutil/avutil.h>

#include "libio/file/paths.h"

int64_t instant_nanoseconds(const MvdInstant *instant) {
    const MvdRig *rig = instant->rig;
    return av_rescale_q(instant->timestamp,
                        rig->time_base.num ? rig->time_base : av_inv_q(rig->frame_rate),
                        NANOSECOND_BASE);
}

bool layer_writer_write(LayerWriter *writer, const AVFrame *frame, const AVFrame *alpha,
                        const MvdInstant *instant, Diagnostics *diagnostics) {
    if (!frame) {
        writer->gap++;
        return true;
    }
    for (; writer->gap > 0; writer->gap--)
        if (!picture_sink_write(writer->sink, writer->latest ? writer->latest : frame,
                                instant->number - writer->gap, AV_NOPTS_VALUE))
            return false;
    av_frame_free(&writer->latest);
    return ((writer->latest = av_frame_clone(frame)) || DIAGNOSE_MEMORY(diagnostics)) &&
           picture_sink_set_alpha(writer->sink, alpha) &&
           picture_sink_write(writer->sink, frame, instant->number, instant->timestamp);
}

bool layer_writer_close(LayerWriter *writer, bool keep) {
    av_frame_free(&writer->latest);
    writer->gap = 0;
    return picture_sink_close(&writer->sink, keep);
}

char *part_path(const char *path, int part) {
    if (part == 1)
        return strdup(path);
    const char *dot = strrchr(path_base(path), '.');
    if (!dot)
        dot = path + strlen(path);
    return path_format("%.*s-part%d%s", (int)(dot - path), path, part, dot);
}
