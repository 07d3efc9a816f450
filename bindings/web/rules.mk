# The decoder as WebAssembly, with its package and player. docs/web.md explains them.

WEB = $(BUILD)/web
EMCC ?= emcc
WEB_PORT ?= 8080
WEB_TOOLS = bindings/web/node_modules/.package-lock.json

# The browser draws new viewpoints itself, and cuts no streams.
WEB_SOURCES := $(filter-out decoder/render/% decoder/cut/% tables/trained_pruning.c, \
                 $(sort $(shell find libcodec tables decoder bindings/web/libavutil \
                   bindings/web/wasm \( -name x86 -o -name arm \) -prune -o -name '*.c' -print)))
WEB_OBJECTS := $(WEB_SOURCES:%.c=$(BUILD)/wasm/%.o)
WEB_SCRIPTS := $(patsubst bindings/web/%,$(WEB)/%,$(call find,bindings/web/src,*.[jt]s))
WEB_PAGE := $(patsubst bindings/web/page/%,$(WEB)/%,$(wildcard bindings/web/page/*))

# The download is limited, so only the SIMD kernels and the texture coder are compiled for speed,
# and what seldom runs is compiled as small as can be.
WEB_OPTIMISE = -Os
$(BUILD)/wasm/%_v128.o: WEB_OPTIMISE = -O3
$(BUILD)/wasm/libcodec/texture/%.o: WEB_OPTIMISE = -O2
$(foreach d,libcodec/rig libcodec/stream decoder bindings,$(BUILD)/wasm/$(d)/%.o): WEB_OPTIMISE = -Oz

# One set of objects serves both modules, as atomic instructions also work on unshared memory.
WEB_CFLAGS = -std=c11 -D_XOPEN_SOURCE=700 -I. -Ilibcodec/include -Ibindings/web $(WEB_OPTIMISE) -msimd128 \
             -mnontrapping-fptoint -msign-ext -pthread -ffp-contract=off -fno-math-errno -Wall \
             -Wextra -Wshadow -Wvla -Wmissing-prototypes $(filter -Werror,$(CONFIG_CFLAGS))
WEB_EXPORTS = malloc free web_attach web_describe_rig web_describe_instant mvd_instant_free \
              $(addprefix mvd_decoder_,create free set receive seek length message)
# Debian's Emscripten needs Debian's acorn, which a Node from elsewhere does not look for.
WEB_LINK = $(call say,LINK)NODE_PATH=$$NODE_PATH:/usr/share/nodejs \
           $(EMCC) -O3 -msimd128 --no-entry -sMODULARIZE -sEXPORT_ES6 \
           -sENVIRONMENT=web,worker -sFILESYSTEM=0 -sWASM_BIGINT -sDYNAMIC_EXECUTION=0 \
           -sIMPORTED_MEMORY -sALLOW_MEMORY_GROWTH -sINITIAL_MEMORY=16MB -sMAXIMUM_MEMORY=2GB \
           -sTOTAL_STACK=4MB --js-library bindings/web/wasm/imports.js \
           -sEXPORTED_FUNCTIONS=$(shell echo $(WEB_EXPORTS:%=_%) | tr ' ' ,) -o $@ $(WEB_OBJECTS)

$(BUILD)/wasm/%.o: %.c
	@command -v $(EMCC) >/dev/null || { echo 'make web needs the package emscripten' >&2; exit 1; }
	@mkdir -p $(@D)
	$(call say,EMCC)$(EMCC) $(WEB_CFLAGS) -MMD -MP -c $< -o $@

$(WEB)/src/wasm/mvd-single.js: $(WEB_OBJECTS) bindings/web/wasm/imports.js
	@mkdir -p $(@D)
	$(WEB_LINK)

# Workers cannot start while the decoder blocks its thread, so they are started beforehand.
$(WEB)/src/wasm/mvd-threads.js: $(WEB_OBJECTS) bindings/web/wasm/imports.js
	@mkdir -p $(@D)
	$(WEB_LINK) -pthread -Wno-pthreads-mem-growth -sPTHREAD_POOL_SIZE=Module.workers \
	    -sPTHREAD_POOL_SIZE_STRICT=2 -sEXPORTED_RUNTIME_METHODS=PThread

$(WEB_SCRIPTS): $(WEB)/%: bindings/web/%
	@mkdir -p $(@D) && cp $< $@

$(WEB_PAGE): $(WEB)/%: bindings/web/page/%
	@mkdir -p $(@D) && cp $< $@

$(WEB)/LICENSE: LICENSE
	@mkdir -p $(@D) && cp $< $@

$(WEB)/package.json: bindings/web/package.json.in libcodec/include/mvd/common.h
	@mkdir -p $(@D)
	$(call say,GEN)sed 's/@VERSION@/$(VERSION)/' $< >$@

WEB_FILES = $(WEB)/src/wasm/mvd-single.js $(WEB)/src/wasm/mvd-threads.js $(WEB_SCRIPTS) \
            $(WEB_PAGE) $(WEB)/LICENSE $(WEB)/package.json

web: $(WEB_FILES) ## the browser's player and its npm package, with Emscripten

$(WEB)/scene.mvd: $(BUILD)/mvddemo
	@mkdir -p $(@D)
	$< --output $@ --size 768x432 --frames 50 --qp 24 --preset fast

web-demo: ## serve the player with the built-in scene, on localhost
	@$(MAKE) --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell getconf _NPROCESSORS_ONLN)) \
	    web $(WEB)/scene.mvd
	@node bindings/web/serve.js $(WEB) $(WEB_PORT) 'index.html?src=scene.mvd&mode=free&loop'

$(WEB_TOOLS): bindings/web/package-lock.json
	cd bindings/web && npm ci --no-audit --no-fund

web-check: web $(addprefix $(BUILD)/mvd,dec demo enc) $(WEB_TOOLS) ## test those, with Chromium
	BUILD=$(abspath $(BUILD)) node --test --test-concurrency=1 bindings/web/tests/*.test.js

web-lint: $(WEB_TOOLS) ## run the linters and tsc on bindings/web
	cd bindings/web && npx eslint . && npx tsc && npx prettier --check .
	clang-tidy --quiet $(filter bindings/%,$(WEB_SOURCES)) -- $(filter -std% -D% -I% -W%,$(WEB_CFLAGS))

.PHONY: web web-demo web-check web-lint
-include $(WEB_OBJECTS:.o=.d)
