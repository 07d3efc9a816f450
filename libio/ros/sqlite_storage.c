/* ROS 2's SQLite bags: the tables topics, messages and, since Iron, message_definitions. */
#include "libio/ros/bag_storage.h"

#define SIGNATURE "SQLite format 3"

#ifdef HAVE_SQLITE
#include <libavutil/bprint.h>
#include <libavutil/intreadwrite.h>
#include <sqlite3.h>
#include <stdlib.h>

#include "libio/file/paths.h"

typedef struct SqliteReader {
    sqlite3_io_methods methods; /* the file's, with read_whole() */
    int (*read_padded)(sqlite3_file *file, void *data, int size, sqlite3_int64 offset);
    Bag *bag;
    BagFile *file;
    sqlite3 *database;
    sqlite3_stmt *query;
    bool is_cut, ended;
} SqliteReader;

static bool fail(const SqliteReader *self) {
    if (self->is_cut)
        return DIAGNOSE(self->bag->diagnostics, "%s: it is cut, and was read up to there",
                        self->file->path);
    return DIAGNOSE(self->bag->diagnostics, "%s: cannot read it as a ROS 2 bag: %s",
                    self->file->path, sqlite3_errmsg(self->database));
}

static int read_whole(sqlite3_file *file, void *data, int size, sqlite3_int64 offset) {
    const int code = ((const SqliteReader *)file->pMethods)->read_padded(file, data, size, offset);
    return code == SQLITE_IOERR_SHORT_READ ? SQLITE_IOERR_READ : code;
}

/* SQLite refuses a cut file unless its schema is writable. It then fills a last part of a page with
 * zeros, which would pass for a picture's samples, so reading that part has to fail. */
static void allow_for_cut(SqliteReader *self) {
    enum { HEADER_SIZE = 100, PAGE_SIZE_AT = 16, PAGE_COUNT_AT = 28, LARGEST_PAGE = 65536 };
    sqlite3_file *file = NULL;
    sqlite3_int64 size;
    uint8_t header[HEADER_SIZE];
    sqlite3_file_control(self->database, "main", SQLITE_FCNTL_FILE_POINTER, (void *)&file);
    if (!file || !file->pMethods || file->pMethods->xRead(file, header, HEADER_SIZE, 0) ||
        file->pMethods->xFileSize(file, &size))
        return;
    const int stored = AV_RB16(header + PAGE_SIZE_AT), page = stored > 1 ? stored : LARGEST_PAGE;
    if (!(self->is_cut = size < (int64_t)page * AV_RB32(header + PAGE_COUNT_AT)))
        return;
    self->methods = *file->pMethods;
    self->read_padded = self->methods.xRead;
    self->methods.xRead = read_whole;
    file->pMethods = &self->methods;
    sqlite3_db_config(self->database, SQLITE_DBCONFIG_WRITABLE_SCHEMA, 1, NULL);
}

static void close_reader(void *reader) {
    SqliteReader *self = reader;
    sqlite3_finalize(self->query);
    sqlite3_close(self->database);
    free(self);
}

/* Without a log from a killed recorder, the file is opened so that nothing is created beside it. */
static bool make_uri(const char *path, AVBPrint *uri) {
    char *log = path_format("%s-wal", path);
    av_bprintf(uri, "file:");
    for (const char *c = path; *c; c++)
        av_bprintf(uri, "%%%02x", (unsigned char)*c);
    av_bprintf(uri, "%s", log && path_exists(log) ? "" : "?immutable=1");
    free(log);
    return av_bprint_is_complete(uri);
}

static SqliteReader *open_database(Bag *bag, BagFile *file) {
    SqliteReader *self = calloc(1, sizeof *self);
    if (!self) {
        diagnose_error(bag->diagnostics, "out of memory");
        return NULL;
    }
    self->bag = bag;
    self->file = file;
    AVBPrint uri;
    av_bprint_init(&uri, 0, AV_BPRINT_SIZE_UNLIMITED);
    const bool ok = make_uri(file->path, &uri) &&
                    sqlite3_open_v2(uri.str, &self->database,
                                    SQLITE_OPEN_READONLY | SQLITE_OPEN_URI, NULL) == SQLITE_OK;
    av_bprint_finalize(&uri, NULL);
    if (!ok) {
        fail(self);
        close_reader(self);
        return NULL;
    }
    /* A view could compute without end. */
    sqlite3_db_config(self->database, SQLITE_DBCONFIG_ENABLE_VIEW, 0, NULL);
    sqlite3_db_config(self->database, SQLITE_DBCONFIG_TRUSTED_SCHEMA, 0, NULL);
    sqlite3_limit(self->database, SQLITE_LIMIT_LENGTH, BAG_MAX_CHUNK);
    allow_for_cut(self);
    return self;
}

