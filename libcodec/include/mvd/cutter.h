/* The cutter: copies a range of time, or some of the views, into a new stream. No picture is
 * decoded or coded again, so those that are kept decode exactly as before. */
#ifndef MVD_CUTTER_H
#define MVD_CUTTER_H

#include <mvd/decoder.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct MvdCutter MvdCutter;

/* Writes all of the bytes. Returns false on failure. */
typedef bool MvdWrite(void *opaque, const uint8_t *data, size_t size);

/* A cut covers the range that was asked for, and what that cannot be decoded without: it starts at
 * a random-access point, and ends with a whole GOP. */
typedef struct MvdCutReport {
    int64_t first_frame, end_frame; /* in the input; the end is the first that is left out */
    int64_t frames_before,
        frames_after; /* of those, the ones outside the range that was asked for */
    int64_t bytes;    /* written */
    /* The views that were not asked for, but stay because others are predicted from them. Their
     * names have commas between them. */
    const char *needed_views;
} MvdCutReport;

/* NULL when out of memory. */
MVD_API MvdCutter *mvd_cutter_create(void);

/* Clears the pointer. Accepts a null cutter. */
MVD_API void mvd_cutter_free(MvdCutter **cutter);

/* The options that mvd_cutter_set() takes. NULL past the last. */
MVD_API const MvdOption *mvd_cutter_option(int index);

MVD_API MvdResult mvd_cutter_set(MvdCutter *cutter, const char *name, const char *value);

/* Reads the input from its start, and writes the cut. Damage is an error only within the cut.
 * `report` may be NULL; what it gets is valid until the next call with this cutter. */
MVD_API MvdResult mvd_cutter_run(MvdCutter *cutter, MvdRead *read, MvdSeek *seek, void *input,
                                 MvdWrite *write, void *output, const MvdCutReport **report);

/* The cause of the latest error. Valid until the next call with this cutter. */
MVD_API const char *mvd_cutter_message(const MvdCutter *cutter);

#ifdef __cplusplus
}
#endif

#endif
