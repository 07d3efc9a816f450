/* Direct image alignment of a camera, by the Gauss-Newton method on a grid of tiles. A tile's
 * squared error is converted to bits by the rate of a Gaussian source, whose logarithm also makes
 * the fit robust. */
#include "encoder/pose/camera_refine.h"

#include <string.h>

#include "encoder/pose/image_pyramid.h"
#include "libcodec/util/assertion.h"
#include "libcodec/util/integer.h"
#include "libcodec/util/memory.h"

enum {
    TILE = 8,
    TILE_AREA = TILE * TILE,
    MAX_TILES = 1200,
    INVERSE_DEPTH = CHANGE_SIZE,
    UNKNOWNS,
    PRIOR_GRID = 4
};

/* A tile is an outlier if its squared error exceeds this share of its energy. */
static const double MAX_ERROR_SHARE = 0.5;
/* The share of a tile's modelled bits that the coder could not save by other tools. */
static const double REALISED_SHARE = 0.15;
/* Standard deviations of a tile's inverse depth from a depth map and from tracks, relative to the
 * typical one. */
static const double MEASURED_DEVIATION = 0.002, ROUGH_DEVIATION = 0.5;

typedef struct RefinedTile {
    float samples[TILE_AREA], gradient[2][TILE_AREA]; /* without their means */
    float tensor[3], energy;
    double x, y;
    double inverse_depth, start, prior_weight;
    double coupling[UNKNOWNS], rhs; /* its row of the normal equations */
} RefinedTile;

typedef struct Equations {
    double matrix[UNKNOWNS][UNKNOWNS], rhs[UNKNOWNS];
} Equations;

typedef struct Refiner {
    const Refinement *task;
    FloatCamera camera;
    RelativePose relative_poses[MAX_REFINEMENT_REFERENCES];
    RefinedTile *tiles;
    int tile_count;
    double distortion;         /* of a tile that is just not worth a residual */
    double bits_per_log_error; /* bits for a rise of 1 in the natural log of a tile's error */
} Refiner;

static float tile_dot(const float *a, const float *b) {
    float lanes[TILE] = {0}, sum = 0;
    for (int i = 0; i < TILE_AREA; i += TILE)
        for (int u = 0; u < TILE; u++)
            lanes[u] += a[i + u] * b[i + u];
    for (int u = 0; u < TILE; u++)
        sum += lanes[u];
    return sum;
}

static void centre_tile(float *samples) {
    float sum = 0;
    for (int i = 0; i < TILE_AREA; i++)
        sum += samples[i];
    for (int i = 0; i < TILE_AREA; i++)
        samples[i] -= sum / TILE_AREA;
}

static bool take_tile(const Refiner *refiner, int x, int y, RefinedTile *tile) {
    const Refinement *task = refiner->task;
    const Plane *plane = &task->texture->planes[0];
    for (int v = 0, i = 0; v < TILE; v++) {
        const uint16_t *at = plane_at(plane, x, y + v);
        for (int u = 0; u < TILE; u++, i++, at++) {
            tile->samples[i] = at[0];
            tile->gradient[0][i] = (float)(at[1] - at[-1]) / 2;
            tile->gradient[1][i] = (float)(at[plane->stride] - at[-plane->stride]) / 2;
        }
    }
    centre_tile(tile->samples);
    tile->energy = tile_dot(tile->samples, tile->samples);
    if (tile->energy < refiner->distortion / 4)
        return false;
    centre_tile(tile->gradient[0]);
    centre_tile(tile->gradient[1]);
    for (int k = 0; k < 3; k++)
        tile->tensor[k] = tile_dot(tile->gradient[k / 2], tile->gradient[(k + 1) / 2]);
    tile->x = x + (TILE - 1) / 2.0;
    tile->y = y + (TILE - 1) / 2.0;
    tile->start = task->depth ? mvd_depth_map_inverse_depth(task->depth, &task->texture->format,
                                                            tile->x, tile->y)
                              : 0;
    tile->prior_weight = 1 / squared(task->coarse_depth->typical *
                                     (tile->start > 0 ? MEASURED_DEVIATION : ROUGH_DEVIATION));
    if (!(tile->start > 0))
        tile->start = coarse_inverse_depth_at(task->coarse_depth, &task->texture->format, x, y);
    tile->inverse_depth = tile->start;
    return true;
}

