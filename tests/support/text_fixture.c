#include "tests/support/text_fixture.h"

#include <ftw.h>
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include <libavutil/avstring.h>

#include "libio/file/output_file.h"
#include "libio/file/paths.h"

Diagnostics heard;
char heard_warnings[4 * DIAGNOSTIC_SIZE];

static char folder[1024];

static void hear(void *opaque, const char *message) {
    av_strlcatf(opaque, sizeof heard_warnings, "%s\n", message);
}

static void enter(void) {
    setlocale(LC_ALL, "");
    const char *parent = getenv("TMPDIR");
    snprintf(folder, sizeof folder, "%s/mvd-text-XXXXXX", parent ? parent : "/tmp");
    ck_assert(mkdtemp(folder) && chdir(folder) == 0);
    heard = (Diagnostics){.warn = hear, .opaque = heard_warnings};
    heard_warnings[0] = '\0';
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk) {
    (void)status, (void)type, (void)walk;
    return remove(path);
}

static void leave(void) {
    ck_assert(chdir("/") == 0 && nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS) == 0);
}

TCase *text_fixture_case(Suite *suite, const char *name) {
    TCase *tests = tcase_create(name);
    tcase_add_checked_fixture(tests, enter, leave);
    suite_add_tcase(suite, tests);
    return tests;
}

void put_bytes(const char *path, const void *bytes, size_t size) {
    char *parent = path_beside(path, ".");
    ck_assert(parent && output_make_folder(parent, &heard));
    free(parent);
    OutputFile *file = output_open(path, &heard);
    ck_assert(file && output_write(file, bytes, size) && output_close(&file, true));
}

void put_text(const char *path, const char *text) {
    put_bytes(path, text, strlen(text));
}
