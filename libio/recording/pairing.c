#include "libio/recording/pairing.h"

#include <libavutil/avutil.h>
#include <math.h>
#include <string.h>

static const AVRational NANOSECOND = {1, 1000000000};

/* Frame rates within this fraction count as equal, as 29.97 and 30 do. */
static const double RATE_TOLERANCE = 0.01;

/* In periods. A layer keeps its partners until it is this much more than half a period away, so
 * that jitter around the half does not move it to and fro. */
static const double HYSTERESIS = 0.125;

/* In periods: a longer step is a gap, and a smaller offset or drift is not worth a message. */
static const double GAP = 1.5, NOTABLE_LAG = 0.1;

/* In seconds: the length that is assumed of a pipe, and how far apart two files may lie in time and
 * still share a clock. */
static const double UNKNOWN_DURATION = 3600, CLOCK_SLACK = 1;

#define FOR_EACH_LAYER(layer, pairing)                                                             \
    for (PairedLayer * (layer) = (pairing)->layers;                                                \
         (layer) < (pairing)->layers + (pairing)->layer_count; (layer)++)

static double difference(int64_t a, int64_t b) {
    return (double)av_sat_sub64(a, b);
}

static int64_t advance(int64_t time, double ticks) {
    return av_sat_add64(time, llround(av_clipd(ticks, -0x1p62, 0x1p62)));
}

static bool rates_differ(AVRational a, AVRational b) {
    return a.num && b.num && fabs(av_q2d(a) / av_q2d(b) - 1) > RATE_TOLERANCE;
}

static bool same_length(const PairedLayer *a, const PairedLayer *b) {
    return a->timing.length && a->timing.length == b->timing.length;
}

static bool same_file(const PairedLayer *a, const PairedLayer *b) {
    return a->path && b->path && strcmp(a->path, b->path) == 0;
}

static LayerClock own_clock(const PairedLayer *layer) {
    if (layer->timing.time_base.num)
        return LAYER_TIMESTAMPS;
    if (layer->timing.numbered)
        return LAYER_NUMBERS;
    return layer->timing.frame_rate.num ? LAYER_RATE : LAYER_FOLLOWER;
}

/* Inputs of equal length and different rates were most likely written with a default rate. */
static void choose_clock(const Pairing *self, PairedLayer *layer, const PairedLayer *best) {
    const PairedLayer *leader = layer->leader;
    const bool differ = rates_differ(layer->timing.frame_rate, leader->timing.frame_rate);
    const bool doubted = self->rule == PAIR_AUTO && differ && same_length(layer, leader) &&
                         !layer->timing.step && !same_file(layer, leader);
    layer->clock = own_clock(layer);
    if (self->rule == PAIR_ORDER || doubted ||
        (layer->clock == LAYER_RATE ? !differ : layer->clock != best->clock))
        layer->clock = LAYER_FOLLOWER;
    layer->follows_count = self->rule == PAIR_ORDER || same_length(layer, leader);
    if (differ && layer->clock == LAYER_FOLLOWER)
        diagnose_warning(self->diagnostics,
                         "%s runs at %g frames a second and %s at %g; pairing their frames one to "
                         "one%s",
                         leader->name, av_q2d(leader->timing.frame_rate), layer->name,
                         av_q2d(layer->timing.frame_rate),
                         doubted ? ", as they are equally many (see --pair)" : "");
}

/* A layer without a clock follows the other layer of its view, or else the best clock. */
static PairedLayer *choose_clocks(const Pairing *self) {
    PairedLayer *best = self->layers;
    FOR_EACH_LAYER (layer, self)
        if (own_clock(layer) < own_clock(best))
            best = layer;
    best->clock = FFMIN(own_clock(best), LAYER_RATE);
    FOR_EACH_LAYER (layer, self) {
        layer->leader = best;
        if (layer != best && own_clock(layer) == best->clock)
            choose_clock(self, layer, best);
    }
    FOR_EACH_LAYER (layer, self) {
        if (layer == best || own_clock(layer) == best->clock)
            continue;
        FOR_EACH_LAYER (other, self)
            if (other->view == layer->view && own_clock(other) == best->clock &&
                other->clock != LAYER_FOLLOWER)
                layer->leader = other;
        choose_clock(self, layer, best);
    }
    return best;
}

