#include "libio/media/media_log.h"

#include <libavutil/log.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

enum { LEVEL_MASK = 0xff }; /* the higher bits of a level choose a colour */

static _Thread_local const MediaLogListener *current_listener;

static void on_log(void *context, int level, const char *format, va_list arguments) {
    if (!current_listener || (level & LEVEL_MASK) > AV_LOG_ERROR)
        return;
    char message[256];
    vsnprintf(message, sizeof message, format, arguments);
    message[strcspn(message, "\n")] = '\0';
    if (*message)
        current_listener->on_error(current_listener->opaque, context, message);
}

static void install(void) {
    av_log_set_callback(on_log);
}

void media_log_install(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, install);
}

void media_log_listen(const MediaLogListener *listener) {
    current_listener = listener;
}
