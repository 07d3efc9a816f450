/* The instants of a built stream. */
#include "conformance/generator/builder.h"

#include "conformance/generator/improvise.h"
#include "libcodec/stream/shots.h"
#include "libcodec/util/cpu.h"

enum { PLAIN_GOP = 4, ODD_GOP = 8 };

static int64_t choose_offset(StreamBuilder *builder, int left) {
    const Timeline *timeline = &builder->timeline;
    const unsigned oddities = builder->style->oddities;
    if (!has_gap(timeline))
        return oddities & ODD_LONG_GOP ? MAX_GOP - 1
               : oddities & ODD_ORDER  ? roll(&builder->dice, imin(left, ODD_GOP))
                                       : imin(left, PLAIN_GOP) - 1;
    int future = 0;
    while (timeline->dpb[future]->number < timeline->next)
        future++;
    const int gap = (int)(timeline->dpb[future]->number - timeline->next);
    return oddities & ODD_LONG_GOP ? gap - 1
           : oddities & ODD_ORDER  ? roll(&builder->dice, gap)
                                   : (gap - 1) / 2;
}

static void improvise_place(StreamBuilder *builder, Coder *header, Instant *instant) {
    Improvisation noise;
    Coder trial;
    do {
        improvise_start(&noise, header, &builder->dice);
        trial = noise.reader;
    } while (!has_gap(&builder->timeline) && mvd_code_golomb(&trial, 1, 0) >= ODD_GOP);
    mvd_code_place(&noise.reader, &builder->timeline, instant);
    improvise_end(&noise, header);
}

/* `left` is the number of instants that the style still asks for. */
static void write_place(StreamBuilder *builder, Coder *header, Instant *instant, int left) {
    Timeline *timeline = &builder->timeline;
    const bool first = timeline->count == 0;
    instant->key = first || (!has_gap(timeline) && now_and_then(builder, ODD_ORDER, 5));
    if (!instant->key && now_and_then(builder, ODD_ORDER, 2)) {
        improvise_place(builder, header, instant);
        return;
    }
    if (first) {
        instant->number =
            now_and_then(builder, ODD_ORDER, 2) ? llabs(roll_wild(&builder->dice, 47)) : 0;
    } else {
        instant->number = timeline->next + choose_offset(builder, left);
        instant->leading = instant->key ? (int)(instant->number - timeline->next) : 0;
    }
    instant->kept = !now_and_then(builder, ODD_ORDER, 3);
    instant->timestamp = mvd_frames_to_ticks(builder->sequence, instant->number);
    if (now_and_then(builder, ODD_ORDER, 4))
        instant->timestamp += roll_wild(&builder->dice, 40);
    mvd_code_place(header, timeline, instant);
}

static void choose_camera_delta(StreamBuilder *builder, CameraDelta *delta) {
    const bool wild = now_and_then(builder, ODD_CAMERAS, 3);
    delta->predictor = one_in(&builder->dice, 2)
                           ? PREDICTOR_USER
                           : (CameraPredictor)roll(&builder->dice, CAMERA_PREDICTORS);
    delta->coarseness = roll(&builder->dice, wild ? MAX_COARSENESS + 1 : 10);
    delta->shift_scale = roll(&builder->dice, wild ? MAX_SHIFT_SCALE + 1 : 12);
    for (int i = 0; i < DELTA_FIELDS; i++)
        if (one_in(&builder->dice, 5))
            delta->fields[i] = (int32_t)roll_wild(&builder->dice, wild ? 24 : 5);
}

static void write_shots(StreamBuilder *builder, Coder *header, Instant *instant,
                        const MvdInstant *drawn) {
    const Sequence *sequence = builder->sequence;
    if (now_and_then(builder, ODD_CAMERAS, 6)) {
        Improvisation noise;
        improvise_start(&noise, header, &builder->dice);
        mvd_code_shots(&noise.reader, instant);
        improvise_end(&noise, header);
        return;
    }
    for (int i = 0; i < sequence->layer_count; i++)
        instant->layers[sequence->layer_order[i]].present = !now_and_then(builder, ODD_ABSENCE, 6);
    for (int v = 0; v < sequence->view_count; v++) {
        Shot *shot = &instant->shots[v];
        if (sequence->views[v].view.moves) {
            shot->camera.pose = mvd_quantise_pose(&drawn->shots[v]->pose, sequence->unit_log2);
            disturb_pose(builder, &shot->camera.pose);
        }
        if (sequence->views[v].view.range_varies)
            shot->z_near.digits += roll(&builder->dice, 2);
        if (sequence->has_prediction_cameras)
            choose_camera_delta(builder, &shot->delta);
    }
    mvd_code_shots(header, instant);
}

