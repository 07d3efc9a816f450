#include "tools/mvdplay/feeder.h"

#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { AHEAD = 3, STOP_RETRY_NANOSECONDS = 10000000 };

typedef struct Request {
    bool pending;
    StreamPoint point;
    bool mode_maps;
    bool is_first;
    LayerSet layers;
} Request;

struct Feeder {
    /* Only the decoding thread uses these. */
    StreamInput input;
    const char *path;
    bool mode_maps, damaged;
    void (*wake)(void);

    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    MvdInstant *queue[AHEAD];
    int count;
    Request request;
    FeederStatus status;
    bool stopping, stopped;
};

static bool open_input(Feeder *feeder, Cli *cli, bool mode_maps) {
    if (!stream_input_open(&feeder->input, feeder->path, cli))
        return false;
    feeder->mode_maps = mode_maps || !feeder->input.can_seek;
    return !feeder->mode_maps || stream_input_set(&feeder->input, "statistics", "1");
}

/* Carries out a seek. Mode maps cost time and can only be enabled on a new decoder, so the first
 * request for them reopens the input. */
static bool serve(Feeder *feeder, const Request *request) {
    StreamInput *input = &feeder->input;
    if (request->mode_maps && !feeder->mode_maps) {
        feeder->damaged |= input->damaged;
        stream_input_close(input);
        if (!open_input(feeder, input->cli, true))
            return false;
    }
    /* A selection holds from a seek on, so even the start needs one. */
    if (input->can_seek &&
        !(stream_input_select(input, (const bool *)&request->layers, MVD_MAX_VIEWS) &&
          stream_input_seek(input, request->is_first ? 0 : request->point.value)))
        return false;
    return !request->is_first || stream_input_start(input, request->point);
}

static void *run(void *opaque) {
    Feeder *feeder = opaque;
    bool measured = false;
    pthread_mutex_lock(&feeder->lock);
    while (!feeder->stopping && !feeder->status.failed) {
        Request request = feeder->request;
        if (!request.pending && (feeder->status.ended || feeder->count == AHEAD)) {
            pthread_cond_wait(&feeder->changed, &feeder->lock);
            continue;
        }
        feeder->request.pending = false;
        int64_t length = feeder->status.length;
        pthread_mutex_unlock(&feeder->lock);

        MvdInstant *instant = NULL;
        bool ok = (!request.pending || serve(feeder, &request)) &&
                  stream_input_next(&feeder->input, &instant);
        if (ok && !measured)
            length = stream_input_length(&feeder->input);
        measured = true;

        pthread_mutex_lock(&feeder->lock);
        feeder->status.length = length;
        feeder->status.failed = !ok;
        if (feeder->request.pending)
            mvd_instant_free(&instant);
        else if (instant)
            feeder->queue[feeder->count++] = instant;
        else
            feeder->status.ended = true;
        feeder->wake();
    }
    feeder->stopped = true;
    pthread_mutex_unlock(&feeder->lock);
    return NULL;
}

Feeder *feeder_start(const char *path, Cli *cli, StreamPoint start, bool mode_maps,
                     void (*wake)(void)) {
    Feeder *feeder = malloc(sizeof *feeder);
    if (!feeder) {
        diagnose_error(&cli->diagnostics, "out of memory");
        return NULL;
    }
    *feeder = (Feeder){
        .path = path,
        .wake = wake,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .changed = PTHREAD_COND_INITIALIZER,
        .request = {.pending = true, .point = start, .mode_maps = mode_maps, .is_first = true}};
    /* Standard input cannot be opened again, even where it can seek. */
    if (open_input(feeder, cli, mode_maps || strcmp(path, "-") == 0)) {
        feeder->status.can_seek = feeder->input.can_seek;
        int error = pthread_create(&feeder->thread, NULL, run, feeder);
        if (!error)
            return feeder;
        diagnose_error(&cli->diagnostics, "cannot start a thread: %s", strerror(error));
    }
    stream_input_close(&feeder->input);
    free(feeder);
    return NULL;
}

static void drop_queue(Feeder *feeder) {
    while (feeder->count)
        mvd_instant_free(&feeder->queue[--feeder->count]);
}

bool feeder_stop(Feeder **pointer) {
    Feeder *feeder = *pointer;
    if (!feeder)
        return true;
    pthread_mutex_lock(&feeder->lock);
    feeder->stopping = true;
    pthread_cond_signal(&feeder->changed);
    /* A signal, which interrupt_catch() has made harmless, ends a read from a silent pipe. */
    while (!feeder->status.can_seek && !feeder->stopped) {
        pthread_kill(feeder->thread, SIGINT);
        pthread_mutex_unlock(&feeder->lock);
        nanosleep(&(struct timespec){.tv_nsec = STOP_RETRY_NANOSECONDS}, NULL);
        pthread_mutex_lock(&feeder->lock);
    }
    pthread_mutex_unlock(&feeder->lock);
    pthread_join(feeder->thread, NULL);
    bool ok = !feeder->status.failed && !feeder->damaged && !feeder->input.damaged;
    drop_queue(feeder);
    stream_input_close(&feeder->input);
    pthread_cond_destroy(&feeder->changed);
    pthread_mutex_destroy(&feeder->lock);
    free(feeder);
    *pointer = NULL;
    return ok;
}

FeederStatus feeder_status(Feeder *feeder) {
    pthread_mutex_lock(&feeder->lock);
    FeederStatus status = feeder->status;
    status.next = feeder->count ? feeder->queue[0] : NULL;
    status.ended &= !feeder->count;
    pthread_mutex_unlock(&feeder->lock);
    return status;
}

const MvdInstant *feeder_peek(Feeder *feeder, int index) {
    pthread_mutex_lock(&feeder->lock);
    const MvdInstant *instant = index < feeder->count ? feeder->queue[index] : NULL;
    pthread_mutex_unlock(&feeder->lock);
    return instant;
}

MvdInstant *feeder_take(Feeder *feeder) {
    pthread_mutex_lock(&feeder->lock);
    MvdInstant *instant = feeder->queue[0];
    feeder->count--;
    for (int i = 0; i < feeder->count; i++)
        feeder->queue[i] = feeder->queue[i + 1];
    pthread_cond_signal(&feeder->changed);
    pthread_mutex_unlock(&feeder->lock);
    return instant;
}

void feeder_seek(Feeder *feeder, int64_t frame, bool mode_maps, const LayerSet *layers) {
    pthread_mutex_lock(&feeder->lock);
    drop_queue(feeder);
    feeder->request = (Request){true, {.value = frame}, mode_maps, false, *layers};
    feeder->status.ended = false;
    pthread_cond_signal(&feeder->changed);
    pthread_mutex_unlock(&feeder->lock);
}
