/* What each tests/test_*.c gives to the shared main(). */
#ifndef MVD_SUITE_H
#define MVD_SUITE_H

#include <check.h>

Suite *test_suite(void);

/* Sanitizers are slow, so with TEST_SAMPLE=N in the environment a long loop runs about one of its
 * rounds in N. */
void add_rounds(TCase *cases, const TTest *test, int first, int end);
#undef tcase_add_loop_test
#define tcase_add_loop_test add_rounds

#endif
