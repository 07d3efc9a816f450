/* For tests of the importers: the latest rig, and where its cameras see a point. */
#ifndef MVD_IMPORT_FIXTURE_H
#define MVD_IMPORT_FIXTURE_H

#include "libio/calibration/calibration.h"
#include "tests/support/text_fixture.h"

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))
#define POINT(...) ((const double[3]){__VA_ARGS__})

/* The point that lenses are tested with. The pixels that it is expected at are OpenCV 4.6's, where
 * that has the model, for fx = 300, fy = 310, cx = 320 and cy = 240. */
#define PROBE POINT(0.6, -0.4, 1)

extern RigFile *imported; /* NULL if the latest import failed */

/* As mvdrig import does. `second` may be NULL. */
bool import_files(ImportOptions options, const char *first, const char *second);

/* Imports the text as in.txt, which must succeed. */
void import_text(ImportOptions options, const char *text);

/* The text, as a file of this name, is refused with a message that holds `cause`. */
void assert_refused(const char *path, const char *text, const char *cause);

/* A flat grey PGM, whatever the path's extension. */
void put_picture(const char *path, int width, int height);

/* The views' names, with blanks between them. */
void assert_names(const char *expected);

/* In a view's frame, the world's point lies at this pixel, and has this depth. */
void assert_sees(int view, int frame, const double point[3], double x, double y, double depth);

/* Likewise, for a lens that was fitted. */
void assert_sees_near(int view, const double point[3], double x, double y, double tolerance);

#endif
