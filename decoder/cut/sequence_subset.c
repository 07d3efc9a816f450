#include "decoder/cut/sequence_subset.h"

#include <mvd/track.h>

#include "libcodec/rig/rig_state.h"

/* Sets each source view's number in the subset, or -1. The base view may have to stay without its
 * pictures, for its prediction camera alone. */
static int number_views(const Sequence *source, const Selection *selection,
                        const bool *follows_base, int *numbers) {
    bool kept[MVD_MAX_VIEWS] = {false};
    for (int v = 0; v < source->view_count; v++) {
        if (!selection->decoded[layer_number(v, MVD_TEXTURE)] &&
            !selection->decoded[layer_number(v, MVD_DEPTH)])
            continue;
        kept[v] = true;
        kept[base_view_of(source)] |= follows_base[v];
        if (v >= rig_view_count(source))
            kept[source->views[v].alpha_of] = true;
    }
    int count = 0;
    for (int v = 0; v < source->view_count; v++)
        numbers[v] = kept[v] ? count++ : -1;
    return count;
}

static void take_view(SequenceSubset *subset, const Sequence *source, const int *numbers, int v) {
    Sequence *sequence = subset->sequence;
    SequenceView *view = &sequence->views[numbers[v]];
    *view = source->views[v];
    subset->source_view[numbers[v]] = v;
    if (v >= rig_view_count(source)) {
        view->alpha_of = numbers[view->alpha_of];
        sequence->alpha_count++;
    }
    for (int kind = 0; kind < 2; kind++) {
        LayerSetup *setup = &view->layers[kind];
        if (!subset->selection.decoded[layer_number(v, kind)])
            setup->view_count = 0;
        for (int i = 0; i < setup->view_count; i++)
            setup->views[i] = numbers[setup->views[i]];
    }
}

/* The header allows a view no more references than there are views before it, though that of a
 * larger rig may have had the same view twice. */
static bool can_be_written(const Sequence *sequence) {
    for (int turn = 0; turn < sequence->view_count; turn++)
        for (int kind = 0; kind < 2; kind++)
            if (sequence->views[sequence->view_order[turn]].layers[kind].view_count > turn)
                return false;
    return true;
}

/* Starts from all of the source's fields, so that it keeps whatever the header may hold. */
static void copy_fields(Sequence *sequence, const Sequence *source) {
    MvdRig *extras = sequence->extras;
    *sequence = *source;
    sequence->extras = extras;
    sequence->extended = source->has_extensions;
    sequence->extensions = (Extensions){0};
    sequence->rig = NULL;
    sequence->bytes = NULL;
    sequence->references = 1;
    sequence->alpha_count = sequence->layer_count = 0;
}

MvdResult mvd_take_subset(SequenceSubset *subset, const Sequence *source, char *names,
                          const bool *follows_base, int64_t capture_shift, Message *message) {
    DecoderSettings settings = mvd_default_decoder_settings();
    settings.views = names;
    const MvdResult result = mvd_select_layers(&subset->selection, source, &settings, message);
    if (result != MVD_OK)
        return result;
    Sequence *sequence = subset->sequence = mvd_sequence_alloc();
    if (!sequence || !mvd_rig_copy_extras(sequence->extras, source->extras))
        return out_of_memory(message);
    copy_fields(sequence, source);
    int numbers[MVD_MAX_VIEWS];
    sequence->view_count = number_views(source, &subset->selection, follows_base, numbers);
    if (sequence->view_count == 0)
        return mvd_fail(message, MVD_ERROR_USAGE, "a cut needs a view");
    for (int turn = 0, next = 0; turn < source->view_count; turn++) {
        const int v = source->view_order[turn];
        if (numbers[v] < 0)
            continue;
        sequence->view_order[next++] = numbers[v];
        take_view(subset, source, numbers, v);
        if (!mvd_rig_own_text(sequence->extras, &sequence->views[numbers[v]].view.metadata))
            return out_of_memory(message);
    }
    bool is_deep = false;
    for (int v = 0; v < sequence->view_count; v++)
        is_deep |= is_deep_texture(sequence, layer_number(v, MVD_TEXTURE));
    if (!is_deep)
        sequence->tools &= ~TOOL_BIT(TOOL_DEEP_TEXTURE);
    if (!can_be_written(sequence))
        return mvd_fail(message, MVD_ERROR_LIMIT,
                        "these views cannot be kept without a further one");
    for (int t = 0; t < sequence->extras->track_count; t++) {
        int64_t *offset = &sequence->extras->tracks[t]->capture_offset;
        if (*offset || sequence->extras->capture_clock != MVD_CLOCK_NONE)
            *offset = (int64_t)((uint64_t)*offset + (uint64_t)capture_shift);
    }
    return mvd_sequence_write(sequence, message);
}
