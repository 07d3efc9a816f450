#include "libcodec/texture/scan.h"

const ScanPoint mvd_group_scan[GROUP_AREA] = {
    {0, 0}, {0, 1}, {1, 0}, {0, 2}, {1, 1}, {2, 0}, {0, 3}, {1, 2},
    {2, 1}, {3, 0}, {1, 3}, {2, 2}, {3, 1}, {2, 3}, {3, 2}, {3, 3},
};

static void list_groups(ScanPoint *groups, int columns, int rows) {
    for (int diagonal = 0; diagonal < columns + rows - 1; diagonal++)
        for (int y = imin(diagonal, rows - 1); y >= 0 && diagonal - y < columns; y--)
            *groups++ = (ScanPoint){(uint8_t)((diagonal - y) * 4), (uint8_t)(y * 4)};
}

void mvd_scans_init(Scans *scans) {
    for (int w = 0; w < 4; w++)
        for (int h = 0; h < 4; h++)
            list_groups(scans->groups[w][h], 1 << w, 1 << h);
}

int mvd_scan_index(const Scan *scan, ScanPoint point) {
    static const uint8_t within[4][4] = {
        {0, 2, 5, 9}, {1, 4, 8, 12}, {3, 7, 11, 14}, {6, 10, 13, 15}};
    int group = 0;
    while (scan->groups[group].x != (point.x & ~3) || scan->groups[group].y != (point.y & ~3))
        group++;
    return group * GROUP_AREA + within[point.y & 3][point.x & 3];
}
