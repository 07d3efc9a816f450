/* How the readers of text files tell their caller of an error, and of things that look wrong. */
#ifndef MVD_DIAGNOSTICS_H
#define MVD_DIAGNOSTICS_H

#include <stdbool.h>

enum { DIAGNOSTIC_SIZE = 1024 };

typedef struct Diagnostics Diagnostics;

struct Diagnostics {
    char error[DIAGNOSTIC_SIZE];                     /* after a failure: file, place and cause */
    void (*warn)(void *opaque, const char *message); /* NULL drops warnings */
    void *opaque;
    /* Told of each text file before it is read, or NULL. It may fail, with an error. */
    bool (*note_input)(const char *path, Diagnostics *diagnostics);
};

/* In both, control characters become '?', since messages quote files from strangers. */
__attribute__((format(printf, 2, 3))) void diagnose_error(Diagnostics *diagnostics,
                                                          const char *format, ...);
__attribute__((format(printf, 2, 3))) void diagnose_warning(Diagnostics *diagnostics,
                                                            const char *format, ...);

/* Sets the error and is false, for `return DIAGNOSE(...)`. */
#define DIAGNOSE(...) (diagnose_error(__VA_ARGS__), false)
#define DIAGNOSE_MEMORY(diagnostics) DIAGNOSE(diagnostics, "out of memory")

#endif
