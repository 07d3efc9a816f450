#include "tools/mvddec/checksums.h"

#include <libavutil/md5.h>
#include <libavutil/mem.h>
#include <stdio.h>

#include "libio/picture/frames.h"

static bool add_row(void *sum, const uint8_t *row, size_t size) {
    av_md5_update(sum, row, size);
    return true;
}

/* `number` is negative for the sum of a whole layer. */
static void print_sum(struct AVMD5 *sum, const MvdView *view, int kind, int64_t number) {
    uint8_t digest[16];
    av_md5_final(sum, digest);
    av_md5_init(sum);
    for (size_t i = 0; i < sizeof digest; i++)
        printf("%02x", digest[i]);
    printf("  %s%s", view->name, kind == SUMMED_ALPHA ? "-alpha" : layer_suffix(kind));
    if (number >= 0)
        printf(" %lld", (long long)number);
    putchar('\n');
}

bool checksums_add(Checksums *self, const MvdInstant *instant, Diagnostics *diagnostics) {
    if (instant->new_rig || !self->rig) {
        checksums_finish(self, true);
        if (!(self->rig = mvd_rig_copy(instant->rig)))
            return DIAGNOSE_MEMORY(diagnostics);
    }
    for (int view = 0; view < self->rig->view_count; view++) {
        for (int kind = 0; kind < SUMMED_LAYERS; kind++) {
            const MvdShot *shot = instant->shots[view];
            const AVFrame *frame = (kind == SUMMED_ALPHA ? shot->alpha : shot->layers[kind])->frame;
            struct AVMD5 **sum = &self->sums[view][kind];
            if (!frame)
                continue;
            if (!*sum) {
                if (!(*sum = av_md5_alloc()))
                    return DIAGNOSE_MEMORY(diagnostics);
                av_md5_init(*sum);
            }
            frame_raw_rows(frame, add_row, *sum);
            if (self->by_picture)
                print_sum(*sum, self->rig->views[view], kind, instant->number);
        }
    }
    return true;
}

void checksums_finish(Checksums *self, bool print) {
    for (int view = 0; self->rig && view < self->rig->view_count; view++) {
        for (int kind = 0; kind < SUMMED_LAYERS; kind++) {
            if (print && !self->by_picture && self->sums[view][kind])
                print_sum(self->sums[view][kind], self->rig->views[view], kind, -1);
            av_freep((void *)&self->sums[view][kind]);
        }
    }
    mvd_rig_free(&self->rig);
}
