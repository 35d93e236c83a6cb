//! The call on a list of curves, in Rust.

use super::curve_list::ListedCurve;
use super::real::Real;
use crate::error::Result;
use crate::host::{JobSystem, batch_from_rust};
use crate::layout::{Options, Output};

/// As [`eval_curves_from_knots`](crate::eval_curves_from_knots) on each curve in turn, and quicker
/// where curves have few parameters. In each output, a curve's points follow those of the one before.
/// A stride of 0 means the largest dimension in the list, and a curve of fewer leaves the other scalars
/// alone. A failure names its curve as [`Entity::Curve`](crate::Entity::Curve), and writes nothing.
///
/// ```
/// use bbspline::{ListedCurve, Options, Output, Points, eval_curve_list};
///
/// let (line, arch) = ([[0.0, 0.0], [4.0, 2.0]], [[0.0, 0.0], [1.0, 2.0], [2.0, 0.0]]);
/// let curves = [
///     ListedCurve::new(1, &[0.0, 0.0, 2.0, 2.0], Points::curve(&line), &[1.0, 2.0]),
///     ListedCurve::new(2, &[0.0, 0.0, 0.0, 1.0, 1.0, 1.0], Points::curve(&arch), &[0.5]),
/// ];
/// let mut points = [0.0; 6];
/// eval_curve_list(&curves, &[Output::new(&mut points)], &Options::new())?;
/// assert_eq!(points, [2.0, 1.0, 4.0, 2.0, 1.0, 1.0]);
/// # Ok::<(), bbspline::Error>(())
/// ```
pub fn eval_curve_list<T: Real>(
    curves: &[ListedCurve<T>],
    outputs: &[Output<T>],
    options: &Options,
) -> Result<()> {
    let is_exclusive = outputs.iter().all(|output| output.is_exclusive);
    let run =
        |jobs: Option<&dyn JobSystem>| T::run_list(curves, outputs, &Options { jobs, ..*options });
    // SAFETY: only `Output::new` sets the flag, and every batch from Rust goes through that function.
    #[allow(unsafe_code)]
    unsafe {
        batch_from_rust(options.jobs, is_exclusive, run)
    }
}
