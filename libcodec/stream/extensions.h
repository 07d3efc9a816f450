/* Extensions: ignorable data, as a list of records that each have a type and a length. A list may
 * end the sequence header, end an instant's header, and follow an instant's payloads. A decoder
 * skips the types that it does not know, and release 1.0 skips them all. */
#ifndef MVD_EXTENSIONS_H
#define MVD_EXTENSIONS_H

#include "libcodec/entropy/coder.h"
#include "libcodec/stream/byte_span.h"
#include "libcodec/util/message.h"

/* These numbers are part of the format. Low ones cost the fewest bits in a header. */
typedef enum ExtensionType {
    EXTENSION_CAPTURE_TIMES = 0, /* instant header */
    EXTENSION_LOST_POSES = 1,    /* instant header */
    EXTENSION_TRACK_PACKETS = 2, /* after the payloads */
    EXTENSION_INDEX = 3,
    EXTENSION_LENSES = 4,        /* both headers */
    EXTENSION_CAPTURE_CLOCK = 5, /* this and the rest: sequence header */
    EXTENSION_METADATA = 6,
    EXTENSION_DISPLAY = 7,
    EXTENSION_TRACKS = 8,
    EXTENSION_ALPHA = 9,
} ExtensionType;

/* In bytes: the most that the bodies of a header's records may hold together. */
enum { MAX_SEQUENCE_EXTENSIONS = 1 << 23, MAX_INSTANT_EXTENSIONS = 1 << 16 };

/* The records, as they are stored after the payloads: a type and a size as varints, and the body.
 * All zeros is an empty list. */
typedef struct Extensions {
    uint8_t *data;
    size_t size;
} Extensions;

static inline Bytes extension_bytes(const Extensions *extensions) {
    return (Bytes){extensions->data, extensions->size};
}

void mvd_extensions_free(Extensions *extensions);

/* Appends a record, and returns where its body is to be written. NULL when out of memory. */
uint8_t *mvd_extensions_append(Extensions *extensions, int type, size_t size);

/* These two return false when out of memory. The second finishes a coder that is writing, and
 * makes its bytes the body. */
bool mvd_extensions_add(Extensions *extensions, int type, Bytes body);
bool mvd_extensions_add_coded(Extensions *extensions, int type, Coder *coder);

/* Takes the first record off a list. Returns false at its end, and leaves the list as it is if the
 * record is malformed. */
bool mvd_take_extension(Bytes *list, int64_t *type, Bytes *body);

/* The body of the first record of this type. Returns false if there is none. */
bool mvd_find_extension(Bytes list, ExtensionType type, Bytes *body);

/* Codes a list at the end of a header. `limit` bounds the sizes of the bodies together. */
MvdResult mvd_code_extensions(Coder *coder, Extensions *extensions, size_t limit, Message *message);

#endif
