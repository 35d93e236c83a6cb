//! The control points that a tile's blocks read, for a band of output rows.
//!
//! A control *polygon* is a row of homogeneous quads, one for each of the tile's columns: a curve's own
//! control points, or a surface's net collapsed at one u. There is one for each order across, and
//! a second of differences along if the pass has derivatives along.

use super::basis_values::basis_values;
use super::budget::{MOST_BASIS_ACROSS, kind_of, kinds, most_quads};
use super::collapse::Collapse;
use super::pass::ORDERS;
use super::spans::{BATCH, PlacedParameters};
use super::task::{Job, Task};
use super::tile::Tile;
use crate::layout::{Parameters, Reader};
use crate::simd::{Isa, Scalar, Strided, Vector, Workspace, cells, enter, per_line, rank};
use std::ops::Range;

/// The polygons of a band of rows.
pub(super) struct PolygonRows<'a, T> {
    /// All the stored polygons, one below another.
    stored: Strided<'a, T>,
    kinds: u32,
    base: [usize; 2],
    /// The caller's own control points, where they can serve as the first polygon.
    in_place: Option<Strided<'a, T>>,
    pub rows: Range<usize>,
    /// Each row's `Parameters::gain` across.
    pub gains: &'a [T],
}

impl<'a, T> PolygonRows<'a, T> {
    /// The polygon that a slot reads, `[row of the band][column of the tile]`.
    #[inline(always)]
    pub fn polygon(&self, slot: usize) -> Strided<'a, T> {
        let (kind, rows) = (kind_of(slot, self.base), self.rows.len());
        match self.in_place {
            Some(points) if kind == 0 => points,
            _ => self
                .stored
                .part([rank(self.kinds, kind) * rows, 0], [rows, self.stored.counts()[1]]),
        }
    }
}

pub(super) struct NetPolygons<'a, T> {
    task: &'a Task<'a, T>,
    kinds: u32,
    /// Bands have a multiple of this many rows where they can.
    step: usize,
    quads: &'a mut [T],
    /// The net's rows on one span across, homogeneous, for a strip of the tile's columns.
    slab: &'a mut [T],
    /// The span whose rows the slab holds for the whole tile, if any.
    slab_span: Option<usize>,
    /// Whether a surface needs no slab. Its polygons are then packed as its net is.
    is_in_place: bool,
    /// A grid's places, gains and basis values across, `[order][row][function]`, for some rows.
    basis_rows: Range<usize>,
    located: PlacedParameters<T>,
    gains: [T; BATCH],
    basis: &'a mut [T],
}

impl<'a, T: Scalar> NetPolygons<'a, T> {
    /// For tiles of at most `columns`. It tries to leave room for a block of `window` functions. What it
    /// takes does not depend on the task's rows, so that tiles are cut at the same places for any
    /// number of threads.
    #[inline(never)]
    pub fn new(
        task: &'a Task<'a, T>,
        [columns, window]: [usize; 2],
        step: usize,
        workspace: &mut Workspace<'a>,
    ) -> Self {
        let (job, kinds) = (task.job, kinds(task.pass.slots, task.pass.base));
        let per_double = size_of::<f64>() / size_of::<T>();
        let [most, most_slab] = most_quads(job.degree()).map(|quads| quads * per_double);
        let (pitch, terms) =
            (columns.next_multiple_of(4), job.across.map_or(0, |across| across.degree() + 1));
        let quads = most.min(job.rows.min(BATCH) * kinds.count_ones() as usize * pitch);
        let basis = terms.next_multiple_of(4) * orders_across(kinds) * job.rows.min(BATCH);
        // With only differences wanted, a curve's points wait in the slab.
        let quads = workspace.take(4 * quads);
        let basis = workspace.take(basis.min(MOST_BASIS_ACROSS * per_double));
        let is_in_place = is_read_in_place(job);
        let orders = task.pass.orders(1).count_ones() as usize;
        let beside =
            |window: usize| workspace.left::<T>().saturating_sub(orders * window * per_line::<T>());
        // A narrow slab is only filled more often, but a narrow window leaves each point a tile of its own.
        let room = beside(window).max(2 * terms * per_line::<T>());
        let slab = match terms {
            0 if kinds == 2 => quads.len(),
            _ if is_in_place => 0,
            _ => (4 * most_slab.min(terms * columns)).min(room).min(beside(job.along.degree() + 1)),
        };
        Self {
            task,
            kinds,
            step,
            quads,
            slab: workspace.take(slab),
            slab_span: None,
            is_in_place,
            basis_rows: 0..0,
            located: PlacedParameters::new(),
            gains: [T::default(); BATCH],
            basis,
        }
    }

