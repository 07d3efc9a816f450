/* Streams as the encoder writes them, from the built-in scene. */
#include <stdio.h>
#include <string.h>

#include <libavutil/dict.h>
#include <mvd/encoder.h>

#include "conformance/generator/stream_folder.h"
#include "libio/picture/frames.h"
#include "tools/common/scene.h"

enum {
    MOVING = 1 << 0,
    PARALLEL = 1 << 1,
    LINEAR = 1 << 2, /* depth, with holes */
    UNSCALED = 1 << 3,
    NO_CAMERAS = 1 << 4,
    SMALL_DEPTH = 1 << 5,
    SCENE_CUT = 1 << 6,
};

typedef struct StreamRecipe {
    const char *name, *options;
    int views, width, height, frames;
    const char *texture, *depth; /* pixel formats */
    unsigned traits;
    const char *about;
} StreamRecipe;

// clang-format off
static const StreamRecipe RECIPES[] = {
    {"preset-realtime", "preset=realtime", 3, 96, 64, 5, "yuv420p", "gray", 0, "The realtime preset."},
    {"preset-fast", "preset=fast", 3, 96, 64, 5, "yuv420p", "gray", PARALLEL, "The fast preset, with cameras on a line."},
    {"preset-medium", "qp=26", 3, 144, 80, 5, "yuv420p", "gray", 0, "The medium preset."},
    {"preset-slow", "preset=slow", 3, 80, 48, 5, "yuv420p", "gray", MOVING, "The slow preset, with a moving rig."},
    {"moving-camera", "preset=slow", 1, 128, 80, 9, "yuv420p", "none", MOVING, "One moving camera without depth."},
    {"no-cameras", "", 2, 128, 80, 9, "yuv420p", "none", MOVING | NO_CAMERAS, "A moving rig whose cameras the encoder is not given."},
    {"low-delay", "low-delay=1 hashes=1", 2, 48, 32, 8, "yuv420p", "gray", 0, "No reordering, and picture hashes."},
    {"open-groups", "keyint=4", 2, 32, 24, 13, "yuv420p", "gray", 0, "Key instants with leading ones."},
    {"closed-groups", "keyint=5 closed-groups=1 first-frame=1000", 1, 32, 24, 13, "yuv420p", "gray", SCENE_CUT, "Closed groups and a cut, from frame 1000."},
    {"qp-0", "qp=0 depth-qp=0", 2, 32, 24, 3, "yuv420p", "gray", 0, "The finest quantiser."},
    {"qp-51", "qp=51 depth-qp=51", 2, 80, 48, 5, "yuv420p", "gray", 0, "The encoder's coarsest quantiser."},
    {"size-1x1", "", 2, 1, 1, 3, "yuv420p", "gray", 0, "The smallest picture."},
    {"size-67x35", "", 2, 67, 35, 3, "yuv420p", "gray", SMALL_DEPTH, "Odd sides, and depth of another size."},
    {"size-8192x2", "preset=realtime qp=45", 1, 8192, 2, 2, "gray", "gray", 0, "The widest picture."},
    {"size-2x8192", "preset=realtime qp=45", 1, 2, 8192, 2, "gray", "gray", 0, "The tallest picture."},
    {"views-64", "preset=fast", 64, 16, 8, 2, "yuv420p", "gray", PARALLEL, "The most views."},
    {"depth-only", "", 3, 48, 32, 3, "none", "gray10", MOVING, "Views without texture."},
    {"depth-half", "depth-downscale=2", 2, 70, 45, 3, "yuv420p", "gray", 0, "Depth that is coded at half its size."},
    {"depth-quarter", "depth-downscale=4", 2, 70, 45, 3, "yuv420p", "gray16", LINEAR, "Linear depth with holes, at a quarter of its size."},
    {"depth-unscaled", "depth-qp=30", 2, 48, 32, 3, "yuv420p", "gray12", UNSCALED, "Depth without a scale."},
    {"depth-as-texture", "disable=pdc", 2, 48, 32, 3, "yuv420p", "gray", 0, "Depth through the texture coder."},
    {"depth-exact", "preset=slow", 2, 48, 32, 4, "yuv420p", "gray16", LINEAR | MOVING, "Exact depth with the large network, coded before the texture."},
    {"depth-bounded", "depth-max-error=300", 2, 96, 64, 3, "none", "gray16", LINEAR, "Depth within a bound, with the small network and flat areas."},
    {"depth-direct", "preset=fast depth-relative-error=1", 2, 64, 48, 4, "none", "gray16", LINEAR, "Depth within a relative bound, with the direct model."},
    {"lossless-direct", "preset=fast lossless=1", 2, 33, 19, 3, "yuv420p", "gray", 0, "Exact texture and depth with the direct model."},
    {"lossless-rgb", "lossless=1", 2, 35, 20, 3, "gbrp", "gray", 0, "Exact RGB with the small network."},
    {"lossless-12-bits", "preset=slow lossless=1", 2, 21, 17, 3, "yuv420p12", "gray14", 0, "Exact texture of 12 bits with the large network."},
};
// clang-format on