static bool prepare(SqliteReader *self, const char *text) {
    sqlite3_finalize(self->query);
    return sqlite3_prepare_v2(self->database, text, -1, &self->query, NULL) == SQLITE_OK;
}

static ByteSpan column(sqlite3_stmt *query, int index) {
    const uint8_t *data = sqlite3_column_blob(query, index);
    return (ByteSpan){data ? data : (const uint8_t *)"",
                      data ? (size_t)sqlite3_column_bytes(query, index) : 0, false};
}

static bool read_topics(SqliteReader *self) {
#define TOPIC_COLUMNS "SELECT id, name, type, serialization_format, "
    if (!prepare(self, TOPIC_COLUMNS "(SELECT encoded_message_definition FROM message_definitions "
                                     "WHERE topic_type = topics.type) FROM topics") &&
        !prepare(self, TOPIC_COLUMNS "NULL FROM topics"))
        return fail(self);
    int code;
    while ((code = sqlite3_step(self->query)) == SQLITE_ROW) {
        const BagChannel channel = {(uint64_t)sqlite3_column_int64(self->query, 0),
                                    column(self->query, 1), column(self->query, 2),
                                    column(self->query, 3), column(self->query, 4)};
        if (!bag_define_channel(self->bag, self->file, &channel))
            return false;
    }
    return code == SQLITE_DONE || fail(self);
}

static int row_topic(const SqliteReader *self) {
    return bag_channel_topic(self->file, (uint64_t)sqlite3_column_int64(self->query, 0));
}

static bool count_messages(SqliteReader *self) {
    if (!prepare(self, "SELECT topic_id FROM messages NOT INDEXED"))
        return fail(self);
    int code;
    while ((code = sqlite3_step(self->query)) == SQLITE_ROW)
        if (row_topic(self) >= 0)
            self->bag->topics[row_topic(self)]->count++;
    if (code != SQLITE_DONE) {
        fail(self);
        bag_note_damage(self->bag);
    }
    return true;
}

static bool scan(Bag *bag, BagFile *file) {
    SqliteReader *self = open_database(bag, file);
    const bool ok = self && read_topics(self) && count_messages(self);
    if (self)
        close_reader(self);
    return ok;
}

/* The rows come in the order in which they were written, which needs no sorting and no index. */
static void *open_reader(const BagCursor *cursor, BagFile *file) {
    SqliteReader *self = open_database(cursor->bag, file);
    if (!self)
        return NULL;
    AVBPrint text;
    av_bprint_init(&text, 0, AV_BPRINT_SIZE_UNLIMITED);
    av_bprintf(&text, "SELECT topic_id, timestamp, data FROM messages NOT INDEXED "
                      "WHERE topic_id IN (NULL");
    for (int id = 0; id < file->channel_count; id++)
        if (file->topics[id] >= 0 && cursor->wanted[file->topics[id]])
            av_bprintf(&text, ", %d", id);
    av_bprintf(&text, ")");
    if (!prepare(self, text.str)) {
        fail(self);
        close_reader(self);
        self = NULL;
    }
    av_bprint_finalize(&text, NULL);
    return self;
}

static BagStep read_message(void *reader, BagMessage *message) {
    SqliteReader *self = reader;
    int code = SQLITE_DONE;
    while (!self->ended && (code = sqlite3_step(self->query)) == SQLITE_ROW && row_topic(self) < 0)
        continue;
    if ((self->ended = code != SQLITE_ROW))
        return code == SQLITE_DONE || fail(self) ? STEP_END : STEP_DAMAGED;
    const ByteSpan data = column(self->query, 2);
    *message =
        (BagMessage){row_topic(self), sqlite3_column_int64(self->query, 1), data.data, data.size};
    return STEP_MESSAGE;
}

const BagStorage SQLITE_STORAGE = {SIGNATURE, scan, open_reader, read_message, close_reader};

#else

static bool refuse(Bag *bag, BagFile *file) {
    return DIAGNOSE(bag->diagnostics, "%s: it needs SQLite, which this build lacks", file->path);
}

const BagStorage SQLITE_STORAGE = {.signature = SIGNATURE, .scan = refuse};

#endif
