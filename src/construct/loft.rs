//! Surfaces through curves.

use super::sections::{Sections, Stack};
use super::skin::{Net, Skin};
use super::stations::Stations;
use crate::edit::Direction;
use crate::error::{Cause, Result};
use crate::fit::{Ends, FitOptions, FitReport, Setting, check_degree};
use crate::host::{Buffer, Context, Pace, QueryOptions};
use crate::math::{ROUNDING, check_tolerance};
use crate::spline::{Curve, Surface};

/// The share of a tolerance by which merging points, knots or neighbours may move a curve. Between
/// them, and with the roughness of their bounds, they take up to `MERGES` of it.
const MERGE: f64 = 1.0 / 64.0;
const MERGES: f64 = 4.0 * MERGE;
/// The share that fewer knots in u may take. What is left over goes to those in v.
const ALONG: f64 = 0.625;

struct Request<'a> {
    curves: &'a [&'a Curve],
    v: Option<&'a [f64]>,
    degree: usize,
    tolerance: Option<f64>,
    options: &'a FitOptions<'a>,
}

impl Request<'_> {
    fn skin<'a>(&self, stack: &'a Stack, stations: &'a Stations, ends: Ends<'a>) -> Skin<'a> {
        Skin { stack, stations, degree: self.degree, ends }
    }

    fn exact(&self, sections: &Sections, ends: Ends, pace: &mut Pace) -> Result<(Net, Stations)> {
        let stack = sections.exact(pace)?;
        let stations = Stations::choose(&stack, self.v, self.options, [sections.epsilon, 0.0])?;
        pace.work(64 * stack.rows.len())?;
        let skin = self.skin(&stack, &stations, ends);
        if skin.has_even_weights() {
            return Ok((skin.cartesian()?, stations));
        }
        // Between curves whose weights differ, the shape of this one depends on the knots in u.
        let net = skin.rational(&mut || {
            self.skin(&sections.least(pace)?, &stations, ends).refined_cartesian()
        })?;
        Ok((net, stations))
    }

    fn within(
        &self,
        sections: &Sections,
        ends: Ends,
        tolerance: f64,
        context: Context,
        pace: &mut Pace,
    ) -> Result<(Net, Stations)> {
        check_tolerance(tolerance, ROUNDING * sections.magnitude / MERGE)?;
        let (stack, used) = sections.within(ALONG * tolerance, pace)?;
        let options =
            self.options.merge_distance(self.options.merge_distance.min(MERGE * tolerance));
        let stations = Stations::choose(&stack, self.v, &options, [sections.epsilon, tolerance])?;
        let left = 1.0 - MERGES - ALONG * used - stations.repeats_within(&stack, tolerance);
        if left < 0.0 {
            let reason = "is finer than the gaps between curves that count as repeats";
            return Cause::Tolerance { value: tolerance, reason }.fail();
        }
        let skin = self.skin(&stack, &stations, ends);
        let (mut rows, along) = match skin.has_even_weights() {
            true => skin.cartesian()?,
            false => skin.rational(&mut || skin.refined_cartesian())?,
        };
        // Removing a knot beside an end would turn its tangent.
        if left > MERGE && !matches!(ends, Ends::Tangents(_)) {
            rows = rows.simplified_in(left * tolerance, context)?;
        }
        Ok(((rows, along), stations))
    }

    #[inline(never)]
    fn make(&self, context: Context, has_report: bool) -> Result<(Surface, FitReport)> {
        let (options, count) = (self.options, self.curves.len());
        options.check(&[Setting::Corners(1)])?;
        let ends = options.only_ends(1)?;
        check_degree("count", count, self.degree, ends)?;
        ends.check("options.tangents_v", self.curves[0].dim())?;
        self.tolerance.map_or(Ok(()), |tolerance| check_tolerance(tolerance, 0.0))?;
        let pace = &mut Pace::new(context);
        pace.stage([0.0, 0.4], count);
        let limit = self.tolerance.map_or(f64::INFINITY, |tolerance| MERGE * tolerance);
        let sections = Sections::read(self.curves, options, limit, pace)?;
        let ((rows, along), stations) = match self.tolerance {
            None => self.exact(&sections, ends, pace)?,
            Some(tolerance) => self.within(&sections, ends, tolerance, context, pace)?,
        };
        pace.stage([0.6, 1.0], count);
        pace.work(64 * rows.data.len())?;
        let surface = rows.surface(Direction::V, &along.table()?, sections.epsilon)?;
        if !has_report {
            return Ok((surface, FitReport::empty()));
        }
        let v = stations.sites.parameters()?;
        let distances = sections.distances(&surface, &v, pace)?;
        Ok((surface, FitReport::new([Buffer::new(), v], &distances)))
    }
}

impl Surface {
    /// The surface of `degree` in v that is each curve in turn, at the parameters `v` or at chosen
    /// ones. The curves may differ in degree, knots and weights, and any may be a point; each domain
    /// is mapped onto the first one's. Too few curves for the degree give a lower one, raised.
    ///
    /// The options' ends and creases in v apply. A tangent is one vector for a whole end. A corner
    /// angle also gives the curves' own corners the same u, so that a crease runs through them.
    pub fn lofted(
        curves: &[&Curve],
        v: Option<&[f64]>,
        degree: usize,
        options: &FitOptions,
    ) -> Result<Self> {
        Ok(Request { curves, v, degree, tolerance: None, options }.make(Context::ALONE, false)?.0)
    }

    /// As [`Surface::lofted`], with a report of each curve's v and of a close bound on its distance.
    pub fn lofted_with(
        curves: &[&Curve],
        v: Option<&[f64]>,
        degree: usize,
        options: &FitOptions,
        query: &QueryOptions,
    ) -> Result<(Self, FitReport)> {
        query.run(|context| {
            Request { curves, v, degree, tolerance: None, options }.make(context, true)
        })
    }

    /// As [`Surface::lofted`], but proved only to be within `tolerance` of each curve at every
    /// parameter. It has the knots that this takes, where an exact loft has all of every curve's.
    pub fn lofted_within(
        curves: &[&Curve],
        v: Option<&[f64]>,
        degree: usize,
        tolerance: f64,
        options: &FitOptions,
    ) -> Result<Self> {
        Ok(Request { curves, v, degree, tolerance: Some(tolerance), options }
            .make(Context::ALONE, false)?
            .0)
    }

    /// As [`Surface::lofted_within`], with a report.
    pub fn lofted_within_with(
        curves: &[&Curve],
        v: Option<&[f64]>,
        degree: usize,
        tolerance: f64,
        options: &FitOptions,
        query: &QueryOptions,
    ) -> Result<(Self, FitReport)> {
        let request = Request { curves, v, degree, tolerance: Some(tolerance), options };
        query.run(|context| request.make(context, true))
    }
}
