/* What a picture's range, matrix and chroma location mean, and what is assumed where a tag is
 * missing. Every program takes these rules from here. */
#ifndef MVD_COLOUR_TAGS_H
#define MVD_COLOUR_TAGS_H

#include "libio/picture/frames.h"

/* Returns the format with its range, matrix and chroma location all filled in. Without tags, YUV
 * has limited range while grey and RGB have full range; the matrix is BT.601 up to 576 rows and
 * BT.709 above; and chroma samples are centred. Tags of equal meaning become equal values. */
MvdFormat colour_complete_tags(const MvdFormat *format);

/* Whether equal samples mean equal colours in the two formats, going by those three tags. */
bool colour_tags_agree(const MvdFormat *a, const MvdFormat *b);

/* Changes the size. If the new height would change the assumed matrix, the old one is tagged. */
void format_resize(MvdFormat *format, int width, int height);

/* Output component i is offsets[i] plus the sum of weights[i][j] times input component j, all in
 * sample values. The components are Y, Cb and Cr, or R, G and B. Grey has only the first. */
typedef struct ColourTransform {
    double weights[3][3], offsets[3];
} ColourTransform;

/* Returns false if the conversion needs a matrix that is not linear in the samples, such as ICtCp.
 * The transform then holds BT.2020's matrix in its place, which is good for a preview only. */
bool colour_transform(const MvdFormat *from, const MvdFormat *to, ColourTransform *transform);

#endif
