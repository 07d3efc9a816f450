/* The part of an instant's header that says what each view brings. It follows the place. */
#ifndef MVD_SHOTS_H
#define MVD_SHOTS_H

#include "libcodec/stream/coded_instant.h"

/* Codes which layers are present, poses, depth ranges and steering cameras, and leaves them as they
 * will be decoded. */
void mvd_code_shots(Coder *coder, Instant *instant);

/* Codes the quantiser, hash and size of each present layer. Returns false if they do not fit into
 * `total` bytes of payloads. */
bool mvd_code_contents(Coder *coder, Instant *instant, size_t total);

#endif
