#include "libcodec/stream/sequence.h"

#include "libcodec/rig/rig_state.h"
#include "libcodec/stream/sequence_extensions.h"
#include "libcodec/util/memory.h"
#include "libcodec/util/ratio.h"

Sequence *mvd_sequence_alloc(void) {
    Sequence *sequence = mvd_mallocz(sizeof(*sequence));
    if (!sequence)
        return NULL;
    sequence->references = 1;
    sequence->extras = mvd_rig_create(0);
    if (!sequence->extras)
        mvd_sequence_unref(&sequence);
    return sequence;
}

Sequence *mvd_sequence_ref(Sequence *sequence) {
    sequence->references++;
    return sequence;
}

void mvd_sequence_unref(Sequence **sequence) {
    if (*sequence && --(*sequence)->references == 0) {
        mvd_rig_free(&(*sequence)->rig);
        mvd_rig_free(&(*sequence)->extras);
        mvd_extensions_free(&(*sequence)->extensions);
        mvd_free((*sequence)->bytes);
        mvd_free(*sequence);
    }
    *sequence = NULL;
}

PictureFormat mvd_layer_format(const Sequence *sequence, int layer) {
    const MvdFormat *format = user_format(sequence, layer);
    const SampleFormat samples = mvd_sample_format(format->pixel_format);
    const bool widened = layer_setup(sequence, layer)->coding == CODING_TEXTURE;
    return (PictureFormat){
        .width = format->width,
        .height = format->height,
        .plane_count = samples.sampling == SAMPLING_GREY ? 1 : 3,
        .chroma_shift = samples.sampling == SAMPLING_420,
        .bit_depth = widened ? imax(samples.bit_depth, MIN_LOSSY_TEXTURE_BITS) : samples.bit_depth,
    };
}

bool mvd_layers_agree(const Sequence *sequence, int layer, int other) {
    const LayerSetup *a = layer_setup(sequence, layer), *b = layer_setup(sequence, other);
    return user_format(sequence, layer)->pixel_format ==
               user_format(sequence, other)->pixel_format &&
           a->coding == b->coding && a->downscale == b->downscale;
}

int64_t mvd_frames_to_ticks(const Sequence *sequence, int64_t frames) {
    if (sequence->time_base.num == 0)
        return frames;
    return mvd_rescale(frames, inverse_ratio(sequence->frame_rate), sequence->time_base);
}

static void derive_view(const Sequence *sequence, SequenceView *coded) {
    MvdView *view = &coded->view;
    const bool ranged = view->depth_kind == MVD_DEPTH_INVERSE;
    view->camera = mvd_camera_value(&coded->camera, sequence->unit_log2);
    view->lens = mvd_lens_value(&coded->lens);
    if (has_tool(sequence->tools, TOOL_LENS)) {
        coded->camera.optics = (CodedOptics){
            .lens = coded->lens,
            .along_ray = has_layer(view, MVD_DEPTH) ? view->depth_along == MVD_ALONG_RAY
                                                    : coded->lens.model >= MVD_LENS_FISHEYE,
            .zooms = view->intrinsics_vary};
    }
    view->z_near = ranged ? mvd_decimal_value(coded->z_near) : 0;
    view->z_far = ranged ? mvd_decimal_value(coded->z_far) : 0;
    view->unit = view->depth_kind == MVD_DEPTH_LINEAR ? mvd_decimal_value(coded->unit) : 0;
}

/* The coded views that hold alpha become a property of the views that they belong to. */
static void hide_alpha_views(const Sequence *sequence, MvdRig *rig) {
    rig->view_count = rig_view_count(sequence);
    for (int v = rig->view_count; v < sequence->view_count; v++)
        rig->views[sequence->views[v].alpha_of]->alpha_bits =
            mvd_sample_format(rig->views[v]->formats[MVD_DEPTH].pixel_format).bit_depth;
}

static MvdResult derive(Sequence *sequence, Message *message) {
    MvdRig *rig = sequence->rig = mvd_rig_create(sequence->view_count);
    if (!rig || !mvd_rig_copy_extras(rig, sequence->extras))
        return out_of_memory(message);
    mvd_rig_set_tools(rig, sequence->tools);
    rig->frame_rate = sequence->frame_rate;
    rig->time_base = sequence->time_base;
    for (int i = 0; i < sequence->view_count; i++) {
        const int v = sequence->view_order[i];
        SequenceView *coded = &sequence->views[v];
        derive_view(sequence, coded);
        *rig->views[v] = coded->view;
        if (!mvd_rig_own_text(rig, &rig->views[v]->metadata))
            return out_of_memory(message);
        for (int turn = 0; turn < 2; turn++)
            if (has_layer(&coded->view, turn ^ coded->depth_first))
                sequence->layer_order[sequence->layer_count++] =
                    layer_number(v, turn ^ coded->depth_first);
    }
    const MvdResult result = mvd_rig_check(rig, message->text, sizeof(message->text));
    hide_alpha_views(sequence, rig);
    return result;
}

MvdResult mvd_sequence_write(Sequence *sequence, Message *message) {
    Coder coder;
    MvdResult result = mvd_make_sequence_extensions(sequence, message);
    if (result != MVD_OK)
        return result;
    mvd_coder_start_writing(&coder);
    result = mvd_code_sequence(&coder, sequence, message);
    if (!mvd_coder_finish(&coder, &sequence->bytes, &sequence->size))
        return out_of_memory(message);
    return result == MVD_OK ? derive(sequence, message) : result;
}

bool mvd_sequence_drop_tool(Sequence *sequence, Tool tool) {
    Coder coder;
    Message unused;
    sequence->tools &= ~TOOL_BIT(tool);
    mvd_rig_set_tools(sequence->rig, sequence->tools);
    mvd_freep(&sequence->bytes);
    mvd_coder_start_writing(&coder);
    mvd_code_sequence(&coder, sequence, &unused);
    return mvd_coder_finish(&coder, &sequence->bytes, &sequence->size);
}

MvdResult mvd_sequence_read(Sequence *sequence, const uint8_t *data, size_t size,
                            Message *message) {
    Coder coder;
    mvd_coder_start_reading(&coder, data, size);
    MvdResult result = mvd_code_sequence(&coder, sequence, message);
    if (result != MVD_OK)
        return result;
    sequence->bytes = mvd_memdup(data, size);
    sequence->size = size;
    if (!sequence->bytes)
        return out_of_memory(message);
    result = derive(sequence, message);
    return result == MVD_ERROR_INPUT ? MVD_ERROR_DAMAGED : result;
}
