/* YAML through libyaml. What OpenCV writes under that name is first made standard. */
#include <string.h>

#include <libavutil/avstring.h>
#include <yaml.h>

#include "libio/text/document.h"

enum { MAX_ALIASED_VALUES = 100000 };

/* Where the rewriting is in the text. */
typedef struct YamlScan {
    AVBPrint out;
    bool opencv, has_tabs;
    char quote;    /* that is open, or 0 */
    int flow;      /* open brackets and braces */
    bool at_value; /* a quote or a bracket here would open something */
    bool past_key; /* of this line */
} YamlScan;

/* OpenCV escapes apostrophes, which YAML forbids. */
static void copy_quoted(YamlScan *scan, const char **at) {
    const char *c = *at;
    if (scan->quote == '"' && c[0] == '\\' && c[1]) {
        if (c[1] != '\'')
            av_bprint_chars(&scan->out, '\\', 1);
        ++*at;
    } else if (*c == scan->quote) {
        scan->at_value = *c == '\''; /* a doubled apostrophe opens the text again */
        scan->quote = 0;
    }
    document_copy_character(&scan->out, at);
}

/* OpenCV needs no blank after a key's colon. */
static void copy_plain(YamlScan *scan, const char **at) {
    const char c = **at;
    document_copy_character(&scan->out, at);
    const bool spaced = !**at || av_isspace(**at), opens = scan->at_value;
    scan->at_value = false;
    if (c == ':' && (spaced || scan->flow || (scan->opencv && !scan->past_key))) {
        av_bprint_chars(&scan->out, ' ', 1);
        scan->at_value = scan->past_key = true;
    } else if ((c == '"' || c == '\'') && opens) {
        scan->quote = c;
    } else if ((c == '[' || c == '{') && (opens || scan->flow)) {
        scan->flow++;
        scan->at_value = true;
    } else if ((c == ']' || c == '}') && scan->flow) {
        scan->flow--;
    } else if ((c == '!' || c == '&') && opens) { /* a tag or an anchor comes before its value */
        while (av_isgraph(**at))
            document_copy_character(&scan->out, at);
        scan->at_value = true;
    } else {
        scan->at_value = (c == ',' && scan->flow) || (c == '-' && opens && spaced);
    }
}

/* The first line after any titles: the directive, a brace, or else the first with a colon. */
static const char *find_start(const char *text) {
    const char *start = av_stristr(text, "%YAML");
    if (!start)
        start = node_find_start(text);
    if (start)
        return start;
    for (start = text + strcspn(text, ":"); start > text && start[-1] != '\n';)
        start--;
    return start;
}

/* Leaves out what libyaml refuses, and keeps the lines' numbers: titles, "%YAML:1.0", tabs,
 * no-break spaces, and comments, which may be in a legacy code page or, in OpenCV's JSON, start
 * with "//". */
static void make_standard(YamlScan *scan, const char *text) {
    const char *at = find_start(text);
    for (const char *c = text; c < at; c++)
        av_bprint_chars(&scan->out, '\n', *c == '\n');
    const bool json = *at == '{';
    for (bool after_blank = true; *at;) {
        const bool no_break = at[0] == '\xC2' && at[1] == '\xA0';
        const bool blank = no_break || av_isspace(*at);
        if (scan->quote) {
            copy_quoted(scan, &at);
        } else if (blank) {
            av_bprint_chars(&scan->out, *at == '\n' ? '\n' : ' ', 1);
            scan->past_key &= *at != '\n';
            scan->at_value |= *at == '\n' && !scan->flow;
            at += 1 + no_break;
        } else if (after_blank && (*at == '#' || av_stristart(at, "%YAML", NULL) ||
                                   (json && av_strstart(at, "//", NULL)))) {
            at += strcspn(at, "\n");
        } else {
            copy_plain(scan, &at);
        }
        after_blank = blank;
    }
}

/* The tree so far. A mapping or a list joins its parent when it opens. */
typedef struct YamlTree {
    json_t *root, *anchors;
    json_t *open[DOCUMENT_MAX_DEPTH];
    int depth;
    json_t *key; /* that waits for its value */
    int alias_budget;
} YamlTree;

static const char *add_value(YamlTree *tree, json_t *value) {
    if (!tree->depth)
        return NULL;
    json_t *parent = tree->open[tree->depth - 1], *key = tree->key;
    if (json_is_array(parent))
        return json_array_append(parent, value) ? "out of memory" : NULL;
    if (!key) {
        tree->key = json_incref(value);
        return json_is_string(value) ? NULL : "a key must be plain text";
    }
    const char *fault = document_add_member(parent, json_string_value(key), json_incref(value));
    json_decref(key);
    tree->key = NULL;
    return fault;
}

/* Whether the value is at most this deep, and small. Shared values count each time. */
static bool fits(json_t *value, int depth, int *budget) {
    bool ok = depth > 0 && --*budget > 0;
    for (size_t i = 0; ok && i < json_array_size(value); i++)
        ok = fits(json_array_get(value, i), depth - 1, budget);
    for (void *at = json_object_iter(value); ok && at; at = json_object_iter_next(value, at))
        ok = fits(json_object_iter_value(at), depth - 1, budget);
    return ok;
}

