#include "conformance/generator/draft.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "libcodec/util/memory.h"

void fatal(const char *cause) {
    fprintf(stderr, "conformance-generator: %s\n", cause);
    exit(EXIT_FAILURE);
}

uint8_t *draft_reserve(Draft *draft, size_t size) {
    must_hold(size <= DRAFT_ARENA_SIZE - draft->arena_used, "a stream has too many bytes");
    draft->arena_used += size;
    return draft->arena + draft->arena_used - size;
}

static void keep(Draft *draft, Bytes bytes) {
    if (bytes.size > 0)
        memcpy(draft_reserve(draft, bytes.size), bytes.data, bytes.size);
}

Bytes draft_join(Draft *draft, Bytes first, Bytes second) {
    const Bytes joined = {draft->arena + draft->arena_used, first.size + second.size};
    keep(draft, first);
    keep(draft, second);
    return joined;
}

Bytes draft_finish(Draft *draft, Coder *coder) {
    uint8_t *data;
    size_t size;
    must_hold(mvd_coder_finish(coder, &data, &size), "out of memory");
    const Bytes bytes = draft_join(draft, (Bytes){data, size}, (Bytes){0});
    mvd_free(data);
    return bytes;
}

void draft_add(Draft *draft, Packet packet) {
    must_hold(draft->count < DRAFT_PACKETS, "a stream has too many packets");
    draft->packets[draft->count++] = packet;
}

void draft_remove(Draft *draft, int index) {
    draft->count--;
    memmove(&draft->packets[index], &draft->packets[index + 1],
            (draft->count - index) * sizeof(Packet));
}

Bytes draft_frame(Draft *draft) {
    Bytes stream = {draft->arena + draft->arena_used, 0};
    uint32_t crc = 0;
    for (int i = 0; i < draft->count; i++) {
        Packet packet = draft->packets[i];
        packet.offset += (int64_t)stream.size;
        packet.previous_crc += crc;
        uint8_t *payloads, *data = mvd_frame_packet(&packet, &payloads);
        must_hold(data != NULL, "out of memory");
        if (packet.payloads.size > 0)
            memcpy(payloads, packet.payloads.data, packet.payloads.size);
        mvd_seal_packet(&packet, data);
        keep(draft, (Bytes){data, packet.size});
        mvd_free(data);
        crc = packet.crc;
        stream.size += draft->packets[i].size = packet.size;
    }
    return stream;
}
