/* The instants of a forged stream. */
#include "conformance/generator/forge.h"

#include <libavutil/cpu.h>

#include "conformance/generator/improvise.h"
#include "libcodec/stream/shots.h"

enum { PLAIN_GROUP = 4, ODD_GROUP = 8 };

static int64_t choose_offset(Forge *forge, int left) {
    const Timeline *timeline = &forge->timeline;
    const unsigned oddities = forge->style->oddities;
    if (!has_gap(timeline))
        return oddities & ODD_LONG_GROUP ? MAX_GROUP - 1
               : oddities & ODD_ORDER    ? roll(&forge->dice, imin(left, ODD_GROUP))
                                         : imin(left, PLAIN_GROUP) - 1;
    int future = 0;
    while (timeline->store[future]->number < timeline->next)
        future++;
    const int gap = (int)(timeline->store[future]->number - timeline->next);
    return oddities & ODD_LONG_GROUP ? gap - 1
           : oddities & ODD_ORDER    ? roll(&forge->dice, gap)
                                     : (gap - 1) / 2;
}

static void improvise_place(Forge *forge, Coder *header, Instant *instant) {
    Improvisation noise;
    Coder trial;
    do {
        improvise_start(&noise, header, &forge->dice);
        trial = noise.reader;
    } while (!has_gap(&forge->timeline) && mvd_code_golomb(&trial, 1, 0) >= ODD_GROUP);
    mvd_code_place(&noise.reader, &forge->timeline, instant);
    improvise_end(&noise, header);
}

/* `left` is the number of instants that the style still asks for. */
static void write_place(Forge *forge, Coder *header, Instant *instant, int left) {
    Timeline *timeline = &forge->timeline;
    const bool first = timeline->count == 0;
    instant->key = first || (!has_gap(timeline) && now_and_then(forge, ODD_ORDER, 5));
    if (!instant->key && now_and_then(forge, ODD_ORDER, 2)) {
        improvise_place(forge, header, instant);
        return;
    }
    if (first) {
        instant->number =
            now_and_then(forge, ODD_ORDER, 2) ? llabs(roll_wild(&forge->dice, 47)) : 0;
    } else {
        instant->number = timeline->next + choose_offset(forge, left);
        instant->leading = instant->key ? (int)(instant->number - timeline->next) : 0;
    }
    instant->kept = !now_and_then(forge, ODD_ORDER, 3);
    instant->timestamp = mvd_frames_to_ticks(forge->sequence, instant->number);
    if (now_and_then(forge, ODD_ORDER, 4))
        instant->timestamp += roll_wild(&forge->dice, 40);
    mvd_code_place(header, timeline, instant);
}

static void choose_steering(Forge *forge, Steering *steering) {
    const bool wild = now_and_then(forge, ODD_CAMERAS, 3);
    steering->guide =
        one_in(&forge->dice, 2) ? GUIDE_GIVEN : (Guide)roll(&forge->dice, GUIDE_COUNT);
    steering->coarseness = roll(&forge->dice, wild ? MAX_COARSENESS + 1 : 10);
    steering->shift_scale = roll(&forge->dice, wild ? MAX_SHIFT_SCALE + 1 : 12);
    for (int i = 0; i < NUDGE_FIELDS; i++)
        if (one_in(&forge->dice, 5))
            steering->nudge[i] = (int32_t)roll_wild(&forge->dice, wild ? 24 : 5);
}

static void write_shots(Forge *forge, Coder *header, Instant *instant, const MvdInstant *drawn) {
    const Sequence *sequence = forge->sequence;
    if (now_and_then(forge, ODD_CAMERAS, 6)) {
        Improvisation noise;
        improvise_start(&noise, header, &forge->dice);
        mvd_code_shots(&noise.reader, instant);
        improvise_end(&noise, header);
        return;
    }
    for (int i = 0; i < sequence->layer_count; i++)
        instant->layers[sequence->layer_order[i]].present = !now_and_then(forge, ODD_ABSENCE, 6);
    for (int v = 0; v < sequence->view_count; v++) {
        Shot *shot = &instant->shots[v];
        if (sequence->views[v].view.moves) {
            shot->camera.pose = mvd_quantise_pose(&drawn->shots[v]->pose, sequence->unit_log2);
            forge_disturb_pose(forge, &shot->camera.pose);
        }
        if (sequence->views[v].view.range_varies)
            shot->z_near.digits += roll(&forge->dice, 2);
        if (sequence->steered)
            choose_steering(forge, &shot->steering);
    }
    mvd_code_shots(header, instant);
}

