//! The two precisions.

use super::bezier::{Sources, to_bezier};
use super::curve_list::{ListedCurve, run_list};
use super::direct::PlainCurve;
use super::request::{Batch, Sampling};
use crate::error::Result;
use crate::host::{JobSystem, batch_from_rust};
use crate::layout::{Options, Output, Points};
use crate::simd::Scalar;

/// `f32` or `f64`. Knots and tables are `f64` whichever a call uses.
pub trait Real: Sealed + Copy + Into<f64> {}

impl Real for f32 {}
impl Real for f64 {}

/// Its methods are not generic, so the kernels are compiled here once and not in every caller.
#[doc(hidden)]
pub trait Sealed: Scalar {
    fn run(batch: &Batch<'_, Self>) -> Result<()>;
    fn run_direct(curve: &PlainCurve<'_, Self>) -> bool;
    fn run_list(
        curves: &[ListedCurve<Self>],
        outputs: &[Output<Self>],
        options: &Options,
    ) -> Result<()>;
    fn extract(
        sources: &Sources<'_>,
        control: &Points<Self>,
        points: &mut [Self],
        weights: &mut [Self],
    ) -> Result<()>;
}

macro_rules! seal {
    ($($real:ty),*) => {$(
        impl Sealed for $real {
            fn run(batch: &Batch<'_, Self>) -> Result<()> {
                batch.run()
            }

            fn run_direct(curve: &PlainCurve<'_, Self>) -> bool {
                curve.attempt()
            }

            fn run_list(curves: &[ListedCurve<Self>], outputs: &[Output<Self>], options: &Options) -> Result<()> {
                run_list(curves, &outputs, options)
            }

            fn extract(sources: &Sources<'_>, control: &Points<Self>, points: &mut [Self], weights: &mut [Self]) -> Result<()> {
                to_bezier(sources, control, points, weights)
            }
        }
    )*};
}
seal!(f32, f64);

pub(super) fn evaluate<T: Real>(
    sampling: Sampling<T>,
    outputs: &[Output<T>],
    options: &Options,
) -> Result<()> {
    let is_exclusive = outputs.iter().all(|output| output.is_exclusive);
    let run = |jobs: Option<&dyn JobSystem>| {
        if let (Sampling::Curves { source, control, u }, &[output]) = (&sampling, outputs)
            && PlainCurve::of(*source, control, u, output, options)
                .is_some_and(|curve| T::run_direct(&curve))
        {
            return Ok(());
        }
        T::run(&Batch { sampling, outputs: &outputs, options: &Options { jobs, ..*options } })
    };
    // SAFETY: only `Output::new` sets the flag, and every batch from Rust goes through that function.
    #[allow(unsafe_code)]
    unsafe {
        batch_from_rust(options.jobs, is_exclusive, run)
    }
}
