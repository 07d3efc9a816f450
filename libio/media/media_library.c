#include "libio/media/media_library.h"

#include <dlfcn.h>

#define LIBRARY_NAME "libavformat.so." AV_STRINGIFY(LIBAVFORMAT_VERSION_MAJOR)
#define FIND_FUNCTION(name) found = found && (*(void **)&ffmpeg.name = dlsym(library, #name));

MediaFunctions ffmpeg;

bool media_load(const char *name, Diagnostics *diagnostics) {
    static bool found;
    if (found)
        return true;
    media_log_install();
    void *library = dlopen(LIBRARY_NAME, RTLD_LAZY);
    found = library;
    MEDIA_FUNCTIONS(FIND_FUNCTION)
    return found || DIAGNOSE(diagnostics, "%s: it needs FFmpeg's libraries: %s", name, dlerror());
}