static AVRational choose_time_base(const Pairing *self, const PairedLayer *best) {
    FOR_EACH_LAYER (layer, self)
        if (layer != best && (layer->clock == LAYER_RATE ||
                              (layer->clock == LAYER_TIMESTAMPS &&
                               av_cmp_q(layer->timing.time_base, best->timing.time_base) != 0)))
            return NANOSECOND;
    return best->timing.time_base;
}

static double find_period(const Pairing *self, const PairedLayer *layer) {
    const PictureReader *timing = &layer->timing;
    if (!self->time_base.num)
        return layer->clock == LAYER_NUMBERS ? (double)timing->step : 1;
    const double tick = av_q2d(self->time_base);
    if (layer->clock == LAYER_TIMESTAMPS && timing->step)
        return (double)timing->step * av_q2d(timing->time_base) / tick;
    return timing->frame_rate.num ? 1 / av_q2d(timing->frame_rate) / tick : 0;
}

/* Returns AV_NOPTS_VALUE if the picture has no timestamp. */
static int64_t own_time(const Pairing *self, const PairedLayer *layer, int64_t pts) {
    if (layer->clock == LAYER_RATE)
        return advance(layer->shift, (double)layer->count * layer->period);
    if (layer->clock == LAYER_TIMESTAMPS && pts != AV_NOPTS_VALUE)
        pts = av_rescale_q(av_sat_add64(pts, layer->timing.pts_offset), layer->timing.time_base,
                           self->time_base);
    return pts == AV_NOPTS_VALUE ? pts : av_sat_add64(pts, layer->shift);
}

static int64_t first_time(const Pairing *self, const PairedLayer *layer) {
    const int64_t time = own_time(self, layer, layer->first_pts);
    return time == AV_NOPTS_VALUE ? layer->shift : time;
}

/* Whether the first layer has ended when the second starts, `lead` ticks after it. */
static bool ends_before(const Pairing *self, const PairedLayer *layer, double lead) {
    const double second = self->time_base.num ? 1 / av_q2d(self->time_base) : 0;
    if (!layer->timing.length)
        return lead > UNKNOWN_DURATION * second;
    return lead > (double)(layer->timing.length - 1) * layer->period + CLOCK_SLACK * second;
}

/* Inputs that have no moment in common do not share a clock, and are taken to start together. */
static void align_origin(const Pairing *self, PairedLayer *layer, const PairedLayer *best) {
    if (layer->clock == LAYER_RATE) {
        layer->shift = first_time(self, layer->leader);
        return;
    }
    for (const PairedLayer *other = self->layers; other < layer; other++) {
        if (same_file(layer, other) && other->clock == layer->clock) {
            layer->shift = other->shift;
            return;
        }
    }
    const int64_t lead = av_sat_sub64(first_time(self, layer), first_time(self, best));
    if (self->rule == PAIR_TIME || !lead ||
        !(layer->timing.arbitrary_origin != best->timing.arbitrary_origin ||
          ends_before(self, best, (double)lead) || ends_before(self, layer, -(double)lead)))
        return;
    layer->shift = av_sat_sub64(0, lead);
    diagnose_warning(self->diagnostics,
                     "%s: its %s do not go with those of %s; pairing from the first frame of each",
                     layer->name, layer->clock == LAYER_NUMBERS ? "numbers" : "timestamps",
                     best->name);
}