    /// The polygons for as many of `rows` as fit. All of a task's rows come in order for one tile
    /// before any come for the next.
    #[inline(never)]
    pub fn next<S: Isa>(
        &mut self,
        tile: &Tile<T>,
        mut rows: Range<usize>,
        reader: &Reader<'a, T>,
        polynomials: &mut [T],
    ) -> PolygonRows<'_, T> {
        let job = self.task.job;
        let in_place = match (tile.runs, job.net.rational || job.across.is_some()) {
            (&[[first, _]], false) => {
                reader.points.try_part([rows.start, first as usize], [rows.len(), tile.columns])
            }
            _ => None,
        };
        if rows.start == self.task.rows.start {
            self.slab_span = None;
        }
        if let Some(across) = job.across {
            if !self.basis_rows.contains(&rows.start) {
                self.find_basis_across::<S>(across, rows.start, polynomials);
            }
            rows.end = rows.end.min(self.basis_rows.end);
        }
        let kinds = self.kinds & !u32::from(in_place.is_some());
        let (count, pitch) = (kinds.count_ones() as usize, tile.columns.next_multiple_of(4));
        if 4 * count * pitch * rows.len() > self.quads.len() {
            let fitting = self.quads.len() / (4 * count * pitch);
            rows.end = rows.start
                + if fitting > self.step { fitting - fitting % self.step } else { fitting };
        }
        debug_assert!(!rows.is_empty(), "`have_room` admits only passes of which a row fits");
        match (job.across, in_place) {
            (Some(across), _) => self.collapse::<S>(across, reader, tile, rows.clone()),
            (None, Some(_)) if count == 0 => {}
            (None, Some(points)) => differences::<T, S>(
                points.part([0, 0], [rows.len(), tile.columns]),
                self.quads.as_chunks_mut().0,
                pitch,
            ),
            (None, None) => self.gather::<S>(reader, tile, rows.clone()),
        }
        let stride = if self.is_in_place { job.net.dim } else { 4 };
        let stored =
            Strided::new(self.quads, [count * rows.len(), pitch], [4 * pitch, stride], stride);
        let gains = self.gains.get(rows.start - self.basis_rows.start..).unwrap_or(&[]);
        PolygonRows { stored, kinds, base: self.task.pass.base, in_place, rows, gains }
    }

    fn gather<S: Isa>(&mut self, reader: &Reader<T>, tile: &Tile<T>, rows: Range<usize>) {
        let (count, pitch) = (rows.len(), tile.columns.next_multiple_of(4));
        let (first, second) = self.quads.as_chunks_mut().0.split_at_mut(count * pitch);
        let (points, second) = match self.kinds {
            2 => (self.slab.as_chunks_mut().0, first),
            _ => (first, second),
        };
        for (row, quads) in rows.zip(points.chunks_exact_mut(pitch)) {
            read_row::<T, S>(reader, row, tile.runs, 0..tile.columns, quads);
        }
        if self.kinds != 1 {
            differences::<T, S>(
                Strided::new(points.as_flattened(), [count, tile.columns], [4 * pitch, 4], 4),
                second,
                pitch,
            );
        }
    }

    /// Finds the basis across for a group of rows. Groups start at the same places for any number
    /// of threads, since the way that a row's span is found depends on its neighbours.
    fn find_basis_across<S: Isa>(
        &mut self,
        across: &Parameters<T>,
        row: usize,
        polynomials: &mut [T],
    ) {
        let (pass, pitch) = (self.task.pass, (across.degree() + 1).next_multiple_of(4));
        let most = BATCH.min(self.basis.len() / (pitch * orders_across(self.kinds)));
        let start = row - row % most;
        self.basis_rows = start..across.values.len().min(start + most);
        let count = self.basis_rows.len();
        self.located.fill::<S>(across, self.basis_rows.clone());
        for order in (0..ORDERS).filter(|order| self.kinds >> (2 * order) & 3 != 0) {
            let width = across.shape(pass.base[0] + order)[0].next_multiple_of(4);
            let out = Strided::new(
                cells(&mut self.basis[order * count * pitch..]),
                [1, count],
                [0, pitch],
                width,
            );
            basis_values::<T, S>(across, pass.base[0] + order, &self.located, polynomials, out);
        }
        if pass.has_units() {
            self.located.gains(across, &mut self.gains[..count]);
        }
    }

    /// Takes together the rows that share a span across.
    fn collapse<S: Isa>(
        &mut self,
        across: &Parameters<T>,
        reader: &Reader<T>,
        tile: &Tile<T>,
        rows: Range<usize>,
    ) {
        let (net, terms, pitch) =
            (self.task.job.net, across.degree() + 1, tile.columns.next_multiple_of(4));
        let mut from = rows.start;
        while from < rows.end {
            let spans =
                &self.located.spans[from - self.basis_rows.start..rows.end - self.basis_rows.start];
            let (span, count) =
                (spans[0] as usize, spans.iter().take_while(|&&span| span == spans[0]).count());
            let (first, own) = (across.first(span), from..from + count);
            let collapse = Collapse {
                task: self.task,
                kinds: self.kinds,
                basis: self.basis,
                basis_rows: &self.basis_rows,
                band: &rows,
                rows: own,
                pitch,
            };
            from += count;
            if self.is_in_place {
                let mut column = 0;
                for &[start, len] in tile.runs {
                    let points = &net.data[first * net.strides[0] + start as usize * net.dim..];
                    let points = Strided::new(
                        points,
                        [terms, 1],
                        [net.strides[0], 0],
                        len as usize * net.dim,
                    );
                    collapse.run::<S>(points, net.dim, &mut self.quads[column * net.dim..]);
                    column += len as usize;
                }
                continue;
            }
            // Neighbouring strips share a column, for the difference between them.
            let strip = if 4 * terms * tile.columns <= self.slab.len() {
                tile.columns
            } else {
                self.slab.len() / (4 * terms)
            };
            let mut start = 0;
            loop {
                let columns = start..tile.columns.min(start + strip);
                if self.slab_span != Some(span) {
                    for (i, quads) in
                        self.slab.as_chunks_mut().0.chunks_exact_mut(strip).take(terms).enumerate()
                    {
                        read_row::<T, S>(reader, first + i, tile.runs, columns.clone(), quads);
                    }
                    self.slab_span = (strip == tile.columns).then_some(span);
                }
                let points = Strided::new(self.slab, [terms, 1], [4 * strip, 0], 4 * columns.len());
                collapse.run::<S>(points, 4, &mut self.quads[4 * start..]);
                if columns.end == tile.columns {
                    break;
                }
                start = columns.end - 1;
            }
        }
    }
}

