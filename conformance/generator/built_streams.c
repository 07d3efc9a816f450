/* Valid streams that the encoder would not write. */
#include <stdio.h>
#include <string.h>

#include <libavutil/avstring.h>

#include "conformance/generator/builder.h"
#include "conformance/generator/stream_folder.h"

/* Picked for the branches of the specification that they take and the other streams do not. */
static const uint32_t SEEDS[] = {59, 80, 83, 88, 99, 106, 140, 141, 148, 151, 154, 170};

static void give_odd_labels(Sequence *sequence) {
    MvdView *first = &sequence->views[0].view, *second = &sequence->views[1].view;
    av_strlcpy(first->name, "K\xc3\xa4se \xe2\x82\xac.\xf4\x8f\xbf\xbf", sizeof(first->name));
    memset(second->name, 'z', MVD_MAX_NAME);
    MvdFormat *format = &first->formats[MVD_TEXTURE];
    format->range = AVCOL_RANGE_JPEG;
    format->matrix = AVCOL_SPC_BT2020_NCL;
    format->primaries = AVCOL_PRI_BT2020;
    format->transfer = AVCOL_TRC_SMPTE2084;
    format->chroma_location = AVCHROMA_LOC_TOPLEFT;
    format->sample_aspect = (AVRational){16, 15};
    sequence->frame_rate = (AVRational){INT32_MAX, INT32_MAX - 1};
    sequence->time_base = (AVRational){1, INT32_MAX};
}

static void give_extreme_lengths(Sequence *sequence) {
    sequence->views[0].z_near = (Decimal){1, -20};
    sequence->views[0].z_far = (Decimal){1, 20};
    sequence->views[1].z_near = (Decimal){999999998, 0};
    sequence->views[1].z_far = (Decimal){999999999, 0};
    for (int v = 2; v < 4; v++) {
        sequence->views[v].view.depth_kind = MVD_DEPTH_LINEAR;
        sequence->views[v].unit = v == 2 ? (Decimal){100000000, -28} : (Decimal){100000000, 12};
    }
}

static void give_huge_unit(Sequence *sequence) {
    sequence->unit_log2 = 40;
    for (int v = 0; v < sequence->view_count; v++) {
        sequence->views[v].view.depth_kind = MVD_DEPTH_LINEAR;
        sequence->views[v].unit = (Decimal){999999999, 0};
    }
}

static void give_other_height(Sequence *sequence) {
    sequence->views[0].view.formats[MVD_TEXTURE].height -= 3;
    sequence->views[0].view.formats[MVD_DEPTH].height -= 3;
}

static void use_every_coder(Sequence *sequence) {
    SequenceView *last = &sequence->views[sequence->view_order[sequence->view_count - 1]];
    last->layers[MVD_TEXTURE] = last->layers[MVD_DEPTH] = (LayerSetup){.coding = CODING_SAMPLES};
}

static const struct {
    const char *name;
    Style style;
    const char *about;
} BUILT[] = {
    // clang-format off
    {"labels", {2, 8, 8, 2, PAYLOAD_CHOSEN, .adjust = give_odd_labels}, "The longest name, one in UTF-8, colour tags, and the largest ratios."},
    {"extreme-lengths", {4, 24, 16, 2, PAYLOAD_RANDOM, .adjust = give_extreme_lengths}, "Depth ranges and units at their limits."},
    {"huge-unit", {2, 24, 16, 2, PAYLOAD_RANDOM, .adjust = give_huge_unit}, "Lengths in units of 2^40."},
    {"other-height", {2, 24, 16, 3, PAYLOAD_NOISE, .adjust = give_other_height}, "One view is less tall."},
    {"every-coder", {3, 20, 12, 4, PAYLOAD_NOISE, ODD_MOVES, .adjust = use_every_coder}, "The three coders side by side."},
    {"extreme-cameras", {4, 40, 24, 5, PAYLOAD_RANDOM, .oddities = ODD_CAMERAS | ODD_MOVES | ODD_PREDICTION_CAMERAS}, "Cameras anywhere in the range of their fields."},
    {"longest-group", {1, 8, 8, 2, PAYLOAD_RANDOM, .oddities = ODD_LONG_GOP}, "A GOP of 64 that fills the DPB with future instants."},
    {"any-order", {1, 16, 8, 48, PAYLOAD_RANDOM, .oddities = ODD_ORDER}, "Instants in any order, dropped references and irregular timestamps."},
    {"absent-layers", {3, 24, 16, 9, PAYLOAD_RANDOM, .oddities = ODD_ABSENCE}, "Layers that are absent from references."},
    {"extended", {2, 16, 16, 5, PAYLOAD_CHOSEN, .oddities = ODD_EXTENSIONS}, "Further tool flags that are off, and data after headers and payloads."},
    {"no-tools", {2, 40, 24, 5, PAYLOAD_RANDOM, .tools_off = ~(ToolSet)0}, "No tool is on, and the header lists no flags."},
    {"all-tools", {3, 72, 40, 5, PAYLOAD_RANDOM, .oddities = ODD_MOVES}, "Every tool is on."},
    // clang-format on
};

