/* The calib.txt of Middlebury's and ETH3D's stereo pairs: rows of key=value. The cameras are
 * rectified, and a disparity d stands for the depth baseline f / (d + doffs), in millimetres. */
#include <math.h>
#include <string.h>

#include <libavutil/avstring.h>

#include "libio/calibration/calibration_formats.h"
#include "libio/picture/frames.h"

enum { CAM0, CAM1, DOFFS, BASELINE, WIDTH, HEIGHT, NDISP, VMAX, FIELDS };

/* ndisp is meant as a bound on the disparities, but is chosen by hand. */
static const double DISPARITY_MARGIN = 1.25;

static const char *const names[FIELDS] = {"cam0",  "cam1",   "doffs", "baseline",
                                          "width", "height", "ndisp", "vmax"};

typedef struct MiddleburyFile {
    bool given[FIELDS];
    double values[FIELDS][9];
} MiddleburyFile;

static bool read_values(const Table *row, const char *at, int field, double values[9]) {
    static const char SEPARATORS[] = " \t[];\"\xC2\xA0";
    const int wanted = field <= CAM1 ? 9 : 1;
    int count = 0;
    for (at += strspn(at, SEPARATORS); at < row->end && *at != '#'; at += strspn(at, SEPARATORS)) {
        const size_t length = strcspn(at, " \t[];\"\xC2\n");
        const size_t digits = length - (length && at[length - 1] == ',');
        if (count < wanted &&
            (!text_parse_number(at, digits, &values[count]) || memchr(at, ',', digits)))
            return TABLE_FAIL(row, "%s: \"%.*s\" is not a number with a decimal point",
                              names[field], (int)length, at);
        count++;
        at += length;
    }
    return count == wanted ||
           TABLE_FAIL(row, "%s has %d numbers, not %d", names[field], count, wanted);
}

static bool read_rows(Table table, MiddleburyFile *file) {
    while (table_next_row(&table)) {
        for (int field = 0; field < FIELDS; field++) {
            const char *rest;
            if (!av_stristart(table.fields[0].text, names[field], &rest))
                continue;
            rest += strspn(rest, " \t\xC2\xA0");
            if (*rest != '=')
                continue;
            if (file->given[field])
                return TABLE_FAIL(&table, "%s was given before", names[field]);
            file->given[field] = true;
            if (!read_values(&table, rest + 1, field, file->values[field]))
                return false;
        }
    }
    for (int field = CAM0; field <= BASELINE; field++)
        if (!file->given[field] && field != DOFFS)
            return DIAGNOSE(table.diagnostics, "%s: %s is missing", table.path, names[field]);
    return file->values[BASELINE][0] > 0 ||
           DIAGNOSE(table.diagnostics, "%s: the baseline must be above 0", table.path);
}

static RigRange range_of(RigDisparity disparity, double largest) {
    return (RigRange){disparity.scale / (largest + disparity.offset),
                      disparity.offset > 0 ? disparity.scale / disparity.offset : INFINITY};
}

static bool find_pictures(const Import *import, ImportView *view, const char *path, int side) {
    const ImportPath texture = side ? IMPORT_FIND(path, "im1.png", "view5.png")
                                    : IMPORT_FIND(path, "im0.png", "view1.png");
    const ImportPath maps = side ? IMPORT_FIND(path, "disp1.pfm", "disp1GT.pfm")
                                 : IMPORT_FIND(path, "disp0.pfm", "disp0GT.pfm");
    return import_set_pictures(import, view, MVD_TEXTURE, texture.text) &&
           import_set_pictures(import, view, MVD_DEPTH, maps.text);
}

bool import_middlebury(Import *import, Table table) {
    MiddleburyFile file = {0};
    if (!read_rows(table, &file))
        return false;
    double(*v)[9] = file.values;
    const RigDisparity disparity = {v[CAM0][0] * v[BASELINE][0],
                                    file.given[DOFFS] ? v[DOFFS][0] : v[CAM1][2] - v[CAM0][2]};
    const double bound = fmax(v[NDISP][0], v[VMAX][0]) * DISPARITY_MARGIN;
    const RigRange range =
        range_of(disparity, bound > 0 ? bound : fmax(v[WIDTH][0], 2 * v[CAM0][2]));
    for (int side = 0; side < 2; side++) {
        ImportOptics optics = {0};
        const char *fault = optics_from_matrix(&optics, v[CAM0 + side]);
        if (!fault && (file.given[WIDTH] || file.given[HEIGHT]))
            fault = optics_set_size(&optics, v[WIDTH][0], v[HEIGHT][0]);
        if (!fault && !(range.z_near > 0 && range.z_far > range.z_near))
            fault = "doffs and ndisp leave no disparity in front of it";
        if (fault)
            return DIAGNOSE(import->diagnostics, "%s: %s: %s", table.path, names[CAM0 + side],
                            fault);
        ImportView *view = import_add_view(import, names[CAM0 + side], table.path);
        if (!view || !find_pictures(import, view, table.path, side))
            return false;
        import_set_optics(view, &optics);
        view->camera.pose.position[0] = side * v[BASELINE][0];
        view->range = range;
        view->zero_is_invalid = true;
        view->entry.sources[MVD_DEPTH].disparity = disparity;
    }
    return true;
}

/* Disparities count the pixels of their own map. Whole ones are inverse depth as they stand. */
void middlebury_adapt_disparity(ImportView *view, const MvdFormat *maps) {
    RigDisparity *disparity = &view->entry.sources[MVD_DEPTH].disparity;
    const double across = view->calibrated[0] ? (double)maps->width / view->calibrated[0] : 1;
    disparity->scale *= across;
    disparity->offset *= across;
    if (pixel_format_is_float(maps->pixel_format) || disparity->offset < 0)
        return;
    view->range = range_of(*disparity, (1 << pixel_format_bits(maps->pixel_format)) - 1);
    *disparity = (RigDisparity){0};
}
