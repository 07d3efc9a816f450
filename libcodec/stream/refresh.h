/* Gradual decoding refresh (GDR). A picture is cut along a row into a clean area above and a dirty
 * one below, and the cut moves from top to bottom in each cycle. Each area is coded as a picture of
 * its own, and the clean one sees only what has been clean in this cycle. So no filter, warp or
 * derived motion can carry an error across the cut, whatever the picture coders do.
 *
 * An area's references in time are bare copies of samples. Nothing of their contexts or motion is
 * inherited, so that an area can be parsed although earlier packets were lost. */
#ifndef MVD_REFRESH_H
#define MVD_REFRESH_H

#include "libcodec/stream/coded_instant.h"

/* Luma rows, from `first` to before `end`. */
typedef struct AreaRows {
    int first, end;
} AreaRows;

/* The dirty area is empty at the end of a cycle. The clean one never is. */
AreaRows mvd_area_rows(const Refresh *refresh, RefreshArea area, int height);

/* The rows that become clean with this instant. */
AreaRows mvd_refreshed_rows(const Refresh *refresh, int height);

/* How many references the instant has, if none of them was lost. */
int mvd_refresh_reference_count(const Instant *instant);

/* How many of those an area uses. */
int mvd_area_reference_count(const Instant *instant, int layer, RefreshArea area);

/* Some rows of a picture as a picture without state, which shares the samples. Its border is
 * whatever lies around those rows. */
void mvd_view_rows(Picture *view, const Picture *picture, AreaRows rows);

/* Makes the job of an area that is not empty, from that of its layer. Returns false when out of
 * memory; the area must be closed either way. */
bool mvd_open_area(PictureJob *job, Instant *instant, int layer, RefreshArea area);

/* With `coded`, puts the area's samples into the layer's picture, and keeps the area for the
 * instant's other layers. */
void mvd_close_area(PictureJob *job, Instant *instant, int layer, RefreshArea area, bool coded);

/* Fills `to` from the top with the rows of `from`, and repeats their last as far as needed. */
void mvd_copy_rows(const Picture *to, const Picture *from);

#endif
