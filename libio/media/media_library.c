#include "libio/media/media_library.h"

#include <dlfcn.h>
#include <libavutil/avstring.h>
#include <pthread.h>

#define LIBRARY_NAME "libavformat.so." AV_STRINGIFY(LIBAVFORMAT_VERSION_MAJOR)
#define FIND_FUNCTION(name) found = found && (*(void **)&ffmpeg.name = dlsym(library, #name));

MediaFunctions ffmpeg;

static char load_error[DIAGNOSTIC_SIZE]; /* empty if the libraries were loaded */

static void load(void) {
    media_log_install();
    void *library = dlopen(LIBRARY_NAME, RTLD_LAZY);
    bool found = library;
    MEDIA_FUNCTIONS(FIND_FUNCTION)
    if (!found)
        av_strlcpy(load_error, dlerror(), sizeof load_error);
}

bool media_load(const char *name, Diagnostics *diagnostics) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, load);
    return !*load_error ||
           DIAGNOSE(diagnostics, "%s: it needs FFmpeg's libraries: %s", name, load_error);
}
