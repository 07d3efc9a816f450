/* The record of an instant's capture times. Each is predicted from the same layer's in a reference,
 * and an instant whose predictions all hold has no record. */
#ifndef MVD_CAPTURE_TIMES_H
#define MVD_CAPTURE_TIMES_H

#include "libcodec/stream/coded_instant.h"

/* Adds the record to the header's extensions, if one is needed. The instant must have its
 * references. Returns false when out of memory. */
bool mvd_write_capture_times(Instant *instant);

/* Sets the capture time of each present layer. */
void mvd_read_capture_times(Instant *instant);

#endif
