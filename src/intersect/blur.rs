//! Cells of a section in which the height is little more than rounding.
//!
//! The shape of the contour is lost there, and only the zeros on the borders are known. Its
//! branches either go straight through the cell, or meet at one of those zeros, whichever keeps
//! nearer to the plane.

use super::contour_cell::{ArcKind, ArcSink, BETWEEN, Cell, straight};
use crate::error::Result;
use crate::host::Buffer;
use crate::math::{Point2, lerp, pair};

pub(super) struct Blur<'a> {
    /// In order round the cell, or else its one point of contact.
    zeros: &'a [Point2],
    /// The zero at which the branches meet, unless each goes to the one opposite.
    hub: Option<usize>,
    /// How many margins the samples show it to be wrong by.
    pub error: f64,
}

impl<'a> Blur<'a> {
    /// `zeros` is working memory.
    pub fn new(cell: &Cell, zeros: &'a mut Buffer<Point2>) -> Result<Self> {
        zeros.truncate(0);
        for zero in cell.perimeter() {
            if zeros.last() != Some(&zero) && zeros.first() != Some(&zero) {
                zeros.push(zero)?;
            }
        }
        if zeros.is_empty() {
            return Self::enclosed(cell, zeros);
        }
        let (zeros, count) = (&zeros[..], zeros.len());
        let ways = count.is_multiple_of(2).then_some(None).into_iter().chain((0..count).map(Some));
        let mut best = Self { zeros, hub: Some(0), error: f64::INFINITY };
        for hub in ways {
            let own = Self { zeros, hub, error: 1.0 };
            let samples = own.chords().flat_map(|[a, b]| BETWEEN.map(|way| lerp(a, b, way)));
            let error = samples.map(|at| cell.relative_height(at).abs()).fold(own.error, f64::max);
            if error < best.error {
                best = Self { error, ..own };
            }
        }
        // One zero says nothing of what is beside it.
        Ok(if count == 1 { Self { error: f64::INFINITY, ..best } } else { best })
    }

    /// Inside borders that have no zeros, the plane may touch at the lowest point.
    fn enclosed(cell: &Cell, zeros: &'a mut Buffer<Point2>) -> Result<Self> {
        let inside = |i: usize| pair(|k| cell.parameter(k, 0.25 * (1 + [i / 3, i % 3][k]) as f64));
        let height =
            |i: usize| cell.relative_height(inside(i)) * f64::from(cell.borders[0][0].start);
        let lowest = (0..9).min_by(|&a, &b| height(a).total_cmp(&height(b))).unwrap_or(0);
        // A corner that is in the plane belongs to a blur that has its zero on some border.
        let corner = |i: usize| pair(|k| cell.bounds[k][[i / 2, i % 2][k]]);
        let is_enclosed = (0..4).all(|i| cell.relative_height(corner(i)).abs() > 1.0);
        let touches = is_enclosed && height(lowest) <= 1.0;
        if touches {
            zeros.push(inside(lowest))?;
        }
        Ok(Self { zeros, hub: None, error: if touches { -height(lowest) } else { f64::INFINITY } })
    }

    fn chords(&self) -> impl Iterator<Item = [Point2; 2]> {
        let (count, half) = (self.zeros.len(), self.zeros.len() / 2);
        let others =
            (0..if self.hub.is_some() { count } else { half }).filter(|&i| Some(i) != self.hub);
        others.map(move |i| [self.zeros[i], self.zeros[self.hub.unwrap_or(i + half)]])
    }

    pub fn draw(&self, sink: ArcSink) -> Result<()> {
        if let [point] = *self.zeros {
            return sink(ArcKind::Tangent, &|_| point);
        }
        self.chords().try_for_each(|[from, to]| sink(ArcKind::Tangent, &straight(from, to)))
    }
}
