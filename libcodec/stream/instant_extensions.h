/* The extensions of an instant: those that end its header, and those that follow its payloads. */
#ifndef MVD_INSTANT_EXTENSIONS_H
#define MVD_INSTANT_EXTENSIONS_H

#include "libcodec/stream/coded_instant.h"

/* Ends a header whose contents have been written. */
void mvd_write_instant_extensions(Coder *coder, Instant *instant);

/* Reads both lists, after the header's contents. `payloads` is all that follows the header. */
MvdResult mvd_read_instant_extensions(Coder *coder, Instant *instant, Bytes payloads,
                                      Message *message);

#endif