/* An anchor may be used only once its value is whole, so that the tree has no cycle. */
static const char *add_alias(YamlTree *tree, const yaml_char_t *anchor) {
    json_t *value = json_object_get(tree->anchors, (const char *)anchor);
    for (int i = 0; i < tree->depth; i++)
        if (tree->open[i] == value)
            value = NULL;
    if (!value)
        return "an alias has no finished anchor";
    return fits(value, DOCUMENT_MAX_DEPTH - tree->depth, &tree->alias_budget)
               ? add_value(tree, value)
               : "the aliases stand for too many values";
}

static const char *add_new(YamlTree *tree, json_t *value, const yaml_char_t *anchor) {
    const char *fault = value ? add_value(tree, value) : "out of memory";
    if (!fault && anchor && json_object_set_nocheck(tree->anchors, (const char *)anchor, value))
        fault = "out of memory";
    if (!fault && (json_is_array(value) || json_is_object(value))) {
        if (tree->depth == DOCUMENT_MAX_DEPTH)
            fault = "nested too deeply";
        else
            tree->open[tree->depth++] = value;
    }
    json_decref(value);
    return fault;
}

static json_t *scalar_of(const YamlTree *tree, const yaml_event_t *event) {
    const char *text = (const char *)event->data.scalar.value;
    bool is_null = tree->key && event->data.scalar.style == YAML_PLAIN_SCALAR_STYLE &&
                   (!*text || strcmp(text, "~") == 0 || strcmp(text, "null") == 0);
    return is_null ? json_null() : json_string_nocheck(text);
}

static const char *take_event(YamlTree *tree, const yaml_event_t *event) {
    switch (event->type) {
    case YAML_MAPPING_START_EVENT:
        return add_new(tree, tree->depth ? json_object() : json_incref(tree->root),
                       event->data.mapping_start.anchor);
    case YAML_SEQUENCE_START_EVENT:
        return tree->depth ? add_new(tree, json_array(), event->data.sequence_start.anchor)
                           : "expected keys with values, not a list";
    case YAML_SCALAR_EVENT:
        return add_new(tree, scalar_of(tree, event), event->data.scalar.anchor);
    case YAML_ALIAS_EVENT:
        return add_alias(tree, event->data.alias.anchor);
    case YAML_MAPPING_END_EVENT:
    case YAML_SEQUENCE_END_EVENT:
        tree->depth--;
        return NULL;
    default:
        return NULL;
    }
}

/* OpenCV appends to a file by adding documents, so all of them are joined. Of other files, such as
 * a stream of ROS messages, the first counts. */
static bool parse(yaml_parser_t *parser, const YamlScan *scan, JsonNode *root) {
    YamlTree tree = {.root = root->value = json_object(),
                     .anchors = json_object(),
                     .alias_budget = MAX_ALIASED_VALUES};
    const char *fault = tree.root && tree.anchors ? NULL : "out of memory";
    size_t line = 0;
    for (bool more = true; more && !fault;) {
        yaml_event_t event;
        if (!yaml_parser_parse(parser, &event)) {
            fault = parser->problem ? parser->problem : "out of memory";
            line = parser->problem_mark.line;
            for (size_t i = 0; i < parser->problem_offset && scan->out.str[i]; i++)
                line += scan->out.str[i] == '\n';
            break;
        }
        line = event.start_mark.line;
        more =
            event.type != YAML_STREAM_END_EVENT &&
            (event.type != YAML_DOCUMENT_END_EVENT || scan->opencv || !json_object_size(tree.root));
        fault = take_event(&tree, &event);
        yaml_event_delete(&event);
    }
    json_decref(tree.key);
    json_decref(tree.anchors);
    return !fault || DIAGNOSE(root->diagnostics, "%s:%zu: %s%s", root->path, line + 1, fault,
                              scan->has_tabs ? "; indent with blanks, not tabs" : "");
}

bool yaml_read(const char *text, const char *path, Diagnostics *diagnostics, JsonNode *root) {
    if (!document_begin(text, path, diagnostics, root))
        return false;
    YamlScan scan = {.at_value = true,
                     .has_tabs = strstr(text, "\n\t") != NULL,
                     .opencv = av_stristr(text, "%YAML") || av_stristr(text, "opencv-matrix")};
    av_bprint_init(&scan.out, 0, AV_BPRINT_SIZE_UNLIMITED);
    make_standard(&scan, text);
    yaml_parser_t parser;
    bool ok = (av_bprint_is_complete(&scan.out) && yaml_parser_initialize(&parser)) ||
              DIAGNOSE_MEMORY(diagnostics);
    if (ok) {
        yaml_parser_set_input_string(&parser, (const unsigned char *)scan.out.str, scan.out.len);
        ok = parse(&parser, &scan, root);
        yaml_parser_delete(&parser);
    }
    av_bprint_finalize(&scan.out, NULL);
    return ok;
}
