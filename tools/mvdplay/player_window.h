/* The window: the compositor's canvas, as large as it fits, under the overlay. */
#ifndef MVD_PLAYER_WINDOW_H
#define MVD_PLAYER_WINDOW_H

#include "tools/mvdplay/player.h"

/* All zero at first, but for the first three fields. */
typedef struct PlayerWindow {
    const char *name;
    int width, height; /* 0: to suit the first picture */

    SDL_Window *window;
    SDL_Renderer *renderer;
    SDL_Texture *textures[2]; /* of the compositor and the overlay */
    Canvas overlay;
    bool fullscreen;
} PlayerWindow;

/* Opens the window if need be, and draws whatever is stale. */
bool window_update(PlayerWindow *window, Player *player, Diagnostics *diagnostics);

void window_close(PlayerWindow *window);

#endif
