#include "libcodec/util/option_table.h"

#include <math.h>
#include <string.h>

#include "libcodec/util/cpu.h"
#include "libcodec/util/memory.h"
#include "libcodec/util/tools.h"

static int find_word(const char *words, const char *value) {
    for (int index = 0;; index++) {
        const size_t length = strcspn(words, "|");
        if (length == strlen(value) && memcmp(words, value, length) == 0)
            return index;
        if (!words[length])
            return -1;
        words += length + 1;
    }
}

/* Digits with an optional sign and point, whatever the locale. NaN for anything else. */
static double read_number(const char *text) {
    const double sign = *text == '-' ? -1 : 1;
    double value = 0, scale = 1;
    bool fraction = false, any = false;
    for (text += *text == '-' || *text == '+'; *text; text++) {
        if (*text == '.' && !fraction) {
            fraction = true;
        } else if (*text >= '0' && *text <= '9') {
            value = value * 10 + (*text - '0');
            scale *= fraction ? 10 : 1;
            any = true;
        } else {
            return NAN;
        }
    }
    return any ? sign * value / scale : NAN;
}

static MvdResult set_number(const Option *option, void *field, const char *value,
                            Message *message) {
    const double number = read_number(value);
    const bool whole = option->type == OPTION_INTEGER;
    if (!(number >= option->min && number <= option->max) || (whole && number != floor(number)))
        return mvd_fail(message, MVD_ERROR_USAGE, "%s takes a %s from %.15g to %.15g, not \"%s\"",
                        option->about.name, whole ? "whole number" : "number", option->min,
                        option->max, value);
    if (whole)
        *(int64_t *)field = (int64_t)number;
    else
        *(double *)field = number;
    return MVD_OK;
}

static MvdResult set_cpu(int *flags, int choice, const char *value, Message *message) {
    /* In the order of the option's values. */
    static const struct {
        int needed, allowed;
    } levels[] = {{0, ~0},
                  {0, 0},
                  {CPU_SSE4, CPU_SSE4},
                  {CPU_AVX2, CPU_SSE4 | CPU_AVX2},
                  {CPU_AVX512, ~0},
                  {CPU_NEON, CPU_NEON}};
    const int found = mvd_cpu_flags();
    if (levels[choice].needed & ~found)
        return mvd_fail(message, MVD_ERROR_USAGE, "this processor does not have %s", value);
    *flags = found & levels[choice].allowed;
    return MVD_OK;
}

static MvdResult add_tools(ToolSet *tools, const char *value, Message *message) {
    ToolSet added = 0;
    while (*value) {
        const size_t length = strcspn(value, ",");
        const int tool = mvd_find_tool(value, length);
        if (tool < 0)
            return mvd_fail(message, MVD_ERROR_USAGE, "there is no tool \"%.*s\"", (int)length,
                            value);
        added |= TOOL_BIT(tool);
        value += length + (value[length] == ',');
    }
    *tools |= added;
    return MVD_OK;
}

static MvdResult set_text(char **text, const char *value, Message *message) {
    char *copy = mvd_strdup(value);
    if (!copy)
        return out_of_memory(message);
    mvd_free(*text);
    *text = copy;
    return MVD_OK;
}

static MvdResult set_word(const Option *option, void *field, const char *value, Message *message) {
    const char *words = option->type == OPTION_SWITCH ? "0|1" : option->about.argument;
    const int choice = find_word(words, value);
    if (choice < 0)
        return mvd_fail(message, MVD_ERROR_USAGE, "%s takes %s, not \"%s\"", option->about.name,
                        words, value);
    if (option->type == OPTION_CPU)
        return set_cpu(field, choice, value, message);
    if (option->type == OPTION_SWITCH)
        *(bool *)field = choice;
    else
        *(int *)field = choice;
    return MVD_OK;
}

MvdResult mvd_set_option(const Option *table, int count, void *settings, const char *name,
                         const char *value, Message *message) {
    if (!name || !value)
        return mvd_fail(message, MVD_ERROR_USAGE, "an option needs a name and a value");
    for (const Option *option = table; option < table + count; option++) {
        void *field = (char *)settings + option->offset;
        if (strcmp(option->about.name, name) != 0)
            continue;
        switch (option->type) {
        case OPTION_INTEGER:
        case OPTION_REAL:
            return set_number(option, field, value, message);
        case OPTION_TOOLS:
            return add_tools(field, value, message);
        case OPTION_TEXT:
            return set_text(field, value, message);
        default:
            return set_word(option, field, value, message);
        }
    }
    return mvd_fail(message, MVD_ERROR_USAGE, "there is no option \"%s\"", name);
}
