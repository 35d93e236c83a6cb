//! A spline that is near a function at every parameter.
//!
//! Each step is the quintic through the function's values at six of Chebyshev's points. Its error
//! is measured midway between them, where an interpolant's is greatest. It asks for no derivative,
//! so a kink in the function only shortens the steps.

use super::march::{March, Step, Stepper, Verdict};
use crate::bezier::{Local, interpolate, lobatto_nodes, patch_point};
use crate::error::Result;
use crate::host::Buffer;
use crate::layout::Points;
use crate::math::{HPoint, Point3};
use crate::spline::Curve;

/// That of each step.
pub(crate) const DEGREE: usize = 5;

/// Three coordinates of a step, with weights of 1: first its values, and then its Bézier points.
pub(crate) type Quintic = [HPoint; DEGREE + 1];

/// The point that is a `share` of the way along a step.
pub(crate) fn along(polygon: &Quintic, share: f64) -> Point3 {
    patch_point(polygon, [1, DEGREE + 1], [Local::START, Local::new(share)])
}

/// What is fitted. Each slice has one `Quintic` for every three coordinates.
pub(crate) trait Function {
    /// Writes the values at the `nodes`, which are shares of the step, or asks for another step.
    fn sample(
        &mut self,
        step: Step,
        nodes: &[f64; DEGREE + 1],
        values: &mut [Quintic],
    ) -> Result<Option<Verdict>>;

    /// May move the Bézier points to where the function's values are allowed. It gives the step's
    /// error if that needs no measuring.
    fn confine(&mut self, step: Step, polygons: &mut [Quintic]) -> Option<f64>;

    /// The error at a `share` of the step, just after node number `gap`, over what is allowed.
    fn error(&mut self, step: Step, gap: usize, share: f64, polygons: &[Quintic]) -> Result<f64>;

    /// Has the last word on a step, and may know where a failed one should end.
    fn review(&mut self, step: Step, error: f64, polygons: &[Quintic]) -> Result<Verdict>;

    /// The step that was last sampled is part of the result.
    fn advance(&mut self, step: Step) -> Result<()>;
}

/// The spline so far.
pub(crate) struct Pointwise {
    dim: usize,
    nodes: [f64; DEGREE + 1],
    polygons: Buffer<Quintic>,
    knots: Buffer<f64>,
    /// Packed.
    pub points: Buffer<f64>,
}

impl Pointwise {
    pub fn new(dim: usize) -> Result<Self> {
        let polygons = Buffer::filled(dim.div_ceil(3), Quintic::default())?;
        let (knots, points) = (Buffer::new(), Buffer::new());
        Ok(Self { dim, nodes: lobatto_nodes(), polygons, knots, points })
    }

    /// Adds the steps of a range, which starts where the last one ended. The spline jumps there
    /// unless it `is_joined`.
    pub fn follow(
        &mut self,
        function: &mut impl Function,
        march: &mut March,
        range: [f64; 2],
        is_joined: bool,
    ) -> Result<()> {
        march.briskly(&mut Follower { spline: self, function, is_joined }, range)
    }

    /// The start of the last step that was kept.
    pub fn reached(&self) -> Option<f64> {
        self.knots.last().copied()
    }

    pub fn finish(mut self, end: f64) -> Result<Curve> {
        self.knots.extend(std::iter::repeat_n(end, DEGREE + 1))?;
        let points = Points::new(&self.points, 1, self.points.len() / self.dim, self.dim);
        Curve::from_knots(DEGREE, &self.knots, &points)
    }
}

struct Follower<'a, F> {
    spline: &'a mut Pointwise,
    function: &'a mut F,
    is_joined: bool,
}

impl<F: Function> Follower<'_, F> {
    /// The greatest error between the nodes. It stops at the first above 1.
    fn error(&mut self, step: Step) -> Result<f64> {
        let (Pointwise { nodes, polygons, .. }, mut worst) = (&*self.spline, 0.0f64);
        for gap in [2, 0, 4, 1, 3] {
            let share = 0.5 * (nodes[gap] + nodes[gap + 1]);
            worst = worst.max(self.function.error(step, gap, share, polygons)?);
            if worst > 1.0 {
                break;
            }
        }
        Ok(worst)
    }
}

impl<F: Function> Stepper for Follower<'_, F> {
    fn attempt(&mut self, step: Step) -> Result<Verdict> {
        let Pointwise { nodes, polygons, .. } = self.spline;
        if let Some(verdict) = self.function.sample(step, nodes, polygons)? {
            return Ok(verdict);
        }
        polygons.iter_mut().for_each(|values| interpolate(nodes, values));
        let error = match self.function.confine(step, polygons) {
            Some(error) => error,
            None => self.error(step)?,
        };
        self.function.review(step, error, &self.spline.polygons)
    }

    fn keep(&mut self, step: Step) -> Result<()> {
        let Pointwise { dim, polygons, knots, points, .. } = self.spline;
        let shared = usize::from(std::mem::replace(&mut self.is_joined, true));
        knots.extend(std::iter::repeat_n(step.from, DEGREE + 1 - shared))?;
        for index in shared..=DEGREE {
            points.extend((0..*dim).map(|axis| polygons[axis / 3][index].0[axis % 3]))?;
        }
        self.function.advance(step)
    }
}
