/* What a built stream is like. Everything that this leaves open is decided by the seed. */
#ifndef MVD_STYLE_H
#define MVD_STYLE_H

#include "libcodec/stream/sequence.h"

/* Where payloads come from. Each picture takes one of those that the style allows. */
enum {
    PAYLOAD_CHOSEN = 1 << 0, /* the encoder's best */
    PAYLOAD_RANDOM = 1 << 1, /* the encoder, deciding at random */
    PAYLOAD_CUT = 1 << 2,    /* either, cut short: the rest is as good as noise */
    PAYLOAD_NOISE = 1 << 3,  /* a few random bytes, which decode to any syntax at all */
    PAYLOAD_KINDS = 4,
};

/* Departures from a plain rig that is coded in a plain way. */
enum {
    ODD_TOOLS = 1 << 0,
    ODD_FORMATS = 1 << 1,
    ODD_VIEWS = 1 << 2,
    ODD_CODINGS = 1 << 3,
    ODD_STRUCTURE = 1 << 4,
    ODD_MOVES = 1 << 5,
    ODD_PREDICTION_CAMERAS = 1 << 6,
    ODD_CAMERAS = 1 << 7,
    ODD_ORDER = 1 << 8,
    ODD_ABSENCE = 1 << 9,
    ODD_QUANTISERS = 1 << 10,
    ODD_EXTENSIONS = 1 << 11,
    ODD_PAUSES = 1 << 12,
    ODD_LONG_GOP = 1 << 13,
    ODD_KINDS = 14,
};

typedef struct Style {
    int views, width, height, frames;
    unsigned payloads, oddities;
    uint32_t seed;
    ToolSet tools_off;
    void (*adjust)(Sequence *); /* changes the finished sequence header; or NULL */
} Style;

/* A small style of any kind. */
Style style_from_seed(uint32_t seed);

void style_describe(const Style *style, char *text, size_t size);

#endif
