/* Vector steps for the sort, the pools and the LP, in AVX2 and AVX-512, chosen at run time. */
#ifndef LPTFAST_VECTORS_H
#define LPTFAST_VECTORS_H

#include "intrinsics.h"

typedef struct {
    ptrdiff_t block; /* words in a block: four vectors */
    /* Widens [*bottom, *top] to hold the bits of each value, less one for the bottom. */
    void (*span)(const double *values, ptrdiff_t n, uint64_t *top, uint64_t *bottom);
    /* words[i] = min((top - bits) >> shift, last) << index_bits | i */
    void (*pack)(const double *values, ptrdiff_t n, uint64_t top, int shift, uint64_t last,
                 int index_bits, uint32_t *words);
    void (*sort_block)(uint32_t *block);
    void (*sort_bitonic_block)(uint32_t *block);
    /* The lesser of low[i] and high[i] goes to low. `mirror` reads high backwards. */
    void (*exchange)(uint32_t *low, uint32_t *high);
    void (*mirror)(uint32_t *low, uint32_t *high);
    /* Lists each i with (loads[i] + size) * slopes[i] < deadline; n is a multiple of 64. */
    ptrdiff_t (*list_early)(const double *loads, const double *slopes, ptrdiff_t n, double size,
                            double deadline, uint32_t *places);
    /* to[i] += factor * row[i], with two roundings */
    void (*add_multiple)(double *to, const double *row, double factor, ptrdiff_t n);
    /* to[i] = max(kept[i], raised[i] + gain) */
    void (*take_better)(int32_t *to, const int32_t *kept, const int32_t *raised, int32_t gain,
                        ptrdiff_t n);
} lpt_vectors;

#if defined(__GNUC__) && defined(__x86_64__) && !defined(_WIN32)
#include <immintrin.h>

/* In a STEP, lane i meets lane i ^ partner, and the lanes of the mask keep the greater. */
#define NAME(name) lpt_avx2_##name
#define TARGET __attribute__((target("avx2,bmi2")))
#define VECTOR __m256i
#define LANES 8
#define LOAD(p) _mm256_loadu_si256((const __m256i *)(p))
#define STORE(p, v) _mm256_storeu_si256((__m256i *)(p), v)
#define LESSER _mm256_min_epu32
#define GREATER _mm256_max_epu32
#define LESSER_64(a, b) _mm256_blendv_epi8(a, b, _mm256_cmpgt_epi64(a, b))
#define GREATER_64(a, b) _mm256_blendv_epi8(b, a, _mm256_cmpgt_epi64(a, b))
#define BELOW(a, b) _mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_LT_OQ))
#define IN_HALVES(v, partner) \
    ((partner) & 3 ? _mm256_shuffle_epi32(v, 0xE4 ^ 0x55 * ((partner) & 3)) : (v))
#define MEET(v, partner) IN_HALVES((partner) & 4 ? _mm256_permute2x128_si256(v, v, 1) : v, partner)
#define STEP(v, partner, mask) _mm256_blend_epi32( \
    LESSER(v, MEET(v, partner)), GREATER(v, MEET(v, partner)), (mask) & 0xFF)
#include "vectors_template.h"

#define NAME(name) lpt_avx512_##name
#define TARGET __attribute__((target("avx512f,avx512vl,bmi2")))
#define VECTOR __m512i
#define LANES 16
#define LOAD(p) _mm512_loadu_si512(p)
#define STORE(p, v) _mm512_storeu_si512(p, v)
#define LESSER _mm512_min_epu32
#define GREATER _mm512_max_epu32
#define LESSER_64 _mm512_min_epi64
#define GREATER_64 _mm512_max_epi64
#define BELOW(a, b) _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ)
#define MEET(v, partner) _mm512_permutexvar_epi32(_mm512_xor_si512( \
    _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15), \
    _mm512_set1_epi32(partner)), v)
#define STEP(v, partner, mask) \
    _mm512_mask_max_epu32(LESSER(v, MEET(v, partner)), mask, v, MEET(v, partner))
#include "vectors_template.h"

/* Each gives NULL where the CPU or the system lacks the instructions. */
static const lpt_vectors *lpt_avx2(void) {
    int usable = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2");
    return usable ? &lpt_avx2_vectors : NULL;
}
static const lpt_vectors *lpt_avx512(void) {
    int usable = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl");
    return usable && lpt_avx2() ? &lpt_avx512_vectors : NULL;
}
#else
static const lpt_vectors *lpt_avx2(void) { return NULL; }
static const lpt_vectors *lpt_avx512(void) { return NULL; }
#endif

#endif