static void take_tiles(Refiner *refiner) {
    const Refinement *task = refiner->task;
    const PictureFormat *format = &task->texture->format;
    int step = TILE;
    while ((format->width / step) * (format->height / step) > MAX_TILES)
        step++;
    /* The Lagrange multiplier of HEVC's reference encoder, HM, at the picture's bit depth. */
    const double lambda = 0.57 * exp2((task->qp - 12) / 3) * (1 << 2 * (format->bit_depth - 8));
    refiner->distortion = TILE_AREA * lambda / (2 * log(2));
    refiner->bits_per_log_error =
        REALISED_SHARE * step * step / (2 * log(2) * task->reference_count);
    for (int y = step; y <= format->height; y += step)
        for (int x = step; x <= format->width; x += step)
            refiner->tile_count +=
                take_tile(refiner, x - TILE, y - TILE, &refiner->tiles[refiner->tile_count]);
}

/* The Jacobian of a ray's image position, along each axis, by the unknowns, while the point in the
 * reference stays fixed. */
static void apparent_motion(const FloatCamera *camera, Vec3 ray, double inverse_depth,
                            double motion[2][UNKNOWNS]) {
    ProjectedPoint image = {
        .gradient = {{camera->fx, camera->skew, -camera->fx * ray.x - camera->skew * ray.y},
                     {0, camera->fy, -camera->fy * ray.y}}};
    double u = ray.x, v = ray.y;
    if (has_lens(camera) && mvd_project_through_lens(camera, ray, &image)) {
        v = (image.y - camera->cy) / camera->fy;
        u = (image.x - camera->cx - camera->skew * v) / camera->fx;
    }
    memset(motion, 0, 2 * sizeof(*motion));
    for (int axis = 0; axis < 2; axis++)
        pose_derivatives(ray, image.gradient[axis], inverse_depth, motion[axis]);
    motion[0][CHANGE_FX] = u;
    motion[0][CHANGE_SKEW] = motion[1][CHANGE_FY] = v;
}

static void add_motion(Equations *equations, double motion[2][UNKNOWNS], const double tensor[3],
                       const double rhs[2]) {
    for (int i = 0; i < UNKNOWNS; i++) {
        const double x = tensor[0] * motion[0][i] + tensor[1] * motion[1][i];
        const double y = tensor[1] * motion[0][i] + tensor[2] * motion[1][i];
        for (int j = 0; j < UNKNOWNS; j++)
            equations->matrix[i][j] += x * motion[0][j] + y * motion[1][j];
        equations->rhs[i] += rhs[0] * motion[0][i] + rhs[1] * motion[1][i];
    }
}

/* Fetches a tile's prediction. `shape` maps steps in the tile to steps in the reference. */
static bool predict_tile(const Refiner *refiner, const RefinedTile *tile, int w,
                         ProjectedPoint *centre, double shape[2][2], float *prediction) {
    const RefinementReference *reference = &refiner->task->references[w];
    const Plane *plane = &reference->picture->planes[0];
    const RelativePose *relative = &refiner->relative_poses[w];
    const Vec3 ray = camera_ray(&refiner->camera, tile->x, tile->y);
    if (!project_ray(relative, &reference->camera, ray, tile->inverse_depth, centre) ||
        !(centre->x >= TILE / 2.0 && centre->y >= TILE / 2.0 &&
          centre->x < plane->width - TILE / 2.0 && centre->y < plane->height - TILE / 2.0))
        return false;
    for (int axis = 0; axis < 2; axis++) {
        const Vec3 next = camera_ray(&refiner->camera, tile->x + !axis, tile->y + axis);
        const Vec3 step = mat_apply(&relative->rotation, vec_sub(next, ray));
        for (int k = 0; k < 2; k++) {
            shape[k][axis] = vec_dot(centre->gradient[k], step);
            if (!(fabs(shape[k][axis]) < 2))
                return false;
        }
    }
    for (int v = 0, i = 0; v < TILE; v++) {
        const double left = -(TILE - 1) / 2.0, top = v + left;
        const float x = (float)(centre->x + shape[0][0] * left + shape[0][1] * top);
        const float y = (float)(centre->y + shape[1][0] * left + shape[1][1] * top);
        for (int u = 0; u < TILE; u++, i++)
            prediction[i] = plane_sample(plane, x + (float)u * (float)shape[0][0],
                                         y + (float)u * (float)shape[1][0]);
    }
    return true;
}

