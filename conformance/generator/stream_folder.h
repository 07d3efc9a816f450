/* The folder of streams. A stream that is there already is never made again. */
#ifndef MVD_STREAM_FOLDER_H
#define MVD_STREAM_FOLDER_H

#include "conformance/generator/draft.h"

typedef struct StreamFolder {
    const char *folder;
    char stem[1024]; /* the path of the stream that is being made, without an extension */
    Draft draft;
} StreamFolder;

/* Names the next stream, such as "valid/lossless". Gives an empty draft, or NULL if it exists. */
Draft *folder_begin(StreamFolder *folder, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Writes the stream, and beside it what it exercises and its checksums, from the library. */
void folder_put_valid(StreamFolder *folder, Bytes stream, const char *about);

/* Writes the stream, and beside it the words of the requirement that it breaks. */
void folder_put_invalid(StreamFolder *folder, Bytes stream, const char *requirement);

/* Each of these writes one family of streams. */
void write_encoded_streams(StreamFolder *folder);
void write_built_streams(StreamFolder *folder);
void write_random_stream(StreamFolder *folder, uint32_t seed);
void write_invalid_headers(StreamFolder *folder);
void write_invalid_packets(StreamFolder *folder);
void write_invalid_extensions(StreamFolder *folder);
void write_invalid_refresh(StreamFolder *folder);

/* One small grey view at the fastest preset, with these further options. */
Bytes encode_small_stream(Draft *draft, const char *options, int frames);

#endif
