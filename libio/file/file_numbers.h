/* The frame numbers or times in the names of a sequence's files. */
#ifndef MVD_FILE_NUMBERS_H
#define MVD_FILE_NUMBERS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum FileNumbering {
    FILES_UNNUMBERED,
    FILES_NUMBERED,
    FILES_TIMED, /* the numbers are nanoseconds */
} FileNumbering;

/* Fills `numbers` if the names differ in one rising number alone, extensions aside. The numbers are
 * times if they are seconds with a fraction, as in 1305031102.175304.png, or a date of our age in
 * milliseconds, microseconds or nanoseconds since 1970. */
FileNumbering file_numbers(char *const *paths, size_t count, int64_t *numbers);

/* If the rising numbers are such dates, this converts them and returns true. */
bool dates_to_nanoseconds(int64_t *numbers, size_t count);

#endif
