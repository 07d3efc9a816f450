/* The cutter's public API, and the second pass, which copies the packets that the first chose. */
#include <mvd/cutter.h>

#include <stdio.h>

#include "decoder/cut/cut_plan.h"
#include "decoder/cut/rewriter.h"
#include "libcodec/util/memory.h"
#include "libcodec/util/option_table.h"
#include "libcodec/util/ratio.h"

typedef struct CutterSettings {
    CutRange range;
    char *views;
    bool keep_times;
} CutterSettings;

struct MvdCutter {
    CutterSettings settings;
    Message message;
    MvdCutReport report;
    char needed_views[MVD_MAX_VIEWS * (MVD_MAX_NAME + 1)];

    /* Of a run. */
    PacketReader reader;
    Parser parser;
    CutPlan plan;
    Rewriter rewriter;
    int64_t origin; /* of the current stream in the input, as in Parser */
    /* From the parser's clock, which starts anew at the cut, to the output's. */
    int64_t number_shift, timestamp_shift;
    Ratio tick; /* that the second is in */
};

#define FIELD(name) offsetof(CutterSettings, name)

// clang-format off
static const Option OPTIONS[] = {
    {{"view", "A,B", "keep only these views, and those that they are predicted from"}, OPTION_TEXT, FIELD(views), 0, 0},
    {{"start-frame", "N", "the first frame to keep"}, OPTION_INTEGER, FIELD(range.start_frame), 0, 9e18},
    {{"end-frame", "N", "the first frame to leave out"}, OPTION_INTEGER, FIELD(range.end_frame), 0, 9e18},
    {{"start-time", "NS", "the same, in nanoseconds from the first frame"}, OPTION_INTEGER, FIELD(range.start_time), 0, 9e18},
    {{"end-time", "NS", "the same, in nanoseconds from the first frame"}, OPTION_INTEGER, FIELD(range.end_time), 0, 9e18},
    {{"frames", "N", "keep this many frames from the start"}, OPTION_INTEGER, FIELD(range.frames), 1, 9e18},
    {{"keep-times", NULL, "keep the frames' numbers and timestamps, and do not start them at 0"}, OPTION_SWITCH, FIELD(keep_times), 0, 0},
};
// clang-format on

MvdCutter *mvd_cutter_create(void) {
    MvdCutter *cutter = mvd_mallocz(sizeof(*cutter));
    if (cutter)
        cutter->settings.range = (CutRange){.end_frame = INT64_MAX,
                                            .start_time = INT64_MIN,
                                            .end_time = INT64_MAX,
                                            .frames = INT64_MAX};
    return cutter;
}

void mvd_cutter_free(MvdCutter **cutter) {
    if (!cutter || !*cutter)
        return;
    mvd_free((*cutter)->settings.views);
    mvd_freep((void *)cutter);
}

const MvdOption *mvd_cutter_option(int index) {
    return index >= 0 && index < COUNT_OF(OPTIONS) ? &OPTIONS[index].about : NULL;
}

MvdResult mvd_cutter_set(MvdCutter *cutter, const char *name, const char *value) {
    return cutter ? mvd_set_option(OPTIONS, COUNT_OF(OPTIONS), &cutter->settings, name, value,
                                   &cutter->message)
                  : MVD_ERROR_USAGE;
}

const char *mvd_cutter_message(const MvdCutter *cutter) {
    return cutter ? cutter->message.text : "there is no cutter";
}

static void list_needed_views(MvdCutter *cutter) {
    const SequenceSubset *subset = &cutter->rewriter.subset;
    size_t length = 0;
    for (int v = 0; v < rig_view_count(subset->sequence); v++) {
        const bool *shown = &subset->selection.shown[layer_number(subset->source_view[v], 0)];
        if (!shown[MVD_TEXTURE] && !shown[MVD_DEPTH])
            length += (size_t)snprintf(cutter->needed_views + length,
                                       sizeof(cutter->needed_views) - length, "%s%s",
                                       length ? "," : "", subset->sequence->views[v].view.name);
    }
}

static MvdResult finish_stream(MvdCutter *cutter) {
    const MvdResult result = mvd_rewriter_close(&cutter->rewriter, &cutter->message);
    cutter->report.bytes += cutter->rewriter.framing.offset;
    mvd_rewriter_reset(&cutter->rewriter);
    return result;
}

