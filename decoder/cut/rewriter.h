/* Writes parsed instants as a new stream, with new headers around the same payloads. */
#ifndef MVD_REWRITER_H
#define MVD_REWRITER_H

#include <mvd/cutter.h>

#include "decoder/cut/sequence_subset.h"
#include "decoder/parser.h"
#include "libcodec/stream/key_index.h"

/* The caller sets the first three fields, and zeroes the rest. */
typedef struct Rewriter {
    MvdWrite *write;
    void *opaque;
    SequenceSubset subset;

    Timeline timeline;
    IndexWriter index;
    Packet framing; /* the offset and previous CRC of the next packet */
} Rewriter;

/* Writes an instant under a new number and timestamp. The first must be a key, and its leading
 * instants must be left out. `model` is the timeline that the instant has just joined. */
MvdResult mvd_rewrite_instant(Rewriter *rewriter, const ParsedInstant *parsed,
                              const Timeline *model, int64_t number, int64_t timestamp,
                              Message *message);

/* Writes the closing packet. */
MvdResult mvd_rewriter_close(Rewriter *rewriter, Message *message);

/* Leaves the rewriter ready for another stream. */
void mvd_rewriter_reset(Rewriter *rewriter);

#endif
