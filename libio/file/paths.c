#include "libio/file/paths.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

char *path_format(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    char *path = length < 0 ? NULL : malloc((size_t)length + 1);
    if (path) {
        va_start(arguments, format);
        vsnprintf(path, (size_t)length + 1, format, arguments);
        va_end(arguments);
    }
    return path;
}

const char *path_base(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

char *path_beside(const char *file, const char *name) {
    bool stands_alone = name[0] == '/' || strcmp(name, "-") == 0;
    int folder_length = stands_alone ? 0 : (int)(path_base(file) - file);
    char *path = path_format("%.*s%s", folder_length, file, name);
    if (path && strchr(name, '\\') && !path_exists(path))
        for (char *c = path + folder_length; (c = strchr(c, '\\'));)
            *c = '/';
    return path;
}

/* The path from the root, with links resolved in as many of its folders as exist. */
static char *resolve_folders(const char *path) {
    size_t length = path_base(path) - path;
    for (;;) {
        char *folder = path_format("%.*s.", (int)length, path);
        char *real = folder ? realpath(folder, NULL) : NULL;
        free(folder);
        if (real) {
            char *resolved = path_format("%s/%s", real[1] ? real : "", path + length);
            free(real);
            return resolved;
        }
        if (!length)
            return NULL;
        do
            length--;
        while (length && path[length - 1] != '/');
    }
}

static char *relative_path(const char *file, const char *path) {
    size_t shared = 0;
    for (size_t i = 0; file[i] && file[i] == path[i]; i++)
        if (file[i] == '/')
            shared = i + 1;
    if (shared == 1) /* Trees that meet only at the root will not be moved together. */
        return strdup(path);
    char *relative = strdup(path[shared] ? path + shared : ".");
    for (const char *c = file + shared; relative && (c = strchr(c, '/')); c++) {
        char *longer = path_format("../%s", relative);
        free(relative);
        relative = longer;
    }
    return relative;
}

char *path_from(const char *file, const char *path) {
    size_t folder_length = path_base(file) - file;
    if (strcmp(path, "-") == 0)
        return strdup(path);
    if (strncmp(file, path, folder_length) == 0 && path[folder_length] &&
        path[folder_length] != '/')
        return strdup(path + folder_length);
    char *from = resolve_folders(file);
    char *to = resolve_folders(path);
    char *relative = from && to ? relative_path(from, to) : NULL;
    free(from);
    free(to);
    return relative;
}

bool path_exists(const char *path) {
    struct stat status;
    return stat(path, &status) == 0;
}

bool path_is_file(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode);
}

bool path_is_folder(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

bool path_same_file(const char *a, const char *b) {
    struct stat first, second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}
