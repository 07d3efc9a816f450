/* Chooses how finely chroma is quantised beside luma. */
#ifndef MVD_CHROMA_BALANCE_H
#define MVD_CHROMA_BALANCE_H

#include "encoder/encode_job.h"

int mvd_choose_chroma_offset(const EncodeJob *job);

#endif
