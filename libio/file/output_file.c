#include "libio/file/output_file.h"

#include <errno.h>
#include <fcntl.h>
#include <libavutil/mem.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "libio/file/output_folder.h"

enum { BUFFER_SIZE = 1 << 17, NAME_ATTEMPTS = 100 };

struct OutputFile {
    int descriptor;
    char *name;      /* for messages */
    char *target;    /* with links followed; NULL when written directly */
    char *temporary; /* likewise */
    Diagnostics *diagnostics;
    OutputFolder *folder; /* gives the file its name; NULL if output_close() does */
    bool is_protected;    /* the folder accepts the file only if it equals the one in its place */
    FILE *original;       /* that one, while it can be compared with what is written */
    size_t used;
    uint8_t buffer[BUFFER_SIZE];
};

typedef struct FileIdentity {
    dev_t device;
    ino_t inode;
} FileIdentity;

void input_files_free(InputFiles *inputs) {
    av_free(inputs->files);
    *inputs = (InputFiles){0};
}

static bool is_standard_output(const char *path) {
    return strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0;
}

bool output_protect(const char *input_path, Diagnostics *diagnostics) {
    InputFiles *inputs = diagnostics->inputs;
    struct stat status;
    int failed = strcmp(input_path, "-") ? stat(input_path, &status) : fstat(STDIN_FILENO, &status);
    if (!inputs || failed || !S_ISREG(status.st_mode))
        return true;
    FileIdentity identity = {status.st_dev, status.st_ino};
    return av_dynarray2_add((void **)&inputs->files, &inputs->count, sizeof identity,
                            (const uint8_t *)&identity) ||
           DIAGNOSE_MEMORY(diagnostics);
}

bool output_allowed(const char *path, Diagnostics *diagnostics) {
    const InputFiles *inputs = diagnostics->inputs;
    struct stat status;
    if (is_standard_output(path) ? fstat(STDOUT_FILENO, &status) : stat(path, &status))
        return true;
    for (int i = 0; inputs && i < inputs->count; i++)
        if (inputs->files[i].device == status.st_dev && inputs->files[i].inode == status.st_ino)
            return DIAGNOSE(diagnostics, "%s: this is one of the inputs; choose another output",
                            is_standard_output(path) ? "standard output" : path);
    return true;
}

bool output_make_folder(const char *path, Diagnostics *diagnostics) {
    char *prefix = strdup(path);
    if (!prefix)
        return DIAGNOSE_MEMORY(diagnostics);
    for (char *slash = strchr(prefix, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(prefix, 0777); /* a failure here shows in the last call */
        *slash = '/';
    }
    free(prefix);
    struct stat status;
    if (mkdir(path, 0777) == 0)
        return true;
    int cause = errno == EEXIST ? ENOTDIR : errno;
    return (stat(path, &status) == 0 && S_ISDIR(status.st_mode)) ||
           DIAGNOSE(diagnostics, "%s: %s", path, error_text(cause).text);
}

static bool fail(const OutputFile *file) {
    return DIAGNOSE(file->diagnostics, "%s: %s", file->name, error_text(errno).text);
}

static int open_temporary(OutputFile *file) {
    size_t size = strlen(file->target) + sizeof ".-9223372036854775808.part";
    char *name = malloc(size);
    for (int attempt = 0; name && attempt < NAME_ATTEMPTS; attempt++) {
        snprintf(name, size, "%s.%ld.part", file->target, (long)getpid() + attempt);
        int descriptor = open(name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (descriptor >= 0) {
            file->temporary = name;
            return descriptor;
        }
        if (errno != EEXIST)
            break;
    }
    free(name);
    return -1;
}

static int open_descriptor(OutputFile *file, const char *path) {
    if (is_standard_output(path))
        return dup(STDOUT_FILENO);
    struct stat status;
    bool exists = stat(path, &status) == 0;
    if (exists && !S_ISREG(status.st_mode))
        return open(path, O_WRONLY | O_CLOEXEC);
    if (exists && access(path, W_OK) != 0)
        return -1;
    file->target = exists ? realpath(path, NULL) : strdup(path);
    int descriptor = file->target ? open_temporary(file) : -1;
    if (descriptor >= 0 && exists)
        fchmod(descriptor, status.st_mode & 0777); /* not every file system can */
    return descriptor;
}

static void stop_comparing(OutputFile *file) {
    if (file->original)
        fclose(file->original);
    file->original = NULL;
}

/* Lets a run that the folder is going to refuse fail at its first differing byte. */
static bool matches_original(const OutputFile *file, const uint8_t *data, size_t size) {
    uint8_t block[4096];
    for (size_t done = 0; file->original && done < size; done += sizeof block) {
        size_t length = size - done < sizeof block ? size - done : sizeof block;
        if (fread(block, 1, length, file->original) != length ||
            memcmp(block, data + done, length) != 0)
            return output_folder_refuse(file->folder, file->name);
    }
    return true;
}

static void release(OutputFile **file) {
    stop_comparing(*file);
    free((*file)->name);
    free((*file)->target);
    free((*file)->temporary);
    free(*file);
    *file = NULL;
}

OutputFile *output_open(const char *path, Diagnostics *diagnostics) {
    if (!output_allowed(path, diagnostics))
        return NULL;
    OutputFile *file = calloc(1, sizeof *file);
    if (!file || !(file->name = strdup(is_standard_output(path) ? "standard output" : path))) {
        free(file);
        diagnose_error(diagnostics, "out of memory");
        return NULL;
    }
    file->diagnostics = diagnostics;
    file->descriptor = open_descriptor(file, path);
    if (file->descriptor < 0) {
        fail(file);
        release(&file);
        return NULL;
    }
    file->folder = diagnostics->output_folder;
    file->is_protected = file->folder && output_folder_protects(file->folder, path);
    if (file->is_protected)
        file->original = fopen(path, "rb");
    return file;
}

static bool write_all(const OutputFile *file, const uint8_t *data, size_t size) {
    if (!matches_original(file, data, size))
        return false;
    while (size) {
        ssize_t written = write(file->descriptor, data, size);
        if (written < 0 && errno != EINTR)
            return fail(file);
        if (written > 0) {
            data += written;
            size -= (size_t)written;
        }
    }
    return true;
}

bool output_flush(OutputFile *file) {
    size_t size = file->used;
    file->used = 0;
    return write_all(file, file->buffer, size);
}

bool output_write(OutputFile *file, const void *data, size_t size) {
    if (size > BUFFER_SIZE - file->used && !output_flush(file))
        return false;
    if (size >= BUFFER_SIZE)
        return write_all(file, data, size);
    memcpy(file->buffer + file->used, data, size);
    file->used += size;
    return true;
}

int64_t output_seek(OutputFile *file, int64_t offset, int whence) {
    stop_comparing(file); /* what has been written may still change */
    return output_flush(file) ? lseek(file->descriptor, offset, whence) : -1;
}

bool output_close(OutputFile **file, bool keep) {
    OutputFile *self = *file;
    if (!self)
        return keep;
    bool ok = keep && output_flush(self);
    if (close(self->descriptor) != 0 && ok)
        ok = fail(self);
    if (ok && self->temporary && self->folder)
        ok = output_folder_add(self->folder, self->name, self->temporary, self->target,
                               self->is_protected);
    else if (ok && self->temporary && rename(self->temporary, self->target) != 0)
        ok = fail(self);
    if (!ok && self->temporary)
        unlink(self->temporary);
    release(file);
    return ok;
}

char *output_salvage(OutputFile **file) {
    char *name = (*file)->temporary;
    (*file)->temporary = NULL;
    output_close(file, false);
    return name;
}
