/* The direct sample model, for speed: a fixed median predictor like that of JPEG-LS, and mostly one
 * coded symbol for each sample. */
#ifndef MVD_DIRECT_H
#define MVD_DIRECT_H

#include "libcodec/samples/plane.h"
#include "libcodec/samples/symbol.h"

enum {
    SHAPES = 5 * 5 * 5 * 3 * 3, /* of a neighbourhood in depth that has no holes */
    /* How the guide's sample relates to the prediction, if it is usable. */
    ECHOES = 4,
    HOLE_PATTERNS = 1 << 6,
    ACTIVITIES = 32,
    ESCAPE_CONTEXTS = 12,
};

/* What one plane has learnt. */
typedef struct DirectModel {
    /* Depth: by echo and shape, then by pattern of holes. Texture: by activity. */
    SymbolContext symbols[ECHOES * SHAPES + HOLE_PATTERNS];
    Context escapes[ACTIVITIES][ESCAPE_CONTEXTS];
    Context negative[ECHOES * SHAPES + HOLE_PATTERNS];
} DirectModel;

void mvd_direct_model_init(DirectModel *model);

/* Fills in the task's output and ranks, and for texture its errors. Uses the first guide only. */
void mvd_code_plane_direct(Coder *coder, DirectModel *model, const PlaneTask *task);

#endif
