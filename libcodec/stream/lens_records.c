#include "libcodec/stream/lens_records.h"

#include "libcodec/stream/header_fields.h"

bool mvd_has_lenses(const Sequence *sequence) {
    bool any = false;
    for (int v = 0; v < sequence->view_count; v++) {
        const SequenceView *coded = &sequence->views[v];
        any |= coded->lens.model != MVD_LENS_PINHOLE || coded->view.intrinsics_vary ||
               coded->view.depth_along == MVD_ALONG_RAY;
    }
    return any;
}

bool mvd_needs_lens_record(const Sequence *sequence) {
    return !has_tool(sequence->tools, TOOL_LENS) && mvd_has_lenses(sequence);
}

MvdResult mvd_code_lenses(Coder *coder, Sequence *sequence, Message *message) {
    static const SequenceView PLAIN;
    (void)message;
    for (int v = 0; v < sequence->view_count; v++) {
        const SequenceView *previous = v ? &sequence->views[v - 1] : &PLAIN;
        SequenceView *coded = &sequence->views[v];
        MvdView *view = &coded->view;
        if (has_layer(view, MVD_DEPTH))
            view->depth_along = (MvdDepthAlong)mvd_code_flag(coder, view->depth_along);
        if (!view->has_camera)
            continue;
        coded->lens.model =
            (MvdLensModel)mvd_code_uniform(coder, MVD_LENS_EQUIRECTANGULAR + 1, coded->lens.model);
        mvd_code_coefficients(coder, &previous->lens, &coded->lens);
        view->intrinsics_vary =
            mvd_code_expected(coder, previous->view.intrinsics_vary, view->intrinsics_vary);
    }
    return MVD_OK;
}

void mvd_code_intrinsics(Coder *coder, const CodedIntrinsics *prediction,
                         CodedIntrinsics *intrinsics) {
    mvd_code_matrix(coder, prediction->matrix, intrinsics->matrix);
    intrinsics->matrix[MATRIX_FX] = imax(intrinsics->matrix[MATRIX_FX], 1);
    intrinsics->matrix[MATRIX_FY] = imax(intrinsics->matrix[MATRIX_FY], 1);
    mvd_code_coefficients(coder, &prediction->lens, &intrinsics->lens);
}

void mvd_apply_intrinsics(const Sequence *sequence, Shot *shot) {
    if (!has_tool(sequence->tools, TOOL_LENS))
        return;
    for (int i = 0; i < MATRIX_FIELDS; i++)
        shot->camera.matrix[i] = shot->intrinsics.matrix[i];
    shot->camera.optics.lens = shot->intrinsics.lens;
}

/* The record depends on no other instant: each view is coded against the sequence header's. */
static void code_record(Coder *coder, Instant *instant) {
    const Sequence *sequence = instant->sequence;
    for (int v = 0; v < sequence->view_count; v++) {
        const CodedIntrinsics usual = view_intrinsics(&sequence->views[v]);
        if (sequence->views[v].view.intrinsics_vary)
            mvd_code_intrinsics(coder, &usual, &instant->shots[v].intrinsics);
    }
}

bool mvd_write_intrinsics_record(Instant *instant) {
    const Sequence *sequence = instant->sequence;
    bool varies = false;
    for (int v = 0; v < sequence->view_count; v++)
        varies |= sequence->views[v].view.intrinsics_vary;
    if (!varies || !mvd_needs_lens_record(sequence))
        return true;
    Coder coder;
    mvd_coder_start_writing(&coder);
    code_record(&coder, instant);
    return mvd_extensions_add_coded(&instant->header_extensions, EXTENSION_LENSES, &coder);
}

void mvd_read_intrinsics_record(Instant *instant) {
    Bytes body;
    Coder coder;
    if (!mvd_needs_lens_record(instant->sequence) ||
        !mvd_find_extension(extension_bytes(&instant->header_extensions), EXTENSION_LENSES, &body))
        return;
    mvd_coder_start_reading(&coder, body.data, body.size);
    code_record(&coder, instant);
}
