/* Pictures of which blocks were predicted in which way. */
#ifndef MVD_MODE_COLOURS_H
#define MVD_MODE_COLOURS_H

#include <mvd/instant.h>

typedef struct ModeColour {
    const char *name;
    uint8_t rgb[3];
} ModeColour;

/* For a mode of mvd_mode_name(). */
ModeColour mode_colour(int mode);

/* The layer's mode map in colour, over its picture, as RGB24 of the picture's size. The layer must
 * have both. The caller frees it. NULL when out of memory. */
AVFrame *mode_picture(const MvdLayer *layer);

#endif