void pairing_start(Pairing *self) {
    PairedLayer *best = self->reference = choose_clocks(self);
    self->time_base = choose_time_base(self, best);
    self->frame_rate = (AVRational){0, 1};
    self->window = INFINITY;
    self->origin = self->time = AV_NOPTS_VALUE;
    FOR_EACH_LAYER (layer, self) {
        layer->count = -1;
        if (!self->frame_rate.num)
            self->frame_rate = layer->timing.frame_rate;
        if (layer->clock != LAYER_FOLLOWER && (layer->period = find_period(self, layer)) > 0)
            self->window = fmin(self->window, layer->period);
    }
    best->count = 0;
    FOR_EACH_LAYER (layer, self) {
        if (layer == best || layer->clock == LAYER_FOLLOWER)
            continue;
        align_origin(self, layer, best);
        const double fastest = self->reference->period;
        if (layer->period > 0 && (!fastest || layer->period < fastest * (1 - RATE_TOLERANCE)))
            self->reference = layer;
    }
    best->count = -1;
    if (self->reference != best && self->reference->timing.frame_rate.num)
        self->frame_rate = self->reference->timing.frame_rate;
}

/* The step for a picture whose time is not known. */
static double assumed_period(const Pairing *self, const PairedLayer *layer) {
    enum { DEFAULT_RATE = 25 };
    return fmax(layer->period > 0 ? layer->period : 1 / av_q2d(self->time_base) / DEFAULT_RATE, 1);
}

static void note_gap(PairedLayer *layer, double periods) {
    if (!(periods > GAP && periods < INT32_MAX))
        return;
    if (!layer->gaps++)
        layer->first_gap = layer->count;
    layer->missing += llround(periods) - 1;
}

void pairing_offer(Pairing *self, PairedLayer *layer, int64_t pts) {
    const bool is_first = ++layer->count == 0;
    if (layer->timing.numbered && !is_first)
        note_gap(layer, difference(pts, layer->pts) / (double)layer->timing.step);
    layer->waiting = true;
    layer->pts = pts;
    if (layer->clock == LAYER_FOLLOWER)
        return;
    int64_t time = is_first ? first_time(self, layer) : own_time(self, layer, pts);
    if (!is_first && time <= layer->time) {
        if (time != AV_NOPTS_VALUE && !layer->unordered++)
            layer->first_unordered = layer->count;
        time = advance(layer->time, assumed_period(self, layer));
    } else if (!is_first && layer->clock == LAYER_TIMESTAMPS && layer->period > 0) {
        const int64_t before = layer->missing;
        note_gap(layer, difference(time, layer->time) / layer->period);
        if (layer->interrupted) /* the lost frames still count for followers and poses */
            layer->count += layer->missing - before;
    }
    layer->interrupted = false;
    layer->time = time;
}

/* The picture's place in its layer, in which missing file numbers count too. */
static int64_t place(const PairedLayer *layer, bool by_count) {
    return layer->count + (layer->timing.numbered && !by_count ? layer->missing : 0);
}

/* Gives a follower its time. Returns false if it has to wait for a later picture of its leader. */
static bool follow(const Pairing *self, PairedLayer *layer) {
    const PairedLayer *leader = layer->leader;
    const int64_t ahead = place(layer, layer->follows_count) - place(leader, layer->follows_count);
    layer->time = advance(leader->time, (double)ahead * assumed_period(self, leader));
    layer->phase = leader->phase;
    return ahead <= 0 || !leader->waiting;
}

/* The time of the instant that the layer's picture belongs to, going by its latest partners. Beside
 * the reference that allowance is kept small, so that its partners stay the nearest pictures. */
static int64_t instant_time(const Pairing *self, const PairedLayer *layer, bool has_reference) {
    const double most = has_reference ? HYSTERESIS * self->window : INFINITY;
    return advance(layer->time, -fmax(fmin(layer->phase, most), -most));
}

/* Returns false if no layer has a picture. */
static bool find_earliest(const Pairing *self, bool has_reference, int64_t *time) {
    bool found = false;
    *time = INT64_MAX;
    FOR_EACH_LAYER (layer, self) {
        if (layer->chosen)
            *time = FFMIN(*time, instant_time(self, layer, has_reference));
        found |= layer->chosen;
    }
    return found;
}

