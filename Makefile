BUILD ?= build
VERSION = 0.1.0
SONAME = libmvd.so.0

ifneq ($(filter-out clean format,$(or $(MAKECMDGOALS),all)),)
ifeq ($(wildcard $(BUILD)/config.mk),)
$(error Run ./configure first)
endif
include $(BUILD)/config.mk
endif

find = $(sort $(shell find $(1) -name '$(2)'))
objects = $(patsubst %.c,$(BUILD)/%.o,$(1))

LIBRARY_SOURCES := $(call find,libcodec encoder decoder,*.c)
ifneq ($(ARCH),x86_64)
LIBRARY_SOURCES := $(filter-out libcodec/dsp/x86/%,$(LIBRARY_SOURCES))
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
TEST_PROGRAMS := $(SUITES:%=$(BUILD)/tests/test_%) $(BUILD)/kernel-check
ALL_OBJECTS := $(call objects,$(LIBRARY_SOURCES) $(TOOL_SOURCES) \
                 $(filter-out $(UNBUILT),$(call find,tests,*.c)))

# Without contraction the encoder's floating point, and so its bytes, is the same on every CPU.
ALL_CFLAGS = -std=c11 -D_XOPEN_SOURCE=700 -D_FILE_OFFSET_BITS=64 -I. -Ilibcodec/include \
             -Wall -Wextra -Wshadow -Wvla -Wmissing-prototypes -pthread -ffp-contract=off \
             -fno-math-errno -fPIC -fvisibility=hidden -DMVD_VERSION='"$(VERSION)"' $(CONFIG_CFLAGS)
LINK = $(CC) $(CONFIG_LDFLAGS) -Wl,--as-needed -o $@ $^
ALL_LIBS = $(TOOL_LIBS) $(MEDIA_LIBS) $(YAML_LIBS) $(SDL_LIBS) $(LIBRARY_LIBS)
COMMON = $(BUILD)/libtools.a $(BUILD)/libmvd.a

all: $(PROGRAMS:%=$(BUILD)/%) $(BUILD)/libmvd.so

objects: $(ALL_OBJECTS)

$(BUILD)/%_avx2.o: ALL_CFLAGS += -mavx2
$(foreach d,tools tests,$(filter $(BUILD)/$(d)/%,$(ALL_OBJECTS))): \
    ALL_CFLAGS += $(MEDIA_CFLAGS) $(YAML_CFLAGS) $(SDL_CFLAGS)

$(BUILD)/%.o: %.c $(BUILD)/config.mk
	@mkdir -p $(@D)
	$(CC) $(ALL_CFLAGS) -MMD -MP -c $< -o $@

$(BUILD)/libmvd.a: $(call objects,$(LIBRARY_SOURCES))
$(BUILD)/libtools.a: $(call objects,$(filter tools/common/%,$(TOOL_SOURCES)))
$(BUILD)/libprograms.a: $(call objects,$(filter-out tools/common/% %/main.c,$(TOOL_SOURCES)))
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

$(BUILD)/kernel-check: $(call objects,$(wildcard tests/kernels/*.c)) $(COMMON)
	$(LINK) $(LIBRARY_LIBS)

demo: $(BUILD)/mvddemo
	$<

check: all $(TEST_PROGRAMS)
	@tests/run $(BUILD) $(TEST_PROGRAMS) $(SCRIPTS)

check-%: $(BUILD)/tests/test_%
	$<

kernel-bench: $(BUILD)/kernel-check
	$< --bench

bench: all
	tests/bench/run $(BUILD)

format:
	clang-format -i $(call find,libcodec encoder decoder tools tests,*.[ch])

clean:
	rm -rf $(BUILD)

.PHONY: all objects demo check kernel-bench bench format clean
.SECONDARY:
-include $(ALL_OBJECTS:.o=.d)
