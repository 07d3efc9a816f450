/* The ALF search alternates two steps for each plane. From the error statistics it designs a filter
 * set, or picks one of a reference's. It then filters with that set to find the tiles that gain,
 * and gathers the statistics again from those tiles alone. */
#include "encoder/texture/alf_search.h"

#include <math.h>
#include <string.h>

#include <libavutil/lfg.h>

#include "encoder/texture/alf_measure.h"

typedef struct AlfEffort {
    int samples; /* a plane's statistics are thinned as long as this many samples remain */
    int rounds;
} AlfEffort;

static const AlfEffort efforts[] = {
    [PRESET_REALTIME] = {1 << 16, 1}, [PRESET_FAST] = {1 << 17, 1},
    [PRESET_MEDIUM] = {1 << 18, 2},   [PRESET_SLOW] = {1 << 20, 3},
    [PRESET_VERYSLOW] = {1 << 22, 4},
};

enum { MAX_SPARSITY = 8 };

static const double TILE_BITS = 1; /* what a decoder's time for filtering a tile is worth */

typedef struct AlfSearch {
    const PictureJob *job;
    AlfMeter *meter;
    const AlfContexts *contexts;
    const AlfBank *offers;
    AlfEffort effort;
    int plane;
    double lambda;
} AlfSearch;

static double bits_of(const Coder *coder) {
    return (double)coder->cost / COST_ONE;
}

static double choice_bits(const AlfSearch *search, AlfPlane *choice) {
    AlfContexts contexts = *search->contexts;
    Coder coder = {.mode = CODER_ADAPT};
    mvd_code_alf_choice(&coder, &contexts, search->offers, search->plane, choice);
    return bits_of(&coder);
}

/* Takes the candidate if its cost, in squared error, is the lowest so far. */
static void consider(const AlfSearch *search, AlfPlane *candidate, double gain, AlfPlane *best,
                     double *best_cost) {
    const double cost = search->lambda * choice_bits(search, candidate) - gain;
    if (cost < *best_cost) {
        *best_cost = cost;
        *best = *candidate;
    }
}

/* Sets the filters of `choice` by the statistics of the given tiles. Returns the expected cost. */
static double propose(const AlfSearch *search, const uint8_t *tile_on, int tiles,
                      AlfPlane *choice) {
    int sparsity = 1;
    while (sparsity < MAX_SPARSITY &&
           (int64_t)tiles * ALF_TILE * ALF_TILE / 2 / sparsity >= search->effort.samples)
        sparsity *= 2;
    const double scale = sparsity << 2 * (search->job->picture->format.bit_depth - ALF_BITS);
    AlfStatistics statistics;
    mvd_alf_summarise(&statistics, search->job, search->plane,
                      mvd_meter_moments(search->meter, tile_on, sparsity));
    AlfPlane candidate = *choice;
    double cost = INFINITY;

    for (candidate.offer = 0; candidate.offer < search->offers->count[search->plane];
         candidate.offer++) {
        const AlfGain gain =
            mvd_alf_gain(&statistics, &search->offers->sets[search->plane][candidate.offer]);
        for (candidate.strength = 1; candidate.strength <= ALF_MAX_STRENGTH; candidate.strength++) {
            const double share = (double)candidate.strength / ALF_FULL_STRENGTH;
            consider(search, &candidate, scale * share * (2 * gain.linear - share * gain.square),
                     choice, &cost);
        }
    }
    candidate.offer = -1;
    mvd_alf_design(&candidate.set, &statistics, search->contexts, search->lambda / scale);
    const AlfGain gain = mvd_alf_gain(&statistics, &candidate.set);
    consider(search, &candidate, scale * (2 * gain.linear - gain.square), choice, &cost);
    return cost;
}

static double tiles_cost(const AlfSearch *search, const int64_t *gains, AlfPlane *choice) {
    AlfContexts contexts = *search->contexts;
    Coder coder = {.mode = CODER_ADAPT};
    double gain = 0;
    mvd_code_alf_tiles(&coder, &contexts, search->plane, choice);
    for (int i = 0; i < choice->columns * choice->rows; i++)
        gain += choice->tile_on[i] ? (double)gains[i] - search->lambda * TILE_BITS : 0;
    return search->lambda * bits_of(&coder) - gain;
}

