/* mvdplay: plays a stream in a window. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include <mvd/decoder.h>

#include "libio/file/paths.h"
#include "tools/common/interrupt.h"
#include "tools/mvdplay/player_window.h"
#include "tools/mvdplay/speaker.h"

/* Seconds that the window waits for the first picture, which gives it its size. */
#define FIRST_PICTURE_WAIT 2.0

static const CliProgram program = {
    .name = "mvdplay",
    .usage = "Usage: mvdplay STREAM.mvd [options]\n"
             "Plays a stream, or standard input for -. Press h in the window for the keys.\n",
    .options =
        (const MvdOption[]){
            {"show", "WHAT", "view (default), all, depth, stereo, anaglyph, modes or free"},
            {"view", "NAME", "the view to begin with"},
            {"start", "N|TIME", "the frame to begin with, or a time such as 0.4s or 1:02.5"},
            {"sound", NULL, "play the sound; on by default"},
            {"sound-track", "NAME", "the sound to play, in place of the first"},
            {"speed", "X", "play X times as fast"},
            {"pause", NULL, "begin paused"},
            {"loop", NULL, "start again at the end"},
            {"exit", NULL, "close at the end, and print how many frames were shown"},
            {"size", "WxH", "the window's size"},
            {"fullscreen", NULL, "fill the screen"},
            {0},
        },
    .library_option = mvd_decoder_option,
    .withheld = (const char *const[]){"statistics", "view", "layers", "headers-only", NULL},
};

static double clock_seconds(void) {
    return (double)SDL_GetPerformanceCounter() / (double)SDL_GetPerformanceFrequency();
}

static SDL_atomic_t woken;

static void wake(void) {
    SDL_AtomicSet(&woken, 1);
}

/* Returns true with an event, or false at the deadline or when woken. SDL's own wait sends wake-ups
 * to the window over a second X connection, and one that arrives after the window has closed ends
 * the program. */
static bool wait_for_event(SDL_Event *event, double deadline) {
    enum { SLICE_MS = 4 };
    while (!SDL_PollEvent(event)) {
        const double left = ceil(1000 * (deadline - clock_seconds()));
        if (SDL_AtomicSet(&woken, 0) || left <= 0)
            return false;
        SDL_Delay((Uint32)FFMIN(left, SLICE_MS));
    }
    return true;
}

static bool find_view(Player *player, const char *name, Diagnostics *diagnostics) {
    const MvdRig *rig = player->transport.shown->rig;
    for (int i = 0; i < rig->view_count; i++) {
        if (strcmp(rig->views[i]->name, name) == 0) {
            player->compositor.orbit.position = player->compositor.view = i;
            return true;
        }
    }
    return DIAGNOSE(diagnostics, "the stream has no view named %s; mvdinfo lists them", name);
}

/* Has the transport decode what the picture needs. The old picture stays until that is there. */
static void follow_picture(Player *player, double now) {
    LayerSet needed, wanted;
    const bool lacked = player->lacks_layers;
    if (!player->transport.shown || !(player->picture_is_stale || lacked))
        return;
    compositor_needs(&player->compositor, player->transport.shown, &needed, &wanted);
    transport_follow(&player->transport, &needed, &wanted, now);
    player->lacks_layers = !transport_has(&player->transport, &needed);
    player->picture_is_stale |= lacked && !player->lacks_layers;
    if (player->lacks_layers) /* it lies in an instant that may be gone */
        player->compositor.legend = NULL;
}

