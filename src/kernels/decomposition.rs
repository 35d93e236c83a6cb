//! A curve's Bézier points on consecutive spans, by knot insertion.
//!
//! Idea: keep a window of m + 1 points whose knots are all the span's start on one side. Inserting
//! the span's end makes them its Bézier points, and what that cuts off is the next span's window but
//! for one control point. So each knot is inserted once, which is less work than a table's product.
//! Every step is a convex combination, so weights keep their relative accuracy.
//!
//! Layout: a point is a quad, and the window stays in registers.
//!
//! Cost: m - 1 divisions and m (m - 1) / 2 combinations a span.

use crate::knots::Window;
use crate::limits::MAX_TERMS;
use crate::simd::{Isa, Scalar, Scratch, Strided, Vector, Workspace, each_vector, enter, unrolled};
use std::cell::Cell;
use std::ops::ControlFlow;

/// Some consecutive spans of a polynomial or homogeneous curve.
#[derive(Clone, Copy)]
pub(super) struct CurveSpans<'a, T> {
    /// One row, of a degree's more points than there are spans.
    pub points: Strided<'a, T>,
    /// From the first point's first knot to the last one's last. They must be tame.
    pub knots: &'a [f64],
    /// One row, with the coefficients of each span that is not empty; or no rows.
    pub table: Strided<'a, T>,
}

/// Low degrees keep to a small frame.
const FEW_TERMS: usize = Workspace::MOST_SMALL_DEGREE + 1;

