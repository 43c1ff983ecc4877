/* What Cython cannot spell: bit casts and hints to the compiler and the system. */
#ifndef LPTFAST_INTRINSICS_H
#define LPTFAST_INTRINSICS_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>
#ifdef __linux__
#include <sys/mman.h>
#endif

static inline uint64_t lpt_bits(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static inline double lpt_from_bits(uint64_t bits) {
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

#ifdef __GNUC__
#define lpt_prefetch(address) __builtin_prefetch(address)
#define lpt_rarely(condition) __builtin_expect(!!(condition), 0)
static inline int lpt_bit_length(uint64_t value) {
    return value ? 64 - __builtin_clzll(value) : 0;
}
#else
#define lpt_prefetch(address) ((void)0)
#define lpt_rarely(condition) (condition)
static inline int lpt_bit_length(uint64_t value) {
    int length = 0;
    for (; value; value >>= 1) length++;
    return length;
}
#endif

/* a < b ? yes : no, without a branch: the kernels' comparisons are coin flips, and compilers
   turn the plain expression into a jump as they see fit. */
static inline uint64_t lpt_if_less(uint64_t a, uint64_t b, uint64_t yes, uint64_t no) {
#if defined(__GNUC__) && defined(__x86_64__)
    __asm__("cmp %2, %1\n\tcmovb %3, %0" : "+r"(no) : "r"(a), "r"(b), "r"(yes) : "cc");
    return no;
#else
    return no ^ ((no ^ yes) & (0 - (uint64_t)(a < b)));
#endif
}

/* The same for doubles that are not negative. */
static inline const void *lpt_if_lower(double a, double b, const void *yes, const void *no) {
#if defined(__GNUC__) && defined(__x86_64__) && !defined(__AVX__)
    __asm__("ucomisd %2, %1\n\tcmovb %3, %0" : "+r"(no) : "x"(a), "x"(b), "r"(yes) : "cc");
    return no;
#else
    return (void *)(uintptr_t)lpt_if_less(lpt_bits(a), lpt_bits(b), (uintptr_t)yes, (uintptr_t)no);
#endif
}

/* Asks for huge pages under a large block, which saves most page faults and TLB misses. */
static inline void lpt_advise_huge_pages(void *block, size_t bytes) {
#ifdef MADV_HUGEPAGE
    if (bytes >= (size_t)4 << 20) {
        size_t skip = 4096 - (uintptr_t)block % 4096;
        madvise((char *)block + skip, bytes - skip, MADV_HUGEPAGE);
    }
#endif
}

#endif
