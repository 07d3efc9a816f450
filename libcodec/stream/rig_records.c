#include "libcodec/stream/rig_records.h"

#include <mvd/track.h>

#include "libcodec/rig/rig_state.h"
#include "libcodec/stream/header_fields.h"

bool mvd_has_capture_clock(const Sequence *sequence) {
    return sequence->extras->capture_clock != MVD_CLOCK_NONE;
}

MvdResult mvd_code_capture_clock(Coder *coder, Sequence *sequence, Message *message) {
    (void)message;
    MvdClock *clock = &sequence->extras->capture_clock;
    *clock = mvd_code_flag(coder, *clock == MVD_CLOCK_UNIX) ? MVD_CLOCK_UNIX : MVD_CLOCK_DEVICE;
    return MVD_OK;
}

/* Codes strings of bytes with an adaptive order-0 model, which saves a third of JSON. After a
 * failure it codes nothing more. */
typedef struct StringCoder {
    Coder *coder;
    MvdRig *owner; /* of what is read */
    Message *message;
    MvdResult result;
    size_t total;
    Context contexts[256]; /* by the bits of the byte so far, after a leading 1 */
} StringCoder;

/* The result is followed by a zero byte, and its data is NULL if it is empty. */
static Bytes code_string(StringCoder *strings, Bytes given) {
    enum { MAX_TOTAL = MVD_MAX_METADATA + 2 * MVD_MAX_NAME * MVD_MAX_TRACKS };
    Coder *coder = strings->coder;
    const size_t size = (size_t)mvd_code_count(coder, 3, (int)given.size);
    if (strings->result == MVD_OK && size > MAX_TOTAL - strings->total)
        strings->result =
            mvd_fail(strings->message, MVD_ERROR_LIMIT,
                     "the header's metadata is past the limit of %d bytes", MVD_MAX_METADATA);
    if (strings->result != MVD_OK || size == 0)
        return (Bytes){0};
    strings->total += size;
    uint8_t *read = coder->mode == CODER_READ ? mvd_rig_allocate(strings->owner, size + 1) : NULL;
    if (coder->mode == CODER_READ && !read) {
        strings->result = out_of_memory(strings->message);
        return (Bytes){0};
    }
    for (size_t i = 0; i < size; i++) {
        const int byte = i < given.size ? given.data[i] : 0;
        int node = 1;
        for (int bit = 7; bit >= 0; bit--)
            node = 2 * node + code_bit(coder, &strings->contexts[node], byte >> bit & 1);
        if (read)
            read[i] = (uint8_t)node;
    }
    return read ? (Bytes){read, size} : given;
}

static const char *code_text(StringCoder *strings, const char *text) {
    const Bytes coded =
        code_string(strings, (Bytes){(const uint8_t *)text, text ? strlen(text) : 0});
    if (coded.data && strlen((const char *)coded.data) != coded.size)
        strings->result =
            mvd_fail(strings->message, MVD_ERROR_DAMAGED, "the header has a zero byte in a text");
    return (const char *)coded.data;
}

bool mvd_has_metadata(const Sequence *sequence) {
    bool any = sequence->extras->metadata != NULL;
    for (int v = 0; v < sequence->view_count; v++)
        any |= sequence->views[v].view.metadata != NULL;
    return any;
}

MvdResult mvd_code_metadata(Coder *coder, Sequence *sequence, Message *message) {
    StringCoder strings = {.coder = coder, .owner = sequence->extras, .message = message};
    sequence->extras->metadata = code_text(&strings, sequence->extras->metadata);
    for (int v = 0; v < sequence->view_count; v++)
        sequence->views[v].view.metadata = code_text(&strings, sequence->views[v].view.metadata);
    return strings.result;
}

bool mvd_has_display(const Sequence *sequence) {
    bool any = false;
    for (int v = 0; v < sequence->view_count; v++) {
        const MvdView *view = &sequence->views[v].view;
        any |= view->rotation || view->mirrored || view->field_order != MVD_PROGRESSIVE ||
               view->hdr.has_mastering || view->hdr.has_light_level;
    }
    return any;
}

static uint32_t code_changed(Coder *coder, int bits, uint32_t previous, uint32_t value) {
    return mvd_code_flag(coder, value != previous) ? mvd_code_bits(coder, bits, value) : previous;
}

static MvdHdr code_hdr(Coder *coder, const MvdHdr *previous, const MvdHdr *given) {
    MvdHdr hdr = {.has_mastering = mvd_code_flag(coder, given->has_mastering)};
    if (hdr.has_mastering) {
        for (int i = 0; i < 6; i++)
            hdr.primaries[i / 2][i % 2] = (uint16_t)code_changed(
                coder, 16, previous->primaries[i / 2][i % 2], given->primaries[i / 2][i % 2]);
        for (int i = 0; i < 2; i++)
            hdr.white_point[i] =
                (uint16_t)code_changed(coder, 16, previous->white_point[i], given->white_point[i]);
        hdr.max_luminance = code_changed(coder, 32, previous->max_luminance, given->max_luminance);
        hdr.min_luminance = code_changed(coder, 32, previous->min_luminance, given->min_luminance);
    }
    hdr.has_light_level = mvd_code_flag(coder, given->has_light_level);
    if (hdr.has_light_level) {
        hdr.max_cll = (uint16_t)code_changed(coder, 16, previous->max_cll, given->max_cll);
        hdr.max_fall = (uint16_t)code_changed(coder, 16, previous->max_fall, given->max_fall);
    }
    return hdr;
}

