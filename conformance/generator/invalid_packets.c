/* Streams whose framing, order or payloads break a requirement. */
#include "conformance/generator/builder.h"
#include "conformance/generator/stream_folder.h"
#include "libcodec/stream/shots.h"

/* Each fault starts from these packets, by the numbers of their instants. */
enum { KEY_0, INSTANT_4, INSTANT_2, INSTANT_1, INSTANT_3, CLOSING };
static const Style PLAIN = {1, 8, 8, 5, .payloads = PAYLOAD_CHOSEN};

#define BYTES(text) ((Bytes){(const uint8_t *)(text), sizeof(text) - 1})

static Bytes with_byte_flipped(Draft *draft, Bytes bytes, size_t at) {
    uint8_t *copy = draft_reserve(draft, bytes.size);
    for (size_t i = 0; i < bytes.size; i++)
        copy[i] = bytes.data[i] ^ (i == at);
    return (Bytes){copy, bytes.size};
}

static Bytes with_tail(Draft *draft, Bytes tail) {
    return draft_join(draft, draft_frame(draft), tail);
}

static Bytes padded(Draft *draft, Bytes bytes, size_t size) {
    return draft_join(draft, bytes, (Bytes){draft_reserve(draft, size), size});
}

/* A key packet with no payloads. Unless `claimed` is 0, its header gives the texture that size. */
static Packet bare_key(Draft *draft, int number, int leading, size_t claimed) {
    Packet key = draft->packets[KEY_0];
    Message message;
    Sequence *sequence = mvd_sequence_alloc();
    must_hold(sequence && mvd_sequence_read(sequence, key.sequence.data, key.sequence.size,
                                            &message) == MVD_OK,
              "out of memory");
    Instant *instant = mvd_instant_alloc(sequence);
    must_hold(instant != NULL, "out of memory");
    instant->key = true;
    instant->timestamp = instant->number = number;
    instant->leading = leading;
    instant->layers[MVD_TEXTURE].size = claimed;
    instant->layers[MVD_TEXTURE].present = instant->layers[MVD_DEPTH].present = claimed > 0;
    Coder coder;
    mvd_coder_start_writing(&coder);
    mvd_code_place(&coder, NULL, instant);
    mvd_code_shots(&coder, instant);
    mvd_code_contents(&coder, instant, 0);
    mvd_instant_unref(&instant);
    mvd_sequence_unref(&sequence);
    key.header = draft_finish(draft, &coder);
    key.payloads.size = 0;
    return key;
}

/* Ends the draft, from the packet at `place` on, with a key instant that has no layers. */
static Packet *end_with_key(Draft *draft, int place, int number, int leading) {
    const Packet key = bare_key(draft, number, leading, 0);
    draft->count = place;
    draft_add(draft, key);
    draft_add(draft, (Packet){.sync = SYNC_END, .end_number = number + 1});
    return &draft->packets[place];
}

static Bytes empty(Draft *draft) {
    draft->count = 0;
    return draft_frame(draft);
}

static Bytes cut_in_packet(Draft *draft) {
    const Bytes stream = draft_frame(draft);
    return (Bytes){stream.data, stream.size - draft->packets[CLOSING].size - 5};
}

static Bytes unclosed(Draft *draft) {
    draft_remove(draft, CLOSING);
    return draft_frame(draft);
}

static Bytes short_payloads(Draft *draft) {
    draft->packets[KEY_0] = bare_key(draft, 0, 0, 1);
    return draft_frame(draft);
}

static Bytes bad_key_sync(Draft *draft) {
    return with_byte_flipped(draft, draft_frame(draft), 3);
}

static Bytes bytes_after_end(Draft *draft) {
    return with_tail(draft, BYTES("\0"));
}

static Bytes long_varint(Draft *draft) {
    draft_remove(draft, CLOSING);
    return with_tail(draft, BYTES("\xe9\x80\x80\x80\x80\x80\x80\x80\x80\x80\x00"));
}

static Bytes long_closing(Draft *draft) {
    draft_remove(draft, CLOSING);
    return padded(draft, with_tail(draft, BYTES("\xe9\x13")), 19 + CRC_SIZE);
}

static Bytes long_body(Draft *draft) {
    draft_remove(draft, CLOSING);
    return with_tail(draft, BYTES("\xb6\x81\x80\x80\xf8\x07"));
}

static Bytes length_check(Draft *draft) {
    draft->packets[KEY_0].header = padded(draft, draft->packets[KEY_0].header, 1 << 14);
    return with_byte_flipped(draft, draft_frame(draft), 7);
}

static Bytes flipped_bit(Draft *draft) {
    const Bytes stream = draft_frame(draft);
    return with_byte_flipped(draft, stream, draft->packets[KEY_0].size - CRC_SIZE - 1);
}

static Bytes lost_packet(Draft *draft) {
    const Bytes stream = draft_frame(draft);
    const size_t before = draft->packets[KEY_0].size,
                 after = before + draft->packets[INSTANT_4].size;
    return draft_join(draft, (Bytes){stream.data, before},
                      (Bytes){stream.data + after, stream.size - after});
}

static Bytes no_key(Draft *draft) {
    const Bytes whole = draft_frame(draft);
    draft_remove(draft, KEY_0);
    return with_tail(draft, whole);
}

