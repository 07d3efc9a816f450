/* A layer's pictures on their way to a sink, kept in step with the other layers. */
#ifndef MVD_LAYER_WRITER_H
#define MVD_LAYER_WRITER_H

#include "libio/picture/picture_sink.h"

/* All zero at first. The owner opens the sink once there is a picture for it. */
typedef struct LayerWriter {
    PictureSink *sink;
    AVFrame *latest;
    int64_t gap; /* instants without a picture since the latest */
} LayerWriter;

/* `frame` is NULL where the layer is absent. If a picture follows such a gap, the one before is
 * repeated to fill it; at the end nothing is. */
bool track_write(LayerWriter *track, const AVFrame *frame, const MvdInstant *instant,
                 Diagnostics *diagnostics);

/* As output_close(), and clears the track. */
bool track_close(LayerWriter *track, bool keep);

/* For the first part of a joined stream, a copy of `path`; then one with -part2 and so on before
 * its extension. The caller frees it. NULL when out of memory. */
char *part_path(const char *path, int part);

#endif
