BUILD ?= build
version_part = $(shell sed -n 's/^.define MVD_VERSION_$(1) //p' libcodec/include/mvd/common.h)
VERSION := $(call version_part,MAJOR).$(call version_part,MINOR).$(call version_part,PATCH)
SONAME := libmvd.so.$(call version_part,MAJOR)
DIST = mvd-$(VERSION)

ifneq ($(filter-out clean format dist,$(or $(MAKECMDGOALS),all)),)
ifeq ($(wildcard $(BUILD)/config.mk),)
$(error Run ./configure first)
endif
include $(BUILD)/config.mk
endif

find = $(sort $(shell find $(1) -name '$(2)'))
objects = $(patsubst %.c,$(BUILD)/%.o,$(1))

LIBRARY_SOURCES := $(call find,libcodec encoder decoder,*.c)
ifneq ($(ARCH),x86_64)
LIBRARY_SOURCES := $(filter-out libcodec/dsp/x86/% encoder/texture/x86/%,$(LIBRARY_SOURCES))
endif

# A program whose library is missing is left out, and with it its tests, tests/test_PROGRAM*.
LEFT_OUT := $(if $(YAML_LIBS),,mvdrig) $(if $(SDL_LIBS),,mvdplay)
UNBUILT := $(foreach p,$(LEFT_OUT),tools/$(p)/% tests/test_$(p)%) \
           $(if $(YAML_LIBS),,tests/fuzz/fuzz_cameras.c) \
           $(if $(MEDIA_LIBS),tools/common/no_media.c,tools/common/media/% tests/test_media%)