static Bytes key_offset(Draft *draft) {
    end_with_key(draft, CLOSING, 5, 0)->offset = 1;
    return draft_frame(draft);
}

static Bytes closing_offset(Draft *draft) {
    draft->packets[CLOSING].offset = 1;
    return draft_frame(draft);
}

static Bytes key_link(Draft *draft) {
    end_with_key(draft, CLOSING, 5, 0)->previous_crc = 1;
    return draft_frame(draft);
}

static Bytes other_header(Draft *draft) {
    Packet *key = end_with_key(draft, CLOSING, 5, 0);
    key->sequence =
        with_byte_flipped(draft, padded(draft, key->sequence, 8), key->sequence.size + 7);
    draft->packets[KEY_0].sequence = padded(draft, draft->packets[KEY_0].sequence, 8);
    return draft_frame(draft);
}

static Bytes longer_header(Draft *draft) {
    Packet *key = end_with_key(draft, CLOSING, 5, 0);
    key->sequence = padded(draft, key->sequence, 1);
    return draft_frame(draft);
}

static Bytes key_skips_frame(Draft *draft) {
    end_with_key(draft, CLOSING, 6, 0);
    return draft_frame(draft);
}

static Bytes key_in_gap(Draft *draft) {
    end_with_key(draft, INSTANT_2, 1, 0);
    return draft_frame(draft);
}

static Bytes key_before_leading(Draft *draft) {
    end_with_key(draft, KEY_0, 4, 2);
    end_with_key(draft, 1, 5, 0);
    return draft_frame(draft);
}

static Bytes end_number(Draft *draft) {
    draft->packets[CLOSING].end_number += (int64_t)1 << 56;
    return draft_frame(draft);
}

static Bytes closed_in_gap(Draft *draft) {
    draft->packets[CLOSING].end_number = 3;
    draft_remove(draft, INSTANT_3);
    return draft_frame(draft);
}

/* With one layer, the header does not depend on the size of the payloads. */
static void keep_only_texture(Sequence *sequence) {
    sequence->views[0].view.formats[MVD_DEPTH] = no_format();
}

static Packet *build_again(Draft *draft, void (*adjust)(Sequence *)) {
    Style style = PLAIN;
    style.adjust = adjust;
    draft->count = 0;
    build_stream(draft, &style);
    return &draft->packets[KEY_0];
}

static Bytes unread_bytes(Draft *draft) {
    Packet *key = build_again(draft, keep_only_texture);
    key->payloads = padded(draft, key->payloads, 16);
    return draft_frame(draft);
}

static void add_hashes(Sequence *sequence) {
    sequence->hashes = true;
}

static Bytes wrong_hash(Draft *draft) {
    Packet *key = build_again(draft, add_hashes);
    key->header = with_byte_flipped(draft, key->header, 3);
    return draft_frame(draft);
}

static const char WHOLE[] = "each field lies within its packet, and each packet is whole";
static const char SYNC[] = "each packet starts with a sync", LONG[] = "no packet is too long";
static const char CRC[] = "each packet matches its CRC";
static const char OFFSET[] = "each offset is that of its packet";
static const char SAME[] = "the sequence header stays the same";
static const char FOLLOW[] = "a key instant and its leading ones follow on without a gap";
static const char LAST[] = "the closing packet follows the last instant";

static const struct {
    const char *name;
    Bytes (*make)(Draft *);
    const char *requirement;
} FAULTS[] = {
    {"empty", empty, WHOLE},
    {"cut-in-packet", cut_in_packet, WHOLE},
    {"unclosed", unclosed, WHOLE},
    {"short-payloads", short_payloads, WHOLE},
    {"key-sync", bad_key_sync, SYNC},
    {"bytes-after-end", bytes_after_end, SYNC},
    {"long-varint", long_varint, "a varint has at most nine bytes"},
    {"long-closing", long_closing, LONG},
    {"long-body", long_body, LONG},
    {"length-check", length_check, "each length matches its check"},
    {"flipped-bit", flipped_bit, CRC},
    {"lost-packet", lost_packet, CRC},
    {"no-key", no_key, "the first packet is a key packet"},
    {"key-offset", key_offset, OFFSET},
    {"closing-offset", closing_offset, OFFSET},
    {"key-link", key_link, "each further key packet is linked to the packet before it"},
    {"other-header", other_header, SAME},
    {"longer-header", longer_header, SAME},
    {"key-skips-frame", key_skips_frame, FOLLOW},
    {"key-in-gap", key_in_gap, FOLLOW},
    {"key-before-leading", key_before_leading, FOLLOW},
    {"end-number", end_number, LAST},
    {"closed-in-gap", closed_in_gap, LAST},
    {"unread-bytes", unread_bytes, "a payload has no bytes that are never read"},
    {"wrong-hash", wrong_hash, "each picture matches its hash"},
};

void write_invalid_packets(StreamFolder *folder) {
    for (int i = 0; i < COUNT_OF(FAULTS); i++) {
        Draft *draft = folder_begin(folder, "invalid/%s", FAULTS[i].name);
        if (!draft)
            continue;
        build_stream(draft, &PLAIN);
        folder_put_invalid(folder, FAULTS[i].make(draft), FAULTS[i].requirement);
    }
}