static void write_stream(StreamFolder *folder, const Style *style, const char *about) {
    char text[1024];
    const int length = snprintf(text, sizeof(text), "%s ", about);
    style_describe(style, text + length, sizeof(text) - length);
    build_stream(&folder->draft, style);
    folder_put_valid(folder, draft_frame(&folder->draft), text);
}

void write_random_stream(StreamFolder *folder, uint32_t seed) {
    const Style style = style_from_seed(seed);
    if (folder_begin(folder, "valid/random-%u", seed))
        write_stream(folder, &style, "All choices at random.");
}

/* The tool, those that it needs, and those without which it would have nothing to act on. */
static ToolSet tool_alone(Tool tool) {
    ToolSet wanted = TOOL_BIT(tool) | TOOL_BIT(TOOL_INTER_VIEW) | TOOL_BIT(TOOL_PDC);
    if (tool == TOOL_INPAINT || tool == TOOL_DEPTH_ENHANCE)
        wanted |= TOOL_BIT(TOOL_PICTURE_VSP);
    if (tool == TOOL_MOVING_CAMERA || tool == TOOL_PLANE_SWEEP)
        wanted |= TOOL_BIT(TOOL_BLOCK_VSP);
    ToolSet tools = TOOL_BIT(FORMAT_TOOL_COUNT) - 1;
    for (int other = 0; other < FORMAT_TOOL_COUNT; other++)
        if ((mvd_usable_tools(tools & ~TOOL_BIT(other)) & wanted) == wanted)
            tools = mvd_usable_tools(tools & ~TOOL_BIT(other));
    return tools;
}

static void write_tool_streams(StreamFolder *folder) {
    for (int tool = 0; tool < FORMAT_TOOL_COUNT; tool++) {
        const Style style = {2,
                             48,
                             32,
                             4,
                             PAYLOAD_RANDOM,
                             ODD_MOVES,
                             .seed = tool,
                             .tools_off = ~tool_alone((Tool)tool)};
        char about[256];
        snprintf(about, sizeof(about), "As few tools as can be, for one: %s.",
                 mvd_tool(tool)->help);
        if (folder_begin(folder, "valid/tool-%s", mvd_tool(tool)->name))
            write_stream(folder, &style, about);
    }
}

/* From the first key packet after the start that has leading instants. */
static Bytes late_start(Draft *draft, uint32_t seed) {
    draft->count = 0;
    build_stream(draft, &(Style){1, 16, 16, 32, PAYLOAD_CHOSEN, ODD_ORDER, .seed = seed});
    Bytes stream = draft_frame(draft);
    for (const Packet *packet = draft->packets; packet->sync != SYNC_END; packet++) {
        Instant key = {.key = true};
        Coder coder;
        mvd_coder_start_reading(&coder, packet->header.data, packet->header.size);
        mvd_code_place(&coder, NULL, &key);
        if (packet->sync == SYNC_KEY && key.leading > 0)
            return stream;
        stream = (Bytes){stream.data + packet->size, stream.size - packet->size};
    }
    fatal("no key instant has leading ones");
}

static void write_framings(StreamFolder *folder) {
    enum { LONG_PACKET = 1 << 14 };
    Draft *draft = folder_begin(folder, "valid/late-start");
    if (draft)
        folder_put_valid(folder, late_start(draft, 1),
                         "Begins at a later key packet, whose leading instants are left out.");
    if ((draft = folder_begin(folder, "valid/joined"))) {
        build_stream(draft, &(Style){2, 24, 16, 3, PAYLOAD_CHOSEN, .oddities = ODD_FORMATS});
        const Bytes first = draft_frame(draft), twice = draft_join(draft, first, first);
        folder_put_valid(folder, draft_join(draft, twice, late_start(draft, 1)),
                         "Three streams in a file: one twice, then another rig from a later key.");
    }
    if ((draft = folder_begin(folder, "valid/long-packet"))) {
        build_stream(draft, &(Style){1, 8, 8, 2, PAYLOAD_CHOSEN, .oddities = ODD_EXTENSIONS});
        Bytes *header = &draft->packets[1].header;
        *header =
            draft_join(draft, *header, (Bytes){draft_reserve(draft, LONG_PACKET), LONG_PACKET});
        folder_put_valid(folder, draft_frame(draft),
                         "A packet that is long enough for a length check.");
    }
}

void write_built_streams(StreamFolder *folder) {
    for (int i = 0; i < COUNT_OF(BUILT); i++)
        if (folder_begin(folder, "valid/%s", BUILT[i].name))
            write_stream(folder, &BUILT[i].style, BUILT[i].about);
    write_tool_streams(folder);
    write_framings(folder);
    for (int i = 0; i < COUNT_OF(SEEDS); i++)
        write_random_stream(folder, SEEDS[i]);
}
