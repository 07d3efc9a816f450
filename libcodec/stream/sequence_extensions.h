/* The extensions of the sequence header, and the table that ties each type to its fields. */
#ifndef MVD_SEQUENCE_EXTENSIONS_H
#define MVD_SEQUENCE_EXTENSIONS_H

#include "libcodec/stream/sequence.h"

/* Before the header is written: makes the records that the sequence's fields call for, and sets
 * `has_extensions` and `extended` if there are any. */
MvdResult mvd_make_sequence_extensions(Sequence *sequence, Message *message);

/* The end of the header's syntax. When reading, also sets the fields of the known records. */
MvdResult mvd_code_sequence_extensions(Coder *coder, Sequence *sequence, Message *message);

#endif
