/* The decoder: create it, set options, then either send it the stream's bytes or attach a source
 * that it reads from, and receive instants in display order. */
#ifndef MVD_DECODER_H
#define MVD_DECODER_H

#include <mvd/instant.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct MvdDecoder MvdDecoder;

/* Reads up to `size` bytes. Returns their number, 0 at the end, or a negative value on failure. */
typedef int64_t MvdRead(void *opaque, uint8_t *data, size_t size);

/* As lseek(), with SEEK_SET or SEEK_END. Returns the new position, or a negative value. */
typedef int64_t MvdSeek(void *opaque, int64_t offset, int whence);

/* Reports one syntax element. */
typedef void MvdTrace(void *opaque, const char *element, int64_t value);

/* Returns true if the caller wants control back. */
typedef bool MvdInterrupt(void *opaque);

typedef enum MvdSeekUnit { MVD_SEEK_FRAME, MVD_SEEK_TIMESTAMP } MvdSeekUnit;

/* NULL when out of memory. */
MVD_API MvdDecoder *mvd_decoder_create(void);

/* Clears the pointer. Instants that were received stay valid. Accepts a null decoder. */
MVD_API void mvd_decoder_free(MvdDecoder **decoder);

/* The options that mvd_decoder_set() takes. NULL past the last. */
MVD_API const MvdOption *mvd_decoder_option(int index);

/* Only before the first input. */
MVD_API MvdResult mvd_decoder_set(MvdDecoder *decoder, const char *name, const char *value);

/* Only before the first input. Decoding then runs in the caller's thread, in coding order. */
MVD_API MvdResult mvd_decoder_trace(MvdDecoder *decoder, MvdTrace *trace, void *opaque);

/* At any time. While mvd_decoder_receive() works through the instants before the one that it will
 * give, it calls `interrupt` after each, and returns MVD_AGAIN if that is true. The next call goes
 * on from there. */
MVD_API MvdResult mvd_decoder_interrupt(MvdDecoder *decoder, MvdInterrupt *interrupt, void *opaque);

/* Copies the next bytes of the stream, cut anywhere. A null `data` ends the input. */
MVD_API MvdResult mvd_decoder_send(MvdDecoder *decoder, const uint8_t *data, size_t size);

/* In place of sending: the decoder reads when it needs to, during the caller's calls. `seek` is
 * NULL for a pipe. A call that ends with MVD_ERROR_IO may be repeated, and loses nothing. */
MVD_API MvdResult mvd_decoder_attach(MvdDecoder *decoder, MvdRead *read, MvdSeek *seek,
                                     void *opaque);

/* MVD_OK gives an instant, which the caller frees. Call it until MVD_AGAIN or MVD_END. After
 * MVD_ERROR_DAMAGED go on calling: what was lost comes as concealed pictures. Streams that were
 * joined are numbered and timed as one. The pieces of one recording keep their numbers and times,
 * and a piece that is missing, short or out of order counts as damage. */
MVD_API MvdResult mvd_decoder_receive(MvdDecoder *decoder, MvdInstant **instant);

/* The next instant received will be the first at or after `target`. Without a source that can
 * seek, the decoder can only go forward. It decodes only the pictures that the target refers to,
 * and reuses those that it still has. */
MVD_API MvdResult mvd_decoder_seek(MvdDecoder *decoder, MvdSeekUnit unit, int64_t target);

/* For a source that can seek: from the next mvd_decoder_seek() on, the decoder gives only the
 * layers for which wanted[2 * view + kind] is set, and decodes and holds only what they need. Views
 * from `view_count` on are not wanted. That seek starts again at a random-access point. The options
 * "view" and "layers" still apply. */
MVD_API MvdResult mvd_decoder_select(MvdDecoder *decoder, const bool *wanted, int view_count);

/* The number after that of the last instant, from a source that can seek. */
MVD_API MvdResult mvd_decoder_length(MvdDecoder *decoder, int64_t *frames);

/* From a source that can seek, without decoding: the rig and the number of the first instant. The
 * rig lives as long as the decoder. Fails if there is no instant, or no view of the option "view".
 */
MVD_API MvdResult mvd_decoder_probe(MvdDecoder *decoder, const MvdRig **rig, int64_t *first);

/* The timestamps of `count` instants from the number `first` on, from a source that can seek. One
 * that is lost has AV_NOPTS_VALUE. Unless the index says that they are evenly spaced, this reads
 * all of their packets. */
MVD_API MvdResult mvd_decoder_timestamps(MvdDecoder *decoder, int64_t first, int64_t count,
                                         int64_t *timestamps);

/* Whether the stream of the latest instant received may use the tool of this name. */
MVD_API bool mvd_decoder_uses_tool(const MvdDecoder *decoder, const char *name);

/* The cause of the latest error. Valid until the next call with this decoder. */
MVD_API const char *mvd_decoder_message(const MvdDecoder *decoder);

#ifdef __cplusplus
}
#endif

#endif
