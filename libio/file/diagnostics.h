/* The context of a job in libio, through which its functions report errors and warnings. libio
 * never prints or exits and has no global state, so jobs that each have their own Diagnostics can
 * run in different threads. */
#ifndef MVD_DIAGNOSTICS_H
#define MVD_DIAGNOSTICS_H

#include <stdbool.h>

enum { DIAGNOSTIC_SIZE = 1024 };

typedef struct Diagnostics Diagnostics;
typedef struct Bag Bag;                   /* see libio/ros/bag.h */
typedef struct InputFiles InputFiles;     /* see output_file.h */
typedef struct OutputFolder OutputFolder; /* see output_folder.h */

struct Diagnostics {
    char error[DIAGNOSTIC_SIZE];                     /* after a failure: file, place and cause */
    void (*warn)(void *opaque, const char *message); /* NULL drops warnings */
    void *opaque;
    /* If not NULL, this is called before each text file is read. It may fail with an error. */
    bool (*note_input)(const char *path, Diagnostics *diagnostics);
    InputFiles *inputs;          /* the files that the job must not overwrite; NULL keeps no list */
    OutputFolder *output_folder; /* takes the files that are opened for writing, or NULL */
    Bag *bags;                   /* those that are open, which their readers share */
};

typedef struct ErrorText {
    char text[128];
} ErrorText;

/* As strerror(), but safe in any thread. */
ErrorText error_text(int number);

/* Both functions replace control characters with '?', since messages quote untrusted files. */
__attribute__((format(printf, 2, 3))) void diagnose_error(Diagnostics *diagnostics,
                                                          const char *format, ...);
__attribute__((format(printf, 2, 3))) void diagnose_warning(Diagnostics *diagnostics,
                                                            const char *format, ...);

/* Sets the error and is false, for `return DIAGNOSE(...)`. */
#define DIAGNOSE(...) (diagnose_error(__VA_ARGS__), false)
#define DIAGNOSE_MEMORY(diagnostics) DIAGNOSE(diagnostics, "out of memory")

#endif
