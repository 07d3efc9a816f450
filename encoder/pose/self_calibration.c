/* Calibrates a rig from one instant, by treating its views in order as the frames of a camera path.
 */
#include "encoder/pose/self_calibration.h"

#include "encoder/pose/camera_delta.h"
#include "libcodec/util/memory.h"

/* The views with the base view's size and format, in the rig's order. */
typedef struct CalibrationRow {
    int count, base_view;
    int views[MVD_MAX_VIEWS];
    Originals originals[MVD_MAX_VIEWS];
    PathShot shots[MVD_MAX_VIEWS];
    PathPoint points[MVD_MAX_VIEWS];
} CalibrationRow;

static bool load_row(CalibrationRow *row, const Source *source, BufferCache *buffers) {
    const Sequence *sequence = source->instant->sequence;
    const int base_view = base_view_of(sequence);
    const AVFrame *model = source->layers[layer_number(base_view, MVD_TEXTURE)].frame;
    for (int v = 0; v < sequence->view_count && model; v++) {
        const AVFrame *frame = source->layers[layer_number(v, MVD_TEXTURE)].frame;
        if (!frame || frame->width != model->width || frame->height != model->height ||
            frame->format != model->format)
            continue;
        row->base_view = v == base_view ? row->count : row->base_view;
        row->views[row->count] = v;
        if (!mvd_originals_load(&row->originals[row->count++], source, v, true, buffers))
            return false;
    }
    return true;
}

/* Returns whether all views have cameras. If not, all get the base view's lens. */
static bool describe_shots(CalibrationRow *row, const Shot *shots) {
    bool complete = true;
    for (int i = 0; i < row->count; i++)
        complete &= shots[row->views[i]].camera.valid;
    for (int i = 0; i < row->count; i++) {
        const CodedCamera *given = &shots[row->views[complete ? i : row->base_view]].camera;
        row->shots[i] = (PathShot){
            .texture = row->originals[i].texture,
            .depth = row->originals[i].depth,
            .given = mvd_float_camera(given),
            .has_lens = given->valid,
            .has_pose = complete,
        };
    }
    return complete;
}

static bool calibrate_row(Calibration *calibration, CalibrationRow *row, const Shot *shots,
                          const CostDsp *cost) {
    bool trusted = describe_shots(row, shots);
    Path *path = mvd_path_create(cost, true);
    const bool estimated = path && mvd_path_extend(path, row->shots, row->count, row->points);
    mvd_path_destroy(path);
    for (int i = 0; i < row->count && estimated; i++) {
        const PathPoint *point = &row->points[i],
                        *step = &row->points[i < row->base_view ? i + 1 : i];
        if (i != row->base_view && (point->segment != row->points[row->base_view].segment ||
                                    step->movement < MOVEMENT_TURN))
            continue;
        calibration->views[row->views[i]] = (CalibratedView){true, *point};
        calibration->matched |= i != row->base_view;
        trusted &= !point->given_is_wrong;
    }
    calibration->replaces = calibration->matched && !trusted;
    return estimated;
}

bool mvd_calibrate(Calibration *calibration, const Source *source, const Runtime *runtime) {
    CalibrationRow *row = mvd_mallocz(sizeof(*row));
    if (!row)
        return false;
    bool done = load_row(row, source, runtime->buffers);
    if (done && row->count > 1 && row->originals[0].texture)
        done = calibrate_row(calibration, row, source->instant->shots, &runtime->dsp.cost);
    for (int i = 0; i < row->count; i++)
        mvd_originals_release(&row->originals[i]);
    mvd_free(row);
    return done;
}
