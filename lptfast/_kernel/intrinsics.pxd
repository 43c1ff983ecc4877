from libc.stdint cimport uint64_t


cdef extern from "intrinsics.h" nogil:
    # Non-negative doubles (without -0.0) are ordered as their bits are.
    uint64_t bits "lpt_bits"(double value)
    double from_bits "lpt_from_bits"(uint64_t bits)
    int bit_length "lpt_bit_length"(uint64_t value)
    uint64_t if_less "lpt_if_less"(uint64_t a, uint64_t b, uint64_t yes, uint64_t no)
    const void* if_lower "lpt_if_lower"(double a, double b, const void* yes, const void* no)
    bint rarely "lpt_rarely"(bint condition)
    void prefetch "lpt_prefetch"(const void* address)
    void advise_huge_pages "lpt_advise_huge_pages"(void* block, size_t bytes)
