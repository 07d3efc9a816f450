/* What the user asked of the encoder. */
#ifndef MVD_ENCODER_OPTIONS_H
#define MVD_ENCODER_OPTIONS_H

#include "encoder/encode_job.h"
#include "libcodec/util/message.h"

enum { UNSET = -1 };

typedef enum Report { REPORT_NONE, REPORT_FIGURES, REPORT_PICTURES } Report;

typedef enum Compatibility { COMPAT_NONE, COMPAT_1_0 } Compatibility;

typedef struct EncoderOptions {
    int preset; /* Preset */
    Tune tune;
    bool fast_decode;
    double qp, depth_qp, alpha_qp;
    int64_t texture_max_error, depth_max_error, depth_error_cap, depth_downscale;
    double depth_relative_error; /* percent */
    bool lossless, estimate_depth;
    double bitrate, buffer; /* kbit/s and kbit; 0 for none */
    int64_t pass;
    int64_t max_memory;        /* MiB */
    int64_t max_decoded_views; /* 0 for no limit */
    int64_t keyint, first_frame;
    bool has_keyint;         /* the user set it */
    int64_t intra_refresh;   /* in frames; 0 for none */
    int64_t expected_frames; /* 0 if unknown */
    bool low_delay, closed_groups, hashes;
    int64_t threads, random_seed;
    int cpu_flags;
    int report; /* Report */
    int compat; /* Compatibility */
    ToolSet enabled, disabled;
} EncoderOptions;

EncoderOptions mvd_default_options(void);
MvdResult mvd_set_encoder_option(EncoderOptions *options, const char *name, const char *value,
                                 Message *message);

/* Refuses an option that cannot change once an encoder with these options has started. */
MvdResult mvd_check_change(const EncoderOptions *options, const char *name, Message *message);

/* Refuses options that contradict each other. */
MvdResult mvd_check_options(const EncoderOptions *options, Message *message);

/* The preset's tools, with the user's changes. */
ToolSet mvd_chosen_tools(const EncoderOptions *options);

#endif
