/* What every part of libmvd shares: the version, results and the description of options.
 *
 * The library has no global state, and never prints or exits. One object may be used by one thread
 * at a time. Structs that the library allocates may gain fields at their end in later versions, so
 * never allocate or copy one yourself. MvdFormat, MvdPose and MvdCamera are values, and never
 * grow. Enumerations may gain members. */
#ifndef MVD_COMMON_H
#define MVD_COMMON_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Of these headers. A program works with any later library of the same major version. */
#define MVD_VERSION_MAJOR 1
#define MVD_VERSION_MINOR 0
#define MVD_VERSION_PATCH 0

#ifdef __GNUC__
#define MVD_API __attribute__((visibility("default")))
#else
#define MVD_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* Errors are negative. The object that failed has a message with the cause. */
typedef enum MvdResult {
    MVD_OK = 0,
    MVD_AGAIN = 1, /* receive: send more first. send: receive first */
    MVD_END = 2,   /* everything has been received */
    MVD_ERROR_MEMORY = -1,
    MVD_ERROR_USAGE = -2,       /* an unknown option, a bad value, or calls out of order */
    MVD_ERROR_INPUT = -3,       /* a rig or picture that cannot be coded */
    MVD_ERROR_DAMAGED = -4,     /* the stream is cut or broken here; decoding can go on */
    MVD_ERROR_UNSUPPORTED = -5, /* the stream needs a later version of the library */
    MVD_ERROR_LIMIT = -6,       /* past a limit of the format, or the memory budget */
    MVD_ERROR_IO = -7,          /* one of the caller's callbacks failed */
} MvdResult;

typedef struct MvdOption {
    const char *name;
    const char *argument; /* a word for the value, such as "N"; NULL for a switch ("0" or "1") */
    const char *help;
} MvdOption;

/* Of the library that is running, such as "1.2.3". */
MVD_API const char *mvd_version(void);

/* A few words for any result. */
MVD_API const char *mvd_result_text(MvdResult result);

/* The coding tools that the encoder's "enable" and "disable" take. NULL past the last. */
MVD_API const MvdOption *mvd_tool(int index);

#ifdef __cplusplus
}
#endif

#endif
