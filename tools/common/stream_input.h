/* A decoder that reads a file or a pipe, for the programs. */
#ifndef MVD_STREAM_INPUT_H
#define MVD_STREAM_INPUT_H

#include <mvd/decoder.h>

#include "tools/common/cli.h"

typedef struct StreamInput {
    Cli *cli;
    const char *name;
    MvdDecoder *decoder;
    int descriptor;
    int64_t position; /* in bytes */
    int failure;      /* the errno of a read that failed */
    bool can_seek, attached;
    bool damaged; /* damage was found */
    bool silent;  /* damage is not reported */
} StreamInput;

/* "-" is standard input. Hands the command line's library options to the decoder, and exits if one
 * is bad; more may be set until the first of the calls below. `input` must stay where it is, and is
 * to be closed even after a failure. */
bool stream_input_open(StreamInput *input, const char *path, Cli *cli);
void stream_input_close(StreamInput *input);

bool stream_input_set(StreamInput *input, const char *name, const char *value);

/* The next instant will be the first at or after this frame. */
bool stream_input_seek(StreamInput *input, int64_t frame);

/* As mvd_decoder_select(), for an input that can seek. */
bool stream_input_select(StreamInput *input, const bool *wanted, int view_count);

/* The value of an option such as --start. */
typedef struct StreamPoint {
    bool is_time;
    int64_t value; /* a frame's number, or nanoseconds from the stream's first frame */
} StreamPoint;

/* Exits if it is neither a number nor a time. */
StreamPoint stream_point(const Cli *cli, const char *option);

/* Goes to the first instant at or after that point, before any instant has been read. */
bool stream_input_start(StreamInput *input, StreamPoint start);

/* The number after the last frame's, or 0 if that cannot be known. */
int64_t stream_input_length(StreamInput *input);

/* Gives the next instant. At the end or after an interrupt, it returns true with a null instant.
 * Damage is reported and skipped. */
bool stream_input_next(StreamInput *input, MvdInstant **instant);

#endif
