/* The window: the stage's canvas, as large as it fits, under the overlay. */
#ifndef TOOLS_MVDPLAY_WINDOW_H
#define TOOLS_MVDPLAY_WINDOW_H

#include "tools/mvdplay/player.h"

/* All zero at first, but for the first three fields. */
typedef struct Window {
    const char *name;
    int width, height; /* 0: to suit the first picture */

    SDL_Window *window;
    SDL_Renderer *renderer;
    SDL_Texture *textures[2]; /* of the stage and the overlay */
    Canvas overlay;
    bool fullscreen;
} Window;

/* Opens the window if need be, and draws whatever is stale. */
bool window_update(Window *window, Player *player, Diagnostics *diagnostics);

void window_close(Window *window);

#endif
