/* A row of CTUs. Rows are decided and reconstructed in a wavefront. Their decisions are recorded,
 * and entropy coded afterwards in raster order. */
#ifndef MVD_CTU_ROW_H
#define MVD_CTU_ROW_H

#include "encoder/texture/search.h"

typedef struct CtuRow {
    atomic_int progress;      /* CTUs done */
    TextureContexts contexts; /* as they stood after the second CTU, for the row below */
    uint8_t *record;          /* splits, blocks and levels, in coding order */
    size_t size, capacity;
    bool working; /* it and the rows above got the memory for their search */
    bool out_of_memory;
} CtuRow;

/* What all the rows of a picture share. */
typedef struct PictureSearch {
    const EncodeJob *job;
    TextureFrame *frame;
    const TextureContexts *contexts; /* at the start of the picture */
    SearchSettings settings;
    float *ideal_qps; /* of each CTU, before rounding */
    WideSearch wide;
    WedgeMap wedges;
    int searched; /* as in Search */
    CtuRow *rows;
} PictureSearch;

/* A task for mvd_parallel_for(); the argument is the PictureSearch. */
void mvd_search_row(void *argument, int index);

void mvd_write_row(const PictureSearch *picture, int index, Coder *coder,
                   TextureContexts *contexts);

#endif
