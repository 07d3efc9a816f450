#include "libcodec/rig/ray_camera.h"

#include "libcodec/util/memory.h"

RayCamera mvd_ray_camera(const MvdProjection *projection, int width, int height, bool along_ray) {
    /* A fisheye spreads the point behind it over a whole circle, so that point is left out. */
    static const double WIDEST_FISHEYE = M_PI - 0.1;
    const MvdCamera *given = &projection->camera;
    RayCamera camera = {.projection = *projection,
                        .width = width,
                        .height = height,
                        .along_ray = along_ray,
                        .model = projection->lens.model,
                        .fx = (float)given->fx,
                        .fy = (float)given->fy,
                        .cx = (float)given->cx,
                        .cy = (float)given->cy,
                        .skew = (float)given->skew};
    for (int i = 0; i < COUNT_OF(camera.k); i++)
        camera.k[i] = (float)projection->lens.coefficients[i];
    if (camera.model == MVD_LENS_RADIAL_TANGENTIAL)
        camera.limit = (float)(tan(projection->max_angle) * tan(projection->max_angle));
    if (camera.model == MVD_LENS_FISHEYE)
        camera.limit = (float)fmin(projection->max_angle, WIDEST_FISHEYE);
    if (camera.model == MVD_LENS_EQUIRECTANGULAR) {
        camera.period = (float)(2 * M_PI * given->fx);
        camera.wraps = fabsf(camera.period - (float)width) < 0.5F;
    }
    const bool has_poles = camera.wraps && height + 1 >= M_PI * given->fy;
    camera.middle[0] = (float)(width - 1) / 2;
    camera.middle[1] = (float)(height - 1) / 2;
    camera.reach[0] = (float)width * (camera.wraps ? 1 : 0.5F);
    camera.reach[1] = (float)height * (has_poles ? 1 : 0.5F);
    return camera;
}

RayCamera mvd_ray_camera_resized(const RayCamera *camera, int width, int height) {
    const double across = (double)width / camera->width, down = (double)height / camera->height;
    MvdProjection projection = camera->projection;
    MvdCamera *scaled = &projection.camera;
    scaled->fx *= across;
    scaled->skew *= across;
    scaled->cx = (scaled->cx + 0.5) * across - 0.5;
    scaled->fy *= down;
    scaled->cy = (scaled->cy + 0.5) * down - 0.5;
    return mvd_ray_camera(&projection, width, height, camera->along_ray);
}

static bool has_same_rays(const RayTable *table, const RayCamera *camera) {
    const MvdProjection *a = &table->projection, *b = &camera->projection;
    bool same = table->width == camera->width && table->height == camera->height &&
                a->lens.model == b->lens.model && a->camera.fx == b->camera.fx &&
                a->camera.fy == b->camera.fy && a->camera.cx == b->camera.cx &&
                a->camera.cy == b->camera.cy && a->camera.skew == b->camera.skew;
    for (int i = 0; i < MVD_MAX_COEFFICIENTS; i++)
        same &= a->lens.coefficients[i] == b->lens.coefficients[i];
    return same;
}

/* The rows outside the picture lie just within its edge, where a pole may be. */
static void tabulate_row(void *argument, int index) {
    const RayTable *table = argument;
    const double y = fmin(fmax(index - 1, -0.49), table->height - 0.51);
    float *row = table->rays + index * 3 * table->stride;
    for (int i = 0; i < table->stride; i++) {
        double ray[3];
        const bool seen = i <= table->width + 1 &&
                          mvd_unproject(&table->projection, (const double[]){i - 1, y}, ray);
        for (int axis = 0; axis < 3; axis++)
            row[axis * table->stride + i] = seen ? (float)ray[axis] : NAN;
    }
}

bool mvd_ray_camera_tabulate(RayCamera *camera, RayTable **cache, Pool *pool) {
    if (camera->model == MVD_LENS_PINHOLE)
        return true;
    RayTable *table = *cache;
    while (table && !has_same_rays(table, camera))
        table = table->next;
    if (!table) {
        const ptrdiff_t stride = whole_lanes(camera->width + 1 + RAY_OVERRUN);
        float *rays = mvd_malloc_array((size_t)stride * (camera->height + 2), 3 * sizeof(float));
        table = rays ? mvd_malloc(sizeof(*table)) : NULL;
        if (!table) {
            mvd_free(rays);
            return false;
        }
        *table = (RayTable){
            camera->projection, camera->width, camera->height, stride, rays, true, *cache};
        *cache = table;
        mvd_parallel_for(pool, camera->height + 2, tabulate_row, table);
    }
    table->used = true;
    camera->table = table;
    return true;
}

void mvd_ray_tables_trim(RayTable **cache) {
    while (*cache) {
        RayTable *table = *cache;
        if (table->used) {
            table->used = false;
            cache = &table->next;
        } else {
            *cache = table->next;
            mvd_free(table->rays);
            mvd_free(table);
        }
    }
}

/* Multiplies a column by a camera's intrinsic matrix. */
static void to_samples(const MvdCamera *camera, const double point[3], float out[3]) {
    out[0] = (float)(camera->fx * point[0] + camera->skew * point[1] + camera->cx * point[2]);
    out[1] = (float)(camera->fy * point[1] + camera->cy * point[2]);
    out[2] = (float)point[2];
}

RayTransfer mvd_ray_transfer(const RayCamera *from, const RayCamera *to, double unit) {
    const MvdCamera *a = &from->projection.camera, *b = &to->projection.camera;
    RayTransfer transfer = {.pinholes = from->model == MVD_LENS_PINHOLE && !from->along_ray &&
                                        to->model == MVD_LENS_PINHOLE && !to->along_ray};
    double shift[3] = {0}, columns[3][3];
    for (int i = 0; i < 3; i++) {
        double row[3] = {0};
        for (int j = 0; j < 3; j++) {
            for (int k = 0; k < 3; k++)
                row[j] += b->pose.rotation[i][k] * a->pose.rotation[j][k];
            transfer.rotation[i][j] = (float)row[j];
            shift[i] += b->pose.rotation[i][j] * (a->pose.position[j] - b->pose.position[j]) / unit;
        }
        transfer.shift[i] = (float)shift[i];
        columns[0][i] = row[0] / a->fx;
        columns[1][i] = (row[1] - columns[0][i] * a->skew) / a->fy;
        columns[2][i] = row[2] - columns[0][i] * a->cx - columns[1][i] * a->cy;
    }
    to_samples(b, shift, transfer.epipole);
    for (int j = 0; j < 3; j++) {
        float column[3];
        to_samples(b, columns[j], column);
        for (int i = 0; i < 3; i++)
            transfer.homography[i][j] = column[i];
    }
    return transfer;
}

double mvd_baseline(const MvdPose *a, const MvdPose *b) {
    double sum = 0;
    for (int i = 0; i < 3; i++)
        sum += (a->position[i] - b->position[i]) * (a->position[i] - b->position[i]);
    return sqrt(sum);
}
