#include "tools/mvddec/raw_output.h"

#include "libio/picture/frames.h"

static bool write_row(void *file, const uint8_t *row, size_t size) {
    return output_write(file, row, size);
}

bool raw_output_write(OutputFile *file, const MvdInstant *instant) {
    for (int view = 0; view < instant->rig->view_count; view++) {
        for (int kind = 0; kind < 2; kind++) {
            const AVFrame *frame = instant->shots[view]->layers[kind]->frame;
            if (frame && !frame_raw_rows(frame, write_row, file))
                return false;
        }
    }
    for (int view = 0; view < instant->rig->view_count; view++) {
        const AVFrame *alpha = instant->shots[view]->alpha->frame;
        if (alpha && !frame_raw_rows(alpha, write_row, file))
            return false;
    }
    return output_flush(file);
}
