/* What the keys and the mouse do. */
#include <math.h>

#include "tools/mvdplay/player.h"

#define SLOWEST 0.125
#define FASTEST 8.0

enum { SHORT_SEEK = 5, LONG_SEEK = 60 }; /* seconds */

const KeyHelp *player_key_help(int index) {
    static const KeyHelp lines[] = {
        {"space", "pause"},
        {", .", "one frame back, on"},
        {"left right", "5 seconds back, on"},
        {"down up", "a minute back, on"},
        {"home end", "first, last frame"},
        {"- +", "slower, faster"},
        {"l", "loop"},
        {"tab 1-9", "next view, that view"},
        {"v a d", "one view, all, depth"},
        {"s g x", "stereo, anaglyph, swap eyes"},
        {"m", "mode map; again: depth's"},
        {"c r", "free viewpoint, reset it"},
        {"drag", "move; right button: orbit"},
        {"wheel", "nearer, farther"},
        {"i f", "labels, full screen"},
        {"h q", "this help, quit"},
    };
    return index < (int)(sizeof lines / sizeof *lines) ? &lines[index] : NULL;
}

static void go(Player *player, int64_t frame) {
    if (!transport_go(&player->transport, frame))
        player->message = "a pipe cannot go back";
}

static void go_by(Player *player, double seconds) {
    double frames = seconds * av_q2d(player->transport.shown->rig->frame_rate);
    go(player, transport_frame(&player->transport) + llround(copysign(ceil(fabs(frames)), frames)));
}

static bool transport_key(Player *player, SDL_Keycode key, double now) {
    Transport *transport = &player->transport;
    FeederStatus status = feeder_status(transport->feeder);
    switch (key) {
    case SDLK_SPACE:
        if (transport->finished)
            go(player, 0);
        transport_pause(transport, !transport->paused && !status.ended, now);
        break;
    case SDLK_COMMA:
    case SDLK_PERIOD:
        transport_pause(transport, true, now);
        go(player, transport_frame(transport) + (key == SDLK_COMMA ? -1 : 1));
        break;
    case SDLK_LEFT:
    case SDLK_RIGHT:
        go_by(player, key == SDLK_LEFT ? -SHORT_SEEK : SHORT_SEEK);
        break;
    case SDLK_DOWN:
    case SDLK_UP:
        go_by(player, key == SDLK_DOWN ? -LONG_SEEK : LONG_SEEK);
        break;
    case SDLK_HOME:
        go(player, 0);
        break;
    case SDLK_END:
        if (status.length)
            go(player, status.length - 1);
        else
            player->message = "the length is not known";
        break;
    case SDLK_MINUS:
    case SDLK_KP_MINUS:
        transport->speed = fmax(transport->speed / 2, SLOWEST);
        break;
    case SDLK_PLUS:
    case SDLK_EQUALS:
    case SDLK_KP_PLUS:
        transport->speed = fmin(transport->speed * 2, FASTEST);
        break;
    case SDLK_l:
        transport->loops = !transport->loops;
        break;
    default:
        return false;
    }
    return true;
}

static void choose_view(Compositor *compositor, int view) {
    compositor->view = view;
    compositor->orbit = (Orbit){.position = view};
}

static bool stage_key(Player *player, SDL_Keysym key) {
    static const SDL_Keycode show_keys[] = {
        [SHOW_VIEW] = SDLK_v,   [SHOW_ALL] = SDLK_a,      [SHOW_DEPTH] = SDLK_d,
        [SHOW_STEREO] = SDLK_s, [SHOW_ANAGLYPH] = SDLK_g, [SHOW_MODES] = SDLK_m,
        [SHOW_FREE] = SDLK_c};
    Compositor *compositor = &player->compositor;
    int count = player->transport.shown->rig->view_count;
    for (Show show = SHOW_VIEW; show <= SHOW_FREE; show++) {
        if (key.sym != show_keys[show])
            continue;
        if (show == SHOW_MODES) {
            compositor->depth_modes = compositor->show == SHOW_MODES && !compositor->depth_modes;
            transport_need_mode_maps(&player->transport);
        }
        compositor->show = show;
        return true;
    }
    if (key.sym == SDLK_TAB)
        choose_view(compositor,
                    (compositor->view + (key.mod & KMOD_SHIFT ? count - 1 : 1)) % count);
    else if (key.sym >= SDLK_1 && key.sym <= SDLK_9 && key.sym - SDLK_1 < count)
        choose_view(compositor, key.sym - SDLK_1);
    else if (key.sym == SDLK_r)
        choose_view(compositor, compositor->view);
    else if (key.sym == SDLK_x)
        compositor->swap_eyes = !compositor->swap_eyes;
    else
        return false;
    return true;
}

