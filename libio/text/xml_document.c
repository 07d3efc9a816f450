/* The XML of OpenCV's FileStorage, through Expat. */
#include <string.h>

#include <expat.h>
#include <libavutil/avstring.h>

#include "libio/text/document.h"

/* An open element. It becomes a mapping if it has members, and else its items or its only item. */
typedef struct XmlElement {
    json_t *members, *items;
    bool binary; /* its text is base64, and one item */
    bool listed; /* it has an element named "_" */
} XmlElement;

typedef struct XmlTree {
    XML_Parser parser;
    XmlElement open[DOCUMENT_MAX_DEPTH];
    int depth;
    AVBPrint text; /* since the last tag */
    json_t *root;
    const char *fault;
} XmlTree;

static void fail(XmlTree *tree, const char *fault) {
    if (!fault || tree->fault)
        return;
    tree->fault = fault;
    XML_StopParser(tree->parser, XML_FALSE);
}

static void split_text(XmlTree *tree) {
    static const char BLANKS[] = " \t\n";
    const XmlElement *element = &tree->open[tree->depth - 1];
    bool ok = av_bprint_is_complete(&tree->text);
    for (const char *at = tree->text.str; ok && *(at += strspn(at, BLANKS));) {
        const bool quoted = *at == '"';
        at += quoted;
        const size_t length = element->binary ? strlen(at) : strcspn(at, quoted ? "\"" : BLANKS);
        ok = json_array_append_new(element->items, json_stringn_nocheck(at, length)) == 0;
        at += length + (quoted && at[length]);
    }
    av_bprint_clear(&tree->text);
    fail(tree, ok ? NULL : "out of memory");
}

static void XMLCALL take_text(void *opaque, const XML_Char *text, int length) {
    av_bprint_append_data(&((XmlTree *)opaque)->text, text, (unsigned)length);
}

static void XMLCALL open_element(void *opaque, const XML_Char *name, const XML_Char **attributes) {
    XmlTree *tree = opaque;
    if (tree->depth)
        split_text(tree);
    if (tree->depth == DOCUMENT_MAX_DEPTH)
        fail(tree, "nested too deeply");
    if (tree->fault)
        return;
    if (tree->depth)
        tree->open[tree->depth - 1].listed |= strcmp(name, "_") == 0;
    XmlElement *element = &tree->open[tree->depth++];
    *element = (XmlElement){.members = json_object(), .items = json_array()};
    for (; *attributes; attributes += 2)
        element->binary |= strcmp(attributes[1], "binary") == 0;
    fail(tree, element->members && element->items ? NULL : "out of memory");
}

static json_t *pop_element(XmlTree *tree) {
    const XmlElement *element = &tree->open[--tree->depth];
    json_t *value = element->items;
    if (json_object_size(element->members) || !tree->depth)
        value = element->members;
    else if (json_array_size(element->items) == 1 && !element->listed)
        value = json_array_get(element->items, 0);
    json_incref(value);
    json_decref(element->members);
    json_decref(element->items);
    return value;
}

static void XMLCALL close_element(void *opaque, const XML_Char *name) {
    XmlTree *tree = opaque;
    if (tree->fault)
        return;
    split_text(tree);
    json_t *value = pop_element(tree);
    if (!tree->depth)
        tree->root = value;
    else if (strcmp(name, "_") != 0)
        fail(tree, document_add_member(tree->open[tree->depth - 1].members, name, value));
    else if (json_array_append_new(tree->open[tree->depth - 1].items, value))
        fail(tree, "out of memory");
}

/* Without a document type there are no entities, which could expand or name other files. */
static void XMLCALL refuse_doctype(void *opaque, const XML_Char *name, const XML_Char *system_id,
                                   const XML_Char *public_id, int has_subset) {
    (void)name, (void)system_id, (void)public_id, (void)has_subset;
    fail(opaque, "OpenCV's XML has no DOCTYPE");
}

static bool parse(XmlTree *tree, const AVBPrint *xml, int first_line, JsonNode *root) {
    XML_SetUserData(tree->parser, tree);
    XML_SetElementHandler(tree->parser, open_element, close_element);
    XML_SetCharacterDataHandler(tree->parser, take_text);
    XML_SetStartDoctypeDeclHandler(tree->parser, refuse_doctype);
    if (XML_Parse(tree->parser, xml->str, (int)xml->len, XML_TRUE) != XML_STATUS_OK && !tree->fault)
        tree->fault = XML_ErrorString(XML_GetErrorCode(tree->parser));
    while (tree->depth)
        json_decref(pop_element(tree));
    root->value = tree->root;
    return !tree->fault ||
           DIAGNOSE(root->diagnostics, "%s:%d: %s", root->path,
                    first_line + (int)XML_GetCurrentLineNumber(tree->parser) - 1, tree->fault);
}

bool xml_read(const char *text, const char *path, Diagnostics *diagnostics, JsonNode *root) {
    if (!document_begin(text, path, diagnostics, root))
        return false;
    int first_line = 1;
    for (; *text && *text != '<'; text++)
        first_line += *text == '\n';
    AVBPrint xml;
    av_bprint_init(&xml, 0, AV_BPRINT_SIZE_UNLIMITED);
    while (*text) {
        if (av_strstart(text, "\xC2\xA0", &text)) /* a no-break space */
            av_bprint_chars(&xml, ' ', 1);
        else
            document_copy_character(&xml, &text);
    }
    /* The text is UTF-8 by now, whatever it declares. */
    XmlTree tree = {.parser = XML_ParserCreate("UTF-8")};
    av_bprint_init(&tree.text, 0, AV_BPRINT_SIZE_UNLIMITED);
    bool ok = tree.parser && av_bprint_is_complete(&xml) ? parse(&tree, &xml, first_line, root)
                                                         : DIAGNOSE_MEMORY(diagnostics);
    XML_ParserFree(tree.parser);
    av_bprint_finalize(&tree.text, NULL);
    av_bprint_finalize(&xml, NULL);
    return ok;
}
