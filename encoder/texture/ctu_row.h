/* A row of CTUs. Rows are decided and reconstructed in a wavefront. If the header asks for it, each
 * is written at once, as a substream. Otherwise their decisions are recorded, and entropy coded
 * afterwards in raster order. */
#ifndef MVD_CTU_ROW_H
#define MVD_CTU_ROW_H

#include "encoder/texture/search.h"
#include "libcodec/texture/row_wave.h"

typedef struct CtuRow {
    Coder coder;     /* writes the substream, or else only adapts the contexts */
    uint8_t *record; /* that substream; or splits, blocks and levels, in coding order */
    size_t size, capacity;
    bool out_of_memory;
} CtuRow;

/* What all the rows of a picture share. */
typedef struct PictureSearch {
    const EncodeJob *job;
    TextureFrame *frame;
    TextureContexts bequest; /* as mvd_bequeathing_row() ended with them */
    SearchSettings settings;
    float *ideal_qps; /* of each CTU, before rounding */
    WideSearch wide;
    WedgeMap wedges;
    int searched; /* as in Search */
    CtuRow *rows;
} PictureSearch;

/* A RowWave's code_row(); its owner is the PictureSearch. */
void mvd_search_row(RowWave *wave, int index);

void mvd_write_row(const PictureSearch *picture, int index, Coder *coder,
                   TextureContexts *contexts);

#endif