static void handle_key(Player *player, SDL_Keysym key, double now) {
    player->message = NULL;
    player->overlay_is_stale = true;
    if (key.sym == SDLK_h || key.sym == SDLK_F1 || (key.sym == SDLK_ESCAPE && player->help))
        player->help = !player->help;
    else if (key.sym == SDLK_f || (key.sym == SDLK_ESCAPE && player->fullscreen))
        player->fullscreen = !player->fullscreen;
    else if (key.sym == SDLK_q || key.sym == SDLK_ESCAPE)
        player->quit = true;
    else if (key.sym == SDLK_i)
        player->bare = !player->bare;
    else if (player->transport.shown && !transport_key(player, key.sym, now))
        player->picture_is_stale |= stage_key(player, key);
}

static void scrub(Player *player, int x) {
    int64_t length = feeder_status(player->transport.feeder).length;
    go(player, (int64_t)((double)length * av_clipd((x + 0.5) / player->window_width, 0, 1)));
    player->overlay_is_stale = true;
}

static void press(Player *player, const SDL_MouseButtonEvent *button) {
    bool on_timeline = button->y >= player->window_height - TIMELINE_HEIGHT * player->zoom;
    if (on_timeline && !player->bare && feeder_status(player->transport.feeder).length) {
        player->drag = DRAG_TIMELINE;
        scrub(player, button->x);
    } else {
        bool has_path = player->transport.shown->rig->view_count > 1;
        player->drag = button->button == SDL_BUTTON_LEFT && has_path ? DRAG_SLIDE : DRAG_ORBIT;
    }
}

/* Dragging the picture of one view starts the free viewpoint from it. */
static bool enter_free_viewpoint(Player *player) {
    if (player->compositor.show == SHOW_VIEW)
        player->compositor.show = SHOW_FREE;
    player->picture_is_stale |= player->compositor.show == SHOW_FREE;
    return player->compositor.show == SHOW_FREE;
}

static void move(Player *player, const SDL_MouseMotionEvent *motion) {
    Orbit *orbit = &player->compositor.orbit;
    double across = (double)motion->xrel / player->window_width;
    double up = (double)-motion->yrel / player->window_height;
    if (player->drag == DRAG_TIMELINE) {
        scrub(player, motion->x);
    } else if (player->drag != DRAG_NONE && enter_free_viewpoint(player)) {
        if (player->drag == DRAG_SLIDE)
            orbit_slide(orbit, across, player->transport.shown->rig->view_count);
        orbit_turn(orbit, player->drag == DRAG_ORBIT ? across : 0, up);
    }
}

void player_handle_event(Player *player, const SDL_Event *event, double now) {
    if (event->type == SDL_QUIT)
        player->quit = true;
    else if (event->type == SDL_KEYDOWN)
        handle_key(player, event->key.keysym, now);
    else if (event->type == SDL_WINDOWEVENT)
        player->overlay_is_stale = true;
    if (!player->transport.shown)
        return;
    if (event->type == SDL_MOUSEBUTTONDOWN)
        press(player, &event->button);
    else if (event->type == SDL_MOUSEBUTTONUP)
        player->drag = DRAG_NONE;
    else if (event->type == SDL_MOUSEMOTION)
        move(player, &event->motion);
    else if (event->type == SDL_MOUSEWHEEL && enter_free_viewpoint(player))
        orbit_approach(&player->compositor.orbit, event->wheel.y);
}
