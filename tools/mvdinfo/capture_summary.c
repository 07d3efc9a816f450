#include "tools/mvdinfo/capture_summary.h"

#include <time.h>

#include <libavutil/avstring.h>
#include <libavutil/avutil.h>

#include "libio/text/exact_text.h"

enum { NANOSECONDS = 1000000000 };

void capture_summary_add(CaptureSummary *summary, int64_t time) {
    if (time == AV_NOPTS_VALUE)
        return;
    if (summary->count++ == 0)
        summary->first = summary->last = time;
    summary->longest_step = FFMAX(summary->longest_step, av_sat_sub64(time, summary->last));
    summary->last = time;
}

ClockText clock_text(MvdClock clock, int64_t time) {
    ClockText result = {""};
    const time_t seconds = (time_t)(time / NANOSECONDS);
    struct tm date;
    if (clock == MVD_CLOCK_UNIX && time >= 0 && gmtime_r(&seconds, &date)) {
        strftime(result.text, sizeof result.text, "%Y-%m-%dT%H:%M:%S", &date);
        av_strlcatf(result.text, sizeof result.text, ".%09dZ", (int)(time % NANOSECONDS));
    } else {
        av_strlcatf(result.text, sizeof result.text, "%s s", text_of_nanoseconds(time).text);
    }
    return result;
}