static void note_lag(const Pairing *self, PairedLayer *layer) {
    const double lag = difference(layer->time, self->reference->time);
    if (isinf(self->window))
        return;
    layer->phase = lag;
    LineSums *sums = &layer->lags;
    layer->lag = sums->count ? layer->lag + remainder(lag - layer->lag, self->window) : lag;
    const double x = difference(self->time, self->origin), y = layer->lag;
    *sums =
        (LineSums){sums->count + 1, sums->x + x, sums->y + y, sums->xx + x * x, sums->xy + x * y};
}

bool pairing_choose(Pairing *self) {
    FOR_EACH_LAYER (layer, self)
        layer->chosen = layer->waiting && (layer->clock != LAYER_FOLLOWER || follow(self, layer));
    int64_t time;
    if (!find_earliest(self, true, &time))
        return false;
    const PairedLayer *reference = self->reference;
    const bool has_reference =
        reference->chosen && difference(reference->time, time) <= self->window / 2;
    if (has_reference)
        time = reference->time;
    else
        find_earliest(self, false, &time);
    self->time = FFMAX(time, av_sat_add64(self->time, 1));
    if (self->origin == AV_NOPTS_VALUE)
        self->origin = self->time;
    FOR_EACH_LAYER (layer, self) {
        const double lag = difference(instant_time(self, layer, has_reference), time);
        /* A first picture that just misses this instant must not just miss the next one too. */
        if (has_reference && layer->chosen && !layer->count && lag >= self->window / 2 &&
            lag < self->window && layer->clock == LAYER_TIMESTAMPS)
            layer->phase = lag - self->window;
        layer->chosen &= lag < self->window / 2;
        layer->waiting &= !layer->chosen;
        if (has_reference && layer->chosen && layer->clock == LAYER_TIMESTAMPS)
            note_lag(self, layer);
    }
    return true;
}

static void report_lag(const Pairing *self, const PairedLayer *layer) {
    const PairedLayer *reference = self->reference;
    const LineSums *sums = &layer->lags;
    if (!sums->count || fabs(layer->period / reference->period - 1) > RATE_TOLERANCE)
        return;
    const double spread = sums->count * sums->xx - sums->x * sums->x;
    const double slope = spread > 0 ? (sums->count * sums->xy - sums->x * sums->y) / spread : 0;
    const double drift = slope * difference(self->time, self->origin), mean = sums->y / sums->count;
    const double notable = NOTABLE_LAG * self->window, milliseconds = 1e3 * av_q2d(self->time_base);
    if (fabs(drift) > notable)
        diagnose_warning(self->diagnostics, "%s: it drifts by %+.1f ms against %s (%+.0f ppm)",
                         layer->name, drift * milliseconds, reference->name, slope * 1e6);
    else if (fabs(mean) > notable)
        diagnose_warning(self->diagnostics, "%s: its pictures are taken %.1f ms %s those of %s",
                         layer->name, fabs(mean) * milliseconds, mean > 0 ? "after" : "before",
                         reference->name);
}

void pairing_report(const Pairing *self) {
    FOR_EACH_LAYER (layer, self) {
        if (layer->unordered)
            diagnose_warning(self->diagnostics,
                             "%s: frame %lld: its time is not after the one before; timing such "
                             "frames (%lld) by the frame rate",
                             layer->name, (long long)layer->first_unordered,
                             (long long)layer->unordered);
        if (layer->gaps)
            diagnose_warning(self->diagnostics,
                             "%s: its %s have %lld gap%s, of %lld frame%s in all; the first comes "
                             "after %lld of its pictures",
                             layer->name, layer->timing.numbered ? "numbers" : "timestamps",
                             (long long)layer->gaps, layer->gaps > 1 ? "s" : "",
                             (long long)layer->missing, layer->missing > 1 ? "s" : "",
                             (long long)layer->first_gap);
        report_lag(self, layer);
    }
}
