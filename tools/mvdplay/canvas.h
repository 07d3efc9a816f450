/* A picture for the screen, and the drawing of frames, boxes and text on it. */
#ifndef MVD_CANVAS_H
#define MVD_CANVAS_H

#include <mvd/instant.h>

enum { GLYPH_WIDTH = 6, GLYPH_HEIGHT = 10 }; /* with the gaps between letters and lines */

/* All zero at first. */
typedef struct Canvas {
    uint32_t *pixels; /* 0xAARRGGBB, in rows without gaps */
    int width, height;
} Canvas;

typedef struct Box {
    int x, y, width, height;
} Box;

/* Resizes the canvas and makes it transparent. Returns false when out of memory. */
bool canvas_reset(Canvas *canvas, int width, int height);
void canvas_free(Canvas *canvas);

/* These two clip to the canvas. Text is in capitals, with '?' for what is not ASCII. */
void canvas_fill(Canvas *canvas, Box box, uint32_t colour);
void canvas_text(Canvas *canvas, int x, int y, const char *text, uint32_t colour);

int canvas_text_width(const char *text);

/* These two stretch a frame over a box, which lies within the canvas. */

/* Takes the codec's texture formats and RGB24. Only the bits of `mask` are painted. Returns false
 * if the frame's matrix could only be approximated. */
bool canvas_paint_texture(Canvas *canvas, Box box, const AVFrame *frame, uint32_t mask);

/* From dark blue at `far_value` to yellow at `near_value`; black is "no reading". */
void canvas_paint_depth(Canvas *canvas, Box box, const AVFrame *frame, const MvdView *view,
                        int far_value, int near_value);

#endif
