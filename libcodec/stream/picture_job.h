/* Everything that coding one picture depends on, in either direction. The schedulers fill it in
 * from the headers; the picture coders see nothing else of the stream. */
#ifndef MVD_PICTURE_JOB_H
#define MVD_PICTURE_JOB_H

#include "libcodec/dsp/dsp.h"
#include "libcodec/entropy/coder.h"
#include "libcodec/stream/stats.h"
#include "libcodec/util/picture.h"
#include "libcodec/util/pool.h"
#include "libcodec/util/tools.h"

enum { MAX_TEMPORAL_REFERENCES = 4, MAX_VIEW_REFERENCES = 4, MIN_QP = 0, MAX_QP = 63 };

/* Only the texture coder takes more views than these, and only with the tool view-fusion. */
enum { NEAR_VIEW_REFERENCES = 2 };

typedef enum Coding {
    CODING_TEXTURE, /* prediction, transforms and loop filters */
    CODING_PDC,     /* predictive depth coding */
    CODING_SAMPLES, /* sample by sample: exact, or within a bound */
} Coding;

/* The formats of `picture` and of the current one agree, except that another view's size may not.
 */
typedef struct Reference {
    const Picture *picture;
    const Picture *companion; /* that view's other layer at that time, or NULL */
} Reference;

typedef struct PictureJob {
    const Dsp *dsp;
    Pool *pool;
    BufferCache *buffers;
    ToolSet tools;

    /* Allocated, with every field set but the samples and `state`. The coder leaves it
     * reconstructed and extended. */
    Picture *picture;
    bool is_depth;       /* or texture of more than 12 bits */
    bool is_rgb;         /* the three planes are G, B and R */
    bool is_leaf;        /* no other picture refers to it */
    int depth_downscale; /* CODING_PDC: log2 of the reduction, 0 to 2 */
    int max_error;       /* CODING_SAMPLES: the bound, in sample values */
    int relative_error;  /* CODING_SAMPLES: a bound in 1/65536 of the distance; the larger holds */

    /* All of these are complete before the job starts, except that a picture with a `task` may
     * follow its temporal references; see Picture.final_rows. */
    const Picture *companion;                    /* this view's other layer, if coded first */
    Reference temporal[MAX_TEMPORAL_REFERENCES]; /* nearest first; of two as near, the earlier */
    Reference views[MAX_VIEW_REFERENCES];        /* the same kind of layer, in this instant */
    int temporal_count, view_count;

    PictureStats *stats; /* NULL unless the caller wants them */
} PictureJob;

/* The picture coders' decoding halves. `coder` is reading the picture's payload. Any payload gives
 * some picture in bounded time. They return false only when out of memory. */
bool mvd_decode_texture(const PictureJob *job, Coder *coder);
bool mvd_decode_pdc(const PictureJob *job, Coder *coder);
bool mvd_decode_samples(const PictureJob *job, Coder *coder);

#endif
