/* The steps of `lpt_vectors`, included by vectors.h once for each instruction set. */

TARGET static void NAME(span)(const double *values, ptrdiff_t n, uint64_t *top, uint64_t *bottom) {
    uint64_t high = *top, low = *bottom;
    for (ptrdiff_t i = 0; i < n; i++) {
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

static const lpt_vectors NAME(vectors) = {
    4 * LANES, NAME(span), NAME(pack), NAME(sort_block), NAME(sort_bitonic_block),
    NAME(exchange), NAME(mirror),
};

#undef NAME
#undef TARGET
#undef VECTOR
#undef LANES
#undef LOAD
#undef STORE
#undef LESSER
#undef GREATER
#undef MEET
#undef STEP
#undef ORDER
#undef REVERSE
#undef EACH
#undef LOAD_BLOCK
#undef STORE_BLOCK
