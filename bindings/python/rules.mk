# The Python package, as $(BUILD)/python/mvd. It needs Python 3.10 or later, with its headers.

PYTHON ?= $(firstword $(wildcard /usr/bin/python3) python3)
PYTHON_HEADERS := $(wildcard $(shell $(PYTHON) -c 'import sys, sysconfig; \
    sys.version_info >= (3, 10) and print(sysconfig.get_path("include") + "/Python.h")' 2>/dev/null))
PYTHON_PACKAGE = $(BUILD)/python/mvd
PYTHON_OBJECTS := $(call objects,$(wildcard bindings/python/native/*.c))
PYTHON_FILES := $(patsubst bindings/python/mvd/%,$(PYTHON_PACKAGE)/%, \
                  $(wildcard $(addprefix bindings/python/mvd/,*.py *.pyi py.typed)))

$(PYTHON_OBJECTS): ALL_CFLAGS += -isystem $(dir $(PYTHON_HEADERS))

# libmvd goes in whole and hidden, so that no other copy in the process can take its place.
$(PYTHON_PACKAGE)/_native.so: $(PYTHON_OBJECTS) $(BUILD)/libio.a $(BUILD)/libmvd.a
	@mkdir -p $(@D)
	$(LINK) -shared -Wl,--exclude-libs,ALL $(LIBRARY_LIBS)

$(PYTHON_PACKAGE)/mvdenc: $(BUILD)/mvdenc
	@mkdir -p $(@D)
	$(call say,COPY)cp $< $@

$(PYTHON_FILES): $(PYTHON_PACKAGE)/%: bindings/python/mvd/%
	@mkdir -p $(@D)
	$(call say,COPY)cp $< $@

python: ## the Python package, for PYTHONPATH=build/python
ifeq ($(PYTHON_HEADERS),)
	@echo '$(PYTHON) is not Python 3.10 or later with its headers; on Debian, install python3-dev' >&2; false
else
python: $(PYTHON_PACKAGE)/_native.so $(PYTHON_PACKAGE)/mvdenc $(PYTHON_FILES)
ifeq ($(ARCH),$(shell uname -m))
check: python
objects: $(PYTHON_OBJECTS)
endif
endif

check-python: python $(BUILD)/mvddec $(BUILD)/mvddemo ## run the Python package's tests
	@tests/test_python.sh $(BUILD)

export PYTHON
.PHONY: python check-python
-include $(PYTHON_OBJECTS:.o=.d)