TOOL_SOURCES := $(filter-out $(UNBUILT),$(call find,tools,*.c))
PROGRAMS := $(patsubst tools/%/main.c,%,$(filter %/main.c,$(TOOL_SOURCES)))
SUITES := $(patsubst tests/test_%.c,%,$(filter-out $(UNBUILT),$(wildcard tests/test_*.c)))
SCRIPTS := $(filter-out $(UNBUILT),$(wildcard tests/test_*.sh))
SEEDED := $(filter-out $(if $(YAML_LIBS),,cameras),$(notdir $(wildcard tests/fuzz/seeds/*)))
TEST_PROGRAMS := $(SUITES:%=$(BUILD)/tests/test_%) $(SEEDED:%=$(BUILD)/tests/replay_%) \
                 $(BUILD)/kernel-check
ALL_OBJECTS := $(call objects,$(LIBRARY_SOURCES) $(TOOL_SOURCES) \
                 $(filter-out $(UNBUILT),$(call find,tests examples conformance,*.c)))

# Without contraction the encoder's floating point, and so its bytes, is the same on every CPU.
ALL_CFLAGS = -std=c11 -D_XOPEN_SOURCE=700 -D_FILE_OFFSET_BITS=64 -I. -Ilibcodec/include \
             -Wall -Wextra -Wshadow -Wvla -Wmissing-prototypes -pthread -ffp-contract=off \
             -fno-math-errno -fPIC -fvisibility=hidden $(CONFIG_CFLAGS)
LINK = $(CC) $(CONFIG_LDFLAGS) -Wl,--as-needed -o $@ $^
ALL_LIBS = $(TOOL_LIBS) $(MEDIA_LIBS) $(if $(MEDIA_LIBS),-ldl) $(YAML_LIBS) $(SDL_LIBS) $(LIBRARY_LIBS)
COMMON = $(BUILD)/libtools.a $(BUILD)/libmvd.a

all: $(PROGRAMS:%=$(BUILD)/%) $(BUILD)/libmvd.so $(BUILD)/libmvd.a

objects: $(ALL_OBJECTS)

$(BUILD)/%_avx2.o: ALL_CFLAGS += -mavx2
$(BUILD)/%_avx512.o: ALL_CFLAGS += $(addprefix -mavx512,f bw dq vl vnni vbmi)
$(foreach d,tools tests,$(filter $(BUILD)/$(d)/%,$(ALL_OBJECTS))): \
    ALL_CFLAGS += $(MEDIA_CFLAGS) $(YAML_CFLAGS) $(SDL_CFLAGS)

$(BUILD)/%.o: %.c $(BUILD)/config.mk
	@mkdir -p $(@D)
	$(CC) $(ALL_CFLAGS) -MMD -MP -c $< -o $@

$(BUILD)/libmvd.a: $(call objects,$(LIBRARY_SOURCES))
$(BUILD)/libtools.a: $(call objects,$(filter tools/common/%,$(TOOL_SOURCES)))
$(BUILD)/libprograms.a: $(call objects,$(filter-out tools/common/% tools/train/% %/main.c,$(TOOL_SOURCES)))
$(BUILD)/%.a:
	rm -f $@ && $(AR) qcs $@ $^

$(BUILD)/$(SONAME): $(call objects,$(LIBRARY_SOURCES))
	$(LINK) -shared -Wl,-soname,$(SONAME) $(LIBRARY_LIBS)

$(BUILD)/libmvd.so: $(BUILD)/$(SONAME)
	ln -sf $(SONAME) $@

.SECONDEXPANSION:
$(PROGRAMS:%=$(BUILD)/%): $$(call objects,$$(call find,tools/$$(@F),*.c)) $(COMMON)
	$(LINK) $(ALL_LIBS)

$(BUILD)/tests/test_%: $(BUILD)/tests/test_%.o $(call objects,$(wildcard tests/support/*.c)) \
                       $(BUILD)/libprograms.a $(COMMON)
	$(LINK) $(TEST_LIBS) $(ALL_LIBS)

$(BUILD)/tests/replay_%: $(BUILD)/tests/fuzz/fuzz_%.o $(BUILD)/tests/fuzz/replay.o \
                         $(BUILD)/libprograms.a $(COMMON)
	$(LINK) $(ALL_LIBS)

$(BUILD)/tests/fuzz_%: $(BUILD)/tests/fuzz/fuzz_%.o $(BUILD)/libprograms.a $(COMMON)
	$(LINK) -fsanitize=fuzzer $(ALL_LIBS)

$(BUILD)/kernel-check: $(call objects,$(wildcard tests/kernels/*.c)) $(COMMON)
	$(LINK) $(LIBRARY_LIBS)

# The decoder that the specification's C blocks make up.
spec-decoder: $(BUILD)/spec-decoder

$(BUILD)/spec-decoder.c: bitstream-spec/extract.awk $(sort $(wildcard bitstream-spec/[0-9]*.md))
	awk -f $^ >$@

$(BUILD)/spec-decoder: $(BUILD)/spec-decoder.c $(BUILD)/config.mk
	$(CC) -std=c11 -Wall -Wextra $(CONFIG_CFLAGS:-O3=-O2) $(CONFIG_LDFLAGS) -o $@ $<

conformance: $(BUILD)/mvddec
	conformance/run $< --quiet --raw -o -

$(BUILD)/conformance-generator: $(call objects,$(wildcard conformance/generator/*.c)) $(COMMON)
	$(LINK) $(ALL_LIBS)

$(BUILD)/plain-decoder: $(call objects,conformance/plain_decoder.c tools/common/frames.c \
                          $(filter-out encoder/%,$(LIBRARY_SOURCES)))
	$(LINK) $(LIBRARY_LIBS)

# mvdenc and mvddec that estimate their speed-up on --threads cores.
critical-path: $(BUILD)/critical-mvdenc $(BUILD)/critical-mvddec

POOL_CALLS = pool_create pool_submit pool_wait parallel_for progress_report progress_wait
$(BUILD)/critical-%: $$(call objects,$$(call find,tools/$$*,*.c) tests/bench/critical_path.c) $(COMMON)
	$(LINK) $(POOL_CALLS:%=-Wl,--wrap=mvd_%) $(ALL_LIBS)

# The programs that the scripts in tools/train run.
recorders: $(BUILD)/mvdenc $(BUILD)/record-steps $(BUILD)/record-bits $(BUILD)/record-errors \
           $(BUILD)/record-depth-bits

$(BUILD)/record-steps: $(call objects,$(wildcard tools/mvdenc/*.c) tools/train/record_steps.c) $(COMMON)
	$(LINK) -Wl,--wrap=mvd_next_step,--wrap=mvd_note_step $(ALL_LIBS)

$(BUILD)/record-bits: libcodec/entropy/coder.c libcodec/texture/levels.c tools/train/record_bits.c \
                      $(call objects,$(wildcard tools/mvddec/*.c)) $(COMMON)
	$(LINK) $(ALL_CFLAGS) -DMVD_RECORD_BITS -Wl,--wrap=mvd_start_contexts,--wrap=mvd_decode_texture $(ALL_LIBS)

$(BUILD)/record-depth-bits: libcodec/entropy/coder.c tools/train/record_depth_bits.c \
                            $(call objects,$(wildcard tools/mvdenc/*.c)) $(COMMON)
	$(LINK) $(ALL_CFLAGS) -DMVD_RECORD_BITS -Wl,--wrap=mvd_walk_depth_trees $(ALL_LIBS)

$(BUILD)/path-error: $(BUILD)/tests/bench/path.o $(COMMON)
	$(LINK) $(ALL_LIBS)

$(BUILD)/record-errors: $(call objects,$(wildcard tools/mvdenc/*.c) tools/train/record_errors.c) $(COMMON)
	$(LINK) -Wl,--wrap=mvd_quantise_plane,--wrap=mvd_wiener_search $(ALL_LIBS)

demo: $(BUILD)/mvddemo
	$<

# It starts first, so that it does not run alone at the end.
LONGEST_TEST = $(BUILD)/tests/test_round_trip

check: all $(TEST_PROGRAMS) $(BUILD)/spec-decoder
	@tests/run $(BUILD) $(LONGEST_TEST) $(filter-out $(LONGEST_TEST),$(TEST_PROGRAMS)) $(SCRIPTS)

check-%: $(BUILD)/tests/test_%
	$<

# docs/architecture.md says how to configure for these.
FUZZ_SECONDS = 600
fuzz-%: $(BUILD)/tests/fuzz_%
	@mkdir -p $(BUILD)/corpus/$*
	$< -max_total_time=$(FUZZ_SECONDS) -artifact_prefix=$(BUILD)/ $(FUZZ_FLAGS) \
	    $(BUILD)/corpus/$* $(wildcard tests/fuzz/seeds/$*)

kernel-bench: $(BUILD)/kernel-check
	$< --bench

bench: all
	tests/bench/run $(BUILD)

BINDIR = $(PREFIX)/bin
INCLUDEDIR = $(PREFIX)/include
MANDIR = $(PREFIX)/share/man
HEADERS := $(wildcard libcodec/include/mvd/*.h)
MANUALS := $(patsubst docs/%,$(BUILD)/%,$(wildcard $(PROGRAMS:%=docs/man/%.1)))

$(BUILD)/man/%.1: docs/man/%.1 docs/man/options.awk $(BUILD)/%
	@mkdir -p $(@D)
	$(BUILD)/$* --help 2>/dev/null | awk -f docs/man/options.awk - $< >$@

install: all $(MANUALS)
	install -d "$(DESTDIR)$(BINDIR)" "$(DESTDIR)$(LIBDIR)/pkgconfig" \
	    "$(DESTDIR)$(INCLUDEDIR)/mvd" "$(DESTDIR)$(MANDIR)/man1"
	install -m 755 $(PROGRAMS:%=$(BUILD)/%) "$(DESTDIR)$(BINDIR)"
	install -m 644 $(HEADERS) "$(DESTDIR)$(INCLUDEDIR)/mvd"
	install -m 644 $(MANUALS) "$(DESTDIR)$(MANDIR)/man1"
	sed -e 's|@PREFIX@|$(PREFIX)|' -e 's|@LIBDIR@|$(LIBDIR)|' -e 's|@INCLUDEDIR@|$(INCLUDEDIR)|' \
	    -e 's|@VERSION@|$(VERSION)|' libcodec/mvd.pc.in >"$(DESTDIR)$(LIBDIR)/pkgconfig/mvd.pc"
	chmod 644 "$(DESTDIR)$(LIBDIR)/pkgconfig/mvd.pc"
	install -m 644 $(BUILD)/libmvd.a "$(DESTDIR)$(LIBDIR)"
	install -m 755 $(BUILD)/$(SONAME) "$(DESTDIR)$(LIBDIR)/libmvd.so.$(VERSION)"
	ln -sf libmvd.so.$(VERSION) "$(DESTDIR)$(LIBDIR)/$(SONAME)"
	ln -sf $(SONAME) "$(DESTDIR)$(LIBDIR)/libmvd.so"

uninstall:
	rm -f $(foreach f,$(PROGRAMS),"$(DESTDIR)$(BINDIR)/$(f)" "$(DESTDIR)$(MANDIR)/man1/$(f).1")
	rm -f $(foreach f,$(notdir $(HEADERS)),"$(DESTDIR)$(INCLUDEDIR)/mvd/$(f)")
	rm -f $(foreach f,libmvd.a libmvd.so $(SONAME) libmvd.so.$(VERSION) pkgconfig/mvd.pc, \
	    "$(DESTDIR)$(LIBDIR)/$(f)")
	rmdir "$(DESTDIR)$(INCLUDEDIR)/mvd" 2>/dev/null || true

# From the files themselves and not from git, so that a tarball can make itself again.
DISTRIBUTED = $(wildcard .ci .clang-format .clang-tidy .flake8 .gitignore *.md LICENSE Makefile \
              configure bitstream-spec conformance decoder docs encoder examples libcodec tests tools)
dist:
	@mkdir -p $(BUILD)
	tar --sort=name --owner=0 --group=0 --numeric-owner --exclude=__pycache__ \
	    --transform='s|^|$(DIST)/|S' -czf $(BUILD)/$(DIST).tar.gz $(DISTRIBUTED)

format:
	clang-format -i $(call find,libcodec encoder decoder tools tests examples conformance,*.[ch])

clean:
	rm -rf $(BUILD)

.PHONY: all objects critical-path recorders spec-decoder conformance demo check kernel-bench bench install uninstall dist format clean
.DELETE_ON_ERROR:
.SECONDARY:
-include $(ALL_OBJECTS:.o=.d)
