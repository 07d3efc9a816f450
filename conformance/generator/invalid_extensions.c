/* Streams whose extensions break a requirement. Each has one key instant, without pictures. */
#include <mvd/track.h>

#include "conformance/generator/builder.h"
#include "conformance/generator/stream_folder.h"
#include "libcodec/stream/header_fields.h"
#include "libcodec/stream/instant_extensions.h"
#include "libcodec/stream/sequence_extensions.h"
#include "libcodec/stream/shots.h"

/* Extensions need none of the later tools. */
static const Style TWO_VIEWS = {
    2, 8, 8, 1, .payloads = PAYLOAD_CHOSEN, .tools_off = ~(TOOL_BIT(FIRST_RELEASE_TOOL_COUNT) - 1)};

typedef struct ExtensionDraft {
    Draft *draft;
    Sequence *sequence;
    Instant *instant;
} ExtensionDraft;

static void add_record(Extensions *list, ExtensionType type, Bytes body) {
    must_hold(mvd_extensions_add(list, (int)type, body), "out of memory");
}

static Coder new_body(void) {
    Coder coder;
    mvd_coder_start_writing(&coder);
    return coder;
}

static void add_to_header(const ExtensionDraft *made, ExtensionType type, Coder *body) {
    add_record(&made->sequence->extensions, type, draft_finish(made->draft, body));
}

static void long_string(const ExtensionDraft *made) {
    Coder body = new_body();
    mvd_code_count(&body, 3, 2 * MVD_MAX_METADATA);
    add_to_header(made, EXTENSION_METADATA, &body);
}

static void many_tracks(const ExtensionDraft *made) {
    Coder body = new_body();
    mvd_code_golomb(&body, 0, MVD_MAX_TRACKS + 1);
    add_to_header(made, EXTENSION_TRACKS, &body);
}

static void alpha_with_texture(const ExtensionDraft *made) {
    Coder body = new_body();
    mvd_code_uniform(&body, 2, 1);
    add_to_header(made, EXTENSION_ALPHA, &body);
}

/* The list's own writer stops at the limit, just after it has written what breaks it. */
static void many_records(const ExtensionDraft *made) {
    for (int i = 0; i < 257; i++)
        add_record(&made->sequence->extensions, (ExtensionType)100, (Bytes){0});
}

static void add_table(const ExtensionDraft *made, int64_t duration) {
    Coder table = new_body();
    int length = 0;
    mvd_code_count(&table, 2, 1);
    mvd_code_bit(&table, &(Context){0}, true);
    for (int field = 0; field < 3; field++)
        if (mvd_code_bit(&table, &(Context){0}, field == 1))
            mvd_code_difference(&table, &length, 0, duration);
    mvd_code_expected(&table, false, false);
    const Bytes bytes = draft_finish(made->draft, &table);
    uint8_t *body = draft_reserve(made->draft, bytes.size + 1);
    add_record(&made->instant->payload_extensions, EXTENSION_TRACK_PACKETS,
               (Bytes){body, (size_t)(put_sized(body, bytes) - body)});
}

static void packet_without_track(const ExtensionDraft *made) {
    add_table(made, 1);
}

static void negative_duration(const ExtensionDraft *made) {
    Message message;
    must_hold(mvd_rig_add_track(made->sequence->extras, MVD_DATA, "notes", "text/plain") &&
                  mvd_make_sequence_extensions(made->sequence, &message) == MVD_OK,
              "out of memory");
    add_table(made, -1);
}

static const struct {
    const char *name;
    void (*spoil)(const ExtensionDraft *);
    const char *requirement;
} FAULTS[] = {
    {"records-257", many_records, "a header's extensions are within their limits"},
    {"long-string", long_string, "a record's strings are within their limit"},
    {"tracks-257", many_tracks, "there are at most 256 tracks"},
    {"alpha-with-texture", alpha_with_texture,
     "each alpha is a lone depth layer of its texture's size, in the order of the views"},
    {"packet-without-track", packet_without_track,
     "an instant's packets of tracks have tracks, and are within their limits"},
    {"negative-duration", negative_duration,
     "each packet of a track has a timestamp, and no negative duration"},
};

static Packet spoilt_key(Draft *draft, void (*spoil)(const ExtensionDraft *)) {
    const Bytes plain = build_sequence_header(draft, &TWO_VIEWS);
    ExtensionDraft made = {draft, mvd_sequence_alloc(), NULL};
    Message message;
    must_hold(made.sequence &&
                  mvd_sequence_read(made.sequence, plain.data, plain.size, &message) == MVD_OK,
              "out of memory");
    made.instant = mvd_instant_alloc(made.sequence);
    must_hold(made.instant != NULL, "out of memory");
    made.sequence->extended = made.sequence->has_extensions = made.instant->key = true;
    spoil(&made);
    const Bytes payloads =
        draft_join(draft, extension_bytes(&made.instant->payload_extensions), (Bytes){0});
    Coder sequence_header = new_body(), header = new_body();
    mvd_code_sequence(&sequence_header, made.sequence, &message);
    mvd_code_place(&header, NULL, made.instant);
    mvd_code_shots(&header, made.instant);
    mvd_code_contents(&header, made.instant, payloads.size);
    mvd_write_instant_extensions(&header, made.instant);
    mvd_instant_unref(&made.instant);
    mvd_sequence_unref(&made.sequence);
    return (Packet){.sync = SYNC_KEY,
                    .sequence = draft_finish(draft, &sequence_header),
                    .header = draft_finish(draft, &header),
                    .payloads = payloads};
}

void write_invalid_extensions(StreamFolder *folder) {
    for (int i = 0; i < COUNT_OF(FAULTS); i++) {
        Draft *draft = folder_begin(folder, "invalid/%s", FAULTS[i].name);
        if (!draft)
            continue;
        draft_add(draft, spoilt_key(draft, FAULTS[i].spoil));
        draft_add(draft, (Packet){.sync = SYNC_END, .end_number = 1});
        folder_put_invalid(folder, draft_frame(draft), FAULTS[i].requirement);
    }
}
