/* The text that goes with an error code. */
#ifndef MVD_MESSAGE_H
#define MVD_MESSAGE_H

#include <mvd/common.h>

typedef struct Message {
    char text[512];
} Message;

/* Sets the text and returns `result`. */
MvdResult mvd_fail(Message *message, MvdResult result, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

static inline MvdResult out_of_memory(Message *message) {
    mvd_fail(message, MVD_ERROR_MEMORY, "out of memory");
    return MVD_ERROR_MEMORY;
}

#endif
