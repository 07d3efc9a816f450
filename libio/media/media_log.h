/* FFmpeg's log. Its demuxers and decoders pass over some damage with nothing but a logged error, so
 * the reader listens for those. Nothing is printed. */
#ifndef MVD_MEDIA_LOG_H
#define MVD_MEDIA_LOG_H

typedef struct MediaLogListener {
    /* `context` is the FFmpeg object that logged the error. `message` is one line. */
    void (*on_error)(void *opaque, const void *context, const char *message);
    void *opaque;
} MediaLogListener;

/* Replaces the process's log callback. It may be called any number of times. */
void media_log_install(void);

/* Sends the errors that are logged on this thread to `listener`, or nowhere if it is NULL. */
void media_log_listen(const MediaLogListener *listener);

#endif
