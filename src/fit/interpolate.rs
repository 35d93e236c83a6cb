//! Curves through points, and surfaces through grids of points or through curves.

use super::options::{Ends, FitOptions, Setting};
use super::report::FitReport;
use super::sites::{Sites, check_site_count, widened};
use crate::batch::Real;
use crate::edit::{Append, Axis, Direction, Form, copied, lift, read_points, zeros};
use crate::error::edit::EditCause;
use crate::error::{Cause, Result, check_enough, check_limit, check_one_row};
use crate::host::{Buffer, QueryOptions};
use crate::layout::Points;
use crate::limits::MAX_DEGREE;
use crate::simd::Scalar;
use crate::spline::{Curve, Surface};

type PointRows = (Form, Buffer<f64>);
type GivenParameters = Option<Buffer<f64>>;

/// Checks that a spline of this degree can have these ends, and pass through `count` rows.
#[inline(never)]
pub(crate) fn check_degree(
    name: &'static str,
    count: usize,
    degree: usize,
    ends: Ends,
) -> Result<()> {
    check_limit("degree", degree, MAX_DEGREE)?;
    let least = if matches!(ends, Ends::Tangents(_)) { 2 } else { 1 };
    check_enough("degree", degree, "interpolation with these ends needs at least", least)?;
    check_site_count(name, count)
}

pub(crate) fn refuse_rational_tangents(form: Form, ends: &[Ends]) -> Result<()> {
    if form.rational && ends.iter().any(|ends| matches!(ends, Ends::Tangents(_))) {
        return Cause::Conflict("end tangents cannot be given for points that have weights").fail();
    }
    Ok(())
}

fn through_points(
    (form, rows): PointRows,
    u: GivenParameters,
    degree: usize,
    options: &FitOptions,
    epsilon: f64,
) -> Result<(Curve, Sites)> {
    options.check(&[Setting::Corners(0)])?;
    let ends = options.only_ends(0)?;
    check_degree("points.columns", form.columns, degree, ends)?;
    refuse_rational_tangents(form, &[ends])?;
    ends.check("options.tangents_u", form.dim)?;
    let form = Form { columns: 1, ..form };
    let mut sites = Sites::choose((form, rows), ("u", u), 0, options, epsilon)?;
    let mut rows = sites.take_rows();
    let (lifted, homogeneous) = lift(form, &mut rows)?;
    let mut control_rows = sites.collocate(lifted, rows, degree, ends)?;
    if form.rational {
        let refusal = |[u, _]: [f64; 2]| EditCause::CurveVanishes(u);
        control_rows = homogeneous.project_safely(control_rows, Axis::point()?, refusal)?.0;
    }
    Ok((control_rows.into_curve(epsilon)?, sites))
}

/// The end tangents of one direction, for the sites that the other direction kept.
#[inline(never)]
fn kept_tangents(ends: Ends, dim: usize, other: &Sites) -> Result<Buffer<f64>> {
    let mut kept = Buffer::new();
    let Ends::Tangents(tangents) = ends else { return Ok(kept) };
    for edge in tangents.chunks_exact(tangents.len() / 2) {
        for site in 0..other.u.len() {
            let is_first_again = other.is_closed && site + 1 == other.u.len();
            let origin = if is_first_again { 0 } else { *other.origins.get(site).unwrap_or(&site) };
            kept.append(&edge[origin * dim..][..dim])?;
        }
    }
    Ok(kept)
}

pub(crate) fn with_tangents<'a>(ends: Ends<'a>, tangents: &'a [f64]) -> Ends<'a> {
    if tangents.is_empty() { ends } else { Ends::Tangents(tangents) }
}