static Bytes make_payloads(StreamBuilder *builder, Instant *instant, const MvdInstant *drawn) {
    const Sequence *sequence = builder->sequence;
    Bytes payloads = {0};
    for (int i = 0; i < sequence->layer_count; i++) {
        const int number = sequence->layer_order[i];
        Layer *layer = &instant->layers[number];
        if (!layer->present)
            continue;
        if (layer_setup(sequence, number)->coding != CODING_SAMPLES)
            layer->qp = now_and_then(builder, ODD_QUANTISERS, 2) ? roll(&builder->dice, MAX_QP + 1)
                                                                 : 28 + roll(&builder->dice, 12);
        payloads =
            draft_join(builder->draft, payloads, build_payload(builder, instant, number, drawn));
    }
    return payloads;
}

static Instant *start_instant(const StreamBuilder *builder, Coder *header) {
    Instant *instant = mvd_instant_alloc(builder->sequence);
    must_hold(instant != NULL, "out of memory");
    mvd_coder_start_writing(header);
    return instant;
}

static void end_instant(StreamBuilder *builder, Instant *instant, Coder *header, Bytes payloads) {
    static const uint8_t LATER[] = "later";
    if (builder->sequence->extended)
        payloads = draft_join(builder->draft, payloads, (Bytes){LATER, roll(&builder->dice, 6)});
    mvd_code_contents(header, instant, payloads.size);
    if (builder->sequence->extended)
        mvd_code_bits(header, 24, (uint32_t)roll_word(&builder->dice));
    draft_add(builder->draft, (Packet){.sync = instant->key ? SYNC_KEY : SYNC_INSTANT,
                                       .sequence = builder->sequence_header,
                                       .header = draft_finish(builder->draft, header),
                                       .payloads = payloads});
    mvd_timeline_add(&builder->timeline, instant);
    mvd_instant_detach(instant);
    mvd_instant_unref(&instant);
}

static void add_instant(StreamBuilder *builder, int left) {
    enum { SCENE_FRAMES = 64 };
    Coder header;
    Instant *instant = start_instant(builder, &header);
    write_place(builder, &header, instant, left);
    MvdInstant *drawn =
        scene_instant(&builder->scene, builder->rig, (int)(instant->number % SCENE_FRAMES));
    must_hold(drawn != NULL, "out of memory");
    write_shots(builder, &header, instant, drawn);
    end_instant(builder, instant, &header, make_payloads(builder, instant, drawn));
    mvd_instant_free(&drawn);
}

/* Instants with no layers, which nothing refers to, put references far away in time. */
static void add_pause(StreamBuilder *builder) {
    for (int length = one_in(&builder->dice, 2) ? 65 : 257; length > 0; length--) {
        Coder header;
        Instant *instant = start_instant(builder, &header);
        instant->number = builder->timeline.next;
        instant->timestamp = mvd_frames_to_ticks(builder->sequence, instant->number);
        mvd_code_place(&header, &builder->timeline, instant);
        mvd_code_shots(&header, instant);
        end_instant(builder, instant, &header, (Bytes){0});
    }
}

void build_stream(Draft *draft, const Style *style) {
    StreamBuilder builder = {.style = style, .draft = draft, .dice = {style->seed}};
    Message message;
    build_rig_and_header(&builder);
    builder.sequence = mvd_sequence_alloc();
    must_hold(builder.sequence && mvd_runtime_open(&builder.runtime, 1, mvd_cpu_flags()),
              "out of memory");
    must_hold(mvd_sequence_read(builder.sequence, builder.sequence_header.data,
                                builder.sequence_header.size, &message) == MVD_OK,
              message.text);
    bool paused = false;
    for (int left = style->frames; left > 0 || has_gap(&builder.timeline); left--) {
        if (!paused && left < style->frames && !has_gap(&builder.timeline) &&
            now_and_then(&builder, ODD_PAUSES, 2)) {
            add_pause(&builder);
            paused = true;
        }
        add_instant(&builder, left);
    }
    draft_add(draft, (Packet){.sync = SYNC_END, .end_number = builder.timeline.next});
    mvd_timeline_clear(&builder.timeline);
    mvd_sequence_unref(&builder.sequence);
    mvd_runtime_close(&builder.runtime);
    mvd_rig_free(&builder.rig);
}
