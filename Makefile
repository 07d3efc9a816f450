BUILD ?= build
version_part = $(shell sed -n 's/^.define MVD_VERSION_$(1) //p' libcodec/include/mvd/common.h)
VERSION := $(call version_part,MAJOR).$(call version_part,MINOR).$(call version_part,PATCH)
SONAME := libmvd.so.$(call version_part,MAJOR)
DIST = mvd-$(VERSION)

ifneq ($(filter-out clean format dist help,$(or $(MAKECMDGOALS),all)),)
ifeq ($(wildcard $(BUILD)/config.mk),)
$(error Run ./configure first)
endif
include $(BUILD)/config.mk
endif

# $(call say,STEP) opens a recipe line. It prints the step and the target, or with V=1 the command.
ifeq ($(V),1)
say =
else ifneq ($(findstring s,$(firstword -$(MAKEFLAGS))),)
say = @
else
say = @printf '%-6s %s\n' $(1) $(@:$(BUILD)/%=%);
endif

find = $(sort $(shell find $(1) -name '$(2)'))
objects = $(patsubst %.c,$(BUILD)/%.o,$(1))

LIBRARY_SOURCES := $(call find,libcodec tables encoder decoder,*.c)
ifneq ($(ARCH),x86_64)
LIBRARY_SOURCES := $(filter-out libcodec/dsp/x86/% encoder/texture/x86/% %_avx2.c,$(LIBRARY_SOURCES))
endif
ifeq ($(filter x86_64 aarch64 arm64 wasm32,$(ARCH)),)
LIBRARY_SOURCES := $(filter-out %_v128.c,$(LIBRARY_SOURCES))
endif

# A program whose library is missing is left out, and with it its tests, tests/test_PROGRAM*.
LEFT_OUT := $(if $(SDL_LIBS),,mvdplay)
UNBUILT := $(foreach p,$(LEFT_OUT),tools/$(p)/% tests/test_$(p)%) \
           $(if $(YAML_LIBS),libio/text/no_yaml.c,libio/text/yaml_% tests/test_import_yaml.c) \
           $(if $(GZIP_LIBS),libio/text/no_gzip.c,libio/text/gzip_% tests/test_gzip_text.c) \
           $(if $(XML_LIBS),libio/text/no_xml.c,libio/text/xml_% tests/test_import_xml.c) \
           $(if $(MEDIA_LIBS),libio/media/no_media.c,libio/media/media_% tests/test_media%)
