/* Error concealment: a lost instant is replaced by a copy of the one before it. */
#ifndef MVD_CONCEAL_H
#define MVD_CONCEAL_H

#include <mvd/instant.h>

/* In frames. A longer loss is skipped and not concealed, so that a few bytes of input cannot demand
 * endless output. */
enum { MAX_CONCEALED = 4096 };

/* Returns a copy of `shown` that is marked as concealed and lies `frames` frames later, with a
 * timestamp of at most `latest`. Returns NULL when out of memory. */
MvdInstant *mvd_repeat_instant(const MvdInstant *shown, int64_t frames, int64_t latest);

#endif
