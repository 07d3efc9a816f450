/* The words and bars that are drawn over the picture. */
#include <inttypes.h>
#include <stdio.h>

#include <libavutil/avstring.h>

#include "tools/common/mode_colours.h"
#include "tools/mvdplay/player.h"

#define SHADE 0xB0000000U
#define DEEP_SHADE 0xE0101018U
#define WHITE 0xFFFFFFFFU
#define GREY 0xFF606060U
#define ACCENT 0xFFFFC840U

enum { MARGIN = 2, BAR_HEIGHT = 4, KEY_COLUMNS = 12, HELP_COLUMNS = 40 };

void player_describe(const Player *player, char *text, size_t size) {
    const Transport *transport = &player->transport;
    int64_t length = feeder_status(transport->feeder).length;
    snprintf(text, size, "frame %" PRId64, transport->shown->number);
    if (length)
        av_strlcatf(text, size, "/%" PRId64, length - 1);
    av_strlcatf(text, size, "  %.2f s  %s", instant_seconds(transport->shown),
                show_names[player->compositor.show]);
    if (transport->speed != 1)
        av_strlcatf(text, size, "  %gx", transport->speed);
    if (transport->loops)
        av_strlcatf(text, size, "  loop");
    if (transport->paused || transport->finished)
        av_strlcatf(text, size, transport->finished ? "  end" : "  paused");
}

static void draw_label(Canvas *overlay, int x, int y, const char *text, uint32_t colour) {
    canvas_fill(overlay, (Box){x, y, canvas_text_width(text) + 2 * MARGIN - 1, GLYPH_HEIGHT + 1},
                SHADE);
    canvas_text(overlay, x + MARGIN, y + MARGIN, text, colour);
}

static void draw_legend(Canvas *overlay, const MvdLayer *layer) {
    double total = 0;
    for (int mode = 0; mvd_mode_name(mode); mode++)
        total += layer->mode_area[mode];
    int y = 2 * GLYPH_HEIGHT;
    for (int mode = 0; mvd_mode_name(mode); mode++) {
        if (!(layer->mode_area[mode] > 0))
            continue;
        char text[64];
        snprintf(text, sizeof text, "  %3.0f%% %s", 100 * layer->mode_area[mode] / total,
                 mvd_mode_name(mode));
        draw_label(overlay, 0, y, text, WHITE);
        ModeColour colour = mode_colour(mode);
        canvas_fill(overlay, (Box){MARGIN, y + MARGIN, GLYPH_HEIGHT, GLYPH_HEIGHT - 3},
                    0xFF000000U | colour.rgb[0] << 16 | colour.rgb[1] << 8 | colour.rgb[2]);
        y += GLYPH_HEIGHT + 1;
    }
}

static void draw_timeline(const Player *player, Canvas *overlay) {
    int top = overlay->height - TIMELINE_HEIGHT;
    char text[128];
    player_describe(player, text, sizeof text);
    canvas_fill(overlay, (Box){0, top, overlay->width, TIMELINE_HEIGHT}, SHADE);
    canvas_text(overlay, MARGIN, top + 2 * MARGIN, text, WHITE);
    int hint = overlay->width - canvas_text_width("h: help") - MARGIN;
    if (hint > canvas_text_width(text) + 2 * GLYPH_WIDTH)
        canvas_text(overlay, hint, top + 2 * MARGIN, "h: help", ACCENT);
    int64_t length = feeder_status(player->transport.feeder).length;
    if (!length)
        return;
    Box bar = {0, overlay->height - BAR_HEIGHT - 1, overlay->width, BAR_HEIGHT + 1};
    canvas_fill(overlay, bar, GREY);
    double done = ((double)transport_frame(&player->transport) + 1) / (double)length;
    bar.width = (int)(av_clipd(done, 0, 1) * overlay->width);
    canvas_fill(overlay, bar, ACCENT);
}

static void draw_help(Canvas *overlay) {
    int count = 0;
    while (player_key_help(count))
        count++;
    Box box = {.width = (HELP_COLUMNS + 2) * GLYPH_WIDTH, .height = (count + 1) * GLYPH_HEIGHT};
    box.x = FFMAX((overlay->width - box.width) / 2, 0);
    box.y = FFMAX((overlay->height - TIMELINE_HEIGHT - box.height) / 2, 0);
    canvas_fill(overlay, box, DEEP_SHADE);
    for (int i = 0; i < count; i++) {
        int x = box.x + GLYPH_WIDTH, y = box.y + GLYPH_WIDTH + i * GLYPH_HEIGHT;
        canvas_text(overlay, x, y, player_key_help(i)->keys, ACCENT);
        canvas_text(overlay, x + KEY_COLUMNS * GLYPH_WIDTH, y, player_key_help(i)->text, WHITE);
    }
}

/* Above the timeline, in as many lines as it takes. */
static void draw_notice(Canvas *overlay, const char *notice) {
    char line[128];
    int columns = av_clip(overlay->width / GLYPH_WIDTH - 1, 1, sizeof line - 1);
    int lines = ((int)strlen(notice) + columns - 1) / columns;
    for (int i = 0; i < lines; i++) {
        snprintf(line, sizeof line, "%.*s", columns, notice + i * columns);
        draw_label(overlay, 0, overlay->height - TIMELINE_HEIGHT - (lines - i) * (GLYPH_HEIGHT + 1),
                   line, ACCENT);
    }
}

void player_draw_overlay(const Player *player, Canvas *overlay, Box picture) {
    const Compositor *compositor = &player->compositor;
    if (!player->transport.shown) {
        draw_label(overlay, 0, 0, "waiting for the stream", WHITE);
    } else if (!player->bare) {
        for (int i = 0; i < compositor->panel_count; i++) {
            const Panel *panel = &compositor->panels[i];
            draw_label(overlay, picture.x + panel->box.x * picture.width / compositor->canvas.width,
                       picture.y + panel->box.y * picture.height / compositor->canvas.height,
                       panel->label, WHITE);
        }
        if (compositor->legend)
            draw_legend(overlay, compositor->legend);
        draw_timeline(player, overlay);
    }
    draw_notice(overlay, player->message ? player->message : compositor->notice);
    if (player->help)
        draw_help(overlay);
}
