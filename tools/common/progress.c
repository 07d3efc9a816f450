#include "tools/common/progress.h"

#include <libavutil/time.h>
#include <stdio.h>

enum { REDRAW_MICROSECONDS = 200000 };

Progress progress_start(const Cli *cli, int64_t total) {
    int64_t now = av_gettime_relative();
    return (Progress){cli_shows_progress(cli), total, now, now};
}

void progress_update(Progress *progress, int64_t frames) {
    int64_t now = av_gettime_relative();
    if (!progress->shown || !frames || now - progress->last_drawn < REDRAW_MICROSECONDS)
        return;
    progress->last_drawn = now;
    double speed = (double)frames * 1e6 / (double)(now - progress->started);
    if (frames > progress->total) {
        fprintf(stderr, "\r%lld frames, %.2f fps\033[K", (long long)frames, speed);
        return;
    }
    long long left = (long long)((double)(progress->total - frames) / speed + 0.5);
    fprintf(stderr, "\r%lld of %lld frames, %.2f fps, %lld:%02lld:%02lld left\033[K",
            (long long)frames, (long long)progress->total, speed, left / 3600, left / 60 % 60,
            left % 60);
}

void progress_of_depth(Progress *progress, int64_t number, double share) {
    int64_t now = av_gettime_relative();
    if (!progress->shown || now - progress->last_drawn < REDRAW_MICROSECONDS)
        return;
    progress->last_drawn = now;
    fprintf(stderr, "\restimating the depth of frame %lld", (long long)number + 1);
    if (number < progress->total)
        fprintf(stderr, " of %lld", (long long)progress->total);
    fprintf(stderr, ": %.0f%%\033[K", 100 * share);
}

double progress_finish(const Progress *progress) {
    if (progress->shown)
        fputs("\r\033[K", stderr);
    return (double)(av_gettime_relative() - progress->started + 1) / 1e6;
}
