/* What the stages of rendering one picture share. docs/rendering.md describes the stages. Nearness
 * is inverse depth, and is about 1 for the scene's middle. */
#ifndef MVD_RENDER_JOB_H
#define MVD_RENDER_JOB_H

#include "decoder/render/bicubic.h"
#include "decoder/render/view_choice.h"
#include "libcodec/rig/ray_camera.h"
#include "libcodec/util/buffers.h"

enum {
    RENDER_BAND = 32, /* rows in a task; even */
    MAP_BORDER = 8,   /* samples before each row of a RenderMap; at least RAY_OVERRUN follow it */
    TILE_CELLS = 7,   /* a mesh is culled and drawn in square tiles, of 8 by 8 vertices */
    TRUST_BITS = 5,
    FULL_TRUST = (1 << TRUST_BITS) - 1,
};

#define LEAST_NEARNESS 1e-6F /* stands for infinity */
#define GREATEST_NEARNESS 1e6F

static inline int render_bands(int height) {
    return (height + RENDER_BAND - 1) / RENDER_BAND;
}

typedef struct RenderMap {
    float *buffer; /* from mvd_buffer_get() */
    int width, height, stride;
} RenderMap;

/* A row outside the map is its first or last. */
static inline float *render_map_row(const RenderMap *map, int y) {
    return map->buffer + (ptrdiff_t)iclip(y, 0, map->height - 1) * map->stride + MAP_BORDER;
}

typedef struct MeshVertex {
    float x, y, nearness;
} MeshVertex;

/* From `top` to before `bottom`. */
typedef struct RowRange {
    int16_t top, bottom;
} RowRange;

/* A tile of a mesh, in the picture that it is drawn into. */
typedef struct MeshTile {
    RowRange rows;
    uint8_t span;          /* the number of tiles that it stands for; more than 1 only if flat */
    bool flat;             /* it is drawn as one plane */
    MeshVertex corners[4]; /* if so; clockwise from the top left */
} MeshTile;

/* A depth map as a mesh, to be drawn into the camera `to`. It has a vertex for each sample and for
 * a ring around the picture. The low TRUST_BITS of each nearness say how far its colour is to be
 * trusted; 0 is a guess where the map had no reading. */
typedef struct DepthMesh {
    RayCamera camera;
    RenderMap map;
    const RayCamera *to;
    RayTransfer forward;
    float per_sample;    /* the change of nearness that moves a point by one sample of the map */
    float noise;         /* the change between neighbours that noise and rounding may cause */
    float tear, slant;   /* neighbours part if they differ by `tear` and by `slant` nearness */
    float thickness;     /* points within this share of their nearness are on one surface */
    float magnification; /* of far things */
    MeshTile *tiles;     /* from mvd_buffer_get() */
    RowRange *reaches;   /* of each row of tiles; lies after them */
    int tile_columns, tile_rows;
} DepthMesh;

/* A z-buffer for the rows from `top` to before `bottom`. A key is 0 where nothing is drawn. Keys
 * order measured surfaces before guessed ones, then near before far, and end in the trust. */
typedef struct DepthBand {
    int32_t *keys;
    int stride, width, top, bottom;
} DepthBand;

enum { KEY_MEASURED = 1 << 30 };

ALWAYS_INLINE Ints depth_keys(Floats nearness, Ints trust) {
    const Ints bits = (Ints)floats_clip(nearness, LEAST_NEARNESS, GREATEST_NEARNESS);
    return (bits >> 1 & ~FULL_TRUST) | trust | ((trust > 0) & KEY_MEASURED);
}

ALWAYS_INLINE Floats key_nearness(Ints keys) {
    return (Floats)((keys & ~(KEY_MEASURED | FULL_TRUST)) << 1);
}

typedef struct RenderSource {
    DepthMesh mesh;                  /* from where the texture's camera stands */
    RayTransfer to_texture, to_mesh; /* from the virtual camera */
    RayCamera camera;                /* of `planes` */
    uint16_t *samples;               /* from mvd_buffer_get() */
    TexturePlane planes[3];
    float weight;
    float gain[3], offset[3]; /* bring its colours to those of the blend */
} RenderSource;

typedef struct RenderJob {
    const struct RenderKernels *kernels;
    CubicFetch *fetch;
    const CubicTaps *taps;
    Pool *pool;
    BufferCache *buffers;
    RayTable **ray_tables;
    atomic_bool out_of_memory; /* in a task */

    const MvdInstant *instant;
    double unit; /* the distance whose nearness is 1 */
    RayCamera camera;
    int plane_count, chroma_shift, bit_depth;
    bool rgb;
    int black[3];
    RenderSource sources[MAX_RENDER_VIEWS];
    int count;

    /* The blend. Its nearness is 0 in holes. */
    uint16_t *planes[3];
    int stride; /* of all three */
    RenderMap nearness;
    float edge; /* the step of nearness that opens a gap of one sample in the heaviest view */
} RenderJob;

static inline int plane_shift(const RenderJob *job, int plane) {
    return plane ? job->chroma_shift : 0;
}

/* A task's scratch memory, for mvd_buffer_put(). After NULL the job has failed. */
static inline void *render_scratch(RenderJob *job, size_t size) {
    void *scratch = mvd_buffer_get(job->buffers, size);
    if (!scratch)
        job->out_of_memory = true;
    return scratch;
}

static inline bool render_map_alloc(RenderJob *job, RenderMap *map, int width, int height) {
    const int stride = whole_lanes(MAP_BORDER + width + RAY_OVERRUN);
    *map = (RenderMap){render_scratch(job, sizeof(float) * stride * height), width, height, stride};
    return map->buffer != NULL;
}

/* The stages, in their order. Those that return false have run out of memory. */

/* Sets a source's camera and planes. */
bool mvd_render_load_texture(RenderJob *job, RenderSource *source, int view);

/* Sets a source's mesh, from the depth map of the same or another view. */
bool mvd_render_load_mesh(RenderJob *job, RenderSource *source, const ChosenView *view);

/* Sets each source's gains and offsets. */
void mvd_render_match_exposure(RenderJob *job);

bool mvd_render_blend(RenderJob *job);
bool mvd_render_fill_holes(RenderJob *job);

/* Softens depth edges, and writes the blend to a frame. NULL when out of memory. */
AVFrame *mvd_render_export(RenderJob *job, const MvdFormat *format, bool black_holes);

#endif