/* Each of the joined streams in the input becomes one in the output. */
static MvdResult start_stream(MvdCutter *cutter, const ParsedInstant *parsed) {
    static const Ratio NANOSECOND = {1, 1000000000};
    const Instant *key = parsed->instant;
    const Ratio tick = tick_length(key->sequence->rig);
    if (cutter->report.bytes == 0) {
        const bool keeps = cutter->settings.keep_times;
        cutter->number_shift = (keeps ? cutter->plan.first_frame : 0) - parsed->number;
        cutter->timestamp_shift = (int64_t)((uint64_t)(keeps ? cutter->plan.first_timestamp : 0) -
                                            (uint64_t)parsed->timestamp);
    } else {
        cutter->timestamp_shift = mvd_rescale(cutter->timestamp_shift, cutter->tick, tick);
    }
    cutter->tick = tick;
    const uint64_t moved_back = (uint64_t)key->timestamp -
                                (uint64_t)wrapping_sum(parsed->timestamp, cutter->timestamp_shift);
    SequenceSubset subset = {0};
    const MvdResult result =
        mvd_take_subset(&subset, key->sequence, cutter->settings.views, cutter->plan.follows_base,
                        mvd_rescale((int64_t)moved_back, tick, NANOSECOND), &cutter->message);
    cutter->rewriter.subset = subset;
    if (result == MVD_OK)
        list_needed_views(cutter);
    return result;
}

static MvdResult copy_instant(MvdCutter *cutter, const ParsedInstant *parsed) {
    Rewriter *rewriter = &cutter->rewriter;
    const bool opens_stream = cutter->parser.origin != cutter->origin;
    cutter->origin = cutter->parser.origin;
    MvdResult result = opens_stream && rewriter->subset.sequence ? finish_stream(cutter) : MVD_OK;
    if (result == MVD_OK && !rewriter->subset.sequence)
        result = start_stream(cutter, parsed);
    if (result != MVD_OK)
        return result;
    return mvd_rewrite_instant(
        rewriter, parsed, &cutter->parser.timeline, parsed->number + cutter->number_shift,
        wrapping_sum(parsed->timestamp, cutter->timestamp_shift), &cutter->message);
}

static MvdResult copy_range(MvdCutter *cutter) {
    MvdResult result =
        mvd_reader_move(&cutter->reader, cutter->plan.start_position, &cutter->message);
    while (result == MVD_OK && cutter->reader.position < cutter->plan.end_position) {
        ParsedInstant parsed;
        result = mvd_parser_next(&cutter->parser, &cutter->reader, true, &parsed, &cutter->message);
        if (result == MVD_END)
            return mvd_fail(&cutter->message, MVD_ERROR_IO, "the input changed while it was read");
        if (result != MVD_OK)
            return result;
        result = copy_instant(cutter, &parsed);
        mvd_instant_detach(parsed.instant);
        mvd_instant_unref(&parsed.instant);
    }
    return result == MVD_OK ? finish_stream(cutter) : result;
}

MvdResult mvd_cutter_run(MvdCutter *cutter, MvdRead *read, MvdSeek *seek, void *input,
                         MvdWrite *write, void *output, const MvdCutReport **report) {
    if (!cutter)
        return MVD_ERROR_USAGE;
    if (!read || !seek || !write)
        return mvd_fail(&cutter->message, MVD_ERROR_USAGE,
                        "a cut needs an input that can seek, and an output");
    const CutPlan *plan = &cutter->plan;
    cutter->reader = (PacketReader){.input = {read, seek, input}, .max_packet = INT32_MAX};
    cutter->rewriter = (Rewriter){.write = write, .opaque = output};
    cutter->report = (MvdCutReport){.needed_views = cutter->needed_views};
    cutter->needed_views[0] = '\0';
    MvdResult result = mvd_reader_move(&cutter->reader, 0, &cutter->message);
    if (result == MVD_OK)
        result =
            mvd_plan_cut(&cutter->plan, &cutter->settings.range, &cutter->reader, &cutter->message);
    if (result == MVD_OK)
        result = copy_range(cutter);
    mvd_rewriter_reset(&cutter->rewriter);
    mvd_parser_reset(&cutter->parser, &(Clock){0});
    mvd_reader_free(&cutter->reader);
    cutter->report.first_frame = plan->first_frame;
    cutter->report.end_frame = plan->end_frame;
    cutter->report.frames_before = plan->first_wanted - plan->first_frame;
    cutter->report.frames_after = plan->end_frame - plan->end_wanted;
    if (report)
        *report = result == MVD_OK ? &cutter->report : NULL;
    return result;
}