/// Whether a surface's rows can be summed where they are, with no slab.
#[inline(always)]
pub(super) fn is_read_in_place<T: Scalar>(job: &Job<T>) -> bool {
    let net = job.net;
    let functions = [
        job.across.map_or(0, |across| across.knots.function_count()),
        job.along.knots.function_count(),
    ];
    !net.rational && net.strides[1] == net.dim && net.counts == functions
}

/// Whether a surface needs a slab that has room for only a span or two along. It is then filled again
/// and again.
#[inline(always)]
pub(super) fn is_cramped<T: Scalar>(job: &Job<T>) -> bool {
    let columns = job.along.knots.function_count().min(job.along.degree() + 6);
    let quads = job.across.map_or(0, |across| (across.degree() + 1) * columns);
    quads > most_quads(job.degree())[1] * size_of::<f64>() / size_of::<T>() * 7 / 8
        && !is_read_in_place(job)
}

/// One more than the highest order across, counted from the pass's base.
#[inline(always)]
fn orders_across(kinds: u32) -> usize {
    kinds.ilog2() as usize / 2 + 1
}

/// Fills rows of `out` with the steps from each point to the next.
#[inline(never)]
fn differences<T: Scalar, S: Isa>(points: Strided<T>, out: &mut [[T; 4]], pitch: usize) {
    enter!(S, DifferencePoints, [points, out, pitch], {
        for row in 0..points.counts()[0] {
            let mut previous = T::Quad::<S>::load_partial(points.item(row, 0));
            for (column, to) in (1..points.counts()[1]).zip(&mut out[row * pitch..]) {
                let next = T::Quad::<S>::load_partial(points.item(row, column));
                (next - previous).write(to);
                previous = next;
            }
        }
    });
}

/// One row's control points for some of a tile's columns.
#[inline(never)]
fn read_row<T: Scalar, S: Isa>(
    reader: &Reader<T>,
    row: usize,
    runs: &[[u32; 2]],
    columns: Range<usize>,
    quads: &mut [[T; 4]],
) {
    let mut start = 0;
    for &[first, count] in runs {
        let (from, to) = (columns.start.max(start), columns.end.min(start + count as usize));
        if from < to {
            let quads = &mut quads[from - columns.start..to - columns.start];
            reader.gather::<S>(row, first as usize + from - start, quads);
        }
        start += count as usize;
    }
}
