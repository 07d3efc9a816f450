/* What a video file may say of its pictures, beyond their format. */
#ifndef MVD_VIDEO_TAGS_H
#define MVD_VIDEO_TAGS_H

#include <mvd/rig.h>

/* The left eye comes first. */
typedef enum Packing { PACKING_NONE, PACKING_SIDE_BY_SIDE, PACKING_TOP_BOTTOM } Packing;

/* All zeros says nothing. */
typedef struct VideoTags {
    int rotation; /* with `mirrored` as in MvdView */
    bool mirrored;
    MvdFieldOrder field_order;
    MvdHdr hdr;
    Packing packing;
} VideoTags;

static inline VideoTags view_tags(const MvdView *view, int kind) {
    return (VideoTags){view->rotation, view->mirrored, view->field_order,
                       kind == MVD_TEXTURE ? view->hdr : (MvdHdr){0}, PACKING_NONE};
}

#endif
