//! Three tables and a net of control points that have been checked against each other.

use crate::error::{Cause, Result, check_equal, product};
use crate::knots::{KnotData, Place};
use crate::layout::{Magnitudes, Net, PointNames, Points};
use crate::math::{lerp_in_range, triple};
use crate::simd::Scalar;
use crate::table::{Table, TableData};
use std::ops::Range;

/// Some basis functions in each direction.
pub(super) type Block = [Range<usize>; 3];

/// Calls its argument with each of some blocks.
pub(super) type Blocks<'a> = &'a dyn Fn(&mut dyn FnMut(Block));

pub(super) struct Field<'a, T> {
    pub tables: [&'a TableData; 3],
    pub net: Net<'a, T>,
    /// The stored control points in each direction.
    pub counts: [usize; 3],
    /// The largest coordinate that has been checked.
    pub magnitude: f64,
    /// Whether the vector kernels are accurate, and clear of overflow and underflow.
    pub is_quick: bool,
}

impl<'a, T: Scalar> Field<'a, T> {
    /// The kernels' sums lose this factor where a light point meets a heavy one.
    const MOST_WEIGHT_RATIO: f64 = 64.0;

    /// Checks only the shape. `validate` must follow.
    pub fn new(tables: [&'a Table; 3], control: &Points<'a, T>) -> Result<Self> {
        let net = Net::without_knots(control, PointNames::CONTROL)?;
        let distinct = triple(|d| tables[d].knots().control_count());
        let functions = triple(|d| tables[d].knots().function_count());
        let mut counts = distinct;
        if functions[0].checked_mul(functions[1]) == Some(control.rows) {
            counts[..2].copy_from_slice(&functions[..2]);
        }
        if functions[2] == control.columns {
            counts[2] = functions[2];
        }
        let rows = product("control", &counts[..2])?;
        check_equal("control.rows", control.rows, "the knots of u and v call for", rows)?;
        check_equal("control.columns", control.columns, "the knots of w call for", counts[2])?;
        Ok(Self { tables: triple(|d| &*tables[d].0), net, counts, magnitude: 0.0, is_quick: false })
    }

    /// As `new`, with every control point checked.
    pub fn whole(tables: [&'a Table; 3], control: &Points<'a, T>, slopes: bool) -> Result<Self> {
        let mut own = Self::new(tables, control)?;
        own.validate(None, slopes)?;
        Ok(own)
    }

    /// Checks the control points of some blocks, or all, and builds what derivatives need.
    pub fn validate(&mut self, blocks: Option<Blocks>, slopes: bool) -> Result<()> {
        let counts = self.counts;
        let sizes = match blocks {
            None => self.net.validate(self.net.whole())?,
            Some(blocks) => self.net.validate_parts(&|visit| {
                blocks(&mut |[u, v, w]| {
                    for row in stored(u, counts[0]).flatten().map(|i| i * counts[1]) {
                        for v in stored(v.clone(), counts[1]) {
                            for w in stored(w.clone(), counts[2]) {
                                visit(&[row + v.start..row + v.end, w]);
                            }
                        }
                    }
                })
            })?,
        };
        let most = Magnitudes::most::<T>();
        self.magnitude = sizes.magnitude;
        self.is_quick = sizes.suits::<T>()
            && sizes.weight_ratio() <= Self::MOST_WEIGHT_RATIO
            && sizes.magnitude * sizes.weights.high <= most
            && (sizes.extent == 0.0 || sizes.extent * sizes.weights.low >= 1.0 / most);
        for table in self.tables {
            self.is_quick &= table.layer(usize::from(slopes))?.suits::<T>();
        }
        Ok(())
    }

    #[inline(always)]
    pub fn knots(&self, direction: usize) -> &'a KnotData {
        self.tables[direction].knots()
    }

    #[inline(always)]
    pub fn terms(&self) -> [usize; 3] {
        triple(|d| self.knots(d).degree + 1)
    }

    pub fn degree(&self) -> usize {
        self.terms().into_iter().fold(1, usize::max) - 1
    }

    /// Where a basis function's control points are stored; it differs only on periodic knots.
    #[inline(always)]
    pub fn wrap(&self, direction: usize, function: usize) -> usize {
        let count = self.counts[direction];
        if function < count { function } else { function % count }
    }

    /// The row of the net that a function of u and one of v share.
    #[inline(always)]
    pub fn row(&self, in_u: usize, in_v: usize) -> usize {
        self.wrap(0, in_u) * self.counts[1] + self.wrap(1, in_v)
    }

    /// The place of a local coordinate.
    #[inline]
    pub fn local_place(&self, direction: usize, span: usize, local: f64) -> Place {
        let [start, end] = self.knots(direction).spans.interval(span);
        let t = 0.5 + 0.5 * local;
        Place { span, u: lerp_in_range(start, end, t), t, s: 0.5 - 0.5 * local }
    }

    /// Refuses knots on which derivatives could not be rescaled to local coordinates.
    pub fn check_spans<In: Scalar>(&self) -> Result<()> {
        let message =
            "the volume has a knot of extreme size for this precision: rescale its domain";
        match (0..3).all(|d| self.knots(d).suits::<In>()) {
            true => Ok(()),
            false => Cause::Unsupported(message).fail(),
        }
    }
}

/// Where some functions' points are among `count`: in two runs if they cross a periodic seam.
fn stored(functions: Range<usize>, count: usize) -> impl Iterator<Item = Range<usize>> {
    let (start, len) = (functions.start % count, functions.len().min(count));
    let before_seam = len.min(count - start);
    [start..start + before_seam, 0..len - before_seam].into_iter().filter(|run| !run.is_empty())
}