fn through_grid(
    (form, rows): PointRows,
    [u, v]: [GivenParameters; 2],
    degrees: [usize; 2],
    options: &FitOptions,
    epsilon: f64,
) -> Result<(Surface, [Sites; 2])> {
    options.check(&[Setting::Corners(0), Setting::Corners(1)])?;
    let (ends, count, dim) = (options.ends, rows.len() / form.width(), form.dim);
    options.refuse_smoothing()?;
    check_degree("points.rows", count, degrees[0], ends[0])?;
    check_degree("points.columns", form.columns, degrees[1], ends[1])?;
    refuse_rational_tangents(form, &ends)?;
    ends[0].check("options.tangents_u", form.columns * dim)?;
    ends[1].check("options.tangents_v", count * dim)?;
    let in_u = Sites::choose((form, rows), ("u", u), 0, options, epsilon)?;
    let turned = (Form { columns: in_u.u.len(), ..form }, form.transposed(&in_u.rows)?);
    let mut in_v = Sites::choose(turned, ("v", v), 1, options, epsilon)?;
    let tangents = [kept_tangents(ends[0], dim, &in_v)?, kept_tangents(ends[1], dim, &in_u)?];
    let mut rows = in_v.take_rows();
    let (lifted, homogeneous) = lift(in_v.form, &mut rows)?;

    let along_v = in_v.collocate(lifted, rows, degrees[1], with_tangents(ends[1], &tangents[1]))?;
    // The tangents across each edge are a spline along it too, with no twist at a corner.
    let mut edges = Buffer::new();
    if !tangents[0].is_empty() {
        let pair = Form { columns: 2, ..form };
        let no_twist = zeros(if tangents[1].is_empty() { 0 } else { 2 }, pair.width())?;
        let rows = Form { columns: in_v.u.len(), ..form }.transposed(&tangents[0])?;
        let both = in_v.collocate(pair, rows, degrees[1], with_tangents(ends[1], &no_twist))?;
        edges = pair.transposed(&both.data)?;
    }
    let form = Form { columns: along_v.axis.count(), ..lifted };
    let rows = lifted.transposed(&along_v.data)?;
    let control_rows = in_u.collocate(form, rows, degrees[0], with_tangents(ends[0], &edges))?;
    let refusal = |[u, v]: [f64; 2]| EditCause::SurfaceVanishes((u, v));
    let (control_rows, across) = homogeneous.project_safely(control_rows, along_v.axis, refusal)?;
    Ok((control_rows.surface(Direction::U, &across.table()?, epsilon)?, [in_u, in_v]))
}

impl Curve {
    /// The curve through one row of points, at the increasing parameters `u`, or else at
    /// parameters from 0 to 1 that the options space; repeated neighbours then count once, unless
    /// the spacing is uniform. Too few points for the degree give a curve of lower degree, raised.
    ///
    /// Weights make it rational, with a denominator that passes through them.
    pub fn interpolating<T: Real>(
        points: &Points<T>,
        u: Option<&[T]>,
        degree: usize,
        options: &FitOptions,
    ) -> Result<Self> {
        check_one_row("points.rows", points.rows)?;
        let rows = read_points(points, false)?;
        Ok(through_points(rows, widened(u)?, degree, options, <T as Scalar>::EPSILON)?.0)
    }

    /// As [`Curve::interpolating`], with a report.
    pub fn interpolating_with<T: Real>(
        points: &Points<T>,
        u: Option<&[T]>,
        degree: usize,
        options: &FitOptions,
        query: &QueryOptions,
    ) -> Result<(Self, FitReport)> {
        check_one_row("points.rows", points.rows)?;
        let (form, data) = read_points(points, false)?;
        query.run(|_| {
            let (rows, epsilon) = ((form, copied(&data)?), <T as Scalar>::EPSILON);
            let (curve, sites) = through_points(rows, widened(u)?, degree, options, epsilon)?;
            let report = FitReport::of_curve(&curve, (form, &data), sites.parameters()?)?;
            Ok((curve, report))
        })
    }
}

impl Surface {
    /// As [`Curve::interpolating`], through a grid with a u for each row and a v for each column.
    pub fn interpolating<T: Real>(
        points: &Points<T>,
        u: Option<&[T]>,
        v: Option<&[T]>,
        degrees: [usize; 2],
        options: &FitOptions,
    ) -> Result<Self> {
        let parameters = [widened(u)?, widened(v)?];
        let rows = read_points(points, false)?;
        Ok(through_grid(rows, parameters, degrees, options, <T as Scalar>::EPSILON)?.0)
    }

    /// As [`Surface::interpolating`], with a report.
    pub fn interpolating_with<T: Real>(
        points: &Points<T>,
        u: Option<&[T]>,
        v: Option<&[T]>,
        degrees: [usize; 2],
        options: &FitOptions,
        query: &QueryOptions,
    ) -> Result<(Self, FitReport)> {
        let (form, data) = read_points(points, false)?;
        query.run(|_| {
            let (rows, given) = ((form, copied(&data)?), [widened(u)?, widened(v)?]);
            let (surface, [in_u, in_v]) =
                through_grid(rows, given, degrees, options, <T as Scalar>::EPSILON)?;
            let parameters = [in_u.parameters()?, in_v.parameters()?];
            let report = FitReport::of_surface(&surface, (form, &data), parameters, true)?;
            Ok((surface, report))
        })
    }
}
