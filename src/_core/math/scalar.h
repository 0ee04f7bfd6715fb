/* Scalar intrinsics that C has no portable spelling for. */
#ifndef STOCHSIM_SCALAR_H
#define STOCHSIM_SCALAR_H

#include <stdint.h>

#if defined(_MSC_VER) && !defined(__clang__)
#include <intrin.h>
#define SS_INLINE static __forceinline
#define SS_ALIGNED __declspec(align(64))
#define ss_prefetch(address) ((void)(address))

SS_INLINE int ss_lowest_bit(uint64_t x)
{
    unsigned long position;
    _BitScanForward64(&position, x);
    return (int)position;
}
#else
#define SS_INLINE static inline __attribute__((always_inline))
#define SS_ALIGNED __attribute__((aligned(64)))
#define ss_prefetch(address) __builtin_prefetch(address, 1, 3)
#define ss_lowest_bit(x) __builtin_ctzll(x)
#endif

SS_INLINE uint64_t ss_high_product(uint64_t a, uint64_t b)
{
#if defined(__SIZEOF_INT128__)
    return (uint64_t)(((unsigned __int128)a * b) >> 64);
#else
    uint64_t a0 = (uint32_t)a, a1 = a >> 32, b0 = (uint32_t)b, b1 = b >> 32;
    uint64_t cross = a1 * b0 + (a0 * b0 >> 32);
    return a1 * b1 + (cross >> 32) + ((a0 * b1 + (uint32_t)cross) >> 32);
#endif
}

#endif
