# Benchmarks.

# mvdenc and mvddec that estimate their speed-up on --threads cores.
critical-path: $(BUILD)/critical-mvdenc $(BUILD)/critical-mvddec ## programs that estimate their speed-up on many cores

POOL_CALLS = pool_create pool_threads pool_submit pool_wait pool_lead pool_await_inputs parallel_for gated_for \
             gate_open progress_report progress_wait
$(BUILD)/critical-%: $$(call objects,$$(call find,tools/$$*,*.c) tests/bench/critical_path.c) $(COMMON)
	$(LINK) $(POOL_CALLS:%=-Wl,--wrap=mvd_%) $(ALL_LIBS)

$(BUILD)/path-error: $(BUILD)/tests/bench/path_error.o $(COMMON)
	$(LINK) $(ALL_LIBS)

kernel-bench: $(BUILD)/kernel-check ## time every version of every kernel
	$< --bench

bench: all ## measure compression and speed
	tests/bench/run $(BUILD)

.PHONY: critical-path kernel-bench bench
