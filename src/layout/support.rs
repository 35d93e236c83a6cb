//! Which control points a batch reaches. Only those are checked, so a short batch on a long spline
//! costs little.

use super::parameters::Parameters;
use crate::knots::Outside;
use crate::simd::Scalar;
use std::ops::Range as Indices;

/// Rows and columns of a net.
pub(crate) type SubNet = [Indices<usize>; 2];

/// A net with fewer points in a direction is checked from end to end.
pub(crate) const LONG_NET: usize = 256;

pub(crate) struct Support {
    counts: [usize; 2],
    /// The functions from the least parameter's first to the greatest one's last.
    functions: SubNet,
    /// Whether each parameter's own functions are far fewer than those.
    pub is_sparse: [bool; 2],
    is_paired: bool,
}

impl Support {
    #[inline(always)]
    pub fn whole(counts: [usize; 2], is_paired: bool) -> Self {
        Self { counts, functions: [0..counts[0], 0..counts[1]], is_sparse: [false; 2], is_paired }
    }

    /// Keeps what the parameters reach, if the net is long.
    #[inline(always)]
    pub fn narrow<T: Scalar>(&mut self, across: Option<&Parameters<T>>, along: &Parameters<T>) {
        if self.counts[1] >= LONG_NET || (self.counts[0] >= LONG_NET && across.is_some()) {
            self.narrow_long(across, along);
        }
    }

    fn narrow_long<T: Scalar>(&mut self, across: Option<&Parameters<T>>, along: &Parameters<T>) {
        for (direction, own) in [across, Some(along)].into_iter().enumerate() {
            let Some(own) =
                own.filter(|own| self.counts[direction] >= LONG_NET && !own.values.is_empty())
            else {
                continue;
            };
            if own.is_inside() || own.rule.outside != Outside::Wrap {
                self.functions[direction] =
                    functions_at(own, own.range.low).start..functions_at(own, own.range.high).end;
            }
            self.is_sparse[direction] = 8 * own.values.len().saturating_mul(own.degree() + 1)
                < self.functions[direction].len();
        }
        if let Some(across) = across.filter(|across| self.is_paired && !across.values.is_empty()) {
            let window = (across.degree() + 1) * (along.degree() + 1);
            let area = self.functions[0].len().saturating_mul(self.functions[1].len());
            self.is_sparse = [along.values.len().saturating_mul(8 * window) < area; 2];
        }
    }

    /// Calls `visit` with parts of the net that together hold every point reached.
    #[inline]
    pub fn for_each<T: Scalar>(
        &self,
        across: Option<&Parameters<T>>,
        along: &Parameters<T>,
        visit: &mut dyn FnMut(&SubNet),
    ) {
        let is_plain = |d: usize| !self.is_sparse[d] && self.functions[d].end <= self.counts[d];
        if is_plain(0) && is_plain(1) {
            visit(&self.functions)
        } else {
            self.in_pieces(across, along, visit)
        }
    }

    fn in_pieces<T: Scalar>(
        &self,
        across: Option<&Parameters<T>>,
        along: &Parameters<T>,
        visit: &mut dyn FnMut(&SubNet),
    ) {
        let directions = [across.unwrap_or(along), along];
        let count = |d: usize| if self.is_sparse[d] { directions[d].values.len() } else { 1 };
        let piece = |d: usize, index: usize| match self.is_sparse[d] {
            true => functions_at(directions[d], directions[d].values[index].widen()),
            false => self.functions[d].clone(),
        };
        for i in 0..count(0) {
            let partners = if self.is_paired { i..i + 1 } else { 0..count(1) };
            for rows in stored(piece(0, i), self.counts[0]) {
                for columns in partners.clone().flat_map(|j| stored(piece(1, j), self.counts[1])) {
                    visit(&[rows.clone(), columns]);
                }
            }
        }
    }
}

/// The basis functions that bear on a parameter.
pub(crate) fn functions_at<T: Scalar>(parameters: &Parameters<T>, u: f64) -> Indices<usize> {
    let first = parameters.first(parameters.place(u).span);
    first..first + parameters.degree() + 1
}

/// The rows or columns of some functions: two runs where they cross a periodic seam.
fn stored(functions: Indices<usize>, count: usize) -> impl Iterator<Item = Indices<usize>> {
    let start = functions.start % count.max(1);
    let end = start + functions.len().min(count);
    [start..end.min(count), 0..end.saturating_sub(count)].into_iter().filter(|run| !run.is_empty())
}
