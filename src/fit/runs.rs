//! Sites cut at their corners into smooth runs, and the runs' splines put together again.

use super::collocate::{End, collocate, open};
use super::options::Ends;
use super::sites::{Sites, keep_apart};
use crate::edit::{Append, Axis, ControlRows, Form, reserved};
use crate::error::Result;
use crate::host::Buffer;

/// The sites from one corner or end to the next.
pub(super) struct Run {
    /// Sites before a seam that the run crosses have negative numbers, and lie before the domain.
    pub first: isize,
    pub last: usize,
}

impl Run {
    pub fn sites<'a>(&self, sites: &'a Sites) -> impl ExactSizeIterator<Item = usize> + use<'a> {
        let period = sites.u.len() as isize - 1;
        (self.first..self.last as isize + 1)
            .map(move |site| (if site < 0 { site + period } else { site }) as usize)
    }

    pub fn parameters(&self, sites: &Sites) -> Result<Buffer<f64>> {
        let mut u = Buffer::collect(self.sites(sites).map(|site| sites.u[site]))?;
        let (start, end) = (sites.u[0], sites.u[sites.u.len() - 1]);
        u[..self.first.min(0).unsigned_abs()].iter_mut().for_each(|u| *u = start - (end - *u));
        keep_apart(&mut u);
        Ok(u)
    }

    /// Its part of some rows, of which each site has one.
    pub fn rows(&self, sites: &Sites, rows: &[f64]) -> Result<Buffer<f64>> {
        let width = rows.len() / sites.u.len();
        let mut own = reserved(self.sites(sites).len() * width)?;
        self.sites(sites).try_for_each(|site| own.append(&rows[site * width..][..width]))?;
        Ok(own)
    }

    /// The conditions at its ends. At a corner they are as free as those of the whole.
    pub fn ends<'a>(&self, sites: &Sites, ends: Ends<'a>) -> [End<'a>; 2] {
        let [start, end] = End::both(ends);
        let inner = if ends == Ends::Natural { End::Natural } else { End::Free };
        [
            if self.first == 0 { start } else { inner },
            if self.last + 1 == sites.u.len() { end } else { inner },
        ]
    }
}

impl Sites {
    /// In order. Closed sites with no corner are one run.
    pub(super) fn runs(&self) -> Result<Buffer<Run>> {
        let last = self.u.len() - 1;
        let crosses_seam = self.is_closed && self.corners.first().is_some_and(|&first| first > 0);
        let mut first = if crosses_seam {
            self.corners[self.corners.len() - 1] as isize - last as isize
        } else {
            0
        };
        let mut runs = reserved(self.corners.len() + 1)?;
        for &corner in self
            .corners
            .iter()
            .chain((!crosses_seam).then_some(&last))
            .filter(|&&corner| corner > 0)
        {
            runs.push(Run { first, last: corner })?;
            first = corner as isize;
        }
        Ok(runs)
    }

    /// One spline from a clamped one for each run, which must meet.
    #[inline(never)]
    pub(super) fn assemble(&self, pieces: &[ControlRows]) -> Result<ControlRows> {
        let (degree, form) = (pieces[0].axis.degree, pieces[0].form);
        let (start, end) = (self.u[0], self.u[self.u.len() - 1]);
        // A periodic spline has a knot at its seam.
        let own = &pieces[0].axis;
        let refined =
            (!own.knots.contains(&start)).then(|| pieces[0].refined(&[start])).transpose()?;
        let (mut ends, mut data) = (Buffer::new(), Buffer::new());
        for piece in [refined.as_ref().unwrap_or(&pieces[0])].into_iter().chain(&pieces[1..]) {
            // Its last control point is the first of the next.
            let count = piece.axis.count() - 1;
            ends.append(&piece.axis.ends()[..count])?;
            data.append(piece.rows(0, count))?;
        }
        let last = &pieces[pieces.len() - 1];
        if !self.is_closed {
            data.append(last.row(last.axis.count() - 1))?;
            let inner = ends[..ends.len() - degree].iter().copied();
            return ControlRows::new(Axis::clamped(degree, [start, end], inner)?, form, data);
        }
        let before = ends.partition_point(|&knot| knot <= start);
        let least = last.axis.end().next_up().min(end);
        ends[..before].iter_mut().for_each(|knot| {
            *knot = if *knot == start {
                end
            } else {
                (end - (start - *knot)).min(end.next_down()).max(least)
            };
        });
        ends.rotate_left(before);
        data.rotate_left(before * form.width());
        ControlRows::new(Axis::periodic(degree, start, &ends)?, form, data)
    }

    /// The polynomial spline through some rows, of which each site has one.
    #[inline(never)]
    pub fn collocate(
        &self,
        form: Form,
        rows: Buffer<f64>,
        degree: usize,
        ends: Ends,
    ) -> Result<ControlRows> {
        if self.corners.is_empty() {
            return collocate(&self.u, form, rows, degree, ends);
        }
        let mut pieces = Buffer::new();
        for run in self.runs()?.iter() {
            let (u, own) = (run.parameters(self)?, run.rows(self, &rows)?);
            pieces.push(open(&u, form, own, degree, run.ends(self, ends))?)?;
        }
        self.assemble(&pieces)
    }
}
