#include "libcodec/stream/instant_extensions.h"

#include "libcodec/util/memory.h"

void mvd_write_instant_extensions(Coder *coder, Instant *instant) {
    Message unused; /* what the encoder makes is far below the limits */
    if (instant->sequence->has_extensions)
        mvd_code_extensions(coder, &instant->header_extensions, MAX_INSTANT_EXTENSIONS, &unused);
}

static MvdResult read_payload_extensions(Instant *instant, Bytes list, Message *message) {
    Bytes body;
    int64_t type;
    for (int layer = 0; layer < 2 * instant->sequence->view_count; layer++)
        take_bytes(&list, (int64_t)instant->layers[layer].size, &body);
    for (Bytes left = list; left.size > 0;)
        if (!mvd_take_extension(&left, &type, &body))
            return mvd_fail(message, MVD_ERROR_DAMAGED, "an extension runs past its packet");
    if (list.size == 0)
        return MVD_OK;
    instant->payload_extensions = (Extensions){mvd_memdup(list.data, list.size), list.size};
    return instant->payload_extensions.data ? MVD_OK : out_of_memory(message);
}

MvdResult mvd_read_instant_extensions(Coder *coder, Instant *instant, Bytes payloads,
                                      Message *message) {
    if (!instant->sequence->has_extensions)
        return MVD_OK;
    const MvdResult result =
        mvd_code_extensions(coder, &instant->header_extensions, MAX_INSTANT_EXTENSIONS, message);
    return result == MVD_OK ? read_payload_extensions(instant, payloads, message) : result;
}