static void add_reference(const Refiner *refiner, const RefinedTile *tile, int w,
                          Equations *equations) {
    ProjectedPoint projected;
    double shape[2][2], motion[2][UNKNOWNS];
    float error[TILE_AREA];
    if (!predict_tile(refiner, tile, w, &projected, shape, error))
        return;
    centre_tile(error);
    for (int i = 0; i < TILE_AREA; i++)
        error[i] -= tile->samples[i];
    const double squared_error = tile_dot(error, error);
    const double determinant = shape[0][0] * shape[1][1] - shape[0][1] * shape[1][0];
    if (squared_error > MAX_ERROR_SHARE * tile->energy || determinant < 0.2)
        return;
    apparent_motion(&refiner->camera, camera_ray(&refiner->camera, tile->x, tile->y),
                    tile->inverse_depth, motion);
    const double slide_x = vec_dot(projected.gradient[0], refiner->relative_poses[w].shift);
    const double slide_y = vec_dot(projected.gradient[1], refiner->relative_poses[w].shift);
    motion[0][INVERSE_DEPTH] = (shape[0][1] * slide_y - shape[1][1] * slide_x) / determinant;
    motion[1][INVERSE_DEPTH] = (shape[1][0] * slide_x - shape[0][0] * slide_y) / determinant;
    const double weight = refiner->bits_per_log_error / (squared_error + refiner->distortion);
    add_motion(equations, motion,
               (const double[]){weight * tile->tensor[0], weight * tile->tensor[1],
                                weight * tile->tensor[2]},
               (const double[]){weight * tile_dot(error, tile->gradient[0]),
                                weight * tile_dot(error, tile->gradient[1])});
}

/* Adds the tile's equations with its inverse depth eliminated. */
static void add_tile(const Refiner *refiner, RefinedTile *tile, Equations *sum) {
    Equations own = {0};
    for (int w = 0; w < refiner->task->reference_count; w++)
        add_reference(refiner, tile, w, &own);
    own.matrix[INVERSE_DEPTH][INVERSE_DEPTH] += tile->prior_weight;
    tile->rhs = own.rhs[INVERSE_DEPTH] + tile->prior_weight * (tile->start - tile->inverse_depth);
    memcpy(tile->coupling, own.matrix[INVERSE_DEPTH], sizeof(tile->coupling));
    for (int i = 0; i < CHANGE_SIZE; i++) {
        const double share = tile->coupling[i] / tile->coupling[INVERSE_DEPTH];
        for (int j = 0; j < CHANGE_SIZE; j++)
            sum->matrix[i][j] += own.matrix[i][j] - share * tile->coupling[j];
        sum->rhs[i] += own.rhs[i] - share * tile->rhs;
    }
}

static InformationMatrix information_of(const Equations *equations) {
    InformationMatrix information;
    for (int i = 0; i < CHANGE_SIZE; i++)
        memcpy(information.matrix[i], equations->matrix[i], sizeof(information.matrix[i]));
    return information;
}

