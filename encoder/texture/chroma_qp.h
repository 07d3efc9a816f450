/* Chooses a picture's chroma QP offset. */
#ifndef MVD_CHROMA_QP_H
#define MVD_CHROMA_QP_H

#include "encoder/encode_job.h"

int mvd_choose_chroma_offset(const EncodeJob *job);

#endif