/* `speaker` may be NULL. */
static bool play(Player *player, PlayerWindow *window, Speaker *speaker, const Cli *cli,
                 Diagnostics *diagnostics) {
    Transport *transport = &player->transport;
    const char *view = cli_text(cli, "view");
    double began = clock_seconds();
    while (!player->quit && !interrupt_requested() && !feeder_status(transport->feeder).failed) {
        double now = clock_seconds(), wait;
        bool was_finished = transport->finished, was_open = window->window != NULL;
        if (speaker && was_open)
            speaker_follow(speaker, transport, now);
        player->picture_is_stale |= transport_advance(transport, now, &wait);
        player->overlay_is_stale |= transport->finished != was_finished;
        if (transport->finished && !transport->shown)
            return DIAGNOSE(diagnostics, "%s: there is no frame to show", cli->operands[0]);
        if (transport->finished && cli_switch(cli, "exit"))
            break;
        if (transport->shown && view) {
            if (!find_view(player, view, diagnostics))
                return false;
            view = NULL;
        }
        follow_picture(player, now);
        if (((transport->shown && !player->lacks_layers) || was_open ||
             now - began > FIRST_PICTURE_WAIT) &&
            !window_update(window, player, diagnostics))
            return false;
        if (speaker && !was_open && window->window)
            speaker_follow(speaker, transport, transport->shown_at);
        if (!was_open) /* The time to open the window and the sound is not counted. */
            transport->shown_at = clock_seconds();
        if (speaker)
            speaker_follow(speaker, transport, clock_seconds());

        SDL_Event event;
        for (bool got = wait_for_event(&event, now + wait); got; got = SDL_PollEvent(&event))
            player_handle_event(player, &event, clock_seconds());
    }
    return true;
}

/* Without a screen SDL falls back on drivers that show nothing, which only a test asks for. */
static bool start_video(Diagnostics *diagnostics) {
    SDL_SetHint(SDL_HINT_NO_SIGNAL_HANDLERS, "1");
    if (SDL_Init(SDL_INIT_VIDEO) != 0)
        return DIAGNOSE(diagnostics, "cannot open a window: %s", SDL_GetError());
    const char *driver = SDL_GetCurrentVideoDriver();
    return getenv("SDL_VIDEODRIVER") ||
           (strcmp(driver, "offscreen") != 0 && strcmp(driver, "dummy") != 0) ||
           DIAGNOSE(diagnostics, "cannot open a window: there is no display");
}

int main(int argc, char **argv) {
    Cli cli;
    cli_parse(&cli, &program, argc, argv);
    if (cli.operand_count != 1)
        cli_usage_error(&cli, "name one stream");
    int show = cli_choice(&cli, "show", show_names);
    const StreamPoint start = stream_point(&cli, "start");
    Player player = {
        .transport = {.speed = cli_positive(&cli, "speed", 1),
                      .paused = cli_switch(&cli, "pause"),
                      .loops = cli_switch(&cli, "loop"),
                      .mode_maps = show == SHOW_MODES,
                      .target = start.is_time ? 0 : start.value},
        .compositor = {.show = show < 0 ? SHOW_VIEW : (Show)show,
                       .threads = cli_text(&cli, "threads")},
        .fullscreen = cli_switch(&cli, "fullscreen"),
    };
    PlayerWindow window = {.name = path_base(cli.operands[0])};
    cli_size(&cli, "size", &window.width, &window.height);

    interrupt_catch();
    Transport *transport = &player.transport;
    if (start_video(&cli.diagnostics))
        transport->feeder = feeder_start(cli.operands[0], &cli, start, transport->mode_maps, wake);
    Diagnostics own = {0};
    Speaker speaker = {.cli = &cli, .track_name = cli_text(&cli, "sound-track")};
    const bool sounds = !cli_text(&cli, "sound") || cli_switch(&cli, "sound");
    bool ok = transport->feeder && play(&player, &window, sounds ? &speaker : NULL, &cli, &own);
    speaker_close(&speaker);
    window_close(&window);
    ok &= feeder_stop(&transport->feeder);
    if (*own.error && !*cli.diagnostics.error)
        cli.diagnostics = own;
    if (transport->finished && transport->shown && cli_switch(&cli, "exit") && !cli.quiet)
        cli_message(&cli, "%" PRId64 " frames shown, %" PRId64 " dropped", transport->shown_count,
                    transport->dropped_count);
    mvd_instant_free(&transport->shown);
    compositor_free(&player.compositor);
    SDL_Quit();
    return cli_finish(&cli, ok);
}
