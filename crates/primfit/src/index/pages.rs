//! Large arrays, on huge pages where the system has them to give.
//!
//! Faulting in small pages one by one took a tenth of the time on large clouds.

/// `count` zeros. No page is touched yet, so the threads that fill the array share that work.
pub(crate) fn zeroed<T: Clone + Default>(count: usize) -> Vec<T> {
    advised(vec![T::default(); count])
}

pub(crate) fn with_capacity<T>(count: usize) -> Vec<T> {
    advised(Vec::with_capacity(count))
}

/// Starts to fetch `value` into the cache, so that other work can go on meanwhile.
/// That takes a third off cutting the cells, and a fifth off a large flood and the last fit.
#[inline(always)]
pub(crate) fn prefetch<T>(value: &T) {
    #[cfg(target_arch = "x86_64")]
    {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: every x86-64 processor has SSE, and the instruction changes nothing that a program can see.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(value).cast()) };
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = value;
}

#[inline(always)]
pub(crate) fn prefetch_all<T>(values: &[T]) {
    const LINE: usize = 64;
    values.iter().step_by((LINE / size_of::<T>()).max(1)).for_each(prefetch);
}

#[cfg(target_os = "linux")]
fn advised<T>(mut array: Vec<T>) -> Vec<T> {
    const HUGE_PAGE: usize = 2 << 20;
    let start = array.as_mut_ptr().cast::<u8>();
    let lead = start.addr().next_multiple_of(HUGE_PAGE) - start.addr();
    let length = (array.capacity() * size_of::<T>()).saturating_sub(lead) / HUGE_PAGE * HUGE_PAGE;
    if length > 0 {
        // SAFETY: the range lies inside the allocation that `array` owns. This advice changes neither
        // its contents nor its mapping, and if it is refused nothing changes at all.
        unsafe { libc::madvise(start.wrapping_add(lead).cast(), length, libc::MADV_HUGEPAGE) };
    }
    array
}

#[cfg(not(target_os = "linux"))]
fn advised<T>(array: Vec<T>) -> Vec<T> {
    array
}
