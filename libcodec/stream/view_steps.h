/* The tool "many-views": a view's name and camera are predicted by continuing the pattern of the
 * views before it. In a light field, they would otherwise take a third of a still's bytes. */
#ifndef MVD_VIEW_STEPS_H
#define MVD_VIEW_STEPS_H

#include "libcodec/stream/sequence.h"

/* Codes whether `name` is `previous` with its last number raised by one, as cam10 is of cam09, and
 * if so sets it. Nothing is coded if there is no such name. */
bool mvd_code_next_name(Coder *coder, const char *previous, char name[MVD_MAX_NAME + 1]);

/* Codes a period p, and returns the previous view's camera, moved as far as it moved p views
 * earlier. In a grid, p is the length of a row. `*period` holds the one that was used last. */
CodedCamera mvd_code_camera_step(Coder *coder, const Sequence *sequence, int view, int *period);

#endif
