/* The steps of `lpt_vectors`, included by vectors.h once for each instruction set. */

TARGET static void NAME(span)(const double *values, ptrdiff_t n, uint64_t *top, uint64_t *bottom) {
    /* As signed numbers, since AVX2 compares no others; and in two chains side by side. */
    typedef uint64_t keys __attribute__((vector_size(4 * LANES), aligned(8), may_alias));
    typedef int64_t flipped __attribute__((vector_size(4 * LANES)));
    const uint64_t flip = (uint64_t)1 << 63;
    uint64_t high = *top, low = *bottom;
    ptrdiff_t i = 0;
    if (n >= 8 * LANES) {
        flipped highs[2], lows[2];
        highs[0] = highs[1] = (flipped)((keys){0} + (high ^ flip));
        lows[0] = lows[1] = (flipped)((keys){0} + (low ^ flip));
        for (; i + LANES <= n; i += LANES) {
            for (int chain = 0; chain < 2; chain++) {
                keys loaded = ((const keys *)(values + i))[chain];
                flipped key = (flipped)(loaded + flip), less = (flipped)(loaded + (flip - 1));
                highs[chain] = (flipped)GREATER_64((VECTOR)highs[chain], (VECTOR)key);
                lows[chain] = (flipped)LESSER_64((VECTOR)lows[chain], (VECTOR)less);
            }
        }
        flipped most = (flipped)GREATER_64((VECTOR)highs[0], (VECTOR)highs[1]);
        flipped least = (flipped)LESSER_64((VECTOR)lows[0], (VECTOR)lows[1]);
        for (int lane = 0; lane < LANES / 2; lane++) {
            uint64_t key = (uint64_t)most[lane] ^ flip, less = (uint64_t)least[lane] ^ flip;
            high = key > high ? key : high;
            low = less < low ? less : low;
        }
    }
    for (; i < n; i++) {
        uint64_t key = lpt_bits(values[i]);
        high = key > high ? key : high;
        low = key - 1 < low ? key - 1 : low;
    }
    *top = high;
    *bottom = low;
}

TARGET static void NAME(pack)(const double *restrict values, ptrdiff_t n, uint64_t top, int shift,
                              uint64_t last, int index_bits, uint32_t *restrict words) {
    for (ptrdiff_t i = 0; i < n; i++) {
        int64_t digit = (int64_t)((top - lpt_bits(values[i])) >> shift);
        digit = digit < (int64_t)last ? digit : (int64_t)last;
        words[i] = (uint32_t)digit << index_bits | (uint32_t)i;
    }
}

TARGET static inline VECTOR NAME(sort_bitonic_lanes)(VECTOR v) {
    if (LANES == 16) v = STEP(v, 8, 0xFF00);
    v = STEP(v, 4, 0xF0F0);
    v = STEP(v, 2, 0xCCCC);
    return STEP(v, 1, 0xAAAA);
}

TARGET static inline VECTOR NAME(sort_lanes)(VECTOR v) {
    v = STEP(v, 1, 0xAAAA);
    v = STEP(v, 3, 0xCCCC);
    v = STEP(v, 1, 0xAAAA);
    v = STEP(v, 7, 0xF0F0);
    if (LANES == 16) {
        v = STEP(v, 2, 0xCCCC);
        v = STEP(v, 1, 0xAAAA);
        v = STEP(v, 15, 0xFF00);
        v = STEP(v, 4, 0xF0F0);
    }
    v = STEP(v, 2, 0xCCCC);
    return STEP(v, 1, 0xAAAA);
}

#define ORDER(x, y) { VECTOR least = LESSER(x, y); y = GREATER(x, y); x = least; }
#define REVERSE(v) MEET(v, LANES - 1)
#define EACH(step) a = NAME(step)(a), b = NAME(step)(b), c = NAME(step)(c), d = NAME(step)(d)
#define LOAD_BLOCK(p) \
    VECTOR a = LOAD(p), b = LOAD(p + LANES), c = LOAD(p + 2 * LANES), d = LOAD(p + 3 * LANES)
