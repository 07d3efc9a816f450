/* The folder of streams. A stream that is there already is never made again. */
#ifndef CONFORMANCE_SHELF_H
#define CONFORMANCE_SHELF_H

#include "conformance/generator/draft.h"

typedef struct Shelf {
    const char *folder;
    char stem[1024]; /* the path of the stream that is being made, without an extension */
    Draft draft;
} Shelf;

/* Names the next stream, such as "valid/lossless". Gives an empty draft, or NULL if it exists. */
Draft *shelf_begin(Shelf *shelf, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Writes the stream, and beside it what it exercises and its checksums, from the library. */
void shelf_put_valid(Shelf *shelf, Bytes stream, const char *about);

/* Writes the stream, and beside it the words of the requirement that it breaks. */
void shelf_put_invalid(Shelf *shelf, Bytes stream, const char *requirement);

/* The catalogue. */
void shelve_encoded_streams(Shelf *shelf);
void shelve_forged_streams(Shelf *shelf);
void shelve_random_stream(Shelf *shelf, uint32_t seed);
void shelve_invalid_headers(Shelf *shelf);
void shelve_invalid_packets(Shelf *shelf);

#endif
