#include "decoder/backlog.h"

#include "libcodec/util/memory.h"

Deferred *mvd_backlog_add(Backlog *backlog, const ParsedInstant *parsed, Instant *copy) {
    Deferred *deferred = mvd_malloc(sizeof(*deferred) + parsed->payloads.size);
    if (!deferred)
        return NULL;
    *deferred = (Deferred){
        .parsed = *parsed, .copy = copy ? mvd_instant_ref(copy) : NULL, .earlier = backlog->latest};
    put_span((uint8_t *)(deferred + 1), parsed->payloads);
    deferred->parsed.payloads.data = (const uint8_t *)(deferred + 1);
    mvd_instant_ref(parsed->instant);
    backlog->latest = deferred;
    backlog->count++;
    backlog->bytes += parsed->payloads.size;
    return deferred;
}

/* References precede an instant in coding order, so one pass against that order finds them all. */
void mvd_backlog_need(Deferred *deferred) {
    for (deferred->needed = true; deferred; deferred = deferred->earlier) {
        const Instant *instant = deferred->parsed.instant;
        int left = deferred->needed && !deferred->copy ? instant->reference_count : 0;
        for (Deferred *other = deferred->earlier; other && left > 0; other = other->earlier) {
            for (int i = 0; i < instant->reference_count; i++) {
                other->needed |= instant->references[i] == other->parsed.instant;
                left -= instant->references[i] == other->parsed.instant;
            }
        }
    }
}

static Deferred *unlink_deferred(Backlog *backlog, Deferred **link) {
    Deferred *deferred = *link;
    *link = deferred->earlier;
    backlog->count--;
    backlog->bytes -= deferred->parsed.payloads.size;
    return deferred;
}

Deferred *mvd_backlog_take(Backlog *backlog) {
    Deferred **first = NULL;
    for (Deferred **link = &backlog->latest; *link; link = &(*link)->earlier)
        if ((*link)->needed)
            first = link;
    return first ? unlink_deferred(backlog, first) : NULL;
}

void mvd_backlog_prune(Backlog *backlog) {
    for (Deferred **link = &backlog->latest; *link;) {
        if ((*link)->parsed.instant->holders == 1 && !(*link)->needed)
            mvd_deferred_free(unlink_deferred(backlog, link));
        else
            link = &(*link)->earlier;
    }
}

void mvd_backlog_clear(Backlog *backlog) {
    while (backlog->latest)
        mvd_deferred_free(unlink_deferred(backlog, &backlog->latest));
}

void mvd_deferred_free(Deferred *deferred) {
    mvd_instant_unref(&deferred->parsed.instant);
    mvd_instant_unref(&deferred->copy);
    mvd_free(deferred);
}
