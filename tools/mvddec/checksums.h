/* The MD5 of each layer: of its pictures' samples in order, as a raw file would hold them. */
#ifndef MVD_CHECKSUMS_H
#define MVD_CHECKSUMS_H

#include <mvd/instant.h>

#include "libio/file/diagnostics.h"

enum { SUMMED_ALPHA = 2, SUMMED_LAYERS }; /* after texture and depth */

/* All zero at first. */
typedef struct Checksums {
    bool by_picture; /* a line for each picture, with its frame number, as it comes */
    MvdRig *rig;
    struct AVMD5 *sums[MVD_MAX_VIEWS][SUMMED_LAYERS];
} Checksums;

/* When the rig changes, the lines for the part before are printed. */
bool checksums_add(Checksums *checksums, const MvdInstant *instant, Diagnostics *diagnostics);

/* Prints the lines if `print`, and frees the sums. */
void checksums_finish(Checksums *checksums, bool print);

#endif
