/* The adaptive Wiener filter, which follows deblocking. Each plane may use one set of filters, sent
 * with the picture or taken from its references, in any of its tiles of 64x64 samples. */
#ifndef MVD_TEXTURE_WIENER_H
#define MVD_TEXTURE_WIENER_H

#include "libcodec/stream/job.h"

enum {
    WIENER_MAX_FILTERS = 16,
    WIENER_BANK_SIZE = 6,
    WIENER_STRENGTH_BITS = 2,
    WIENER_FULL_STRENGTH = 1 << WIENER_STRENGTH_BITS,
};

typedef struct WienerContexts {
    Context any, used[3], reused[2], offer[2][3], strength[2][3];
    Context several, same_filter[2], new_filter;
    Context tap[2][4][6];
    Context everywhere[2], tile[2][3];
} WienerContexts;

/* A chroma set has one filter. Unused entries are zero, so that sets compare as bytes. */
typedef struct WienerSet {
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
    int strength; /* scales the taps; 1 to WIENER_FULL_STRENGTH */
    WienerSet set;
    uint8_t *tile_on;
} WienerPlane;

typedef struct Wiener {
    WienerPlane planes[3];
    WienerBank offers;
    void *memory;
} Wiener;

/* Starts with the filter off. Returns false when out of memory. */
bool mvd_wiener_init(Wiener *wiener, const PictureJob *job);

/* Accepts a zeroed struct. */
void mvd_wiener_free(Wiener *wiener);

/* Fills `offers` from the references' banks. */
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