impl<T: Scalar> CurveSpans<'_, T> {
    #[inline(always)]
    pub fn terms(&self) -> usize {
        self.knots.len() - self.points.counts()[1]
    }

    /// Writes each span's Bézier points to a row of packed items, at least two wide, and returns how
    /// many rows that took. If `is_padded`, an empty span takes one too, which means nothing.
    #[inline(always)]
    pub fn decompose<S: Isa>(&self, is_padded: bool, out: &Strided<Cell<T>>) -> usize {
        macro_rules! by_terms {
            ($($terms:literal)*) => {
                match self.terms() {
                    $($terms if const { S::UNROLLS } => self.enter::<S::ForQuads, $terms, true>(is_padded, out),)*
                    ..=FEW_TERMS => self.enter::<S::ForQuads, FEW_TERMS, false>(is_padded, out),
                    _ => self.enter::<S::ForQuads, MAX_TERMS, false>(is_padded, out),
                }
            };
        }
        by_terms!(2 3 4 5 6 7 8 9 10 11)
    }

    #[inline(always)]
    fn enter<S: Isa, const ROOM: usize, const FULL: bool>(
        &self,
        is_padded: bool,
        out: &Strided<Cell<T>>,
    ) -> usize {
        let stretch = self;
        enter!(S, Decompose, [stretch, is_padded, out], {
            let terms = if FULL { ROOM } else { stretch.terms() };
            let out = out.part([0, 0], [out.counts()[0], terms]);
            // The next point overwrites a quad's spare lanes.
            let quads = out.doubled().narrowed(0, 4);
            let mut done = 0;
            stretch.walk::<S, ROOM, FULL>(
                is_padded,
                #[inline(always)]
                |bezier, _| {
                    for k in 0..bezier.len() - 1 {
                        bezier[k].store(quads.item(done, k));
                    }
                    bezier[bezier.len() - 1].store_partial(out.item(done, bezier.len() - 1));
                    done += 1;
                    ControlFlow::Continue(())
                },
            );
            done
        })
    }

    /// Calls `visit` with each span's Bézier points and its window of knots. The points have room for
    /// `ROOM`, and are `FULL` if that is their number.
    #[inline(always)]
    pub fn walk<S: Isa, const ROOM: usize, const FULL: bool>(
        self,
        with_empty_spans: bool,
        visit: impl FnMut(&mut [T::Quad<S>], Window) -> ControlFlow<()>,
    ) {
        match FULL {
            true => self.walk_in_registers::<S, ROOM>(with_empty_spans, visit),
            false => self.walk_in_loops::<S, ROOM>(with_empty_spans, visit),
        }
    }

    #[inline(always)]
    fn walk_in_registers<S: Isa, const TERMS: usize>(
        self,
        with_empty_spans: bool,
        mut visit: impl FnMut(&mut [T::Quad<S>], Window) -> ControlFlow<()>,
    ) {
        let (count, m) = (self.points.counts()[1], TERMS - 1);
        assert!(m < count);
        let points = self.points.part([0, 0], [1, count]);
        let windows = Strided::new(self.knots, [1, count - m], [0, 1], 2 * m + 2);
        let mut window = [T::Quad::<S>::zero(); TERMS];
        for i in 0..m {
            window[i] = Vector::load_partial(points.item(0, i));
        }
        // A table's product waits for no division. Insertion beats it where it is long enough to hide that wait.
        let by_table = (2..=4).contains(&m) && self.table.counts()[0] > 0;
        let mut tabled = 0;
        if m > 1 && !by_table && windows.item(0, 0)[1] < windows.item(0, 0)[m] {
            // A copy leaves the window in its registers.
            let mut copy = window;
            insert_start::<T, S>(Window(windows.item(0, 0)), &mut copy);
            window = copy;
        }
        let later = points.part([0, m], [1, count - m]);
        let mut next = window;
        for span in 0..count - m {
            window[m] = Vector::load_partial(later.item(0, span));
            let knots = windows.item(0, span);
            let is_empty = knots[m] >= knots[m + 1];
            next[..m].copy_from_slice(&window[1..]);
            if !is_empty && by_table {
                let table = self.table.narrowed(0, TERMS * TERMS).item(0, tabled);
                product(table, &mut window, &next[..m]);
                tabled += 1;
            } else if !is_empty && m > 1 && knots[2 * m] == knots[m + 1] {
                // The span's end is already there m times.
                next = [window[m]; TERMS];
            } else if !is_empty {
                insert_end::<T, S>(&mut window, &mut next[..m], &knots[m..]);
            }
            if (with_empty_spans || !is_empty) && visit(&mut window, Window(knots)).is_break() {
                return;
            }
            window[..m].copy_from_slice(&next[..m]);
        }
    }

    /// The same steps for any degree, in an order in which a loop's turns do not wait for each other.
    #[inline(always)]
    fn walk_in_loops<S: Isa, const ROOM: usize>(
        self,
        with_empty_spans: bool,
        mut visit: impl FnMut(&mut [T::Quad<S>], Window) -> ControlFlow<()>,
    ) {
        let (count, m) = (self.points.counts()[1], self.terms() - 1);
        let windows = Strided::new(self.knots, [1, count - m], [0, 1], 2 * m + 2);
        let mut rooms = (Scratch::<_, ROOM>::new(), Scratch::<_, ROOM>::new());
        let mut window = rooms.0.first_or(m + 1, T::Quad::<S>::zero());
        let mut next = rooms.1.first_or(m + 1, T::Quad::<S>::zero());
        let mut shares = Scratch::<[T; 2], ROOM>::new();
        let shares = shares.first(m.saturating_sub(1));
        for i in 0..m {
            window[i] = Vector::load_partial(self.points.item(0, i));
        }
        // In loops, a table's product is the quicker at every degree.
        let (by_table, mut tabled) = (m > 1 && self.table.counts()[0] > 0, 0);
        if m > 1 && !by_table && windows.item(0, 0)[1] < windows.item(0, 0)[m] {
            insert_start::<T, S>(Window(windows.item(0, 0)), window);
        }
        for span in 0..count - m {
            let (knots, last) = (windows.item(0, span), self.points.item(0, span + m));
            window[m] = Vector::load_partial(last);
            let is_empty = knots[m] >= knots[m + 1];
            if is_empty || by_table {
                next[..m].copy_from_slice(&window[1..]);
                if !is_empty {
                    product_in_loops(self.table.item(0, tabled), window, &next[..m]);
                    tabled += 1;
                }
            } else if knots[2 * m] <= knots[m + 1] {
                next.fill(window[m]);
            } else {
                next[m - 1] = window[m];
                insert_end_in_loops::<T, S>(window, next, &knots[m..], shares);
            }
            if (with_empty_spans || !is_empty) && visit(window, Window(knots)).is_break() {
                return;
            }
            std::mem::swap(&mut window, &mut next);
        }
    }
}

/// Makes `window` its Bézier points. `later` is a copy of all but its first point, at least two.
#[inline(always)]
fn product<T: Scalar, Q: Vector<T>>(table: &[T], window: &mut [Q], later: &[Q]) {
    let (terms, m) = (window.len(), later.len());
    for k in 0..terms {
        let column = &table[k * terms..][..terms];
        // The first function bears only on the first Bézier point, and the last on the last. Both sum in
        // the order of the functions, so that equal coefficients give a joint the same bits on each side.
        let mut sum = match k {
            0 => later[0].mul_add(Q::splat(column[1]), window[0] * Q::splat(column[0])),
            _ => later[0] * Q::splat(column[1]),
        };
        for i in 2..m + usize::from(k == m) {
            sum = later[i - 1].mul_add(Q::splat(column[i]), sum);
        }
        window[k] = sum;
    }
}

