/* The records of the sequence header that describe the recording, and take no part in decoding its
 * pictures. Each pair of functions is a row of the table in sequence_extensions.c. */
#ifndef MVD_RIG_RECORDS_H
#define MVD_RIG_RECORDS_H

#include "libcodec/stream/sequence.h"

bool mvd_has_capture_clock(const Sequence *sequence);
MvdResult mvd_code_capture_clock(Coder *coder, Sequence *sequence, Message *message);

bool mvd_has_metadata(const Sequence *sequence);
MvdResult mvd_code_metadata(Coder *coder, Sequence *sequence, Message *message);

/* Rotation, mirroring, field order and HDR data. */
bool mvd_has_display(const Sequence *sequence);
MvdResult mvd_code_display(Coder *coder, Sequence *sequence, Message *message);

bool mvd_has_tracks(const Sequence *sequence);
MvdResult mvd_code_tracks(Coder *coder, Sequence *sequence, Message *message);

/* Which of the coded views are the alpha of others. */
bool mvd_has_alpha(const Sequence *sequence);
MvdResult mvd_code_alpha(Coder *coder, Sequence *sequence, Message *message);

#endif
