#include "tools/mvdplay/transport.h"

#include <math.h>

/* In seconds. */
#define IDLE_WAIT 0.25
#define LONGEST_HOLD 10.0  /* of one picture; a longer gap in the timestamps is a break */
#define LONGEST_LAG 0.25   /* a longer delay shifts the clock, so playback does not race */
#define LONGEST_EXCESS 2.0 /* for which layers are decoded that are not wanted */

enum { LONGEST_WALK = 8 }; /* frames ahead that are quicker to decode than to seek */

double instant_seconds(const MvdInstant *instant) {
    const MvdRig *rig = instant->rig;
    return (double)instant->timestamp *
           av_q2d(rig->time_base.num ? rig->time_base : av_inv_q(rig->frame_rate));
}

/* Returns the time at which the displayed instant ends. `next` may be NULL. */
static double next_due(const Transport *transport, const MvdInstant *next) {
    const MvdInstant *shown = transport->shown;
    double hold = next ? instant_seconds(next) - instant_seconds(shown) : 0;
    if (!(hold > 0 && hold <= LONGEST_HOLD))
        hold = fmin(av_q2d(av_inv_q(shown->rig->frame_rate)), LONGEST_HOLD);
    return transport->shown_at + hold / transport->speed;
}

static void take(Transport *transport, double due) {
    mvd_instant_free(&transport->shown);
    transport->shown = feeder_take(transport->feeder);
    transport->shown_layers = transport->layers;
    transport->shown_at = due;
    transport->finished = false;
}

static void load(Transport *transport, int64_t frame) {
    feeder_seek(transport->feeder, frame, transport->mode_maps, &transport->layers);
    transport->steps = 1;
    transport->target = frame;
    transport->finished = false;
}

static void seek(Transport *transport, int64_t frame) {
    load(transport, frame);
    transport->seek_count++;
    transport->reloading = false;
}

static void reach_end(Transport *transport, const FeederStatus *status, double now, double *wait) {
    transport->steps = 0;
    if (!transport->shown) {
        transport->finished = true;
    } else if (!transport->paused) {
        double left = next_due(transport, NULL) - now;
        if (left > 0)
            *wait = left;
        else if (transport->loops && status->can_seek)
            seek(transport, 0);
        else
            transport->finished = true;
    }
}

bool transport_advance(Transport *transport, double now, double *wait) {
    *wait = IDLE_WAIT;
    int taken = 0;
    for (;; taken++) {
        FeederStatus status = feeder_status(transport->feeder);
        if (status.ended)
            reach_end(transport, &status, now, wait);
        if (!status.next)
            break;
        if (transport->steps || !transport->shown) {
            transport->steps -= transport->steps > 0;
            take(transport, now);
            /* The caller may want other layers of this one, before time goes on. */
            if (!transport->steps) {
                *wait = 0;
                taken++;
                break;
            }
            continue;
        }
        if (transport->paused)
            break;
        double due = next_due(transport, status.next);
        if (due > now) {
            *wait = fmin(due - now, IDLE_WAIT);
            break;
        }
        transport->dropped_count += taken > 0;
        take(transport, now - due > LONGEST_LAG ? now : due);
    }
    transport->shown_count += taken > transport->reloading;
    transport->reloading &= taken == 0;
    return taken > 0;
}

void transport_pause(Transport *transport, bool paused, double now) {
    transport->paused = paused;
    transport->shown_at = now;
}

int64_t transport_frame(const Transport *transport) {
    return transport->steps || !transport->shown ? transport->target : transport->shown->number;
}

bool transport_go(Transport *transport, int64_t frame) {
    FeederStatus status = feeder_status(transport->feeder);
    if (status.length)
        frame = FFMIN(frame, status.length - 1);
    frame = FFMAX(frame, 0);
    int64_t ahead = frame - transport_frame(transport);
    if (ahead >= 0 && (!status.can_seek || transport->steps + ahead <= LONGEST_WALK)) {
        transport->steps += ahead;
        transport->target = frame;
    } else if (status.can_seek) {
        seek(transport, frame);
    }
    return ahead >= 0 || status.can_seek;
}

void transport_need_mode_maps(Transport *transport) {
    bool had_them = transport->mode_maps;
    transport->mode_maps = true;
    if (!had_them && feeder_status(transport->feeder).can_seek)
        seek(transport, transport_frame(transport));
}

bool transport_has(const Transport *transport, const LayerSet *needed) {
    return !feeder_status(transport->feeder).can_seek ||
           count_beyond(needed, &transport->shown_layers, transport->shown->rig) == 0;
}

void transport_follow(Transport *transport, const LayerSet *needed, const LayerSet *wanted,
                      double now) {
    const MvdInstant *shown = transport->shown;
    if (!feeder_status(transport->feeder).can_seek || transport->steps)
        return;
    const int excess = count_beyond(&transport->layers, wanted, shown->rig);
    if (excess == 0)
        transport->fitted_at = now;
    if (!transport_has(transport, needed)) {
        transport->layers = *wanted;
        transport->fitted_at = now;
        transport->reloading = true;
        load(transport, shown->number);
        return;
    }
    /* A new start costs little just after a key, and is worth it anywhere if it halves the work. */
    const bool pays = shown->key || excess > count_beyond(wanted, &(LayerSet){0}, shown->rig);
    if (pays && now - transport->fitted_at > LONGEST_EXCESS &&
        !feeder_status(transport->feeder).ended) {
        transport->layers = *wanted;
        transport->fitted_at = now;
        feeder_seek(transport->feeder, shown->number + 1, transport->mode_maps, wanted);
    }
}