/// As `product`. Several Bézier points at once share each load and hide each other's latency.
#[inline(always)]
fn product_in_loops<T: Scalar, Q: Vector<T>>(table: &[T], window: &mut [Q], later: &[Q]) {
    const N: usize = 5;
    let (m, first, inner) = (later.len(), window[0], &later[..later.len() - 1]);
    let Some(last) = (m + 1).checked_sub(N) else { return product(table, window, later) };
    let columns = Strided::new(table, [last + 1, N], [m + 1, m + 1], m + 1);
    each_vector(
        [0, last],
        N,
        #[inline(always)]
        |from| {
            let mut sums = [Q::zero(); N];
            if from == 0 {
                sums[0] = first * Q::splat(table[0]);
            }
            for i in 0..inner.len() {
                for k in 0..N {
                    let coefficient = columns.narrowed(1, inner.len()).item(from, k)[i];
                    sums[k] = inner[i].mul_add(Q::splat(coefficient), sums[k]);
                }
            }
            window[from..from + N].copy_from_slice(&sums);
        },
    );
    window[m] = later[m - 1].mul_add(Q::splat(columns.item(last, N - 1)[m]), window[m]);
}

#[inline(never)]
fn insert_start<T: Scalar, S: Isa>(knots: Window, points: &mut [T::Quad<S>]) {
    let _unused = ();
    enter!(S, InsertStart, [knots, points, _unused], {
        unrolled!(S, m = knots.degree(), [2, 3], Window(&knots.0[..2 * m + 2]).insert_start(points))
    });
}

/// Makes `window` the Bézier points between the first two knots, and leaves the next span's points in `next`.
#[inline(always)]
fn insert_end<T: Scalar, S: Isa>(
    window: &mut [T::Quad<S>],
    next: &mut [T::Quad<S>],
    knots: &[f64],
) {
    let m = next.len();
    let mut shares = [0.0; 4];
    for j in (2..m + 1).rev() {
        if j == m || j % 4 == 1 {
            let from = j - (j - 2) % 4;
            let later = [
                knots[from],
                knots[m.min(from + 1)],
                knots[m.min(from + 2)],
                knots[m.min(from + 3)],
            ];
            shares = lanes(signed_shares(knots[0], knots[1], S::Quad64::load(&later)));
        }
        let share = T::Quad::<S>::splat(T::narrow(shares[(j - 2) % 4]));
        for i in j..m + 1 {
            let (low, high) = (window[i - 1], window[i]);
            window[i] = (high - low).mul_add(share, share.if_signed(high, low));
        }
        next[j - 2] = window[m];
    }
}

/// As `insert_end`. `shares` has room for each later knot's share, and its sign, even if it is 0.
#[inline(always)]
fn insert_end_in_loops<T: Scalar, S: Isa>(
    window: &mut [T::Quad<S>],
    next: &mut [T::Quad<S>],
    knots: &[f64],
    shares: &mut [[T; 2]],
) {
    let (start, end, last) = (knots[0], knots[1], window.len() - 1);
    for (share, &later) in shares.iter_mut().zip(&knots[2..]) {
        let (near, far) = (end - start, later - end);
        let (part, side) = if far >= near { (near, 1.0) } else { (-far, -1.0) };
        *share = [T::narrow(part / (later - start)), T::narrow(side)];
    }
    for count in (1..shares.len() + 1).rev() {
        unrolled!(S, count = count, [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15], {
            let (points, shares) = (&mut window[last - count..][..count + 1], &shares[..count]);
            for i in (0..count).rev() {
                let (low, high, [share, side]) = (points[i], points[i + 1], shares[i]);
                let nearer = T::Quad::<S>::splat(side).if_at_least(Vector::zero(), low, high);
                points[i + 1] = (high - low).mul_add(Vector::splat(share), nearer);
            }
            next[count - 1] = points[count];
        });
    }
}

/// How far `end` is on the way from `start` to each later knot, measured from the nearer of the two,
/// so that equal points and repeated knots are exact. From the later one it has a minus sign.
#[inline(always)]
fn signed_shares<Q: Vector<f64>>(start: f64, end: f64, later: Q) -> Q {
    let (near, far) = (Q::splat(end - start), later - Q::splat(end));
    near.min(far) / far.if_at_least(near, later - Q::splat(start), Q::splat(start) - later)
}

#[inline(always)]
fn lanes<T: Scalar, Q: Vector<T>>(point: Q) -> [T; 4] {
    let mut quad = [T::default(); 4];
    point.write(&mut quad);
    quad
}
