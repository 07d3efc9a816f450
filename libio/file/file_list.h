/* Numbered files: patterns such as left%04d.png or left*.png, folders, and their natural order. */
#ifndef MVD_FILE_LIST_H
#define MVD_FILE_LIST_H

#include <stddef.h>
#include <stdint.h>

#include "libio/file/diagnostics.h"

#define PICTURE_EXTENSIONS "png,jpg,jpeg,pgm,ppm,pnm,pam,tif,tiff,pfm,npy,exr,bmp,webp"
#define VIDEO_EXTENSIONS "y4m,mp4,m4v,mov,mkv,webm,avi,nut,ts,mts"

typedef struct FileList {
    char **paths;
    int count;
} FileList;

/* `extensions` has commas between them. Case does not matter. */
bool file_has_extension(const char *path, const char *extensions);

/* Whether the last part of the path has %d, %0Nd or a shell wildcard. */
bool is_pattern(const char *path);

/* The path with `number` in place of its %d or %0Nd; a plain copy if it has none. The caller frees
 * it with av_free(). NULL when out of memory. */
char *numbered_path(const char *pattern, int64_t number);

/* As strcmp(), but runs of digits compare as numbers: 2 comes before 10. */
int natural_compare(const char *a, const char *b);

/* The pictures in a folder, or the files that fit a pattern, in natural order. Fails if there are
 * none. The list is to be freed either way. */
bool file_list_find(FileList *list, const char *path, Diagnostics *diagnostics);

/* Appends a copy of the path. False when out of memory. */
bool file_list_add(FileList *list, const char *path);
void file_list_free(FileList *list);

#endif
