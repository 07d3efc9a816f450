/* The adaptive Wiener filter, which follows deblocking. Each plane may use one set of filters, sent
 * with the picture or taken from its references, in any of its tiles of 64x64 samples. For luma, a
 * set adds to trained filters, of which there is one for each kind of block. */
#ifndef MVD_TEXTURE_WIENER_H
#define MVD_TEXTURE_WIENER_H

#include "libcodec/texture/deblock.h"

enum {
    WIENER_CLASS_ROW = 5,
    WIENER_CLASSES = 5 * WIENER_CLASS_ROW,
    WIENER_MAX_FILTERS = 16,
    WIENER_BANK_SIZE = 6,
    WIENER_STRENGTH_BITS = 2,
    WIENER_FULL_STRENGTH = 1 << WIENER_STRENGTH_BITS,
    WIENER_MAX_STRENGTH = 6,
};

/* For pictures without and with temporal references. Written by tools/train/wiener.py. */
extern const int8_t mvd_wiener_trained[2][WIENER_KINDS][WIENER_TAPS];

static inline const int8_t *wiener_trained(const PictureJob *job, int kind) {
    return mvd_wiener_trained[job->temporal_count > 0][kind];
}

/* Sent filters know coarser classes: a row of activities for no direction, then rows for a weak and
 * a strong axis, then for a weak and a strong diagonal. */
static inline int wiener_class(int kind) {
    const int diagonal = kind / 2 % WIENER_STRENGTHS,
              axis = kind / 2 / WIENER_STRENGTHS % WIENER_STRENGTHS;
    const int activity = kind / (WIENER_KINDS / WIENER_ACTIVITIES);
    return (diagonal > axis ? 2 + diagonal : axis) * WIENER_CLASS_ROW +
           activity * WIENER_CLASS_ROW / WIENER_ACTIVITIES;
}

typedef struct WienerContexts {
    Context any, used[3], reused[2], offer[2][3], strength[3][4];
    Context several, same_filter[2], new_filter;
    Context tap[2][4][6];
    Context everywhere[2], tile[2][3];
} WienerContexts;

/* A chroma set has one filter. Unused entries are zero, so that sets compare as bytes. */
typedef struct WienerSet {
    uint8_t trained; /* the strength of the trained filters within the set; 0 for chroma */
    uint8_t filter_count;
    uint8_t filter_of_class[WIENER_CLASSES]; /* filters are numbered in order of first use */
    int8_t taps[WIENER_MAX_FILTERS][WIENER_TAPS];
} WienerSet;

/* Distinct sets for each plane, the most recently used first. */
typedef struct WienerBank {
    int count[3];
    WienerSet sets[3][WIENER_BANK_SIZE];
} WienerBank;

typedef struct WienerPlane {
    int columns, rows; /* tiles */
    bool used;
    int offer;    /* the set's place among the offers, or -1 if it is sent */
    int strength; /* scales the taps; 1 to WIENER_MAX_STRENGTH */
    WienerSet set;
    uint8_t *tile_on;
} WienerPlane;

typedef struct Wiener {
    WienerPlane planes[3];
    WienerBank offers;
    const EdgeMap *edges;
    void *memory;
} Wiener;

/* Starts with the filter off. `edges` is read by the search and when filtering. Returns false when
 * out of memory. */
bool mvd_wiener_init(Wiener *wiener, const PictureJob *job, const EdgeMap *edges);

/* Accepts a zeroed struct. */
void mvd_wiener_free(Wiener *wiener);

/* Fills `offers`: the trained filters alone, then the references' banks. */
void mvd_wiener_gather(Wiener *wiener, const WienerBank *const *banks, int bank_count);

/* Gathers the offers and codes the picture's choices; nothing without TOOL_WIENER. */
void mvd_code_wiener(Coder *coder, WienerContexts *contexts, const PictureJob *job,
                     const WienerBank *const *banks, int bank_count, Wiener *wiener);

/* The parts of that syntax for one plane: which set at what strength, and in which tiles. */
void mvd_code_wiener_choice(Coder *coder, WienerContexts *contexts, const WienerBank *offers,
                            int plane, WienerPlane *choice);
void mvd_code_wiener_tiles(Coder *coder, WienerContexts *contexts, int plane, WienerPlane *choice);

int mvd_code_wiener_tap(Coder *coder, WienerContexts *contexts, int plane, int index, int tap);

static inline Context *wiener_tile_context(WienerContexts *contexts, int plane,
                                           const WienerPlane *choice, int tile) {
    const int left = tile % choice->columns > 0 && choice->tile_on[tile - 1];
    const int above = tile >= choice->columns && choice->tile_on[tile - choice->columns];
    return &contexts->tile[plane > 0][left + above];
}

/* Filters the coded area of the job's picture in place. Returns false when out of memory. */
bool mvd_wiener_apply(const PictureJob *job, const Wiener *wiener);

/* What the picture offers to those that refer to it. */
void mvd_wiener_bank(const Wiener *wiener, WienerBank *bank);

#endif