static SceneOptions scene_of(const StreamRecipe *recipe) {
    SceneOptions scene = scene_defaults();
    scene.views = recipe->views;
    scene.width = recipe->width;
    scene.height = recipe->height;
    scene.texture_format = av_get_pix_fmt(recipe->texture);
    scene.depth_format = av_get_pix_fmt(recipe->depth);
    scene.moving_camera = recipe->traits & MOVING;
    scene.parallel = recipe->traits & PARALLEL;
    scene.holes = recipe->traits & LINEAR;
    scene.cut = recipe->traits & SCENE_CUT ? recipe->frames / 2 : 0;
    if (recipe->traits & (LINEAR | UNSCALED))
        scene.depth_kind = recipe->traits & LINEAR ? MVD_DEPTH_LINEAR : MVD_DEPTH_UNSCALED;
    if (recipe->traits & SMALL_DEPTH) {
        scene.depth_width = scene.width / 2;
        scene.depth_height = scene.height / 2;
    }
    return scene;
}

static MvdEncoder *start_encoder(const char *words, const MvdRig *rig) {
    MvdEncoder *encoder = mvd_encoder_create();
    AVDictionary *options = NULL;
    must_hold(encoder && av_dict_parse_string(&options, words, "=", " ", 0) >= 0, "bad options");
    MvdResult result = mvd_encoder_set(encoder, "threads", "1");
    for (const AVDictionaryEntry *option = NULL;
         result == MVD_OK && (option = av_dict_get(options, "", option, AV_DICT_IGNORE_SUFFIX));)
        result = mvd_encoder_set(encoder, option->key, option->value);
    av_dict_free(&options);
    must_hold(result == MVD_OK && mvd_encoder_start(encoder, rig) == MVD_OK,
              mvd_encoder_message(encoder));
    return encoder;
}

static Bytes encode(Draft *draft, const StreamRecipe *recipe) {
    const SceneOptions scene = scene_of(recipe);
    MvdRig *rig = scene_rig(&scene);
    must_hold(rig != NULL, "out of memory");
    for (int v = 0; v < rig->view_count; v++)
        rig->views[v]->has_camera = !(recipe->traits & NO_CAMERAS);
    MvdEncoder *encoder = start_encoder(recipe->options, rig);
    Bytes stream = {0};
    for (int frame = 0; frame <= recipe->frames; frame++) {
        MvdInstant *instant = frame < recipe->frames ? scene_instant(&scene, rig, frame) : NULL;
        must_hold(instant || frame == recipe->frames, "out of memory");
        MvdResult result = mvd_encoder_send(encoder, instant);
        must_hold(result == MVD_OK, mvd_encoder_message(encoder));
        mvd_instant_free(&instant);
        for (const MvdPacket *packet; (result = mvd_encoder_receive(encoder, &packet)) == MVD_OK;)
            stream = draft_join(draft, stream, (Bytes){packet->data, packet->size});
        must_hold(result > MVD_OK, mvd_encoder_message(encoder));
    }
    mvd_encoder_free(&encoder);
    mvd_rig_free(&rig);
    return stream;
}

static void write_stream(StreamFolder *folder, const StreamRecipe *recipe) {
    Draft *draft = folder_begin(folder, "valid/%s", recipe->name);
    if (draft)
        folder_put_valid(folder, encode(draft, recipe), recipe->about);
}

Bytes encode_small_stream(Draft *draft, const char *options, int frames) {
    char all[128];
    snprintf(all, sizeof(all), "preset=realtime %s", options);
    return encode(draft, &(StreamRecipe){"", all, 1, 16, 32, frames, "gray", "none", 0, ""});
}

static void write_formats(StreamFolder *folder) {
    static const char *const SAMPLINGS[] = {"gray", "yuv420p", "yuv444p", "gbrp"};
    static const char *const BITS[] = {"", "9", "10", "12", "14", "16"};
    for (int i = 0; i < 16; i++) {
        char texture[16], depth[16], name[32], about[96];
        snprintf(texture, sizeof(texture), "%s%s", SAMPLINGS[i / 4], BITS[i % 4]);
        snprintf(depth, sizeof(depth), "gray%s", BITS[i % 6]);
        snprintf(name, sizeof(name), "format-%s", texture);
        snprintf(about, sizeof(about), "Texture in %s, and lossy %s depth in %s.", texture,
                 i / 6 == 1 ? "linear" : "inverse", depth);
        write_stream(folder, &(StreamRecipe){name, "depth-qp=30", 2, 36, 22, 3, texture, depth,
                                             i / 6 == 1 ? LINEAR : 0, about});
    }
}

void write_encoded_streams(StreamFolder *folder) {
    for (int i = 0; i < COUNT_OF(RECIPES); i++)
        write_stream(folder, &RECIPES[i]);
    write_formats(folder);
}