/* The scene is modelled as a grid of points, near and far in turn. */
InformationMatrix mvd_generic_information(const FloatCamera *camera, int width, int height,
                                          double inverse_depth, double prior_weight) {
    const double weight = prior_weight / (PRIOR_GRID * PRIOR_GRID);
    Equations equations = {0};
    for (int row = 0; row < PRIOR_GRID; row++) {
        for (int column = 0; column < PRIOR_GRID; column++) {
            const Vec3 ray = camera_ray(camera, (column + 0.5) * width / PRIOR_GRID,
                                        (row + 0.5) * height / PRIOR_GRID);
            double motion[2][UNKNOWNS];
            apparent_motion(camera, ray, inverse_depth * ((row + column) % 2 ? 0.6 : 1.3), motion);
            add_motion(&equations, motion, (const double[]){weight, 0, weight},
                       (const double[]){0, 0});
        }
    }
    return information_of(&equations);
}

static bool solve(const Equations *equations, bool turn_only, double step[CHANGE_SIZE]) {
    double system[CHANGE_SIZE * CHANGE_SIZE];
    for (int i = 0; i < CHANGE_SIZE; i++) {
        memcpy(&system[i * CHANGE_SIZE], equations->matrix[i], CHANGE_SIZE * sizeof(double));
        system[i * CHANGE_SIZE + i] *= turn_only && i >= 3 && i < POSE_SIZE ? 1e12 : 1 + 1e-9;
        step[i] = equations->rhs[i];
    }
    if (!mvd_cholesky_factor(system, CHANGE_SIZE))
        return false;
    mvd_cholesky_solve(system, CHANGE_SIZE, step);
    return true;
}

static void take_step(Refiner *refiner, const double step[CHANGE_SIZE]) {
    mvd_move_camera(&refiner->camera, step);
    refiner->camera.fx += step[CHANGE_FX];
    refiner->camera.fy += step[CHANGE_FY];
    refiner->camera.skew += step[CHANGE_SKEW];
    for (int t = 0; t < refiner->tile_count; t++) {
        RefinedTile *tile = &refiner->tiles[t];
        double rhs = tile->rhs;
        for (int i = 0; i < CHANGE_SIZE; i++)
            rhs -= tile->coupling[i] * step[i];
        tile->inverse_depth += rhs / tile->coupling[INVERSE_DEPTH];
    }
}

static Equations linearise(Refiner *refiner, const InformationMatrix *prior,
                           const double travelled[CHANGE_SIZE]) {
    Equations equations = {0};
    for (int w = 0; w < refiner->task->reference_count; w++)
        refiner->relative_poses[w] =
            mvd_relative_pose(&refiner->camera, &refiner->task->references[w].camera);
    for (int i = 0; i < CHANGE_SIZE; i++) {
        for (int j = 0; j < CHANGE_SIZE; j++) {
            equations.matrix[i][j] = prior->matrix[i][j];
            equations.rhs[i] -= prior->matrix[i][j] * travelled[j];
        }
    }
    for (int t = 0; t < refiner->tile_count; t++)
        add_tile(refiner, &refiner->tiles[t], &equations);
    return equations;
}

bool mvd_refine_camera(const Refinement *refinement, FloatCamera *camera,
                       InformationMatrix *information) {
    const PictureFormat *format = &refinement->texture->format;
    MVD_ASSERT(refinement->reference_count >= 1 &&
               refinement->reference_count <= MAX_REFINEMENT_REFERENCES);
    const InformationMatrix prior =
        mvd_generic_information(camera, format->width, format->height,
                                refinement->coarse_depth->typical, refinement->prior_weight);
    Refiner refiner = {.task = refinement,
                       .camera = *camera,
                       .tiles = mvd_malloc_array(MAX_TILES, sizeof(RefinedTile))};
    if (!refiner.tiles)
        return false;
    take_tiles(&refiner);
    *information = prior;
    double travelled[CHANGE_SIZE] = {0}, step[CHANGE_SIZE];
    for (int round = 0; round < refinement->rounds; round++) {
        const Equations equations = linearise(&refiner, &prior, travelled);
        if (!solve(&equations, refinement->turn_only, step))
            break;
        *information = information_of(&equations);
        take_step(&refiner, step);
        for (int i = 0; i < CHANGE_SIZE; i++)
            travelled[i] += step[i];
    }
    mvd_free(refiner.tiles);
    *camera = refiner.camera;
    return true;
}
