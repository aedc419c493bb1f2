//! 64 bytes in vector registers, and tests on them that give a bit per byte.
//!
//! This is the crate's only `unsafe` code. Vector instructions cannot be chosen at run time without
//! it, and they halve the processor time of opening a file: `docs/performance.md` has the figures.
#![allow(unsafe_code)]

pub const WIDTH: usize = 64;

pub trait Block: Copy {
    fn load(bytes: &[u8; WIDTH]) -> Self;
    fn equal(self, byte: u8) -> u64;
    /// Both ends are included.
    fn between(self, low: u8, high: u8) -> u64;
    fn same(self, other: Self) -> u64;
}

/// Asks for the bytes some way after `at` to be brought into the cache. Records differ in length,
/// so the processor does not foresee the loads by itself.
#[inline(always)]
pub fn prefetch(bytes: &[u8], at: usize) {
    let _ahead = bytes.as_ptr().wrapping_add(at + 1024);
    // SAFETY: a prefetch reads nothing, so any address will do.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_ahead.cast());
    }
}

/// Work that is compiled once for each set of instructions. `run` must be `#[inline(always)]`, as
/// must all that it hands a block to: only inlined code gets the instructions.
pub trait Job {
    type Output;
    fn run<B: Block>(self) -> Self::Output;
}

/// A set of vector instructions that this processor has. Only `available` makes one.
#[derive(Clone, Copy, Debug)]
pub struct Vectors(Set);

#[derive(Clone, Copy, Debug)]
enum Set {
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(target_arch = "x86_64")]
    Avx2,
}

impl Vectors {
    /// The fastest first.
    pub fn available() -> Vec<Self> {
        #[cfg(target_arch = "x86_64")]
        {
            use std::arch::is_x86_feature_detected as has;
            let has_avx2 =
                has!("avx2") && has!("bmi1") && has!("bmi2") && has!("lzcnt") && has!("popcnt");
            let sets = [(Set::Avx512, has_avx2 && has!("avx512bw")), (Set::Avx2, has_avx2)];
            sets.into_iter().filter(|(_, is_there)| *is_there).map(|(set, _)| Self(set)).collect()
        }
        #[cfg(not(target_arch = "x86_64"))]
        Vec::new()
    }

    pub fn run<J: Job>(self, job: J) -> J::Output {
        // SAFETY: `available` found the instructions that each function is compiled for.
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Set::Avx512 => unsafe { x86::with_avx512(job) },
            #[cfg(target_arch = "x86_64")]
            Set::Avx2 => unsafe { x86::with_avx2(job) },
        }
    }
}

/// SAFETY, throughout: the block types are private and reach a job only through the function that
/// has their instructions, and a load reads exactly the array that it is given.
#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use super::{Block, Job, WIDTH};

    #[target_feature(enable = "avx512bw,avx2,bmi1,bmi2,lzcnt,popcnt")]
    pub fn with_avx512<J: Job>(job: J) -> J::Output {
        job.run::<Avx512>()
    }

    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
    pub fn with_avx2<J: Job>(job: J) -> J::Output {
        job.run::<Avx2>()
    }

    #[derive(Clone, Copy)]
    struct Avx512(__m512i);

    impl Block for Avx512 {
        #[inline(always)]
        fn load(bytes: &[u8; WIDTH]) -> Self {
            Self(unsafe { _mm512_loadu_si512(bytes.as_ptr().cast()) })
        }

        #[inline(always)]
        fn equal(self, byte: u8) -> u64 {
            unsafe { _mm512_cmpeq_epi8_mask(self.0, _mm512_set1_epi8(byte as i8)) }
        }

        #[inline(always)]
        fn between(self, low: u8, high: u8) -> u64 {
            unsafe {
                let above_low = _mm512_sub_epi8(self.0, _mm512_set1_epi8(low as i8));
                _mm512_cmple_epu8_mask(above_low, _mm512_set1_epi8((high - low) as i8))
            }
        }

        #[inline(always)]
        fn same(self, other: Self) -> u64 {
            unsafe { _mm512_cmpeq_epi8_mask(self.0, other.0) }
        }
    }

    #[derive(Clone, Copy)]
    struct Avx2(__m256i, __m256i);

    impl Avx2 {
        /// The top bit of each byte.
        #[inline(always)]
        fn bits(self) -> u64 {
            unsafe {
                u64::from(_mm256_movemask_epi8(self.0) as u32)
                    | (_mm256_movemask_epi8(self.1) as u64) << 32
            }
        }
    }

    impl Block for Avx2 {
        #[inline(always)]
        fn load(bytes: &[u8; WIDTH]) -> Self {
            unsafe {
                Self(
                    _mm256_loadu_si256(bytes.as_ptr().cast()),
                    _mm256_loadu_si256(bytes[32..].as_ptr().cast()),
                )
            }
        }

        #[inline(always)]
        fn equal(self, byte: u8) -> u64 {
            let wanted = unsafe { _mm256_set1_epi8(byte as i8) };
            self.same(Self(wanted, wanted))
        }

        #[inline(always)]
        fn between(self, low: u8, high: u8) -> u64 {
            // There is only a signed comparison, so the range is moved to the very bottom.
            unsafe {
                let shift = _mm256_set1_epi8(i8::MIN.wrapping_sub(low as i8));
                let limit = _mm256_set1_epi8(i8::MIN.wrapping_add((high - low + 1) as i8));
                let first = _mm256_add_epi8(self.0, shift);
                let second = _mm256_add_epi8(self.1, shift);
                Self(_mm256_cmpgt_epi8(limit, first), _mm256_cmpgt_epi8(limit, second)).bits()
            }
        }

        #[inline(always)]
        fn same(self, other: Self) -> u64 {
            unsafe {
                Self(_mm256_cmpeq_epi8(self.0, other.0), _mm256_cmpeq_epi8(self.1, other.1)).bits()
            }
        }
    }
}
