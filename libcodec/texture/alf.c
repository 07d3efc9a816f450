/* The syntax of the adaptive loop filter (ALF), and its banks of filter sets. */
#include "libcodec/texture/alf.h"

#include <string.h>

#include "libcodec/util/memory.h"

bool mvd_alf_init(Alf *alf, const PictureJob *job, const EdgeMap *edges) {
    const Picture *picture = job->picture;
    size_t offsets[4] = {0};
    *alf = (Alf){.edges = edges};
    for (int p = 0; p < 3; p++) {
        AlfPlane *plane = &alf->planes[p];
        plane->columns = ceil_shift(picture->planes[p].coded_width, ALF_TILE_LOG2);
        plane->rows = ceil_shift(picture->planes[p].coded_height, ALF_TILE_LOG2);
        offsets[p + 1] = offsets[p] + (size_t)plane->columns * plane->rows;
    }
    alf->memory = mvd_mallocz(offsets[3]);
    for (int p = 0; alf->memory && p < 3; p++)
        alf->planes[p].tile_on = (uint8_t *)alf->memory + offsets[p];
    return alf->memory != NULL;
}

void mvd_alf_free(Alf *alf) {
    mvd_freep(&alf->memory);
}

static void add_to_bank(AlfBank *bank, int plane, const AlfSet *set) {
    for (int i = 0; i < bank->count[plane]; i++)
        if (memcmp(&bank->sets[plane][i], set, sizeof(*set)) == 0)
            return;
    if (bank->count[plane] < ALF_BANK_SIZE)
        bank->sets[plane][bank->count[plane]++] = *set;
}

void mvd_alf_gather(Alf *alf, const AlfBank *const *banks, int bank_count) {
    for (int p = 0; p < 3; p++) {
        alf->offers.count[p] = 0;
        if (p == 0)
            add_to_bank(&alf->offers, p,
                        &(AlfSet){.trained = ALF_FULL_STRENGTH, .filter_count = 1});
        for (int place = 0; place < ALF_BANK_SIZE; place++)
            for (int i = 0; i < bank_count; i++)
                if (place < banks[i]->count[p])
                    add_to_bank(&alf->offers, p, &banks[i]->sets[p][place]);
    }
}

void mvd_alf_bank(const Alf *alf, AlfBank *bank) {
    for (int p = 0; p < 3; p++) {
        bank->count[p] = 0;
        if (alf->planes[p].used)
            add_to_bank(bank, p, &alf->planes[p].set);
        for (int i = 0; i < alf->offers.count[p]; i++)
            add_to_bank(bank, p, &alf->offers.sets[p][i]);
    }
}

/* A class takes the filter of the class before it, a new one, or another that is known. */
static int code_class_map(Coder *coder, AlfContexts *contexts, uint8_t map[ALF_CLASSES]) {
    int count = 1;
    if (!code_bit(coder, &contexts->several, memchr(map, 1, ALF_CLASSES) != NULL))
        return count;
    for (int c = 1; c < ALF_CLASSES; c++) {
        const int before = map[c % ALF_CLASS_ROW ? c - 1 : c - ALF_CLASS_ROW];
        if (code_bit(coder, &contexts->same_filter[c < ALF_CLASS_ROW], map[c] == before)) {
            map[c] = (uint8_t)before;
        } else if (count == 1 || (count < ALF_MAX_FILTERS &&
                                  code_bit(coder, &contexts->new_filter, map[c] == count))) {
            map[c] = (uint8_t)count++;
        } else {
            const int other = mvd_code_uniform(coder, count - 1, map[c] - (map[c] > before));
            map[c] = (uint8_t)(other + (other >= before));
        }
    }
    return count;
}

int mvd_code_alf_tap(Coder *coder, AlfContexts *contexts, int plane, int index, int tap) {
    const AlfFeature *feature = &alf_features[plane > 0][index];
    const int kind = feature->kind != FEATURE_PAIR
                         ? 1 + feature->kind
                         : feature->x * feature->x + feature->y * feature->y > 2;
    return iclip(
        mvd_code_signed(coder, contexts->tap[plane > 0][kind], COUNT_OF(contexts->tap[0][0]), tap),
        -ALF_MAX_TAP, ALF_MAX_TAP);
}

/* The likelier strengths come first. */
static int code_strength(Coder *coder, Context contexts[4], int lowest, int strength) {
    static const uint8_t order[ALF_MAX_STRENGTH + 1] = {4, 3, 2, 5, 1, 6, 0};
    int place = 0;
    while (place < ALF_MAX_STRENGTH && order[place] != strength)
        place++;
    return order[mvd_code_unary(coder, contexts, 4, ALF_MAX_STRENGTH - lowest, place)];
}

static void code_set(Coder *coder, AlfContexts *contexts, int plane, AlfSet *set) {
    if (coder->mode == CODER_READ)
        *set = (AlfSet){0};
    set->trained =
        (uint8_t)(plane ? 0 : code_strength(coder, contexts->strength[2], 0, set->trained));
    set->filter_count =
        (uint8_t)(plane ? 1 : code_class_map(coder, contexts, set->filter_of_class));
    for (int f = 0; f < set->filter_count; f++)
        for (int k = 0; k < ALF_TAPS; k++)
            set->taps[f][k] = (int8_t)mvd_code_alf_tap(coder, contexts, plane, k, set->taps[f][k]);
}

void mvd_code_alf_choice(Coder *coder, AlfContexts *contexts, const AlfBank *offers, int plane,
                         AlfPlane *choice) {
    const int count = offers->count[plane], chroma = plane > 0;
    if (count > 0 && code_bit(coder, &contexts->reused[chroma], choice->offer >= 0)) {
        choice->offer = mvd_code_unary(coder, contexts->offer[chroma], 3, count - 1, choice->offer);
        choice->strength = code_strength(coder, contexts->strength[chroma], 1, choice->strength);
        choice->set = offers->sets[plane][choice->offer];
    } else {
        choice->offer = -1;
        choice->strength = ALF_FULL_STRENGTH;
        code_set(coder, contexts, plane, &choice->set);
    }
}

void mvd_code_alf_tiles(Coder *coder, AlfContexts *contexts, int plane, AlfPlane *choice) {
    const int count = choice->columns * choice->rows;
    uint8_t *on = choice->tile_on;
    if (count == 1 || code_bit(coder, &contexts->everywhere[plane > 0], !memchr(on, 0, count))) {
        memset(on, 1, count);
        return;
    }
    for (int i = 0; i < count; i++)
        on[i] = (uint8_t)code_bit(coder, alf_tile_context(contexts, plane, choice, i), on[i]);
}

void mvd_code_alf(Coder *coder, AlfContexts *contexts, const PictureJob *job,
                  const AlfBank *const *banks, int bank_count, Alf *alf) {
    AlfPlane *planes = alf->planes;
    const int plane_count = job->picture->format.plane_count;
    if (!has_tool(job->tools, TOOL_WIENER))
        return;
    mvd_alf_gather(alf, banks, bank_count);
    if (!code_bit(coder, &contexts->any, planes[0].used || planes[1].used || planes[2].used))
        return;
    bool none = true;
    for (int p = 0; p < plane_count; p++) {
        planes[p].used =
            (none && p == plane_count - 1) || code_bit(coder, &contexts->used[p], planes[p].used);
        if (!planes[p].used)
            continue;
        none = false;
        mvd_code_alf_choice(coder, contexts, &alf->offers, p, &planes[p]);
        mvd_code_alf_tiles(coder, contexts, p, &planes[p]);
    }
}
