# Fuzzing.

$(BUILD)/tests/fuzz_%: $(BUILD)/tests/fuzz/fuzz_%.o $(BUILD)/libprograms.a $(COMMON)
	$(LINK) -fsanitize=fuzzer $(ALL_LIBS)

# docs/architecture.md says how to configure for these.
FUZZ_SECONDS = 600
fuzz-%: $(BUILD)/tests/fuzz_% ## run the fuzz target tests/fuzz/fuzz_%.c
	@mkdir -p $(BUILD)/corpus/$*
	$< -max_total_time=$(FUZZ_SECONDS) -artifact_prefix=$(BUILD)/ $(FUZZ_FLAGS) \
	    $(BUILD)/corpus/$* $(wildcard tests/fuzz/seeds/$*)