static Bytes make_payloads(Forge *forge, Instant *instant, const MvdInstant *drawn) {
    const Sequence *sequence = forge->sequence;
    Bytes payloads = {0};
    for (int i = 0; i < sequence->layer_count; i++) {
        const int number = sequence->layer_order[i];
        Layer *layer = &instant->layers[number];
        if (!layer->present)
            continue;
        if (layer_setup(sequence, number)->coding != CODING_SAMPLES)
            layer->qp = now_and_then(forge, ODD_QUANTISERS, 2) ? roll(&forge->dice, MAX_QP + 1)
                                                               : 28 + roll(&forge->dice, 12);
        payloads = draft_join(forge->draft, payloads, forge_payload(forge, instant, number, drawn));
    }
    return payloads;
}

static Instant *start_instant(const Forge *forge, Coder *header) {
    Instant *instant = mvd_instant_alloc(forge->sequence);
    insist(instant != NULL, "out of memory");
    mvd_coder_start_writing(header);
    return instant;
}

static void end_instant(Forge *forge, Instant *instant, Coder *header, Bytes payloads) {
    static const uint8_t LATER[] = "later";
    if (forge->sequence->extended)
        payloads = draft_join(forge->draft, payloads, (Bytes){LATER, roll(&forge->dice, 6)});
    mvd_code_contents(header, instant, payloads.size);
    if (forge->sequence->extended)
        mvd_code_bits(header, 24, (uint32_t)roll_word(&forge->dice));
    draft_add(forge->draft, (Packet){.sync = instant->key ? SYNC_KEY : SYNC_INSTANT,
                                     .sequence = forge->sequence_header,
                                     .header = draft_finish(forge->draft, header),
                                     .payloads = payloads});
    mvd_timeline_add(&forge->timeline, instant);
    mvd_instant_detach(instant);
    mvd_instant_unref(&instant);
}

static void add_instant(Forge *forge, int left) {
    enum { SCENE_FRAMES = 64 };
    Coder header;
    Instant *instant = start_instant(forge, &header);
    write_place(forge, &header, instant, left);
    MvdInstant *drawn =
        scene_instant(&forge->scene, forge->rig, (int)(instant->number % SCENE_FRAMES));
    insist(drawn != NULL, "out of memory");
    write_shots(forge, &header, instant, drawn);
    end_instant(forge, instant, &header, make_payloads(forge, instant, drawn));
    mvd_instant_free(&drawn);
}

/* Instants with no layers, which nothing refers to, put references far away in time. */
static void add_pause(Forge *forge) {
    for (int length = one_in(&forge->dice, 2) ? 65 : 257; length > 0; length--) {
        Coder header;
        Instant *instant = start_instant(forge, &header);
        instant->number = forge->timeline.next;
        instant->timestamp = mvd_frames_to_ticks(forge->sequence, instant->number);
        mvd_code_place(&header, &forge->timeline, instant);
        mvd_code_shots(&header, instant);
        end_instant(forge, instant, &header, (Bytes){0});
    }
}

void forge_stream(Draft *draft, const Style *style) {
    Forge forge = {.style = style, .draft = draft, .dice = {style->seed}};
    Message message;
    forge_design(&forge);
    forge.sequence = mvd_sequence_alloc();
    insist(forge.sequence && mvd_workshop_open(&forge.workshop, 1, av_get_cpu_flags()),
           "out of memory");
    insist(mvd_sequence_read(forge.sequence, forge.sequence_header.data, forge.sequence_header.size,
                             &message) == MVD_OK,
           message.text);
    bool paused = false;
    for (int left = style->frames; left > 0 || has_gap(&forge.timeline); left--) {
        if (!paused && left < style->frames && !has_gap(&forge.timeline) &&
            now_and_then(&forge, ODD_PAUSES, 2)) {
            add_pause(&forge);
            paused = true;
        }
        add_instant(&forge, left);
    }
    draft_add(draft, (Packet){.sync = SYNC_END, .end_number = forge.timeline.next});
    mvd_timeline_clear(&forge.timeline);
    mvd_sequence_unref(&forge.sequence);
    mvd_workshop_close(&forge.workshop);
    mvd_rig_free(&forge.rig);
}
