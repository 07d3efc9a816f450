# The reference streams, their generator, and the decoders that check them.

# The decoder that the specification's C blocks make up.
spec-decoder: $(BUILD)/spec-decoder ## the decoder made of the specification's code

$(BUILD)/spec-decoder.c: bitstream-spec/extract.awk $(sort $(wildcard bitstream-spec/[0-9]*.md))
	$(call say,GEN)awk -f $^ >$@

$(BUILD)/spec-decoder: $(BUILD)/spec-decoder.c $(BUILD)/config.mk
	$(call say,CC)$(CC) -std=c11 -Wall -Wextra $(CONFIG_CFLAGS:-O3=-O2) $(CONFIG_LDFLAGS) -o $@ $<

conformance: $(BUILD)/mvddec ## decode the reference streams
	conformance/run $< --quiet --raw -o -

$(BUILD)/conformance-generator: $(call objects,$(wildcard conformance/generator/*.c)) $(COMMON)
	$(LINK) $(ALL_LIBS)

$(BUILD)/plain-decoder: $(call objects,conformance/plain_decoder.c libio/picture/frames.c \
                          $(filter-out encoder/% tables/trained_pruning.c,$(LIBRARY_SOURCES)))
	$(LINK) $(LIBRARY_LIBS)

.PHONY: spec-decoder conformance
