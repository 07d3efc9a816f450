/* OpenCV's XML. */
#include "tests/support/import_fixture.h"

#define STORAGE(content) "<?xml version=\"1.0\"?>\n<opencv_storage>\n" content "</opencv_storage>\n"
#define EIGHT(text) text text text text text text text text

START_TEST(opencv_xml_has_matrices_lists_and_base64) {
    import_text(
        (ImportOptions){0},
        STORAGE("<name>\"Bob&apos;s &quot;x&quot; \xE4\"</name>\n<!-- a comment -->\n<k1>0.5</k1>\n"
                "<list>1 <_ type_id=\"opencv-matrix\"><data>1.</data></_></list><none></none>\n"
                "<M1 type_id=\"opencv-matrix\"><rows>3</rows><cols>3</cols><dt>d</dt>\n"
                "<data>\n300. 0. 3.2e+02 0. 310.\n240. 0. 0. 1.</data></M1>\n"
                "<M2 type_id=\"opencv-matrix\"><data type_id=\"binary\">\n"
                " MWQgICAgICAgICAgICAgICAgICAgICAgAAAAAADAckAAAAAAAAAAAAAAAAAAAHRA\n"
                " AAAAAAAAAAAAAAAAAGBzQAAAAAAAAG5AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAPA/\n</data></M2>\n"
                "<D2>-0.2 0.05 0.001 -0.002 0</D2><R>0.1 -0.2 "
                "0.3</R><T><_>0.5</_><_>0.1</_><_>0.2</_></T>"));
    assert_names("left right");
    assert_sees(0, 0, PROBE, 500, 116, 1);
    assert_sees(1, 0, PROBE, 528.9200505, 188.9045595, 1.2741928);
}
END_TEST

static const char *const bad_files[][2] = {
    {STORAGE("<K>1 2\n</D>"), "in.xml:4: mismatched tag"},
    {STORAGE("<K>1 2 x</K>"), "K[2]: expected a number"},
    {STORAGE(EIGHT("<a><a><a><a><a>")), "nested too deeply"},
    {STORAGE(EIGHT(EIGHT("<a/><a/>"))), "repeated too often"},
    {"<!DOCTYPE a [<!ENTITY b \"c\">]><opencv_storage/>", "no DOCTYPE"},
    {"<document><sensor/></document>", "The formats are"},
};

START_TEST(a_bad_file_gets_its_place_and_cause) {
    assert_refused("in.xml", bad_files[_i][0], bad_files[_i][1]);
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("import xml");
    TCase *tests = text_fixture_case(suite, "xml");
    tcase_add_test(tests, opencv_xml_has_matrices_lists_and_base64);
    tcase_add_loop_test(tests, a_bad_file_gets_its_place_and_cause, 0, COUNT(bad_files));
    return suite;
}
