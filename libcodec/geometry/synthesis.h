/* View synthesis prediction (VSP) of whole pictures: reference pictures made by warping decoded
 * pictures through a depth map. Across views this follows Schneider, Sauer and Wien, and across
 * time Golestani, Rohlfing and Ohm. */
#ifndef MVD_SYNTHESIS_H
#define MVD_SYNTHESIS_H

#include "libcodec/geometry/enhance.h"
#include "libcodec/geometry/retouch.h"
#include "libcodec/geometry/sweep.h"
#include "libcodec/stream/picture_job.h"

/* What a synthesised picture is made from. */
typedef enum SynthesisAxis { ACROSS_VIEWS, ACROSS_TIME, AXIS_COUNT } SynthesisAxis;

typedef enum DepthSource {
    SOURCE_NONE,   /* nothing is synthesised */
    SOURCE_WARPED, /* each reference's depth map, warped forward */
    SOURCE_OWN,    /* the picture's own depth map */
    SOURCE_SWEPT,  /* a plane sweep between two references */
    SOURCE_FUSED,  /* a vote among all the depth at hand; see fusion.h */
    SOURCE_COUNT
} DepthSource;

typedef enum Enhancement {
    ENHANCE_NONE,
    ENHANCE_GUIDED,
    ENHANCE_LINEAR,
    ENHANCE_COUNT
} Enhancement;

enum { MAX_ALIGNMENT = 3, MAX_FALLOFF = 3 };

/* A tone is the weighted prediction of one plane. A sample v, counted from the middle value,
 * becomes v + v gain / 2^TONE_GAIN_BITS + offset. The offset is in steps of a sample of TONE_DEPTH
 * bits. */
enum { TONE_GAIN_BITS = 7, TONE_DEPTH = 9, MAX_TONE = 127 };
typedef struct Tone {
    int gain, offset;
} Tone;

typedef struct Recipe {
    DepthSource source;
    int median_radius; /* the median is twice this plus one wide */
    Enhancement enhancement;
    int strength;
    int range;       /* of a sweep */
    int alignment;   /* optical flow between two sides: 0 for none; higher is smoother */
    int falloff;     /* of a fusion: higher favours the nearest sides more */
    Retouch retouch; /* of a fusion */
    bool inpaint;
    Tone tones[3];
} Recipe;

/* All zeros is no synthesis. */
typedef struct Synthesis {
    Recipe recipes[AXIS_COUNT];
    bool replace_last;  /* the furthest temporal reference leaves the list */
    bool carries_depth; /* once decoded, the picture is given depth for other views' fusions */
} Synthesis;

typedef struct SynthesisContexts {
    Context source[AXIS_COUNT][SOURCE_COUNT];
    Context median[3], enhancement[2], alignment[MAX_ALIGNMENT], inpaint, replace_last;
    Context toned, gain[3], offset[3];
    Context falloff[MAX_FALLOFF], retouched[2], retouch[2][3], carries_depth;
} SynthesisContexts;

/* The references that a picture is synthesised from: one or two, or up to four for a fusion. */
typedef struct Sides {
    const Reference *references[MAX_VIEW_REFERENCES];
    int count;
} Sides;

/* Returns no sides if the job does not allow this source on this axis. */
Sides mvd_synthesis_sides(const PictureJob *job, SynthesisAxis axis, DepthSource source);

bool mvd_can_align(const PictureJob *job, SynthesisAxis axis, DepthSource source);

/* An extended picture, or NULL when out of memory. The recipe's source must have sides. */
Picture *mvd_synthesise_one(const PictureJob *job, SynthesisAxis axis, const Recipe *recipe);

/* Gives a synthesised picture its camera, time and QP. */
void mvd_describe_synthesised(Picture *picture, const PictureJob *job, const Sides *sides);

/* The last step of a synthesis, which the encoder takes once it has fitted the tones. */
void mvd_apply_tones(Picture *picture, const Tone tones[3]);

/* Codes nothing where the job allows no synthesis. */
void mvd_code_synthesis(Coder *coder, SynthesisContexts *contexts, const PictureJob *job,
                        Synthesis *synthesis);

/* Sets out[axis] to an extended picture, which the caller releases, or to NULL. Returns false when
 * out of memory. */
bool mvd_synthesise(const PictureJob *job, const Synthesis *synthesis, Picture *out[AXIS_COUNT]);

#endif
