/* The header of NumPy's .npy files, versions 1 to 3, for arrays of plain numbers. */
#ifndef MVD_NPY_HEADER_H
#define MVD_NPY_HEADER_H

#include <stdint.h>
#include <stdio.h>

#include "libio/file/diagnostics.h"

#define NPY_SIGNATURE "\x93NUMPY"

enum { NPY_MAX_DIMENSIONS = 4 };

typedef struct NpyHeader {
    char kind;     /* 'f', 'u' or 'i' */
    int item_size; /* 1, 2, 4 or 8 bytes */
    bool big_endian, fortran_order;
    int dimensions;
    int64_t shape[NPY_MAX_DIMENSIONS]; /* each at most INT32_MAX */
} NpyHeader;

/* Reads from the file's first byte to its first value. `name` is for messages. */
bool npy_read_header(FILE *file, const char *name, NpyHeader *header, Diagnostics *diagnostics);

#endif
