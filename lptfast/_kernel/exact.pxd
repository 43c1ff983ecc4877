# Exact signs of sums of products of doubles, by error-free transforms (Shewchuk, "Adaptive
# Precision Floating-Point Arithmetic and Fast Robust Geometric Predicates", 1997).
#
# No product may overflow, and no product's rounding error may underflow.

from libc.math cimport fma


cdef inline int sign(double value) noexcept nogil:
    return (value > 0) - (value < 0)


cdef inline double sum_error(double a, double b, double total) noexcept nogil:
    """What rounding took from ``total = a + b``."""
    cdef double part = total - a
    return (a - (total - part)) + (b - part)


cdef inline double difference_of_products(double a, double b, double c, double d) noexcept nogil:
    """``a * b - c * d`` within two units of rounding, so with the right sign (Kahan)."""
    cdef double product = c * d
    return fma(a, b, -product) - fma(c, d, -product)


cdef inline int grow(double* parts, int n_parts, double value) noexcept nogil:
    """Add `value` to a sum kept as non-zero, non-overlapping, rising parts; return their count."""
    cdef int i, kept = 0
    cdef double total, error
    for i in range(n_parts):
        total = value + parts[i]
        error = sum_error(value, parts[i], total)
        value = total
        parts[kept] = error
        kept += error != 0
    parts[kept] = value
    return kept + (value != 0)


cdef inline int add_product(double* parts, int n_parts, double a, double b) noexcept nogil:
    """Add ``a * b`` to such a sum, which needs room for two more parts."""
    cdef double product = a * b
    return grow(parts, grow(parts, n_parts, fma(a, b, -product)), product)


cdef inline int sign_of_parts(const double* parts, int n_parts) noexcept nogil:
    return sign(parts[n_parts - 1]) if n_parts else 0


cdef inline int compare_finishes(
    double load_a, double speed_a, double load_b, double speed_b, double size
) noexcept nogil:
    """The sign of ``(load_a + size) / speed_a - (load_b + size) / speed_b``."""
    cdef double total_a = load_a + size, total_b = load_b + size
    if load_a == load_b:
        return sign(speed_b - speed_a) if total_a > 0 else 0
    if sum_error(load_a, size, total_a) == 0 and sum_error(load_b, size, total_b) == 0:
        return sign(difference_of_products(total_a, speed_b, total_b, speed_a))

    # The difference is lead - gain. Each is good to two roundings, which nearly always decides.
    cdef double lead = difference_of_products(load_a, speed_b, load_b, speed_a)
    cdef double gain = size * (speed_a - speed_b)
    if abs(lead - gain) > 1e-15 * abs(gain):
        return sign(lead - gain)

    cdef double[8] parts
    cdef int n_parts = add_product(parts, 0, load_a, speed_b)
    n_parts = add_product(parts, n_parts, -load_b, speed_a)
    n_parts = add_product(parts, n_parts, size, speed_b)
    n_parts = add_product(parts, n_parts, -size, speed_a)
    return sign_of_parts(parts, n_parts)
