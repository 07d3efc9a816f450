#include "libcodec/util/utf8.h"

int32_t mvd_next_utf8(const uint8_t **at, const uint8_t *end) {
    static const int32_t SMALLEST[4] = {0, 0x80, 0x800, 0x10000};
    int32_t code = *(*at)++;
    if (code < 0x80)
        return code;
    const int tail = code < 0xe0 ? 1 : code < 0xf0 ? 2 : 3;
    if (code < 0xc0 || code >= 0xf8 || end - *at < tail)
        return -1;
    code &= 0x3f >> tail;
    for (int i = 0; i < tail; i++, (*at)++) {
        if (**at >> 6 != 2)
            return -1;
        code = code << 6 | (**at & 0x3f);
    }
    if (code < SMALLEST[tail] || code > 0x10ffff || (code >= 0xd800 && code < 0xe000) ||
        code == 0xfffe || code == 0xffff)
        return -1;
    return code;
}
