/* What a frame's side data says of its view: rotation, mirroring and HDR. Also its alpha. */
#ifndef MVD_PICTURE_TRAITS_H
#define MVD_PICTURE_TRAITS_H

#include "libio/picture/picture_reader.h"

/* Sets those of the view's traits that it does not have yet. */
void view_take_traits(MvdView *view, const AVFrame *frame, const PictureReader *reader);

/* Attaches the display matrix of an orientation of EXIF or TIFF, 1 to 8. False when out of memory.
 */
bool frame_set_orientation(AVFrame *frame, int orientation);

/* Returns the grey format that holds the frame's alpha, or AV_PIX_FMT_NONE if it has none. */
enum AVPixelFormat frame_alpha_format(const AVFrame *frame);

/* Fills the grey frame `to`. A frame without alpha is opaque. */
void extract_alpha(const AVFrame *from, AVFrame *to);

#endif