#define STORE_BLOCK(p) \
    STORE(p, a), STORE(p + LANES, b), STORE(p + 2 * LANES, c), STORE(p + 3 * LANES, d)

TARGET static void NAME(sort_block)(uint32_t *block) {
    LOAD_BLOCK(block);
    EACH(sort_lanes);
    b = REVERSE(b), d = REVERSE(d);
    ORDER(a, b) ORDER(c, d)
    EACH(sort_bitonic_lanes);
    VECTOR last = REVERSE(c);
    c = REVERSE(d), d = last;
    ORDER(a, c) ORDER(b, d) ORDER(a, b) ORDER(c, d)
    EACH(sort_bitonic_lanes);
    STORE_BLOCK(block);
}

TARGET static void NAME(sort_bitonic_block)(uint32_t *block) {
    LOAD_BLOCK(block);
    ORDER(a, c) ORDER(b, d) ORDER(a, b) ORDER(c, d)
    EACH(sort_bitonic_lanes);
    STORE_BLOCK(block);
}

TARGET static void NAME(exchange)(uint32_t *low, uint32_t *high) {
    for (int i = 0; i < 4 * LANES; i += LANES) {
        VECTOR a = LOAD(low + i), b = LOAD(high + i);
        STORE(low + i, LESSER(a, b));
        STORE(high + i, GREATER(a, b));
    }
}

TARGET static void NAME(mirror)(uint32_t *low, uint32_t *high) {
    for (int i = 0; i < 4 * LANES; i += LANES) {
        VECTOR a = LOAD(low + i), b = REVERSE(LOAD(high + 3 * LANES - i));
        STORE(low + i, LESSER(a, b));
        STORE(high + 3 * LANES - i, REVERSE(GREATER(a, b)));
    }
}

TARGET static ptrdiff_t NAME(list_early)(const double *loads, const double *slopes, ptrdiff_t n,
                                         double size, double deadline, uint32_t *places) {
    typedef double doubles __attribute__((vector_size(4 * LANES), aligned(8), may_alias));
    const doubles deadlines = (doubles){0} + deadline;
    ptrdiff_t count = 0;
    for (ptrdiff_t first = 0; first < n; first += 64) {
        uint64_t early = 0;
        for (int i = 0; i < 64; i += LANES / 2) {
            doubles totals = *(const doubles *)(loads + first + i) + size;
            doubles finishes = totals * *(const doubles *)(slopes + first + i);
            early |= (uint64_t)BELOW(finishes, deadlines) << i;
        }
        for (; early; early &= early - 1) places[count++] = first + __builtin_ctzll(early);
    }
    return count;
}

TARGET static void NAME(add_multiple)(double *restrict to, const double *row, double factor,
                                      ptrdiff_t n) {
    for (ptrdiff_t i = 0; i < n; i++) to[i] += factor * row[i];
}

TARGET static void NAME(take_better)(int32_t *restrict to, const int32_t *kept,
                                     const int32_t *raised, int32_t gain, ptrdiff_t n) {
    for (ptrdiff_t i = 0; i < n; i++)
        to[i] = kept[i] > raised[i] + gain ? kept[i] : raised[i] + gain;
}

static const lpt_vectors NAME(vectors) = {
    4 * LANES, NAME(span), NAME(pack), NAME(sort_block), NAME(sort_bitonic_block),
    NAME(exchange), NAME(mirror), NAME(list_early), NAME(add_multiple), NAME(take_better),
};

#undef NAME
#undef TARGET
#undef VECTOR
#undef LANES
#undef LOAD
#undef STORE
#undef LESSER
#undef GREATER
#undef LESSER_64
#undef GREATER_64
#undef BELOW
#undef MEET
#undef STEP
#undef ORDER
#undef REVERSE
#undef EACH
#undef LOAD_BLOCK
#undef STORE_BLOCK
