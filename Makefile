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
PROGRAMS := $(notdir $(wildcard tools/mvd*))
SUITES := $(patsubst tests/test_%.c,%,$(wildcard tests/test_*.c))
TEST_PROGRAMS := $(SUITES:%=$(BUILD)/tests/test_%) $(BUILD)/kernel-check
ALL_OBJECTS := $(call objects,$(LIBRARY_SOURCES) $(call find,tools tests,*.c))

# Without contraction the encoder's floating point, and so its bytes, is the same on every CPU.
ALL_CFLAGS = -std=c11 -D_POSIX_C_SOURCE=200809L -D_FILE_OFFSET_BITS=64 -I. -Ilibcodec/include \
             -Wall -Wextra -Wshadow -Wvla -Wmissing-prototypes -pthread -ffp-contract=off \
             -fno-math-errno -fPIC -fvisibility=hidden -DMVD_VERSION='"$(VERSION)"' $(CONFIG_CFLAGS)
LINK = $(CC) $(CONFIG_LDFLAGS) -o $@ $^
COMMON = $(BUILD)/libtools.a $(BUILD)/libmvd.a

all: $(PROGRAMS:%=$(BUILD)/%) $(BUILD)/libmvd.so

objects: $(ALL_OBJECTS)

$(BUILD)/%_avx2.o: ALL_CFLAGS += -mavx2

$(BUILD)/%.o: %.c $(BUILD)/config.mk
	@mkdir -p $(@D)
	$(CC) $(ALL_CFLAGS) -MMD -MP -c $< -o $@

$(BUILD)/libmvd.a: $(call objects,$(LIBRARY_SOURCES))
$(BUILD)/libtools.a: $(call objects,$(wildcard tools/common/*.c))
$(BUILD)/%.a:
	rm -f $@ && $(AR) qcs $@ $^

$(BUILD)/$(SONAME): $(call objects,$(LIBRARY_SOURCES))
	$(LINK) -shared -Wl,-soname,$(SONAME) $(LIBRARY_LIBS)

$(BUILD)/libmvd.so: $(BUILD)/$(SONAME)
	ln -sf $(SONAME) $@

.SECONDEXPANSION:
$(PROGRAMS:%=$(BUILD)/%): $$(call objects,$$(wildcard tools/$$(@F)/*.c)) $(COMMON)
	$(LINK) $(TOOL_LIBS) $(LIBRARY_LIBS)

$(BUILD)/tests/test_%: $(BUILD)/tests/test_%.o $(call objects,$(wildcard tests/support/*.c)) $(COMMON)
	$(LINK) $(TEST_LIBS) $(TOOL_LIBS) $(LIBRARY_LIBS)

$(BUILD)/kernel-check: $(call objects,$(wildcard tests/kernels/*.c)) $(COMMON)
	$(LINK) $(LIBRARY_LIBS)

demo: $(BUILD)/mvddemo
	$<

check: all $(TEST_PROGRAMS)
	@tests/run $(BUILD) $(TEST_PROGRAMS) $(wildcard tests/test_*.sh)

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
