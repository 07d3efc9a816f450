/* Gauss and Newton's method on a grid of tiles. A tile's squared error becomes bits by the rate
 * of a Gaussian source, which also makes the fit robust. */
#include "encoder/pose/camera_refine.h"

#include <libavutil/mem.h>
#include <string.h>

#include "encoder/pose/octaves.h"
#include "libcodec/util/integer.h"

enum {
    TILE = 8,
    TILE_AREA = TILE * TILE,
    MAX_TILES = 1200,
    NEARNESS = CHANGE_SIZE,
    UNKNOWNS,
    ANCHOR_GRID = 4
};

static const double MAX_MISS = 0.5; /* a tile's error against its variance, if it is to count */
static const double REALISED =
    0.15; /* share of a tile's bits that the coder has no other way to save */
static const double MEASURED_DEVIATION = 0.002, ROUGH_DEVIATION = 0.5; /* of a nearness, relative */

typedef struct RefinedTile {
    float samples[TILE_AREA], gradient[2][TILE_AREA]; /* without their means */
    float tensor[3], energy;
    double x, y;
    double nearness, start, certainty;
    double coupling[UNKNOWNS], pull; /* its row of the normal equations */
} RefinedTile;

typedef struct Equations {
    double matrix[UNKNOWNS][UNKNOWNS], pull[UNKNOWNS];
} Equations;

typedef struct Refiner {
    const Refinement *task;
    Pinhole camera;
    Transfer transfers[MAX_WITNESSES];
    RefinedTile *tiles;
    int tile_count;
    double distortion; /* of a tile that is just not worth a residual */
    double worth;      /* bits for a tile's error that grows by its own size */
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
    tile->start =
        task->depth ? mvd_depth_map_nearness(task->depth, &task->texture->format, tile->x, tile->y)
                    : 0;
    tile->certainty = 1 / squared(task->coarse_depth->typical *
                                  (tile->start > 0 ? MEASURED_DEVIATION : ROUGH_DEVIATION));
    if (!(tile->start > 0))
        tile->start = coarse_nearness_at(task->coarse_depth, &task->texture->format, x, y);
    tile->nearness = tile->start;
    return true;
}

static void take_tiles(Refiner *refiner) {
    const Refinement *task = refiner->task;
    const PictureFormat *format = &task->texture->format;
    int step = TILE;
    while ((format->width / step) * (format->height / step) > MAX_TILES)
        step++;
    const double lambda = 0.57 * exp2((task->qp - 12) / 3) * (1 << 2 * (format->bit_depth - 8));
    refiner->distortion = TILE_AREA * lambda / (2 * log(2));
    refiner->worth = REALISED * step * step / (2 * log(2) * task->witness_count);
    for (int y = step; y <= format->height; y += step)
        for (int x = step; x <= format->width; x += step)
            refiner->tile_count +=
                take_tile(refiner, x - TILE, y - TILE, &refiner->tiles[refiner->tile_count]);
}

/* How far a ray's picture moves in its own camera, along each axis, when the unknowns change while
 * the point that a witness shows there stays. */
static void apparent_motion(const Pinhole *camera, Vec3 ray, double nearness,
                            double motion[2][UNKNOWNS]) {
    const Vec3 gradients[2] = {
        {camera->fx, camera->skew, -camera->fx * ray.x - camera->skew * ray.y},
        {0, camera->fy, -camera->fy * ray.y}};
    memset(motion, 0, 2 * sizeof(*motion));
    for (int axis = 0; axis < 2; axis++)
        pose_derivatives(ray, gradients[axis], nearness, motion[axis]);
    motion[0][CHANGE_FX] = ray.x;
    motion[0][CHANGE_SKEW] = motion[1][CHANGE_FY] = ray.y;
}

static void add_motion(Equations *equations, double motion[2][UNKNOWNS], const double tensor[3],
                       const double pull[2]) {
    for (int i = 0; i < UNKNOWNS; i++) {
        const double x = tensor[0] * motion[0][i] + tensor[1] * motion[1][i];
        const double y = tensor[1] * motion[0][i] + tensor[2] * motion[1][i];
        for (int j = 0; j < UNKNOWNS; j++)
            equations->matrix[i][j] += x * motion[0][j] + y * motion[1][j];
        equations->pull[i] += pull[0] * motion[0][i] + pull[1] * motion[1][i];
    }
}

