/* The part of an instant's header that describes each view. It follows the instant's place in the
 * timeline. */
#ifndef MVD_SHOTS_H
#define MVD_SHOTS_H

#include "libcodec/stream/coded_instant.h"

/* Codes which layers are present, poses, depth ranges and prediction cameras, and leaves them as
 * they will be decoded. */
void mvd_code_shots(Coder *coder, Instant *instant);

/* Codes the QP, hash and size of each present layer. Returns false if the sizes do not fit into
 * `total` bytes of payloads. */
bool mvd_code_contents(Coder *coder, Instant *instant, size_t total);

#endif
