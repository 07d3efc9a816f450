/* Streams that break a requirement of gradual refresh. */
#include "conformance/generator/stream_folder.h"

/* Each fault starts from a key and two cycles of two instants. */
enum { KEY, FIRST_PHASE_0, FIRST_PHASE_1, SECOND_PHASE_0, FRAMES = 5 };

static void start_draft(Draft *draft) {
    Bytes rest = encode_small_stream(draft, "low-delay=1 intra-refresh=3", FRAMES);
    for (uint32_t crc = 0; rest.size > 0;) {
        Packet packet;
        must_hold(mvd_parse_packet(rest.data, rest.size, crc, &packet) == FRAMING_WHOLE,
                  "the encoder wrote a bad packet");
        rest = (Bytes){rest.data + packet.size, rest.size - packet.size};
        crc = packet.crc;
        packet.offset = packet.previous_crc = 0;
        draft_add(draft, packet);
    }
}

static void wrong_link(Draft *draft) {
    draft->packets[FIRST_PHASE_1].previous_crc = 1;
}

static void header_in_cycle(Draft *draft) {
    draft->packets[FIRST_PHASE_1].sequence = draft->packets[KEY].sequence;
}

static void skipped_frame(Draft *draft) {
    draft_remove(draft, SECOND_PHASE_0);
}

static void plain_packet(Draft *draft) {
    draft->packets[FIRST_PHASE_0] = (Packet){.sync = SYNC_INSTANT};
}

static const struct {
    const char *name;
    void (*spoil)(Draft *);
    const char *requirement;
} FAULTS[] = {
    {"refresh-link", wrong_link,
     "each refresh packet is linked to the packet before it, in the same sequence"},
    {"refresh-header", header_in_cycle, "just the first packet of a cycle has the sequence header"},
    {"refresh-skips-frame", skipped_frame, "refresh instants follow one another in whole cycles"},
    {"refresh-plain-packet", plain_packet, "the packets are those that gradual-refresh calls for"},
};

void write_invalid_refresh(StreamFolder *folder) {
    for (int i = 0; i < COUNT_OF(FAULTS); i++) {
        Draft *draft = folder_begin(folder, "invalid/%s", FAULTS[i].name);
        if (!draft)
            continue;
        start_draft(draft);
        FAULTS[i].spoil(draft);
        folder_put_invalid(folder, draft_frame(draft), FAULTS[i].requirement);
    }
}
