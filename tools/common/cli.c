#include "tools/common/cli.h"

#include <errno.h>
#include <math.h>
#include <mvd/rig.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

enum { HELP_COLUMN = 28, HELP_WIDTH = 80 };

static const MvdOption COMMON_OPTIONS[] = {
    {"quiet", NULL, "print errors only"},
    {"help", NULL, "print this help"},
    {"version", NULL, "print the version"},
    {0},
};

bool cli_shows_progress(const Cli *cli) {
    return !cli->quiet && isatty(STDERR_FILENO);
}

static void print_message(const Cli *cli, const char *format, va_list arguments) {
    char text[2 * DIAGNOSTIC_SIZE];
    vsnprintf(text, sizeof text, format, arguments);
    fprintf(stderr, "%s%s: %s\n", cli_shows_progress(cli) ? "\r\033[K" : "", cli->program->name,
            text);
}

void cli_message(const Cli *cli, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    print_message(cli, format, arguments);
    va_end(arguments);
}

void cli_usage_error(const Cli *cli, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    print_message(cli, format, arguments);
    va_end(arguments);
    fprintf(stderr, "Try '%s --help'.\n", cli->program->name);
    exit(EXIT_USAGE);
}

static void print_warning(void *opaque, const char *message) {
    const Cli *cli = opaque;
    if (!cli->quiet)
        cli_message(cli, "%s", message);
}

static bool is_withheld(const CliProgram *program, const MvdOption *option) {
    for (const char *const *name = program->withheld; name && *name; name++)
        if (strcmp(*name, option->name) == 0)
            return true;
    return false;
}

/* Walks the program's options, the library's and the common ones. False past the last. */
static bool option_at(const CliProgram *program, int index, CliSetting *setting) {
    const MvdOption *option;
    *setting = (CliSetting){0};
    for (option = program->options; option->name; option++)
        if (index-- == 0)
            setting->option = option;
    for (int i = 0; program->library_option && (option = program->library_option(i)); i++)
        if (!is_withheld(program, option) && index-- == 0)
            *setting = (CliSetting){.option = option, .for_library = true};
    for (option = COMMON_OPTIONS; option->name; option++)
        if (index-- == 0)
            setting->option = option;
    return setting->option;
}

static bool find_option(const CliProgram *program, const char *name, size_t length,
                        CliSetting *setting) {
    for (int i = 0; option_at(program, i, setting); i++)
        if (strlen(setting->option->name) == length && !memcmp(setting->option->name, name, length))
            return true;
    return false;
}

void cli_print_entry(const char *label, const char *help) {
    int column = printf("  %s", label);
    bool line_is_new = true;
    while (*help) {
        int length = (int)strcspn(help, " ");
        if (line_is_new ? column >= HELP_COLUMN - 1 : column + length >= HELP_WIDTH) {
            putchar('\n');
            column = 0;
        }
        int gap = column < HELP_COLUMN ? HELP_COLUMN - column : 1;
        column += printf("%*s%.*s", gap, "", length, help);
        help += length + strspn(help + length, " ");
        line_is_new = false;
    }
    putchar('\n');
}

static void print_help(const CliProgram *program) {
    printf("%s\nOptions:\n", program->usage);
    CliSetting entry;
    for (int i = 0; option_at(program, i, &entry); i++) {
        const MvdOption *option = entry.option;
        char label[HELP_WIDTH];
        snprintf(label, sizeof label, "%s--%s%s%s", strcmp(option->name, "output") ? "" : "-o, ",
                 option->name, option->argument ? " " : "",
                 option->argument ? option->argument : "");
        cli_print_entry(label, option->help);
    }
}

/* Takes the option in words[0], and returns the number of words that it spans. */
static int parse_option(Cli *cli, char **words) {
    const char *word = words[0];
    if (strcmp(word, "-o") == 0)
        word = "--output";
    else if (strcmp(word, "-h") == 0)
        word = "--help";
    if (word[1] != '-')
        cli_usage_error(cli, "unknown option %s", word);
    const char *name = word + 2;
    size_t length = strcspn(name, "=");
    CliSetting *setting = &cli->settings[cli->setting_count++];
    if (!find_option(cli->program, name, length, setting)) {
        if (strncmp(name, "no-", 3) != 0 || name[length] ||
            !find_option(cli->program, name + 3, length - 3, setting) || setting->option->argument)
            cli_usage_error(cli, "unknown option %s", words[0]);
        setting->value = "0";
        return 1;
    }
    if (!setting->option->argument) {
        if (name[length])
            cli_usage_error(cli, "--%s takes no value", setting->option->name);
        setting->value = "1";
        return 1;
    }
    setting->value = name[length] ? name + length + 1 : words[1];
    if (!setting->value || !setting->value[0])
        cli_usage_error(cli, "--%s needs a value", setting->option->name);
    return name[length] ? 1 : 2;
}

