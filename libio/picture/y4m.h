/* The header line of YUV4MPEG2.
 *
 * Beside FFmpeg's XCOLORRANGE, the tag XCICP=primaries,transfer,matrix[,chroma location] carries
 * the numbers of ITU-T H.273. With C444, matrix 0 marks the planes as G, B and R.
 * FFmpeg has no Cmono14, so 14-bit grey is written as Cmono16 with the tag XBITS=14. */
#ifndef MVD_Y4M_H
#define MVD_Y4M_H

#include <mvd/rig.h>

#include "libio/file/diagnostics.h"

#define Y4M_SIGNATURE "YUV4MPEG2"

enum { Y4M_HEADER_SIZE = 160 }; /* bytes; enough for any header that is written here */

typedef struct Y4mHeader {
    MvdFormat format;      /* little-endian when read */
    AVRational frame_rate; /* 0/1 if unknown */
    bool interlaced;       /* also if frames differ in that, which `field_order` cannot say */
    MvdFieldOrder field_order;
    bool has_14_bits; /* the XBITS tag was read */
} Y4mHeader;

/* Parses the tags that follow the signature. It modifies `tags`. */
bool y4m_parse_header(char *tags, Y4mHeader *header, const char *name, Diagnostics *diagnostics);

/* Writes the whole line, from the signature to the newline. Returns false if Y4M cannot hold the
 * pixel format. */
bool y4m_print_header(const Y4mHeader *header, char line[Y4M_HEADER_SIZE]);

#endif
