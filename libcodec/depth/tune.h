#ifdef DEPTH_TUNE
#include <stdlib.h>
#define TF(name, value)                                                                            \
    ({                                                                                             \
        static double v_;                                                                          \
        static int set_;                                                                           \
        if (!set_) {                                                                               \
            const char *e_ = getenv("T_" #name);                                                   \
            v_ = e_ ? atof(e_) : (value);                                                          \
            set_ = 1;                                                                              \
        }                                                                                          \
        v_;                                                                                        \
    })
#else
#define TF(name, value) (value)
#endif
#define T(name, value) ((int)TF(name, value))
