/* What each tests/test_*.c gives to the shared main(). */
#ifndef MVD_TESTS_SUPPORT_SUITE_H
#define MVD_TESTS_SUPPORT_SUITE_H

#include <check.h>

Suite *test_suite(void);

#endif
