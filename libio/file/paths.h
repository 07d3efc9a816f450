/* Path handling. Returned strings come from malloc(), and are NULL when out of memory. */
#ifndef MVD_PATHS_H
#define MVD_PATHS_H

#include <stdbool.h>

__attribute__((format(printf, 1, 2))) char *path_format(const char *format, ...);

/* What follows the last slash. */
const char *path_base(const char *path);

/* Resolves `name` relative to the folder of `file`. Backslashes count as separators, unless a file
 * exists with them in its name. */
char *path_beside(const char *file, const char *name);

/* The reverse: returns `path` relative to the folder of `file`, which need not exist yet. */
char *path_from(const char *file, const char *path);

bool path_exists(const char *path);
bool path_is_file(const char *path); /* a regular one */
bool path_is_folder(const char *path);

/* Whether both exist and are one file. */
bool path_same_file(const char *a, const char *b);

#endif