MvdResult mvd_code_display(Coder *coder, Sequence *sequence, Message *message) {
    (void)message;
    MvdHdr previous = {0};
    for (int v = 0; v < sequence->view_count; v++) {
        MvdView *view = &sequence->views[v].view;
        view->rotation = 90 * mvd_code_uniform(coder, 4, view->rotation / 90);
        view->mirrored = mvd_code_flag(coder, view->mirrored);
        view->field_order = (MvdFieldOrder)mvd_code_uniform(coder, 3, (int)view->field_order);
        previous = view->hdr = code_hdr(coder, &previous, &view->hdr);
    }
    return MVD_OK;
}

bool mvd_has_tracks(const Sequence *sequence) {
    return sequence->extras->track_count > 0;
}

static void code_label(StringCoder *strings, char label[MVD_MAX_NAME + 1]) {
    const char *text = code_text(strings, label);
    if (text && strlen(text) > MVD_MAX_NAME)
        strings->result = mvd_fail(strings->message, MVD_ERROR_DAMAGED,
                                   "a track's name or type is longer than %d bytes", MVD_MAX_NAME);
    else if (text)
        memmove(label, text, strlen(text) + 1);
}

static void code_sound(Coder *coder, MvdTrack *track) {
    int length = 2;
    track->sample_rate = mvd_code_count(coder, 16, track->sample_rate);
    track->channels = mvd_code_count(coder, 2, track->channels);
    track->channel_mask = mvd_code_unsigned(coder, &length, track->channel_mask);
    int *const fields[] = {&track->bits_per_sample, &track->block_align, &track->frame_size,
                           &track->initial_padding, &track->seek_preroll};
    for (int i = 0; i < COUNT_OF(fields); i++)
        *fields[i] = mvd_code_count(coder, 0, *fields[i]);
    length = 17;
    track->bit_rate = (int64_t)mvd_code_unsigned(coder, &length, (uint64_t)track->bit_rate);
}

static void code_track(StringCoder *strings, MvdTrack *track) {
    Coder *coder = strings->coder;
    int length = 0;
    track->kind = mvd_code_flag(coder, track->kind == MVD_DATA) ? MVD_DATA : MVD_SOUND;
    code_label(strings, track->name);
    code_label(strings, track->type);
    track->time_base.num = mvd_code_count(coder, 1, track->time_base.num);
    track->time_base.den = mvd_code_count(coder, 16, track->time_base.den);
    track->capture_offset = mvd_code_difference(coder, &length, 0, track->capture_offset);
    const Bytes setup = code_string(strings, (Bytes){track->setup, track->setup_size});
    track->setup = setup.data;
    track->setup_size = setup.size;
    track->metadata = code_text(strings, track->metadata);
    if (track->kind == MVD_SOUND)
        code_sound(coder, track);
}

MvdResult mvd_code_tracks(Coder *coder, Sequence *sequence, Message *message) {
    MvdRig *extras = sequence->extras;
    StringCoder strings = {.coder = coder, .owner = extras, .message = message};
    const int count = mvd_code_golomb(coder, 0, extras->track_count);
    if (count > MVD_MAX_TRACKS)
        return mvd_fail(message, MVD_ERROR_LIMIT, "%d tracks are past the limit of %d", count,
                        MVD_MAX_TRACKS);
    for (int t = 0; t < count && strings.result == MVD_OK; t++) {
        if (t == extras->track_count && !mvd_rig_add_track(extras, MVD_DATA, "", ""))
            return out_of_memory(message);
        code_track(&strings, extras->tracks[t]);
    }
    return strings.result;
}

bool mvd_has_alpha(const Sequence *sequence) {
    return sequence->alpha_count > 0;
}

static bool can_be_alpha(const MvdView *alpha, const MvdView *owner) {
    const MvdFormat *plane = &alpha->formats[MVD_DEPTH], *texture = &owner->formats[MVD_TEXTURE];
    return !has_layer(alpha, MVD_TEXTURE) && has_layer(owner, MVD_TEXTURE) &&
           plane->width == texture->width && plane->height == texture->height;
}

MvdResult mvd_code_alpha(Coder *coder, Sequence *sequence, Message *message) {
    sequence->alpha_count = mvd_code_uniform(coder, sequence->view_count, sequence->alpha_count);
    const int first = rig_view_count(sequence);
    for (int v = first, previous = -1; v < sequence->view_count; v++) {
        SequenceView *alpha = &sequence->views[v];
        alpha->alpha_of = mvd_code_uniform(coder, first, alpha->alpha_of);
        if (alpha->alpha_of <= previous ||
            !can_be_alpha(&alpha->view, &sequence->views[alpha->alpha_of].view))
            return mvd_fail(message, MVD_ERROR_DAMAGED,
                            "the header has an alpha that does not fit its view");
        previous = alpha->alpha_of;
    }
    return MVD_OK;
}