/* By default glibc raises its mmap threshold until pictures come from the heap, where freed ones
 * leave holes that stay resident. A fixed threshold prevents that. */
static void keep_pictures_off_the_heap(void) {
#ifdef __GLIBC__
    enum { LARGE_BLOCK = 1 << 19 };
    mallopt(M_MMAP_THRESHOLD, LARGE_BLOCK);
#endif
}

void cli_parse(Cli *cli, const CliProgram *program, int argc, char **argv) {
    *cli = (Cli){.program = program,
                 .diagnostics = {.warn = print_warning,
                                 .opaque = cli,
                                 .note_input = output_protect,
                                 .inputs = &cli->inputs}};
    /* A write that cannot succeed is to fail and be reported, not to end the program. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    keep_pictures_off_the_heap();
    cli->settings = calloc((size_t)argc + 1, sizeof *cli->settings);
    cli->operands = calloc((size_t)argc + 1, sizeof *cli->operands);
    if (!cli->settings || !cli->operands)
        exit(cli_finish(cli, DIAGNOSE_MEMORY(&cli->diagnostics)));
    bool options_ended = false;
    for (int i = 1; i < argc;) {
        if (options_ended || argv[i][0] != '-' || !argv[i][1]) {
            cli->operands[cli->operand_count++] = argv[i++];
        } else if (strcmp(argv[i], "--") == 0) {
            options_ended = true;
            i++;
        } else {
            i += parse_option(cli, argv + i);
        }
    }
    cli->quiet = cli_switch(cli, "quiet");
    if (cli_switch(cli, "help"))
        print_help(program);
    else if (cli_switch(cli, "version"))
        printf("%s %s\n", program->name, mvd_version());
    else
        return;
    exit(cli_finish(cli, true));
}

int cli_finish(Cli *cli, bool ok) {
    if (!ok && cli->diagnostics.error[0])
        cli_message(cli, "%s", cli->diagnostics.error);
    errno = 0;
    if (fflush(stdout) != 0 || ferror(stdout)) {
        cli_message(cli, "standard output: %s", errno ? strerror(errno) : "a write failed");
        ok = false;
    }
    input_files_free(&cli->inputs);
    free(cli->settings);
    free(cli->operands);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}

const char *cli_text(const Cli *cli, const char *name) {
    for (int i = cli->setting_count - 1; i >= 0; i--)
        if (strcmp(cli->settings[i].option->name, name) == 0)
            return cli->settings[i].value;
    return NULL;
}

bool cli_switch(const Cli *cli, const char *name) {
    const char *value = cli_text(cli, name);
    return value && strcmp(value, "1") == 0;
}

int64_t cli_integer(const Cli *cli, const char *name, int64_t fallback, int64_t least,
                    int64_t most) {
    const char *text = cli_text(cli, name);
    if (!text)
        return fallback;
    char *end;
    errno = 0;
    long long value = strtoll(text, &end, 10);
    if (*end || errno || value < least || value > most)
        cli_usage_error(cli, "--%s takes a whole number from %lld to %lld, not '%s'", name,
                        (long long)least, (long long)most, text);
    return value;
}

double cli_positive(const Cli *cli, const char *name, double fallback) {
    const char *text = cli_text(cli, name);
    if (!text)
        return fallback;
    char *end;
    double value = strtod(text, &end);
    if (*end || !isfinite(value) || value <= 0)
        cli_usage_error(cli, "--%s takes a number above 0, not '%s'", name, text);
    return value;
}

bool cli_size(const Cli *cli, const char *name, int *width, int *height) {
    const char *text = cli_text(cli, name);
    if (!text)
        return false;
    char *end;
    long across = strtol(text, &end, 10);
    long down = *end == 'x' ? strtol(end + 1, &end, 10) : 0;
    if (*end || across < 1 || down < 1 || across > 2L * MVD_MAX_SIDE || down > 2L * MVD_MAX_SIDE)
        cli_usage_error(cli, "--%s takes a size such as 1024x768, not '%s'", name, text);
    *width = (int)across;
    *height = (int)down;
    return true;
}

int cli_choice(const Cli *cli, const char *name, const char *const *choices) {
    const char *text = cli_text(cli, name);
    if (!text)
        return -1;
    char list[DIAGNOSTIC_SIZE] = "";
    for (int i = 0; choices[i]; i++) {
        if (strcmp(text, choices[i]) == 0)
            return i;
        size_t used = strlen(list);
        const char *joint = choices[i + 1] ? ", " : " or ";
        snprintf(list + used, sizeof list - used, "%s%s", i ? joint : "", choices[i]);
    }
    cli_usage_error(cli, "--%s takes %s, not '%s'", name, list, text);
}
