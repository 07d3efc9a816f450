/* Lenses, depth along the ray, and the intrinsics of views that zoom. With the tool `lens` they are
 * fields of the headers, since prediction needs them. Without it the same syntax is ignorable data.
 */
#ifndef MVD_LENS_RECORDS_H
#define MVD_LENS_RECORDS_H

#include "libcodec/stream/coded_instant.h"

/* Whether any view has one of the three. */
bool mvd_has_lenses(const Sequence *sequence);

/* The views' part of the sequence header. It cannot fail. */
MvdResult mvd_code_lenses(Coder *coder, Sequence *sequence, Message *message);

bool mvd_needs_lens_record(const Sequence *sequence);

/* A view's intrinsics in one instant. */
void mvd_code_intrinsics(Coder *coder, const CodedIntrinsics *prediction,
                         CodedIntrinsics *intrinsics);

/* With the tool `lens`, makes the shot's camera follow its intrinsics. */
void mvd_apply_intrinsics(const Sequence *sequence, Shot *shot);

/* Adds the record of an instant's intrinsics, if one is needed. False when out of memory. */
bool mvd_write_intrinsics_record(Instant *instant);
void mvd_read_intrinsics_record(Instant *instant);

#endif
