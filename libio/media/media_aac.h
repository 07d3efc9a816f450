/* Codes a sound track again as AAC, for MP4 files whose players lack its own codec. The functions
 * return FFmpeg's error codes. */
#ifndef MVD_MEDIA_AAC_H
#define MVD_MEDIA_AAC_H

#include "libio/media/media_sound.h"

typedef struct AacRecoder AacRecoder;

/* Takes a packet that is timed in samples. */
typedef int AacTake(void *opaque, AVPacket *packet);

/* Fills in the parameters of what will come. The caller closes the recoder either way. */
int aac_recoder_open(AacRecoder **recoder, const MvdTrack *track, AVCodecParameters *parameters);

/* A null packet ends the input. A packet that cannot be decoded leaves a gap. */
int aac_recoder_send(AacRecoder *recoder, const MvdTrackPacket *packet, AacTake *take,
                     void *opaque);

/* Clears the pointer. Accepts a null recoder. */
void aac_recoder_close(AacRecoder **recoder);

#endif
