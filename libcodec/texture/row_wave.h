/* Runs the CTU rows of a picture, in either direction, with the loop filters following behind. Rows
 * may overlap as a wavefront, each wave_lag() CTUs behind the one above. */
#ifndef MVD_ROW_WAVE_H
#define MVD_ROW_WAVE_H

#include "libcodec/texture/loop_filters.h"
#include "libcodec/texture/texture_frame.h"

enum { MAX_CTU_ROWS = MVD_MAX_SIDE >> CTU_LOG2 };

typedef struct RowWave {
    TextureFrame *frame;
    void (*code_row)(struct RowWave *wave, int row);
    void *owner;
    bool overlaps;            /* otherwise a row starts when the one above has ended */
    TextureContexts handover; /* what the next row starts with */

    LoopFilters filters;
    atomic_int gate;
    atomic_int progress[MAX_CTU_ROWS]; /* CTUs done, and one more once the motion is stored */
} RowWave;

/* The caller sets the first five fields. The picture is deblocked, and also finished unless `alf`
 * is NULL. Returns false when out of memory. */
bool mvd_run_rows(RowWave *wave, const Alf *alf);

/* code_row() brackets each CTU with these two. The second hands `contexts` to the next row when it
 * is time, unless they are NULL. */
void mvd_enter_ctu(const RowWave *wave, int column, int row);
void mvd_leave_ctu(RowWave *wave, int column, int row, const TextureContexts *contexts);

/* With substreams, later pictures inherit the contexts that this row ends with. */
int mvd_bequeathing_row(const TextureFrame *frame);

/* The size in bytes of each row's substream. */
void mvd_code_row_sizes(Coder *coder, const TextureFrame *frame, int sizes[MAX_CTU_ROWS]);

#endif
