/* The extensions of an instant: those that end its header, and those that follow its payloads. */
#ifndef MVD_INSTANT_EXTENSIONS_H
#define MVD_INSTANT_EXTENSIONS_H

#include "libcodec/stream/coded_instant.h"

/* Adds the records of the header that the instant's fields call for. The instant must have its
 * references. Returns false when out of memory. */
bool mvd_make_instant_extensions(Instant *instant);

/* Ends a header whose contents have been written. */
void mvd_write_instant_extensions(Coder *coder, Instant *instant);

/* Reads both lists, after the header's contents. `payloads` is all that follows the header. */
MvdResult mvd_read_instant_extensions(Coder *coder, Instant *instant, Bytes payloads,
                                      Message *message);

#endif
