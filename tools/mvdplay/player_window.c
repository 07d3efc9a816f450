#include "tools/mvdplay/player_window.h"

#include <math.h>
#include <stdio.h>

#include <libavutil/avstring.h>

enum {
    /* The overlay is enlarged by whole steps, as long as it keeps the room that the help needs. */
    OVERLAY_WIDTH = 400,
    OVERLAY_HEIGHT = 240,
    LEAST_WIDTH = 256,
    LEAST_HEIGHT = 192,
    USUAL_WIDTH = 800,
    USUAL_HEIGHT = 450,
};

#define SCREEN_SHARE 0.9

static bool sdl_failed(Diagnostics *diagnostics) {
    return DIAGNOSE(diagnostics, "the window: %s", SDL_GetError());
}

/* The picture's own size, enlarged if it is small, within the screen. */
static bool choose_size(PlayerWindow *window, Player *player) {
    SDL_Rect screen = {.w = 2 * USUAL_WIDTH, .h = 2 * USUAL_HEIGHT};
    SDL_GetDisplayUsableBounds(0, &screen);
    Compositor *compositor = &player->compositor;
    double width = USUAL_WIDTH, height = USUAL_HEIGHT;
    if (player->transport.shown) {
        if (!compositor_draw(compositor, player->transport.shown, screen.w, screen.h))
            return false;
        width = compositor->canvas.width * compositor->pixel_aspect;
        height = compositor->canvas.height;
    }
    double scale =
        fmin(ceil(USUAL_WIDTH / width), SCREEN_SHARE * fmin(screen.w / width, screen.h / height));
    window->width = FFMAX((int)(width * scale), LEAST_WIDTH);
    window->height = FFMAX((int)(height * scale), LEAST_HEIGHT);
    return true;
}

static bool open_window(PlayerWindow *window, Player *player, Diagnostics *diagnostics) {
    if (!window->width && !choose_size(window, player))
        return DIAGNOSE_MEMORY(diagnostics);
    window->window = SDL_CreateWindow("mvdplay", SDL_WINDOWPOS_CENTERED, SDL_WINDOWPOS_CENTERED,
                                      window->width, window->height, SDL_WINDOW_RESIZABLE);
    window->renderer = window->window ? SDL_CreateRenderer(window->window, -1, 0) : NULL;
    if (!window->renderer)
        return sdl_failed(diagnostics);
    SDL_SetWindowMinimumSize(window->window, LEAST_WIDTH, LEAST_HEIGHT);
    return true;
}

static bool upload(PlayerWindow *window, bool is_overlay, const Canvas *canvas) {
    SDL_Texture **texture = &window->textures[is_overlay];
    int width = 0, height = 0;
    if (*texture)
        SDL_QueryTexture(*texture, NULL, NULL, &width, &height);
    if (width != canvas->width || height != canvas->height) {
        if (*texture)
            SDL_DestroyTexture(*texture);
        SDL_SetHint(SDL_HINT_RENDER_SCALE_QUALITY, is_overlay ? "nearest" : "linear");
        *texture = SDL_CreateTexture(window->renderer, SDL_PIXELFORMAT_ARGB8888,
                                     SDL_TEXTUREACCESS_STREAMING, canvas->width, canvas->height);
        SDL_SetTextureBlendMode(*texture, is_overlay ? SDL_BLENDMODE_BLEND : SDL_BLENDMODE_NONE);
    }
    return *texture && SDL_UpdateTexture(*texture, NULL, canvas->pixels,
                                         canvas->width * (int)sizeof *canvas->pixels) == 0;
}

static SDL_Rect fit_picture(const Player *player) {
    const Compositor *compositor = &player->compositor;
    double width = compositor->canvas.width * compositor->pixel_aspect,
           height = compositor->canvas.height;
    double scale = fmin(player->window_width / width, player->window_height / height);
    SDL_Rect place = {.w = (int)lround(width * scale), .h = (int)lround(height * scale)};
    place.x = (player->window_width - place.w) / 2;
    place.y = (player->window_height - place.h) / 2;
    return place;
}

/* A playing frame's number would make the title flicker, and keep the window manager busy. */
static void set_title(const PlayerWindow *window, const Player *player) {
    const Transport *transport = &player->transport;
    char title[512], status[128];
    snprintf(title, sizeof title, "mvdplay: %.200s", window->name);
    if (transport->shown && (transport->paused || transport->finished)) {
        player_describe(player, status, sizeof status);
        av_strlcatf(title, sizeof title, " - %s - %s", player->compositor.panels[0].label, status);
    }
    if (strcmp(title, SDL_GetWindowTitle(window->window)) != 0)
        SDL_SetWindowTitle(window->window, title);
}

static void follow_size(PlayerWindow *window, Player *player) {
    if (window->fullscreen != player->fullscreen)
        SDL_SetWindowFullscreen(window->window,
                                player->fullscreen ? SDL_WINDOW_FULLSCREEN_DESKTOP : 0);
    window->fullscreen = player->fullscreen;
    int width, height;
    SDL_GetWindowSize(window->window, &width, &height);
    player->picture_is_stale |= width != player->window_width || height != player->window_height;
    player->window_width = width;
    player->window_height = height;
    player->zoom = FFMAX(FFMIN(width / OVERLAY_WIDTH, height / OVERLAY_HEIGHT), 1);
}

bool window_update(PlayerWindow *window, Player *player, Diagnostics *diagnostics) {
    if (!window->window && !open_window(window, player, diagnostics))
        return false;
    follow_size(window, player);
    if (!player->picture_is_stale && !player->overlay_is_stale)
        return true;
    const MvdInstant *shown = player->transport.shown;
    int width = player->window_width, height = player->window_height, zoom = player->zoom;
    if (shown && player->picture_is_stale && !player->lacks_layers) {
        if (!compositor_draw(&player->compositor, shown, width, height))
            return DIAGNOSE_MEMORY(diagnostics);
        if (!upload(window, false, &player->compositor.canvas))
            return sdl_failed(diagnostics);
    }
    player->picture_is_stale = player->overlay_is_stale = false;

    const bool has_picture = window->textures[0] != NULL;
    SDL_Rect place = has_picture ? fit_picture(player) : (SDL_Rect){0};
    Canvas *overlay = &window->overlay;
    if (!canvas_reset(overlay, (width + zoom - 1) / zoom, (height + zoom - 1) / zoom))
        return DIAGNOSE_MEMORY(diagnostics);
    player_draw_overlay(player, overlay,
                        (Box){place.x / zoom, place.y / zoom, place.w / zoom, place.h / zoom});
    SDL_Rect whole = {0, 0, overlay->width * zoom, overlay->height * zoom};
    if (!upload(window, true, overlay) || SDL_RenderClear(window->renderer) != 0 ||
        (has_picture && SDL_RenderCopy(window->renderer, window->textures[0], NULL, &place) != 0) ||
        SDL_RenderCopy(window->renderer, window->textures[1], NULL, &whole) != 0)
        return sdl_failed(diagnostics);
    SDL_RenderPresent(window->renderer);
    if (!player->lacks_layers)
        set_title(window, player);
    return true;
}

void window_close(PlayerWindow *window) {
    canvas_free(&window->overlay);
    if (window->renderer)
        SDL_DestroyRenderer(window->renderer); /* with its textures */
    if (window->window)
        SDL_DestroyWindow(window->window);
}
