/* The player's own letters, so that it needs no font library. */
#include <libavutil/avstring.h>

#include "tools/mvdplay/canvas.h"

enum { INK_WIDTH = 5, INK_HEIGHT = 7, GLYPHS_A_BAND = 8 };

/* ASCII from the space to the underscore. */
// clang-format off
static const char sheet[][GLYPHS_A_BAND * GLYPH_WIDTH] = {
    "        #    # #          #   ##  #  #      #  ",
    "        #    # #   # #   #### ##  # # #     #  ",
    "        #         ##### # #      #  # #        ",
    "        #          # #   ###    #    #         ",
    "        #         #####   # #  #    # # #      ",
    "                   # #  ####  #  ## #  #       ",
    "        #                 #   #  ##  ## #      ",

    "   #   #                                      #",
    "  #     #    # #    #                         #",
    " #       #    #     #                        # ",
    " #       #  ##### #####        ###          #  ",
    " #       #    #     #     ##               #   ",
    "  #     #    # #    #     ##         ##   #    ",
    "   #   #                 ##          ##   #    ",

    " ###    #    ###  ####  #  #  #####  ###  #####",
    "#   #  ##   #   #     # #  #  #     #         #",
    "#  ##   #       #     # #  #  ####  #        # ",
    "# # #   #     ##   ###  #####     # ####     # ",
    "##  #   #    #        #    #      # #   #   #  ",
    "#   #   #   #         #    #      # #   #   #  ",
    " ###   ###  ##### ####     #  ####   ###    #  ",

    " ###   ###                                 ### ",
    "#   # #   #   #     #      #         #    #   #",
    "#   # #   #   #     #     #   #####   #       #",
    " ###   ####              #             #    ## ",
    "#   #     #   #     #     #   #####   #     #  ",
    "#   #     #   #     #      #         #         ",
    " ###   ###         #                        #  ",

    " ###   ###  ####   #### ####  ##### #####  ####",
    "#   # #   # #   # #     #   # #     #     #    ",
    "# ### #   # #   # #     #   # #     #     #    ",
    "# # # ##### ####  #     #   # ####  ####  #  ##",
    "# ### #   # #   # #     #   # #     #     #   #",
    "#     #   # #   # #     #   # #     #     #   #",
    " #### #   # ####   #### ####  ##### #      ####",

    "#   #  ###      # #   # #     #   # #   #  ### ",
    "#   #   #       # #  #  #     ## ## ##  # #   #",
    "#   #   #       # # #   #     # # # ##  # #   #",
    "#####   #       # ##    #     # # # # # # #   #",
    "#   #   #       # # #   #     #   # #  ## #   #",
    "#   #   #   #   # #  #  #     #   # #  ## #   #",
    "#   #  ###   ###  #   # ##### #   # #   #  ### ",

    "####   ###  ####   #### ##### #   # #   # #   #",
    "#   # #   # #   # #       #   #   # #   # #   #",
    "#   # #   # #   # #       #   #   # #   # #   #",
    "####  #   # ####   ###    #   #   # #   # # # #",
    "#     # # # #  #      #   #   #   #  # #  # # #",
    "#     #  #  #   #     #   #   #   #  # #  ## ##",
    "#      ## # #   # ####    #    ###    #   #   #",

    "#   # #   # #####  ###  #      ###    #        ",
    "#   # #   #     #  #    #        #   # #       ",
    " # #   # #     #   #     #       #  #   #      ",
    "  #     #     #    #      #      #             ",
    " # #    #    #     #       #     #             ",
    "#   #   #   #      #        #    #             ",
    "#   #   #   #####  ###      #  ###        #####",
};
// clang-format on

/* The later bytes of a UTF-8 sequence take no room. */
static bool starts_character(char byte) {
    return (byte & 0xC0) != 0x80;
}

int canvas_text_width(const char *text) {
    int width = 0;
    for (; *text; text++)
        width += GLYPH_WIDTH * starts_character(*text);
    return width;
}

void canvas_text(Canvas *canvas, int x, int y, const char *text, uint32_t colour) {
    for (; *text; text++) {
        if (!starts_character(*text))
            continue;
        int letter = av_toupper((unsigned char)*text);
        int glyph = (letter >= ' ' && letter <= '_' ? letter : '?') - ' ';
        for (int row = 0; row < INK_HEIGHT; row++) {
            const char *ink = &sheet[glyph / GLYPHS_A_BAND * INK_HEIGHT + row]
                                    [glyph % GLYPHS_A_BAND * GLYPH_WIDTH];
            for (int column = 0; column < INK_WIDTH; column++)
                if (ink[column] != ' ')
                    canvas_fill(canvas, (Box){x + column, y + row, 1, 1}, colour);
        }
        x += GLYPH_WIDTH;
    }
}