/* Fetches a tile's prediction. `shape` maps steps in the tile to steps in the witness. */
static bool predict_tile(const Refiner *refiner, const RefinedTile *tile, int w, Landing *centre,
                         double shape[2][2], float *prediction) {
    const Witness *witness = &refiner->task->witnesses[w];
    const Plane *plane = &witness->picture->planes[0];
    const Transfer *transfer = &refiner->transfers[w];
    const Vec3 ray = pinhole_ray(&refiner->camera, tile->x, tile->y);
    if (!transfer_ray(transfer, &witness->camera, ray, tile->nearness, centre) ||
        !(centre->x >= TILE / 2.0 && centre->y >= TILE / 2.0 &&
          centre->x < plane->width - TILE / 2.0 && centre->y < plane->height - TILE / 2.0))
        return false;
    for (int axis = 0; axis < 2; axis++) {
        const Vec3 next = pinhole_ray(&refiner->camera, tile->x + !axis, tile->y + axis);
        const Vec3 step = mat_apply(&transfer->rotation, vec_sub(next, ray));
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

static void add_witness(const Refiner *refiner, const RefinedTile *tile, int w,
                        Equations *equations) {
    Landing landing;
    double shape[2][2], motion[2][UNKNOWNS];
    float error[TILE_AREA];
    if (!predict_tile(refiner, tile, w, &landing, shape, error))
        return;
    centre_tile(error);
    for (int i = 0; i < TILE_AREA; i++)
        error[i] -= tile->samples[i];
    const double miss = tile_dot(error, error);
    const double determinant = shape[0][0] * shape[1][1] - shape[0][1] * shape[1][0];
    if (miss > MAX_MISS * tile->energy || determinant < 0.2)
        return;
    apparent_motion(&refiner->camera, pinhole_ray(&refiner->camera, tile->x, tile->y),
                    tile->nearness, motion);
    const double slide_x = vec_dot(landing.gradient[0], refiner->transfers[w].shift);
    const double slide_y = vec_dot(landing.gradient[1], refiner->transfers[w].shift);
    motion[0][NEARNESS] = (shape[0][1] * slide_y - shape[1][1] * slide_x) / determinant;
    motion[1][NEARNESS] = (shape[1][0] * slide_x - shape[0][0] * slide_y) / determinant;
    const double weight = refiner->worth / (miss + refiner->distortion);
    add_motion(equations, motion,
               (const double[]){weight * tile->tensor[0], weight * tile->tensor[1],
                                weight * tile->tensor[2]},
               (const double[]){weight * tile_dot(error, tile->gradient[0]),
                                weight * tile_dot(error, tile->gradient[1])});
}

/* Adds the tile's equations with its nearness eliminated. */
static void add_tile(const Refiner *refiner, RefinedTile *tile, Equations *sum) {
    Equations own = {0};
    for (int w = 0; w < refiner->task->witness_count; w++)
        add_witness(refiner, tile, w, &own);
    own.matrix[NEARNESS][NEARNESS] += tile->certainty;
    tile->pull = own.pull[NEARNESS] + tile->certainty * (tile->start - tile->nearness);
    memcpy(tile->coupling, own.matrix[NEARNESS], sizeof(tile->coupling));
    for (int i = 0; i < CHANGE_SIZE; i++) {
        const double share = tile->coupling[i] / tile->coupling[NEARNESS];
        for (int j = 0; j < CHANGE_SIZE; j++)
            sum->matrix[i][j] += own.matrix[i][j] - share * tile->coupling[j];
        sum->pull[i] += own.pull[i] - share * tile->pull;
    }
}

static Stiffness stiffness_of(const Equations *equations) {
    Stiffness stiffness;
    for (int i = 0; i < CHANGE_SIZE; i++)
        memcpy(stiffness.matrix[i], equations->matrix[i], sizeof(stiffness.matrix[i]));
    return stiffness;
}

/* A grid of points, near and far in turn. */
Stiffness mvd_even_stiffness(const Pinhole *camera, int width, int height, double nearness,
                             double anchorage) {
    const double weight = anchorage / (ANCHOR_GRID * ANCHOR_GRID);
    Equations equations = {0};
    for (int row = 0; row < ANCHOR_GRID; row++) {
        for (int column = 0; column < ANCHOR_GRID; column++) {
            const Vec3 ray = pinhole_ray(camera, (column + 0.5) * width / ANCHOR_GRID,
                                         (row + 0.5) * height / ANCHOR_GRID);
            double motion[2][UNKNOWNS];
            apparent_motion(camera, ray, nearness * ((row + column) % 2 ? 0.6 : 1.3), motion);
            add_motion(&equations, motion, (const double[]){weight, 0, weight},
                       (const double[]){0, 0});
        }
    }
    return stiffness_of(&equations);
}

static bool solve(const Equations *equations, bool turn_only, double step[CHANGE_SIZE]) {
    double system[CHANGE_SIZE * CHANGE_SIZE];
    for (int i = 0; i < CHANGE_SIZE; i++) {
        memcpy(&system[i * CHANGE_SIZE], equations->matrix[i], CHANGE_SIZE * sizeof(double));
        system[i * CHANGE_SIZE + i] *= turn_only && i >= 3 && i < POSE_SIZE ? 1e12 : 1 + 1e-9;
        step[i] = equations->pull[i];
    }
    if (!mvd_cholesky_factor(system, CHANGE_SIZE))
        return false;
    mvd_cholesky_solve(system, CHANGE_SIZE, step);
    return true;
}

static void take_step(Refiner *refiner, const double step[CHANGE_SIZE]) {
    mvd_pinhole_move(&refiner->camera, step);
    refiner->camera.fx += step[CHANGE_FX];
    refiner->camera.fy += step[CHANGE_FY];
    refiner->camera.skew += step[CHANGE_SKEW];
    for (int t = 0; t < refiner->tile_count; t++) {
        RefinedTile *tile = &refiner->tiles[t];
        double pull = tile->pull;
        for (int i = 0; i < CHANGE_SIZE; i++)
            pull -= tile->coupling[i] * step[i];
        tile->nearness += pull / tile->coupling[NEARNESS];
    }
}

static Equations linearise(Refiner *refiner, const Stiffness *anchor,
                           const double travelled[CHANGE_SIZE]) {
    Equations equations = {0};
    for (int w = 0; w < refiner->task->witness_count; w++)
        refiner->transfers[w] =
            mvd_transfer_between(&refiner->camera, &refiner->task->witnesses[w].camera);
    for (int i = 0; i < CHANGE_SIZE; i++) {
        for (int j = 0; j < CHANGE_SIZE; j++) {
            equations.matrix[i][j] = anchor->matrix[i][j];
            equations.pull[i] -= anchor->matrix[i][j] * travelled[j];
        }
    }
    for (int t = 0; t < refiner->tile_count; t++)
        add_tile(refiner, &refiner->tiles[t], &equations);
    return equations;
}

bool mvd_refine_camera(const Refinement *refinement, Pinhole *camera, Stiffness *stiffness) {
    const PictureFormat *format = &refinement->texture->format;
    const Stiffness anchor =
        mvd_even_stiffness(camera, format->width, format->height, refinement->coarse_depth->typical,
                           refinement->anchorage);
    Refiner refiner = {.task = refinement,
                       .camera = *camera,
                       .tiles = av_malloc_array(MAX_TILES, sizeof(RefinedTile))};
    if (!refiner.tiles)
        return false;
    take_tiles(&refiner);
    *stiffness = anchor;
    double travelled[CHANGE_SIZE] = {0}, step[CHANGE_SIZE];
    for (int round = 0; round < refinement->rounds; round++) {
        const Equations equations = linearise(&refiner, &anchor, travelled);
        if (!solve(&equations, refinement->turn_only, step))
            break;
        *stiffness = stiffness_of(&equations);
        take_step(&refiner, step);
        for (int i = 0; i < CHANGE_SIZE; i++)
            travelled[i] += step[i];
    }
    av_free(refiner.tiles);
    *camera = refiner.camera;
    return true;
}
