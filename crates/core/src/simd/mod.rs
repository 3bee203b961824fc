//! Vector code, chosen at run time so that one binary serves every CPU of its architecture.
//!
//! A kernel is a function generic over [`pulp::Simd`], marked `#[inline(always)]` and entered through
//! `dispatch!`. A function or closure that is not inlined into the dispatch loses the instruction set.

mod factors;
pub(crate) mod math;
mod vectors;

use std::sync::LazyLock;

pub use factors::Factors;
pub(crate) use vectors::{
    Aligned, LINE, add_scaled, add_weighted_rows, dot, dot_padded, dots, lanes, lanes_mut, prefetch, product_tile,
    raise_maxima, scalars, scalars_mut, score_rows,
};

use crate::{Error, Result};

/// A vector instruction set that this CPU is known to have.
#[derive(Debug, Clone, Copy)]
pub enum InstructionSet {
    /// One number at a time.
    Scalar,
    /// AVX-512's sixteen lanes in plain code, so that tests cover its shapes on any CPU.
    #[cfg(test)]
    Sixteen,
    /// AVX2 with FMA.
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    /// AVX-512.
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    #[cfg(target_arch = "aarch64")]
    Neon(pulp::aarch64::Neon),
}

static CHOSEN: LazyLock<Result<InstructionSet>> = LazyLock::new(|| {
    let offered = InstructionSet::offered();
    let asked = std::env::var("MATINEE_SIMD").unwrap_or_default();
    let found = offered.iter().rfind(|set| asked.is_empty() || set.name() == asked);
    found.copied().ok_or_else(|| {
        let offered = offered.iter().map(|set| set.name()).collect::<Vec<_>>().join(", ");
        Error::NoSuchInstructionSet { asked, offered }
    })
});

impl InstructionSet {
    /// Every set that this CPU has, the slowest first.
    pub fn offered() -> Vec<Self> {
        let mut sets = vec![Self::Scalar];
        #[cfg(test)]
        sets.push(Self::Sixteen);
        #[cfg(target_arch = "x86_64")]
        sets.extend(pulp::x86::V3::try_new().map(Self::Avx2));
        #[cfg(target_arch = "x86_64")]
        sets.extend(pulp::x86::V4::try_new().map(Self::Avx512));
        #[cfg(target_arch = "aarch64")]
        sets.extend(pulp::aarch64::Neon::try_new().map(Self::Neon));
        sets
    }

    /// The set that `MATINEE_SIMD` names, or else the fastest.
    pub fn chosen() -> Result<Self> {
        CHOSEN.clone()
    }

    /// The chosen set. A host reports a bad choice once, through [`Self::chosen`], before any work.
    pub fn active() -> Self {
        *CHOSEN.as_ref().unwrap_or(&Self::Scalar)
    }

    /// The name that `MATINEE_SIMD` takes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Scalar => "scalar",
            #[cfg(test)]
            Self::Sixteen => "sixteen",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => "neon",
        }
    }
}

/// Evaluates `$body`, compiled for the instruction set `$set`, with `$simd` bound to its token.
#[macro_export]
macro_rules! dispatch {
    ($set:expr, |$simd:ident| $body:expr) => {
        match $set {
            $crate::simd::InstructionSet::Scalar => $crate::dispatch!(@on pulp::Scalar, $simd, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::InstructionSet::Avx2(token) => $crate::dispatch!(@on token, $simd, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::InstructionSet::Avx512(token) => $crate::dispatch!(@on token, $simd, $body),
            #[cfg(target_arch = "aarch64")]
            $crate::simd::InstructionSet::Neon(token) => $crate::dispatch!(@on token, $simd, $body),
            #[cfg(test)]
            #[allow(unreachable_patterns, reason = "benchmarks are test builds too, but lack the sixteen-lane stand-in")]
            _ => $crate::dispatch!(@on pulp::Scalar512b, $simd, $body),
        }
    };
    (@on $token:expr, $simd:ident, $body:expr) => {{
        let $simd = $token;
        $crate::simd::compiled_for($simd, #[inline(always)] || $body)
    }};
}
pub(crate) use crate::dispatch;

/// Runs `kernel` with the instructions of `simd`. The bound matters: a closure that could be called twice
/// would be entered through a shim that does not always inline, and would then run a hundred times slower.
#[inline(always)]
pub fn compiled_for<S: pulp::Simd, R>(simd: S, kernel: impl FnOnce() -> R) -> R {
    simd.vectorize(kernel)
}
