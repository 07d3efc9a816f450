#include "libcodec/stream/sequence_extensions.h"

#include "libcodec/stream/header_fields.h"
#include "libcodec/stream/lens_records.h"
#include "libcodec/stream/rig_records.h"

/* "mvdx". Version 1 lets any bits follow an `extended` header, so a list has to announce itself. */
enum { SIGNATURE = 0x6d766478 };

/* A record's body is a payload of the arithmetic coder, which `code` reads or writes. */
typedef struct SequenceRecord {
    ExtensionType type;
    bool (*is_needed)(const Sequence *sequence);
    MvdResult (*code)(Coder *coder, Sequence *sequence, Message *message);
} SequenceRecord;

static const SequenceRecord RECORDS[] = {
    {EXTENSION_LENSES, mvd_needs_lens_record, mvd_code_lenses},
    {EXTENSION_CAPTURE_CLOCK, mvd_has_capture_clock, mvd_code_capture_clock},
    {EXTENSION_METADATA, mvd_has_metadata, mvd_code_metadata},
    {EXTENSION_DISPLAY, mvd_has_display, mvd_code_display},
    {EXTENSION_TRACKS, mvd_has_tracks, mvd_code_tracks},
    {EXTENSION_ALPHA, mvd_has_alpha, mvd_code_alpha},
};

MvdResult mvd_make_sequence_extensions(Sequence *sequence, Message *message) {
    mvd_extensions_free(&sequence->extensions);
    for (const SequenceRecord *record = RECORDS; record < RECORDS + COUNT_OF(RECORDS); record++) {
        if (!record->is_needed(sequence))
            continue;
        Coder coder;
        mvd_coder_start_writing(&coder);
        const MvdResult result = record->code(&coder, sequence, message);
        if (!mvd_extensions_add_coded(&sequence->extensions, (int)record->type, &coder))
            return out_of_memory(message);
        if (result != MVD_OK)
            return result;
    }
    sequence->has_extensions |= sequence->extensions.size > 0;
    sequence->extended |= sequence->has_extensions;
    return MVD_OK;
}

static MvdResult read_records(Sequence *sequence, Message *message) {
    MvdResult result = MVD_OK;
    for (int i = 0; i < COUNT_OF(RECORDS) && result == MVD_OK; i++) {
        Bytes body;
        Coder coder;
        if (!mvd_find_extension(extension_bytes(&sequence->extensions), RECORDS[i].type, &body))
            continue;
        mvd_coder_start_reading(&coder, body.data, body.size);
        result = RECORDS[i].code(&coder, sequence, message);
    }
    return result;
}

MvdResult mvd_code_sequence_extensions(Coder *coder, Sequence *sequence, Message *message) {
    sequence->has_extensions =
        sequence->extended &&
        mvd_code_bits(coder, 32, sequence->has_extensions ? SIGNATURE : 0) == SIGNATURE;
    if (!sequence->has_extensions)
        return MVD_OK;
    const MvdResult result =
        mvd_code_extensions(coder, &sequence->extensions, MAX_SEQUENCE_EXTENSIONS, message);
    return result == MVD_OK && coder->mode == CODER_READ ? read_records(sequence, message) : result;
}
