/* Writes one layer's pictures to a sink, and fills gaps so that it stays in step with the other
 * layers. */
#ifndef MVD_LAYER_WRITER_H
#define MVD_LAYER_WRITER_H

#include "libio/picture/picture_sink.h"

#define NANOSECOND_BASE ((AVRational){1, 1000000000})

/* The instant's timestamp in that time base. */
int64_t instant_nanoseconds(const MvdInstant *instant);

/* A writer starts zeroed. Its owner opens the sink when the first picture comes. */
typedef struct LayerWriter {
    PictureSink *sink;
    AVFrame *latest;
    int64_t gap; /* instants without a picture since the latest */
} LayerWriter;

/* `frame` is NULL where the layer is absent. When a picture follows such a gap, the previous
 * picture is repeated to fill it. A gap at the end is not filled. `alpha` may be NULL. */
bool layer_writer_write(LayerWriter *writer, const AVFrame *frame, const AVFrame *alpha,
                        const MvdInstant *instant, Diagnostics *diagnostics);

/* Keeps or removes the output as output_close() does, and zeroes the writer. */
bool layer_writer_close(LayerWriter *writer, bool keep);

/* Returns a copy of `path` for the first part of a joined stream. For later parts it adds -part2
 * and so on before the extension. The caller frees the result, which is NULL when out of memory. */
char *part_path(const char *path, int part);

#endif
