/* Chooses how finely chroma is quantised beside luma. */
#ifndef MVD_ENCODER_TEXTURE_CHROMA_BALANCE_H
#define MVD_ENCODER_TEXTURE_CHROMA_BALANCE_H

#include "encoder/job.h"

int mvd_choose_chroma_offset(const EncodeJob *job);

#endif
