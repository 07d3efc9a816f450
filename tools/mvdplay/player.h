/* The player's state, which the controls change and the overlay and the window show. */
#ifndef MVD_PLAYER_H
#define MVD_PLAYER_H

#include <SDL.h>

#include "tools/mvdplay/compositor.h"
#include "tools/mvdplay/transport.h"

enum { TIMELINE_HEIGHT = 20 }; /* with the line of status, in the overlay's pixels */

typedef enum Drag { DRAG_NONE, DRAG_TIMELINE, DRAG_SLIDE, DRAG_ORBIT } Drag;

typedef struct Player {
    Transport transport;
    Compositor compositor;
    int window_width, window_height; /* in the mouse's units */
    int zoom;                        /* mouse units for each pixel of the overlay */
    bool help, bare, fullscreen, quit;
    Drag drag;
    const char *message; /* about the latest key, or NULL */
    bool picture_is_stale, overlay_is_stale;
    bool lacks_layers; /* the picture must wait until the instant on show has been decoded again */
} Player;

typedef struct KeyHelp {
    const char *keys, *text;
} KeyHelp;

/* NULL past the last. */
const KeyHelp *player_key_help(int index);

void player_handle_event(Player *player, const SDL_Event *event, double now);

/* One line: the frame, the time and what is shown. */
void player_describe(const Player *player, char *text, size_t size);

/* Labels, status, timeline and help. `picture` is where the compositor's canvas lies, in the
 * overlay's pixels. */
void player_draw_overlay(const Player *player, Canvas *overlay, Box picture);

#endif
