/* Turns and mirrors a view's pictures so that they are upright. */
#ifndef MVD_ORIENTATION_H
#define MVD_ORIENTATION_H

#include "libio/picture/frames.h"

static inline bool view_is_upright(const MvdView *view) {
    return !view->rotation && !view->mirrored;
}

/* What one of the view's formats becomes. */
MvdFormat upright_format(const MvdView *view, const MvdFormat *format);

/* A quarter turn leaves no fields that a file could describe. */
MvdFieldOrder upright_field_order(const MvdView *view);

/* A new frame, or a new reference if the view is upright. NULL when out of memory. The frame has
 * whole bytes for each pixel of a plane, and the same chroma sampling both ways. */
AVFrame *upright_frame(const MvdView *view, const AVFrame *frame);

#endif
