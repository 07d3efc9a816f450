#include "libio/file/file_list.h"

#include <dirent.h>
#include <errno.h>
#include <fnmatch.h>
#include <libavutil/avstring.h>
#include <libavutil/mem.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static const char DIGITS[] = "0123456789";

static const char *last_part(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

bool file_has_extension(const char *path, const char *extensions) {
    const char *dot = strrchr(last_part(path), '.');
    return dot && dot[1] && av_match_name(dot + 1, extensions);
}

/* The last %d or %0Nd in the last part of the path, or NULL. `end` is set to what follows it. */
static const char *find_number(const char *path, const char **end) {
    const char *found = NULL;
    for (const char *at = strchr(last_part(path), '%'); at; at = strchr(at + 1, '%')) {
        size_t digits = strspn(at + 1, DIGITS);
        if (digits <= 2 && at[1 + digits] == 'd') {
            found = at;
            *end = at + digits + 2;
        }
    }
    return found;
}

bool is_pattern(const char *path) {
    const char *end;
    return find_number(path, &end) || strpbrk(last_part(path), "*?[");
}

char *numbered_path(const char *pattern, int64_t number) {
    const char *end, *at = find_number(pattern, &end);
    if (!at)
        return av_strdup(pattern);
    return av_asprintf("%.*s%0*lld%s", (int)(at - pattern), pattern, (int)strtol(at + 1, NULL, 10),
                       (long long)number, end);
}

/* Digits after a point that follows digits are a fraction, as in the times that name frames. */
int natural_compare(const char *a, const char *b) {
    const char *whole_a = a, *whole_b = b;
    while (*a && *b) {
        if (!av_isdigit(*a) || !av_isdigit(*b)) {
            if (*a != *b)
                break;
            a++;
            b++;
            continue;
        }
        bool fraction = a - whole_a >= 2 && a[-1] == '.' && av_isdigit(a[-2]);
        if (!fraction) {
            a += strspn(a, "0");
            b += strspn(b, "0");
        }
        size_t length_a = strspn(a, DIGITS), length_b = strspn(b, DIGITS);
        int by_length = (length_a > length_b) - (length_a < length_b);
        int by_digits = strncmp(a, b, length_a < length_b ? length_a : length_b);
        if (by_length && (!fraction || !by_digits))
            return by_length;
        if (by_digits)
            return by_digits;
        a += length_a;
        b += length_b;
    }
    return *a == *b ? strcmp(whole_a, whole_b) : (unsigned char)*a - (unsigned char)*b;
}

static int compare_paths(const void *a, const void *b) {
    return natural_compare(*(char *const *)a, *(char *const *)b);
}

/* Returns whether a file name matches the pattern. Without a pattern, any picture file does. */
static bool fits(const char *name, const char *pattern) {
    if (!pattern)
        return name[0] != '.' && file_has_extension(name, PICTURE_EXTENSIONS);
    const char *end, *at = find_number(pattern, &end);
    if (!at)
        return fnmatch(pattern, name, FNM_PERIOD) == 0;
    size_t before = (size_t)(at - pattern);
    if (strncmp(name, pattern, before) != 0)
        return false;
    size_t rest = strlen(name + before), after = strlen(end);
    return rest > after && strspn(name + before, DIGITS) >= rest - after &&
           strcmp(name + before + rest - after, end) == 0;
}

static bool add_entries(FileList *list, DIR *folder, const char *prefix, const char *pattern) {
    for (const struct dirent *entry; errno = 0, (entry = readdir(folder));) {
        if (!fits(entry->d_name, pattern))
            continue;
        char *path = av_asprintf("%s%s", prefix, entry->d_name);
        if (!path || av_dynarray_add_nofree((void *)&list->paths, &list->count, path) < 0) {
            av_free(path);
            errno = ENOMEM;
            break;
        }
    }
    return errno == 0;
}

bool file_list_find(FileList *list, const char *path, Diagnostics *diagnostics) {
    *list = (FileList){0};
    struct stat status;
    const char *pattern = stat(path, &status) == 0 ? NULL : last_part(path);
    char *prefix = pattern ? av_strndup(path, (size_t)(pattern - path))
                           : av_asprintf("%s%s", path, *last_part(path) ? "/" : "");
    if (!prefix)
        return DIAGNOSE_MEMORY(diagnostics);
    DIR *folder = opendir(*prefix ? prefix : ".");
    bool ok = (folder && add_entries(list, folder, prefix, pattern)) ||
              DIAGNOSE(diagnostics, "%s: %s", path, error_text(errno).text);
    if (folder)
        closedir(folder);
    av_free(prefix);
    if (!ok)
        return false;
    if (!list->count)
        return DIAGNOSE(diagnostics, "%s: %s", path,
                        pattern ? "no file fits this pattern" : "no pictures in this folder");
    qsort((void *)list->paths, (size_t)list->count, sizeof *list->paths, compare_paths);
    return true;
}

bool file_list_add(FileList *list, const char *path) {
    char *copy = av_strdup(path);
    if (copy && av_dynarray_add_nofree((void *)&list->paths, &list->count, copy) >= 0)
        return true;
    av_free(copy);
    return false;
}

void file_list_free(FileList *list) {
    for (int i = 0; i < list->count; i++)
        av_free(list->paths[i]);
    av_free((void *)list->paths);
    *list = (FileList){0};
}
