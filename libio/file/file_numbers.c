#include "libio/file/file_numbers.h"

#include <libavutil/avstring.h>
#include <stdbool.h>
#include <string.h>

#include "libio/file/paths.h"

enum { SECOND = 1000000000, DIGITS_OF_A_DATE = 10 };

static const char DIGITS[] = "0123456789";

/* The years 2001 to 2096, in seconds since 1970. */
static const int64_t FIRST_DATE = 1000000000, LAST_DATE = 4000000000;

static size_t stem_length(const char *name) {
    const char *dot = strrchr(name, '.');
    return dot && !av_isdigit(dot[1]) ? (size_t)(dot - name) : strlen(name);
}

static size_t start_of_digits(const char *name, size_t at) {
    while (at > 0 && av_isdigit(name[at - 1]))
        at--;
    return at;
}

/* Returns where the number starts in which the first and the last name differ. */
static size_t find_varying_number(const char *first, const char *last, bool *has_fraction) {
    size_t at = 0;
    while (first[at] && first[at] == last[at])
        at++;
    at = start_of_digits(first, at);
    /* In shot1.0001.png the point only separates. */
    if (at > 1 && first[at - 1] == '.' && av_isdigit(first[at - 2])) {
        const size_t whole = start_of_digits(first, at - 1);
        if (!whole || at - 1 - whole == DIGITS_OF_A_DATE)
            at = whole;
    }
    const char *end = first + at + strspn(first + at, DIGITS);
    *has_fraction = end[0] == '.' && av_isdigit(end[1]);
    return at;
}

/* Returns what follows the number, or NULL if there is none that fits 63 bits. */
static const char *read_number(const char *text, bool has_fraction, int64_t *number) {
    if (!av_isdigit(*text))
        return NULL;
    for (*number = 0; av_isdigit(*text); text++) {
        if (*number >= INT64_MAX / 10)
            return NULL;
        *number = *number * 10 + (*text - '0');
    }
    if (!has_fraction)
        return text;
    if (*number >= INT64_MAX / SECOND)
        return NULL;
    *number *= SECOND;
    if (*text == '.' && av_isdigit(text[1]))
        for (int worth = SECOND / 10; av_isdigit(*++text); worth /= 10)
            *number += (int64_t)(*text - '0') * worth;
    return text;
}

bool dates_to_nanoseconds(int64_t *numbers, size_t count) {
    for (int64_t per_second = 1000; per_second <= SECOND; per_second *= 1000) {
        if (numbers[0] < FIRST_DATE * per_second || numbers[count - 1] > LAST_DATE * per_second)
            continue;
        for (size_t i = 0; i < count; i++)
            numbers[i] *= SECOND / per_second;
        return true;
    }
    return false;
}

/* In 0001.1.png and 0002.1.png, what follows the point is no fraction of a second. */
static bool drop_constant_fraction(int64_t *numbers, size_t count) {
    for (size_t i = 1; i < count; i++)
        if (numbers[i] % SECOND != numbers[0] % SECOND)
            return false;
    for (size_t i = 0; i < count; i++)
        numbers[i] /= SECOND;
    return true;
}

FileNumbering file_numbers(char *const *paths, size_t count, int64_t *numbers) {
    if (count < 2)
        return FILES_UNNUMBERED;
    bool has_fraction;
    const char *first = path_base(paths[0]);
    const size_t at = find_varying_number(first, path_base(paths[count - 1]), &has_fraction);
    const char *ending = read_number(first + at, has_fraction, numbers);
    for (size_t i = 1; ending && i < count; i++) {
        const char *name = path_base(paths[i]);
        const char *rest = strncmp(name, first, at) == 0
                               ? read_number(name + at, has_fraction, &numbers[i])
                               : NULL;
        if (!rest || numbers[i] <= numbers[i - 1] || stem_length(rest) != stem_length(ending) ||
            strncmp(rest, ending, stem_length(rest)) != 0)
            ending = NULL;
    }
    if (!ending)
        return FILES_UNNUMBERED;
    has_fraction = has_fraction && !drop_constant_fraction(numbers, count);
    return has_fraction || dates_to_nanoseconds(numbers, count) ? FILES_TIMED : FILES_NUMBERED;
}
