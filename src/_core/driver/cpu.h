/* What this CPU and operating system can run, among the levels that were built.
 * The compiler's check includes whether the system saves the wide registers. */
#ifndef STOCHSIM_CPU_H
#define STOCHSIM_CPU_H

#if defined(STOCHSIM_X86_LEVELS)
#define SS_HAS(feature) (__builtin_cpu_init(), __builtin_cpu_supports(feature))
#else
#define SS_HAS(feature) 0
#endif

static int ss_has_avx2(void)
{
    return SS_HAS("avx2") && SS_HAS("fma") && SS_HAS("bmi") && SS_HAS("bmi2");
}

static int ss_has_avx512(void)
{
    return ss_has_avx2() && SS_HAS("avx512f") && SS_HAS("avx512dq")
           && SS_HAS("avx512bw") && SS_HAS("avx512vl");
}

static int ss_has_ifma(void) { return ss_has_avx512() && SS_HAS("avx512ifma"); }

#endif
