/* Options by name. One table gives the help text and says how each value is read. */
#ifndef MVD_OPTION_TABLE_H
#define MVD_OPTION_TABLE_H

#include "libcodec/util/message.h"

/* The type of the field that an option sets. */
typedef enum OptionType {
    OPTION_SWITCH,  /* bool */
    OPTION_INTEGER, /* int64_t */
    OPTION_REAL,    /* double */
    OPTION_CHOICE,  /* int: the place of the value among the words of the argument, such as "a|b" */
    OPTION_CPU,     /* int: CPU_ values */
    OPTION_TOOLS,   /* ToolSet, added to */
    OPTION_TEXT,    /* char *, from mvd_strdup() */
} OptionType;

typedef struct Option {
    MvdOption about;
    OptionType type;
    size_t offset;
    double min, max;
} Option;

#define THREADS_OPTION(Settings)                                                                   \
    {                                                                                              \
        {"threads", "N", "threads to use; 0, the default, is one for each core"}, OPTION_INTEGER,  \
            offsetof(Settings, threads), 0, 256                                                    \
    }
#define CPU_OPTION(Settings)                                                                       \
    {                                                                                              \
        {"cpu", "auto|c|sse4|avx2|avx512|neon",                                                    \
         "the widest instructions to use; the result is the same"},                                \
            OPTION_CPU, offsetof(Settings, cpu_flags), 0, 0                                        \
    }

/* Leaves `settings` alone on failure. */
MvdResult mvd_set_option(const Option *table, int count, void *settings, const char *name,
                         const char *value, Message *message);

#endif