IO_SOURCES := $(filter-out $(UNBUILT),$(call find,libio,*.c))
TOOL_SOURCES := $(filter-out $(UNBUILT),$(call find,tools,*.c))
PROGRAMS := $(filter-out $(LEFT_OUT),$(notdir $(wildcard tools/mvd*)))
MAINS := $(foreach p,$(PROGRAMS),tools/$(p)/$(p).c)
SUITES := $(patsubst tests/test_%.c,%,$(filter-out $(UNBUILT),$(wildcard tests/test_*.c)))
SCRIPTS := $(filter-out $(UNBUILT),$(wildcard tests/test_*.sh))
SEEDED := $(notdir $(wildcard tests/fuzz/seeds/*))
TEST_PROGRAMS := $(SUITES:%=$(BUILD)/tests/test_%) $(SEEDED:%=$(BUILD)/tests/replay_%) \
                 $(BUILD)/kernel-check
ALL_OBJECTS := $(call objects,$(LIBRARY_SOURCES) $(IO_SOURCES) $(TOOL_SOURCES) \
                 $(filter-out $(UNBUILT),$(call find,tests examples conformance,*.c)))

# Without contraction the encoder's floating point, and so its bytes, is the same on every CPU.
ALL_CFLAGS = -std=c11 -D_XOPEN_SOURCE=700 -D_FILE_OFFSET_BITS=64 -I. -Ilibcodec/include \
             -Wall -Wextra -Wshadow -Wvla -Wmissing-prototypes -pthread -ffp-contract=off \
             -fno-math-errno -fPIC -fvisibility=hidden $(CONFIG_CFLAGS)
LINK = $(call say,LINK)$(CC) $(CONFIG_LDFLAGS) -Wl,--as-needed -o $@ $^
ALL_LIBS = $(TOOL_LIBS) $(MEDIA_LIBS) $(if $(MEDIA_LIBS),-ldl) $(YAML_LIBS) $(XML_LIBS) \
           $(GZIP_LIBS) $(BAG_LIBS) $(SDL_LIBS) $(LIBRARY_LIBS)
COMMON = $(BUILD)/libtools.a $(BUILD)/libio.a $(BUILD)/libmvd.a

all: $(PROGRAMS:%=$(BUILD)/%) $(BUILD)/libmvd.so $(BUILD)/libmvd.a ## the programs and the library

objects: $(ALL_OBJECTS)

$(BUILD)/%_v128.o: ALL_CFLAGS += $(if $(filter x86_64,$(ARCH)),-msse4.1)
$(BUILD)/libio/ros/%.o: ALL_CFLAGS += $(BAG_CFLAGS)
$(BUILD)/%_avx2.o: ALL_CFLAGS += -mavx2
$(BUILD)/%_avx512.o: ALL_CFLAGS += $(addprefix -mavx512,f bw dq vl vnni vbmi)
$(foreach d,libio tools tests,$(filter $(BUILD)/$(d)/%,$(ALL_OBJECTS))): \
    ALL_CFLAGS += $(MEDIA_CFLAGS) $(YAML_CFLAGS) $(XML_CFLAGS) $(GZIP_CFLAGS) $(SDL_CFLAGS)

$(BUILD)/%.o: %.c $(BUILD)/config.mk
	@mkdir -p $(@D)
	$(call say,CC)$(CC) $(ALL_CFLAGS) -MMD -MP -c $< -o $@

$(BUILD)/libmvd.a: $(call objects,$(LIBRARY_SOURCES))
$(BUILD)/libio.a: $(call objects,$(IO_SOURCES))
$(BUILD)/libtools.a: $(call objects,$(filter tools/common/%,$(TOOL_SOURCES)))
$(BUILD)/libprograms.a: $(call objects,$(filter-out tools/common/% tools/train/% $(MAINS),$(TOOL_SOURCES)))
$(BUILD)/%.a:
	$(call say,AR)rm -f $@ && $(AR) qcs $@ $^

$(BUILD)/$(SONAME): $(call objects,$(LIBRARY_SOURCES))
	$(LINK) -shared -Wl,-soname,$(SONAME) $(LIBRARY_LIBS)

$(BUILD)/libmvd.so: $(BUILD)/$(SONAME)
	$(call say,LN)ln -sf $(SONAME) $@

.SECONDEXPANSION:
$(PROGRAMS:%=$(BUILD)/%): $$(call objects,$$(call find,tools/$$(@F),*.c)) $(COMMON)
	$(LINK) $(ALL_LIBS)

# Builds on every core, unless the caller chose a number of jobs.
demo: ## encode and decode the built-in scene, and print bytes and PSNR
	@$(MAKE) --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell getconf _NPROCESSORS_ONLN)) all
	@$(BUILD)/mvddemo

help: ## list these targets
	@echo 'Targets, after ./configure. V=1 prints whole commands; BUILD=DIR names the build folder.'
	@sed -n 's/^\([a-z%-]*\):.*## /\1 /p' $(filter-out %.d,$(MAKEFILE_LIST)) | \
	    while read -r name text; do printf '  %-14s %s\n' "$$name" "$$text"; done

format: ## run clang-format on all C files
	clang-format -i $(call find,libcodec libio tables encoder decoder tools tests examples \
	    conformance,*.[ch])

clean: ## remove the build folder
	rm -rf $(BUILD)

include $(sort $(wildcard mk/*.mk bindings/*/rules.mk))

.PHONY: all objects demo help format clean
.DELETE_ON_ERROR:
.SECONDARY:
-include $(ALL_OBJECTS:.o=.d)
