/* Codes a layer's picture with its picture coder: whole, or in the areas of gradual refresh. */
#ifndef MVD_PAYLOAD_H
#define MVD_PAYLOAD_H

#include "encoder/encode_job.h"
#include "libcodec/stream/coded_instant.h"

/* The caller frees `*data`. Returns false when out of memory. */
bool mvd_encode_payload(Instant *instant, const EncodeJob *job, uint8_t **data, size_t *size);

#endif
