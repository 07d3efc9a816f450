/* Alpha is coded as further views, each of which has only an unscaled depth layer. Such a layer may
 * have up to 16 bits and any of the three coders, and release 1.0 can decode it. */
#include <stdio.h>

#include "encoder/layout.h"
#include "libcodec/rig/check.h"

/* The coded view that holds the alpha of `owner`, among those before `end`, or -1. */
static int alpha_view_of(const Sequence *sequence, int first, int end, int owner) {
    for (int v = first; v < end; v++)
        if (sequence->views[v].alpha_of == owner)
            return v;
    return -1;
}

static void describe_alpha(SequenceView *coded, const MvdView *owner, bool lossy) {
    MvdView *view = &coded->view;
    (void)snprintf(view->name, sizeof(view->name), "%.*s" ALPHA_SUFFIX,
                   MVD_MAX_NAME - (int)strlen(ALPHA_SUFFIX), owner->name);
    view->formats[MVD_TEXTURE] = no_format();
    view->formats[MVD_DEPTH] = mvd_alpha_format(owner);
    /* PDC drops thin strands, so it serves only where the texture coder cannot. */
    const Coding lossy_coding = owner->alpha_bits <= MAX_TEXTURE_BITS ? CODING_TEXTURE : CODING_PDC;
    coded->layers[MVD_DEPTH].coding = lossy ? lossy_coding : CODING_SAMPLES;
}

/* An alpha is predicted from those of the views that its texture is predicted from. */
static void link_alpha(Sequence *sequence, int first, int view) {
    const LayerSetup *texture =
        &sequence->views[sequence->views[view].alpha_of].layers[MVD_TEXTURE];
    LayerSetup *setup = &sequence->views[view].layers[MVD_DEPTH];
    for (int i = 0; i < texture->view_count; i++) {
        const int other = alpha_view_of(sequence, first, sequence->view_count, texture->views[i]);
        if (other >= 0 && mvd_layers_agree(sequence, layer_number(view, MVD_DEPTH),
                                           layer_number(other, MVD_DEPTH)))
            setup->views[setup->view_count++] = other;
    }
}

MvdResult mvd_append_alpha_views(Sequence *sequence, const MvdRig *rig,
                                 const EncoderOptions *options, Message *message) {
    const bool lossy = options->alpha_qp != UNSET;
    const int first = sequence->view_count;
    for (int owner = 0; owner < first; owner++) {
        if (!rig->views[owner]->alpha_bits)
            continue;
        if (lossy && rig->views[owner]->alpha_bits > MAX_TEXTURE_BITS &&
            !has_tool(sequence->tools, TOOL_PDC))
            return mvd_fail(message, MVD_ERROR_USAGE,
                            "lossy alpha of more than %d bits needs the tool pdc",
                            MAX_TEXTURE_BITS);
        SequenceView *coded = &sequence->views[sequence->view_count++];
        coded->alpha_of = owner;
        describe_alpha(coded, rig->views[owner], lossy);
        sequence->alpha_count++;
    }
    for (int turn = 0, next = first; turn < first; turn++) {
        const int view =
            alpha_view_of(sequence, first, sequence->view_count, sequence->view_order[turn]);
        if (view < 0)
            continue;
        sequence->view_order[next++] = view;
        link_alpha(sequence, first, view);
    }
    return MVD_OK;
}
