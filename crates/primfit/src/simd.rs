//! Runs vector code with the best instructions that it is compiled for.

/// As `fearless_simd`'s macro of this name, without a copy for SSE4.2. That is slow to compile, and the few processors
/// that have nothing better run the one for SSE2.
#[cfg(all(target_arch = "x86_64", not(primfit_avx2_only)))]
macro_rules! dispatch {
    ($level:expr, $simd:ident => $work:expr) => {{
        let level: fearless_simd::Level = $level;
        if let Some($simd) = level.as_avx512() {
            fearless_simd::Simd::vectorize(
                $simd,
                #[inline(always)]
                || $work,
            )
        } else if let Some($simd) = level.as_avx2() {
            fearless_simd::Simd::vectorize(
                $simd,
                #[inline(always)]
                || $work,
            )
        } else {
            let $simd = level.as_sse2().expect("every x86-64 processor has SSE2");
            fearless_simd::Simd::vectorize(
                $simd,
                #[inline(always)]
                || $work,
            )
        }
    }};
}

/// One copy in place of three, for the build that `scripts/test` makes on a processor with AVX2.
#[cfg(all(target_arch = "x86_64", primfit_avx2_only))]
macro_rules! dispatch {
    ($level:expr, $simd:ident => $work:expr) => {{
        let $simd = fearless_simd::Level::as_avx2($level).expect("this build is for processors with AVX2");
        fearless_simd::Simd::vectorize(
            $simd,
            #[inline(always)]
            || $work,
        )
    }};
}

#[cfg(target_arch = "x86_64")]
pub(crate) use dispatch;
#[cfg(not(target_arch = "x86_64"))]
pub(crate) use fearless_simd::dispatch;
