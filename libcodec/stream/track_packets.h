/* The record that holds an instant's packets of sound and data: a table, and then their bytes. */
#ifndef MVD_TRACK_PACKETS_H
#define MVD_TRACK_PACKETS_H

#include <mvd/track.h>

#include "libcodec/stream/extensions.h"

/* Checks the packets of `given` against the rig's tracks, and adds their record if there are any.
 */
MvdResult mvd_write_track_packets(Extensions *list, const MvdRig *rig, const MvdInstant *given,
                                  Message *message);

/* Adds the packets of the list's record to `target`. If that is NULL, only checks them. */
MvdResult mvd_read_track_packets(const Extensions *list, const MvdRig *rig, MvdInstant *target,
                                 Message *message);

/* Moves the packets as far as the instant has moved from `old_timestamp`. */
void mvd_shift_track_packets(const MvdInstant *instant, int64_t old_timestamp);

#endif
