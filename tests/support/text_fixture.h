/* For tests of text files: a folder to work in, and a record of the warnings. */
#ifndef MVD_TEXT_FIXTURE_H
#define MVD_TEXT_FIXTURE_H

#include "libio/file/diagnostics.h"
#include "tests/support/suite.h"

extern Diagnostics heard;
extern char heard_warnings[4 * DIAGNOSTIC_SIZE];

/* A case whose tests each run in an empty folder of their own, under the environment's locale. */
TCase *text_fixture_case(Suite *suite, const char *name);

/* These make the folders of `path` too. */
void put_bytes(const char *path, const void *bytes, size_t size);
void put_text(const char *path, const char *text);

#define ck_assert_mentions(text, part)                                                             \
    ck_assert_msg(strstr(text, part), "\"%s\" lacks \"%s\"", text, part)

#endif
