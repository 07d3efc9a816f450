# The tests.

$(BUILD)/tests/test_%: $(BUILD)/tests/test_%.o $(call objects,$(wildcard tests/support/*.c)) \
                       $(BUILD)/libprograms.a $(COMMON)
	$(LINK) $(TEST_LIBS) $(ALL_LIBS)

$(BUILD)/tests/test_memory: TEST_LIBS += -Wl,--wrap=posix_memalign,--wrap=realloc
$(BUILD)/tests/test_random_access: TEST_LIBS += -Wl,--wrap=mvd_decode_texture

$(BUILD)/tests/replay_%: $(BUILD)/tests/fuzz/fuzz_%.o $(BUILD)/tests/fuzz/replay.o \
                         $(BUILD)/libprograms.a $(COMMON)
	$(LINK) $(ALL_LIBS)

$(BUILD)/kernel-check: $(call objects,$(wildcard tests/kernels/*.c)) $(BUILD)/libmvd.a
	$(LINK) $(LIBRARY_LIBS)

# It starts first, so that it does not run alone at the end.
LONGEST_TEST = $(BUILD)/tests/test_round_trip

check: all $(TEST_PROGRAMS) $(BUILD)/spec-decoder ## run all tests
	@tests/run $(BUILD) $(LONGEST_TEST) $(filter-out $(LONGEST_TEST),$(TEST_PROGRAMS)) $(SCRIPTS)

check-%: $(BUILD)/tests/test_% ## run the suite tests/test_%.c
	$<

.PHONY: check
