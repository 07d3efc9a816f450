# Training; tools/train/README.md has the steps.

# The programs that the scripts in tools/train run.
recorders: $(BUILD)/mvdenc $(addprefix $(BUILD)/record-,steps bits odds errors depth-bits) $(BUILD)/train-depth-network ## programs that gather material for the trained tables

$(BUILD)/record-steps: $(call objects,$(wildcard tools/mvdenc/*.c) tools/train/record_steps.c) $(COMMON)
	$(LINK) -Wl,--wrap=mvd_next_step,--wrap=mvd_note_step $(ALL_LIBS)

$(BUILD)/record-bits: libcodec/entropy/coder.c libcodec/texture/levels.c tools/train/record_bits.c \
                      $(call objects,$(wildcard tools/mvddec/*.c)) $(COMMON)
	$(LINK) $(ALL_CFLAGS) -DMVD_RECORD_BITS -Wl,--wrap=mvd_start_contexts,--wrap=mvd_decode_texture $(ALL_LIBS)

$(BUILD)/record-odds: $(call objects,$(wildcard tools/mvddec/*.c) tools/train/record_odds.c) $(COMMON)
	$(LINK) -Wl,--wrap=mvd_run_odds_network,--wrap=mvd_code_mixed_bit,--wrap=mvd_code_weighed_bit $(ALL_LIBS)

$(BUILD)/record-depth-bits: libcodec/entropy/coder.c tools/train/record_depth_bits.c \
                            $(call objects,$(wildcard tools/mvdenc/*.c)) $(COMMON)
	$(LINK) $(ALL_CFLAGS) -DMVD_RECORD_BITS -Wl,--wrap=mvd_walk_depth_trees $(ALL_LIBS)

$(BUILD)/record-errors: $(call objects,$(wildcard tools/mvdenc/*.c) tools/train/record_errors.c) $(COMMON)
	$(LINK) -Wl,--wrap=mvd_quantise_plane,--wrap=mvd_alf_search $(ALL_LIBS)

$(BUILD)/train-depth-network: $(call objects,tools/train/train_depth_network.c) $(COMMON)
	$(LINK) $(ALL_LIBS)

.PHONY: recorders
