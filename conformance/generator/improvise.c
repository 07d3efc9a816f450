#include "conformance/generator/improvise.h"

#include <libavutil/intreadwrite.h>

#include "conformance/generator/draft.h"

void improvise_start(Improvisation *self, const Coder *writer, Dice *dice) {
    for (size_t i = 0; i < sizeof(self->noise); i++)
        self->noise[i] = (uint8_t)roll(dice, 256);
    const uint32_t offset = AV_RB32(self->noise) % writer->range;
    AV_WB32(self->noise, offset);
    mvd_coder_start_reading(&self->reader, self->noise, sizeof(self->noise));
    self->reader.range = writer->range;
}

/* The noise that was read, less the reader's offset, is how far the range's low end has risen. */
void improvise_end(Improvisation *self, Coder *writer) {
    const size_t size = self->reader.position;
    must_hold(size <= sizeof(self->noise), "a header is too long to improvise");
    int64_t carry = -(int64_t)self->reader.low;
    for (size_t i = size; i-- > 0; carry >>= 8) {
        carry += self->noise[i];
        self->noise[i] = (uint8_t)carry;
    }
    writer->low += AV_RB32(self->noise);
    for (size_t i = 4; i < size; i++) {
        mvd_coder_shift_out(writer);
        writer->low += self->noise[i];
    }
    writer->range = self->reader.range;
}
