/* Makes a changed stream's CRCs right again, so that the change reaches the headers and payloads.
 */
#ifndef MVD_RESEAL_H
#define MVD_RESEAL_H

#include "libcodec/stream/packet.h"

static inline void reseal_stream(uint8_t *data, size_t size) {
    uint32_t crc = 0;
    for (size_t at = 0; at < size;) {
        Packet packet;
        if (mvd_parse_packet(data + at, size - at, crc, &packet) == FRAMING_SHORT ||
            packet.size == 0) {
            at++;
            continue;
        }
        mvd_seal_packet(&packet, data + at);
        crc = packet.crc;
        at += packet.size;
    }
}

#endif
