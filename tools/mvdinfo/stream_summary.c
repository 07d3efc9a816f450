#include "tools/mvdinfo/stream_summary.h"

#include <stdlib.h>

int mode_count(void) {
    int count = 0;
    while (count < MAX_SUMMARY_MODES && mvd_mode_name(count))
        count++;
    return count;
}

double instant_seconds(const MvdInstant *instant) {
    const MvdRig *rig = instant->rig;
    return (double)instant->timestamp *
           av_q2d(rig->time_base.num ? rig->time_base : av_inv_q(rig->frame_rate));
}

double part_seconds(const StreamPart *part) {
    return part->last_time - part->first_time + 1 / av_q2d(part->rig->frame_rate);
}

static bool start_part(StreamSummary *summary, const MvdInstant *instant) {
    StreamPart *part = calloc(1, sizeof *part);
    if (!part)
        return false;
    *(summary->last ? &summary->last->next : &summary->first) = part;
    summary->last = part;
    part->first_frame = instant->number;
    part->first_time = instant_seconds(instant);
    if (summary->with_modes &&
        !(part->modes = calloc((size_t)instant->rig->view_count, sizeof *part->modes)))
        return false;
    part->views = calloc((size_t)instant->rig->view_count, sizeof *part->views);
    return part->views && (part->rig = mvd_rig_copy(instant->rig));
}

static void add_modes(ModeShares *shares, const MvdLayer *layer) {
    for (int mode = 0; layer->mode_area && mode < mode_count(); mode++) {
        shares->area[mode] += layer->mode_area[mode];
        shares->bits[mode] += layer->mode_bits[mode];
        shares->all_area += layer->mode_area[mode];
        shares->all_bits += layer->mode_bits[mode];
    }
}

bool summary_add(StreamSummary *summary, const MvdDecoder *decoder, const MvdInstant *instant) {
    if ((instant->new_rig || !summary->last) && !start_part(summary, instant))
        return false;
    StreamPart *part = summary->last;
    part->last_time = instant_seconds(instant);
    tally_add(&part->tally, instant);
    for (int view = 0; view < instant->rig->view_count; view++) {
        const MvdShot *shot = instant->shots[view];
        part->views[view].lost_poses += shot->pose_lost;
        for (int kind = 0; kind < 2; kind++)
            capture_summary_add(&part->views[view].captures[kind],
                                shot->layers[kind]->capture_time);
    }
    if (instant->key || part->tally.instants == 1)
        for (int i = 0; i < MAX_SUMMARY_TOOLS && mvd_tool(i); i++)
            part->tools[i] |= mvd_decoder_uses_tool(decoder, mvd_tool(i)->name);
    for (int view = 0; part->modes && view < instant->rig->view_count; view++)
        for (int kind = 0; kind < 2; kind++)
            add_modes(&part->modes[view][kind], instant->shots[view]->layers[kind]);
    return true;
}

void summary_set_size(StreamSummary *summary, int64_t bytes) {
    for (const StreamPart *part = summary->first; part != summary->last; part = part->next)
        bytes -= part->tally.bytes;
    summary->last->tally.bytes = bytes;
}

void summary_free(StreamSummary *summary) {
    while (summary->first) {
        StreamPart *part = summary->first;
        summary->first = part->next;
        mvd_rig_free(&part->rig);
        free(part->views);
        free(part->modes);
        free(part);
    }
    summary->last = NULL;
}
