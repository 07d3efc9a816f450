/* Run-time checks of invariants, for debug and sanitizer builds. */
#ifndef MVD_UTIL_ASSERTION_H
#define MVD_UTIL_ASSERTION_H

/*
 * MVD_ASSERT states what the code itself guarantees. Never assert on anything that a damaged stream
 * or a caller of the public API can cause: those get an error. configure defines MVD_ASSERTIONS for
 * --debug and --sanitize. Other builds check the condition's types but do not evaluate it.
 */
#ifdef MVD_ASSERTIONS
#undef NDEBUG
#include <assert.h>
#define MVD_ASSERT(condition) assert(condition)
#else
#define MVD_ASSERT(condition) ((void)(0 && (condition)))
#endif

#endif
