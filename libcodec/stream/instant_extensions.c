#include "libcodec/stream/instant_extensions.h"

#include "libcodec/stream/capture_times.h"
#include "libcodec/stream/header_fields.h"
#include "libcodec/stream/lens_records.h"
#include "libcodec/stream/track_packets.h"
#include "libcodec/util/memory.h"

static void code_lost_poses(Coder *coder, Instant *instant) {
    for (int v = 0; v < instant->sequence->view_count; v++)
        if (instant->sequence->views[v].view.moves)
            instant->shots[v].pose_lost = mvd_code_flag(coder, instant->shots[v].pose_lost);
}

static bool write_lost_poses(Instant *instant) {
    bool any = false;
    for (int v = 0; v < instant->sequence->view_count; v++)
        any |= instant->shots[v].pose_lost;
    if (!any)
        return true;
    Coder coder;
    mvd_coder_start_writing(&coder);
    code_lost_poses(&coder, instant);
    return mvd_extensions_add_coded(&instant->header_extensions, EXTENSION_LOST_POSES, &coder);
}

static void read_lost_poses(Instant *instant) {
    Bytes body;
    Coder coder;
    if (!mvd_find_extension(extension_bytes(&instant->header_extensions), EXTENSION_LOST_POSES,
                            &body))
        return;
    mvd_coder_start_reading(&coder, body.data, body.size);
    code_lost_poses(&coder, instant);
}

bool mvd_make_instant_extensions(Instant *instant) {
    const bool timed = instant->sequence->rig->capture_clock != MVD_CLOCK_NONE;
    return (!timed || mvd_write_capture_times(instant)) && write_lost_poses(instant) &&
           mvd_write_intrinsics_record(instant);
}

void mvd_write_instant_extensions(Coder *coder, Instant *instant) {
    Message unused; /* what the encoder makes is far below the limits */
    if (instant->sequence->has_extensions)
        mvd_code_extensions(coder, &instant->header_extensions, MAX_INSTANT_EXTENSIONS, &unused);
}

static MvdResult read_payload_extensions(Instant *instant, Bytes list, Message *message) {
    Bytes body;
    int64_t type;
    for (int layer = 0; layer < 2 * instant->sequence->view_count; layer++)
        take_bytes(&list, (int64_t)instant->layers[layer].size, &body);
    for (Bytes left = list; left.size > 0;)
        if (!mvd_take_extension(&left, &type, &body))
            return mvd_fail(message, MVD_ERROR_DAMAGED, "an extension runs past its packet");
    if (list.size == 0)
        return MVD_OK;
    instant->payload_extensions = (Extensions){mvd_memdup(list.data, list.size), list.size};
    if (!instant->payload_extensions.data)
        return out_of_memory(message);
    return mvd_read_track_packets(&instant->payload_extensions, instant->sequence->rig, NULL,
                                  message);
}

MvdResult mvd_read_instant_extensions(Coder *coder, Instant *instant, Bytes payloads,
                                      Message *message) {
    if (!instant->sequence->has_extensions)
        return MVD_OK;
    const MvdResult result =
        mvd_code_extensions(coder, &instant->header_extensions, MAX_INSTANT_EXTENSIONS, message);
    if (result != MVD_OK)
        return result;
    if (instant->sequence->rig->capture_clock != MVD_CLOCK_NONE)
        mvd_read_capture_times(instant);
    read_lost_poses(instant);
    mvd_read_intrinsics_record(instant);
    return read_payload_extensions(instant, payloads, message);
}
