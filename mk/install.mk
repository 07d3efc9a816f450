# Installing, and the source tarball.

BINDIR = $(PREFIX)/bin
INCLUDEDIR = $(PREFIX)/include
MANDIR = $(PREFIX)/share/man
HEADERS := $(wildcard libcodec/include/mvd/*.h)
MANUALS := $(patsubst docs/%,$(BUILD)/%,$(wildcard $(PROGRAMS:%=docs/man/%.1)))

$(BUILD)/man/%.1: docs/man/%.1 docs/man/options.awk $(BUILD)/%
	@mkdir -p $(@D)
	$(call say,MAN)$(BUILD)/$* --help 2>/dev/null | awk -f docs/man/options.awk - $< >$@

install: all $(MANUALS) ## install under PREFIX, and DESTDIR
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

uninstall: ## remove what install put there
	rm -f $(foreach f,$(PROGRAMS),"$(DESTDIR)$(BINDIR)/$(f)" "$(DESTDIR)$(MANDIR)/man1/$(f).1")
	rm -f $(foreach f,$(notdir $(HEADERS)),"$(DESTDIR)$(INCLUDEDIR)/mvd/$(f)")
	rm -f $(foreach f,libmvd.a libmvd.so $(SONAME) libmvd.so.$(VERSION) pkgconfig/mvd.pc, \
	    "$(DESTDIR)$(LIBDIR)/$(f)")
	rmdir "$(DESTDIR)$(INCLUDEDIR)/mvd" 2>/dev/null || true

# From the files themselves and not from git, so that a tarball can make itself again.
DISTRIBUTED = $(wildcard .ci .clang-format .clang-tidy .flake8 .gitignore *.md LICENSE Makefile \
              configure bitstream-spec conformance decoder docs encoder examples libcodec libio \
              bindings mk tables tests tools MANIFEST.in pyproject.toml setup.py)
dist: ## a source tarball in the build folder
	@mkdir -p $(BUILD)
	tar --sort=name --owner=0 --group=0 --numeric-owner --exclude=node_modules --exclude=__pycache__ \
	    --transform='s|^|$(DIST)/|S' -czf $(BUILD)/$(DIST).tar.gz $(DISTRIBUTED)

.PHONY: install uninstall dist