/* Switches the tiles one by one, or all on. Returns the cost. */
static double switch_tiles(const AlfSearch *search, const int64_t *gains, AlfPlane *choice) {
    const int count = choice->columns * choice->rows;
    memset(choice->tile_on, 1, count);
    const double everywhere = tiles_cost(search, gains, choice);
    AlfContexts contexts = *search->contexts;
    for (int i = 0; i < count; i++) {
        Context *context = alf_tile_context(&contexts, search->plane, choice, i);
        choice->tile_on[i] = (double)gains[i] * COST_ONE >
                             search->lambda * (TILE_BITS * COST_ONE + context_cost(context, 1) -
                                               context_cost(context, 0));
        context_update(context, choice->tile_on[i]);
    }
    const double selective = tiles_cost(search, gains, choice);
    if (selective < everywhere)
        return selective;
    memset(choice->tile_on, 1, count);
    return everywhere;
}

/* `scratch` has room for two maps of tiles. */
static void search_plane(const AlfSearch *search, AlfPlane *best, uint8_t *scratch) {
    static const double USE_BITS = 2;
    const int count = best->columns * best->rows;
    uint8_t *const kept = best->tile_on, *const gaining = scratch + count;
    AlfPlane trial = *best;
    double best_cost = -search->lambda * USE_BITS;
    int tiles = count;
    trial.tile_on = scratch;
    for (int round = 0; round < search->effort.rounds; round++) {
        if (propose(search, round ? gaining : NULL, tiles, &trial) > 0)
            return;
        const int64_t *gains = mvd_meter_gains(search->meter, &trial.set, trial.strength);
        const double cost =
            switch_tiles(search, gains, &trial) + search->lambda * choice_bits(search, &trial);
        if (cost < best_cost) {
            best_cost = cost;
            *best = trial;
            best->used = true;
            best->tile_on = memcpy(kept, scratch, count);
        }
        const int before = tiles;
        tiles = 0;
        for (int i = 0; i < count; i++)
            tiles += gaining[i] = gains[i] > 0;
        if (tiles == 0 || tiles > before - before / 8)
            return;
    }
}

static void choose_at_random(AVLFG *random, int plane, const AlfBank *offers, AlfPlane *choice) {
    const unsigned tap_range = 2U << av_lfg_get(random) % 7, density = av_lfg_get(random) % 4;
    AlfSet *set = &choice->set;
    choice->used = av_lfg_get(random) % 4 != 0;
    choice->offer = (int)(av_lfg_get(random) % (offers->count[plane] + 1U)) - 1;
    choice->strength = 1 + (int)(av_lfg_get(random) % ALF_MAX_STRENGTH);
    *set = (AlfSet){.filter_count = 1};
    set->trained = (uint8_t)(plane ? 0 : av_lfg_get(random) % (ALF_MAX_STRENGTH + 1));
    const int filters = 1 + (int)(av_lfg_get(random) % ALF_MAX_FILTERS);
    for (int c = 1; c < alf_class_count(plane); c++) {
        set->filter_of_class[c] =
            (uint8_t)imin((int)(av_lfg_get(random) % filters), set->filter_count);
        set->filter_count += set->filter_of_class[c] == set->filter_count;
    }
    for (int f = 0; f < set->filter_count; f++)
        for (int k = 0; k < ALF_TAPS; k++)
            set->taps[f][k] = (int8_t)((int)(av_lfg_get(random) % tap_range) - (int)tap_range / 2);
    for (int i = 0; i < choice->columns * choice->rows; i++)
        choice->tile_on[i] = av_lfg_get(random) % 3 < density;
}

bool mvd_alf_search(const EncodeJob *job, const AlfContexts *contexts, const AlfBank *const *banks,
                    int bank_count, const float lambda[3], Alf *alf) {
    const int plane_count = job->source->format.plane_count;
    if (!has_tool(job->common.tools, TOOL_WIENER))
        return true;
    mvd_alf_gather(alf, banks, bank_count);
    if (job->random_seed) {
        AVLFG random;
        av_lfg_init(&random, job->random_seed);
        for (int p = 0; p < plane_count; p++)
            choose_at_random(&random, p, &alf->offers, &alf->planes[p]);
        return true;
    }
    AlfSearch search = {.job = &job->common,
                        .meter = mvd_meter_alloc(job, alf),
                        .contexts = contexts,
                        .offers = &alf->offers,
                        .effort = efforts[job->preset]};
    uint8_t *scratch = mvd_buffer_get(job->common.buffers,
                                      (size_t)2 * alf->planes[0].columns * alf->planes[0].rows);
    const bool ready = search.meter && scratch;
    for (search.plane = 0; ready && search.plane < plane_count; search.plane++) {
        search.lambda = lambda[search.plane];
        mvd_meter_load(search.meter, search.plane);
        search_plane(&search, &alf->planes[search.plane], scratch);
    }
    mvd_buffer_put(scratch);
    mvd_buffer_put(search.meter);
    return ready;
}
