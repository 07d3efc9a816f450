/* Random choices that replay from a seed. Roll once in a statement, as C does not fix the order in
 * which arguments and operands are worked out. */
#ifndef MVD_DICE_H
#define MVD_DICE_H

#include <stdbool.h>
#include <stdint.h>

typedef struct Dice {
    uint64_t state;
} Dice;

static inline uint64_t roll_word(Dice *dice) {
    uint64_t word = dice->state += UINT64_C(0x9e3779b97f4a7c15);
    word = (word ^ word >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    word = (word ^ word >> 27) * UINT64_C(0x94d049bb133111eb);
    return word ^ word >> 31;
}

/* 0 to count - 1. */
static inline int roll(Dice *dice, int count) {
    return (int)((roll_word(dice) >> 32) * (uint64_t)count >> 32);
}

static inline bool one_in(Dice *dice, int count) {
    return roll(dice, count) == 0;
}

/* Below 2^bits in magnitude, and as likely to have any length in bits as any other. */
static inline int64_t roll_wild(Dice *dice, int bits) {
    const int length = roll(dice, bits + 1);
    const int64_t size = (int64_t)(roll_word(dice) >> 1 >> (63 - length));
    return one_in(dice, 2) ? -size : size;
}

#endif
