/* The adaptive loop filter (ALF), a Wiener filter that follows deblocking, as in VVC. Each plane
 * may use one set of filters, sent with the picture or taken from its references, in any of its
 * tiles of 64x64 samples. A luma set is added to trained filters, of which there is one for each
 * kind of block. Chroma also has taps on luma, as in CC-ALF. */
#ifndef MVD_ALF_H
#define MVD_ALF_H

#include "libcodec/texture/deblock.h"

enum {
    ALF_CLASS_ROW = 5,
    ALF_CLASSES = 5 * ALF_CLASS_ROW,
    ALF_MAX_FILTERS = 16,
    ALF_BANK_SIZE = 6,
    ALF_STRENGTH_BITS = 2,
    ALF_FULL_STRENGTH = 1 << ALF_STRENGTH_BITS,
    ALF_MAX_STRENGTH = 6,
};

/* For pictures without and with temporal references. Written by tools/train/alf.py. */
extern const int8_t mvd_alf_trained[2][ALF_KINDS][ALF_TAPS];

static inline const int8_t *alf_trained(const PictureJob *job, int kind) {
    return mvd_alf_trained[job->temporal_count > 0][kind];
}

/* Sent filters know coarser classes: a row of activities for no direction, then rows for a weak and
 * a strong axis, then for a weak and a strong diagonal. */
static inline int alf_class(int kind) {
    const int diagonal = kind / 2 % ALF_STRENGTHS, axis = kind / 2 / ALF_STRENGTHS % ALF_STRENGTHS;
    const int activity = kind / (ALF_KINDS / ALF_ACTIVITIES);
    return (diagonal > axis ? 2 + diagonal : axis) * ALF_CLASS_ROW +
           activity * ALF_CLASS_ROW / ALF_ACTIVITIES;
}

typedef struct AlfContexts {
    Context any, used[3], reused[2], offer[2][3], strength[3][4];
    Context several, same_filter[2], new_filter;
    Context tap[2][4][6];
    Context everywhere[2], tile[2][3];
} AlfContexts;

/* A chroma set has one filter. Unused entries are zero, so that sets compare as bytes. */
typedef struct AlfSet {
    uint8_t trained; /* the strength of the trained filters within the set; 0 for chroma */
    uint8_t filter_count;
    uint8_t filter_of_class[ALF_CLASSES]; /* filters are numbered in order of first use */
    int8_t taps[ALF_MAX_FILTERS][ALF_TAPS];
} AlfSet;

/* A bank holds distinct sets for each plane, the most recently used first. It plays the part of
 * VVC's adaptation parameter sets (APS). */
typedef struct AlfBank {
    int count[3];
    AlfSet sets[3][ALF_BANK_SIZE];
} AlfBank;

typedef struct AlfPlane {
    int columns, rows; /* tiles */
    bool used;
    int offer;    /* the set's place among the offers, or -1 if it is sent */
    int strength; /* scales the taps; 1 to ALF_MAX_STRENGTH */
    AlfSet set;
    uint8_t *tile_on;
} AlfPlane;

typedef struct Alf {
    AlfPlane planes[3];
    AlfBank offers;
    const EdgeMap *edges;
    void *memory;
} Alf;

/* Starts with the filter off. `edges` is read by the search and when filtering. Returns false when
 * out of memory. */
bool mvd_alf_init(Alf *alf, const PictureJob *job, const EdgeMap *edges);

/* Accepts a zeroed struct. */
void mvd_alf_free(Alf *alf);

/* Fills `offers`: the trained filters alone, then the references' banks. */
void mvd_alf_gather(Alf *alf, const AlfBank *const *banks, int bank_count);

/* Gathers the offers and codes the picture's choices; nothing without TOOL_WIENER. */
void mvd_code_alf(Coder *coder, AlfContexts *contexts, const PictureJob *job,
                  const AlfBank *const *banks, int bank_count, Alf *alf);

/* The parts of that syntax for one plane: which set at what strength, and in which tiles. */
void mvd_code_alf_choice(Coder *coder, AlfContexts *contexts, const AlfBank *offers, int plane,
                         AlfPlane *choice);
void mvd_code_alf_tiles(Coder *coder, AlfContexts *contexts, int plane, AlfPlane *choice);

int mvd_code_alf_tap(Coder *coder, AlfContexts *contexts, int plane, int index, int tap);

static inline Context *alf_tile_context(AlfContexts *contexts, int plane, const AlfPlane *choice,
                                        int tile) {
    const int left = tile % choice->columns > 0 && choice->tile_on[tile - 1];
    const int above = tile >= choice->columns && choice->tile_on[tile - choice->columns];
    return &contexts->tile[plane > 0][left + above];
}

/* Makes the bank that this picture passes on to those that refer to it. */
void mvd_alf_bank(const Alf *alf, AlfBank *bank);

#endif
