/* Atomic output: a file gets its name only when it is complete, and never replaces one of the
 * inputs. */
#ifndef MVD_OUTPUT_FILE_H
#define MVD_OUTPUT_FILE_H

#include <stddef.h>
#include <stdint.h>

#include "libio/file/diagnostics.h"

typedef struct OutputFile OutputFile;

/* All zeros when empty. */
struct InputFiles {
    struct FileIdentity *files;
    int count;
};

void input_files_free(InputFiles *inputs);

/* Adds a file, or standard input for "-", to `diagnostics->inputs`. */
bool output_protect(const char *input_path, Diagnostics *diagnostics);

/* Fails if `path` is one of the inputs, under any name. */
bool output_allowed(const char *path, Diagnostics *diagnostics);

/* Makes a folder and those above it. */
bool output_make_folder(const char *path, Diagnostics *diagnostics);

/* Writes to PATH.PID.part. Pipes, devices and "-", standard output, are written directly. Later
 * failures are reported to `diagnostics` too. NULL on failure. */
OutputFile *output_open(const char *path, Diagnostics *diagnostics);

bool output_write(OutputFile *file, const void *data, size_t size);
bool output_flush(OutputFile *file);

/* As lseek(). */
int64_t output_seek(OutputFile *file, int64_t offset, int whence);

/* With `keep`, gives the file its name and returns whether that succeeded. Without it, removes the
 * file and returns false. Clears the pointer. For a null file it returns `keep`. */
bool output_close(OutputFile **file, bool keep);

/* Closes an unfinished file but leaves it under its temporary name, which the caller frees. NULL
 * if it had none. */
char *output_salvage(OutputFile **file);

#endif
