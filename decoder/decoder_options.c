#include "decoder/decoder_options.h"

#include <string.h>

#include "libcodec/util/cpu.h"
#include "libcodec/util/option_table.h"

#define FIELD(name) offsetof(DecoderSettings, name)

// clang-format off
static const Option OPTIONS[] = {
    {{"view", "A,B", "give only these views, and decode only what they need"}, OPTION_TEXT, FIELD(views), 0, 0},
    {{"layers", "texture|depth|both", "give only this kind of layer"}, OPTION_CHOICE, FIELD(layers), 0, 0},
    {{"max-memory", "MIB", "refuse streams that need more; the default is 3/4 of the machine's, or 4096 if that is more"}, OPTION_INTEGER, FIELD(max_memory), 1, 1e9},
    {{"max-views", "N", "refuse streams with more views; the default is 64 in the library, and 256 in its programs"}, OPTION_INTEGER, FIELD(max_views), 1, MVD_MAX_VIEWS},
    {{"low-delay", NULL, "give each instant as soon as its bytes have been sent"}, OPTION_SWITCH, FIELD(low_delay), 0, 0},
    {{"statistics", NULL, "count area and bits by mode, and draw mode maps"}, OPTION_SWITCH, FIELD(statistics), 0, 0},
    {{"headers-only", NULL, "decode no pictures"}, OPTION_SWITCH, FIELD(headers_only), 0, 0},
    {{"verify", NULL, "also report faults that do not stop decoding"}, OPTION_SWITCH, FIELD(verify), 0, 0},
    THREADS_OPTION(DecoderSettings),
    CPU_OPTION(DecoderSettings),
};
// clang-format on

const MvdOption *mvd_decoder_option(int index) {
    return index >= 0 && index < COUNT_OF(OPTIONS) ? &OPTIONS[index].about : NULL;
}

DecoderSettings mvd_default_decoder_settings(void) {
    return (DecoderSettings){
        .max_memory = clip64((mvd_physical_memory() >> MIB_BITS) * 3 / 4, 4096, INT32_MAX),
        .max_views = MVD_DEFAULT_MAX_VIEWS,
        .cpu_flags = mvd_cpu_flags(),
        .layers = LAYERS_BOTH};
}

MvdResult mvd_set_decoder_option(DecoderSettings *settings, const char *name, const char *value,
                                 Message *message) {
    return mvd_set_option(OPTIONS, COUNT_OF(OPTIONS), settings, name, value, message);
}

/* Returns the view whose name starts the list, or -1. The longest such name wins, because a name
 * may hold a comma. */
static int leading_view(const Sequence *sequence, const char *list, size_t *length) {
    int found = -1;
    *length = strcspn(list, ",");
    for (int v = 0; v < rig_view_count(sequence); v++) {
        const char *name = sequence->views[v].view.name;
        const size_t size = strlen(name);
        if (size >= *length && strncmp(list, name, size) == 0 &&
            (!list[size] || list[size] == ',')) {
            found = v;
            *length = size;
        }
    }
    return found;
}

static void select_with_references(Selection *selection, const Sequence *sequence, int layer) {
    const LayerSetup *setup = layer_setup(sequence, layer);
    if (selection->decoded[layer] || user_format(sequence, layer)->pixel_format == AV_PIX_FMT_NONE)
        return;
    selection->decoded[layer] = true;
    for (int i = 0; i < setup->view_count; i++) {
        select_with_references(selection, sequence,
                               layer_number(setup->views[i], layer_kind(layer)));
        if (setup->uses_companions)
            select_with_references(selection, sequence,
                                   layer_number(setup->views[i], !layer_kind(layer)));
    }
    if (setup->uses_companions)
        select_with_references(selection, sequence, layer ^ 1);
}

MvdResult mvd_check_view_count(const MvdRig *rig, const DecoderSettings *settings,
                               Message *message) {
    if (rig->view_count <= settings->max_views)
        return MVD_OK;
    return mvd_fail(message, MVD_ERROR_LIMIT, "the stream has %d views, and max-views is %d",
                    rig->view_count, (int)settings->max_views);
}

MvdResult mvd_select_layers(Selection *selection, const Sequence *sequence,
                            const DecoderSettings *settings, Message *message) {
    bool named[MVD_MAX_VIEWS] = {false};
    MvdResult result = MVD_OK;
    for (const char *list = settings->views; list && *list;) {
        size_t length;
        const int view = leading_view(sequence, list, &length);
        if (view < 0)
            result = mvd_fail(message, MVD_ERROR_USAGE, "the stream has no view \"%.*s\"",
                              (int)length, list);
        else
            named[view] = true;
        list += length + (list[length] == ',');
    }
    *selection = (Selection){.memory.pictures = 1};
    for (int i = 0; i < sequence->layer_count && !settings->headers_only; i++) {
        const int layer = sequence->layer_order[i];
        const int asked_as =
            is_alpha_layer(sequence, layer)
                ? layer_number(sequence->views[layer_view(layer)].alpha_of, MVD_TEXTURE)
                : layer;
        selection->shown[layer] =
            !settings->unwanted[layer_view(asked_as)][layer_kind(asked_as)] &&
            (!settings->views || named[layer_view(asked_as)]) &&
            (settings->layers == LAYERS_BOTH || settings->layers == (int)layer_kind(asked_as));
        if (selection->shown[layer])
            select_with_references(selection, sequence, layer);
    }
    for (int i = 0; i < sequence->layer_count; i++) {
        const int layer = sequence->layer_order[i];
        const Footprint footprint = mvd_layer_footprint(sequence, layer);
        selection->decoded_count += selection->decoded[layer];
        selection->memory.pictures += selection->decoded[layer] ? footprint.pictures : 0;
        selection->memory.frames += selection->shown[layer] ? footprint.frames : 0;
    }
    return result;
}
