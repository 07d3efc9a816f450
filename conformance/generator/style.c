#include "conformance/generator/style.h"

#include <stdio.h>

#include <libavutil/avstring.h>

#include "conformance/generator/dice.h"

Style style_from_seed(uint32_t seed) {
    static const int SIDES[] = {8, 24, 48, 48, 80, 80, 144, 200};
    enum { MAX_SAMPLES = 160000 }; /* in the first planes of all textures */
    Dice dice = {~(uint64_t)seed};
    Style style = {.seed = seed};
    style.views = 1 + roll(&dice, 4);
    style.frames = 3 + roll(&dice, 8);
    do {
        const int side = SIDES[roll(&dice, COUNT_OF(SIDES))];
        style.width = side - roll(&dice, one_in(&dice, 2) ? side : side / 4);
        style.height = side - roll(&dice, one_in(&dice, 2) ? side : side / 4);
    } while (style.width * style.height * style.views * style.frames > MAX_SAMPLES);
    style.payloads = 1 + roll(&dice, (1 << PAYLOAD_KINDS) - 1);
    if (one_in(&dice, 3))
        style.payloads = PAYLOAD_NOISE;
    for (unsigned oddity = 1; oddity < ODD_LONG_GOP; oddity <<= 1)
        if (one_in(&dice, oddity == ODD_PAUSES ? 12 : 2))
            style.oddities |= oddity;
    return style;
}

static void list_words(const char *const *words, unsigned set, char *text, size_t size) {
    for (int i = 0; set >> i; i++)
        if (set >> i & 1)
            av_strlcatf(text, size, "%s%s", words[i], set >> i > 1 ? ", " : ".");
}

void style_describe(const Style *style, char *text, size_t size) {
    static const char *const PAYLOADS[PAYLOAD_KINDS] = {"the encoder's", "decided at random",
                                                        "cut short", "noise"};
    static const char *const ODDITIES[ODD_KINDS] = {"some tools off",
                                                    "any format and depth scale",
                                                    "views that differ",
                                                    "any coder",
                                                    "any structure of references",
                                                    "moving cameras",
                                                    "prediction cameras",
                                                    "extreme cameras",
                                                    "any order of instants",
                                                    "absent layers",
                                                    "any quantiser",
                                                    "data of a later version",
                                                    "long pauses",
                                                    "the longest GOP"};
    snprintf(text, size, "%d view%s of %dx%d. Payloads: ", style->views,
             style->views > 1 ? "s" : "", style->width, style->height);
    list_words(PAYLOADS, style->payloads, text, size);
    av_strlcat(text, style->oddities ? " With " : "", size);
    list_words(ODDITIES, style->oddities, text, size);
}
