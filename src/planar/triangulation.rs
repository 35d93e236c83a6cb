//! A constrained triangulation of points in the plane, as half-edges.
//!
//! Triangle t owns half-edges 3t to 3t + 2, anticlockwise. Every point lies inside a box whose
//! corners are the first four vertices. Orientation is exact, so the triangulation is always valid;
//! which valid one it is, the caller decides through a test for flips.

use super::predicates::orient;
use crate::error::Result;
use crate::host::Buffer;
use crate::math::{HUGE, Point2, ROOT_EPSILON};

pub(crate) const NONE: u32 = u32::MAX;
/// The vertices of the box.
pub(crate) const CORNERS: usize = 4;

/// What lies along a half-edge.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Constraint {
    Free,
    Crease,
    /// A segment of a loop, by its index. The face is on this side.
    Boundary(u32),
    /// The far side of such a segment.
    Behind,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum State {
    Outside,
    /// Inside the face, and changed since the caller last marked it as seen.
    Fresh,
    Seen,
}

#[derive(Clone, Copy)]
struct Half {
    origin: u32,
    twin: u32,
    mark: Constraint,
}

/// Says whether to swap the diagonal ab of the quadrilateral with triangles abc and bad for cd.
pub(super) type FlipTest<'a> = &'a dyn Fn(&[Point2], [usize; 4]) -> bool;

pub(crate) struct Triangulation {
    pub points: Buffer<Point2>,
    pub states: Buffer<State>,
    halves: Buffer<Half>,
    /// A half-edge that leaves each vertex.
    leaving: Buffer<u32>,
    stack: Buffer<u32>,
}

#[inline]
pub(crate) fn next(half: usize) -> usize {
    if half % 3 == 2 { half - 2 } else { half + 1 }
}

#[inline]
pub(super) fn previous(half: usize) -> usize {
    if half.is_multiple_of(3) { half + 2 } else { half - 1 }
}

impl Triangulation {
    /// Two triangles round `points`, which get the indices from `CORNERS` on and are yet to be inserted.
    pub fn around(points: &[Point2]) -> Result<Self> {
        let [x, y] = [0, 1].map(|axis| {
            let low = points.iter().map(|point| point[axis]).fold(f64::MAX, f64::min);
            let high = points.iter().map(|point| point[axis]).fold(f64::MIN, f64::max);
            let margin = (high - low).max(ROOT_EPSILON * high.abs()).max(HUGE.recip());
            [low - margin, high + margin]
        });
        let count = CORNERS + points.len();
        let mut all = Buffer::with_capacity(count)?;
        all.extend([[x[0], y[0]], [x[1], y[0]], [x[1], y[1]], [x[0], y[1]]].into_iter())?;
        all.extend(points.iter().copied())?;
        let mut halves = Buffer::with_capacity(6 * count)?;
        let first = [(0, NONE), (1, NONE), (2, 3), (0, 2), (2, NONE), (3, NONE)];
        halves.extend(first.into_iter().map(|(origin, twin)| Half {
            origin,
            twin,
            mark: Constraint::Free,
        }))?;
        let mut states = Buffer::with_capacity(2 * count)?;
        states.extend([State::Outside; 2].into_iter())?;
        let mut leaving = Buffer::filled(count, NONE)?;
        leaving[..CORNERS].copy_from_slice(&[0, 1, 2, 5]);
        Ok(Self { points: all, states, halves, leaving, stack: Buffer::new() })
    }

    #[inline]
    pub fn origin(&self, half: usize) -> usize {
        self.halves[half].origin as usize
    }

    #[inline]
    pub fn mark(&self, half: usize) -> Constraint {
        self.halves[half].mark
    }

    #[inline]
    pub fn twin(&self, half: usize) -> usize {
        self.halves[half].twin as usize
    }

    #[inline]
    pub fn corners(&self, triangle: usize) -> [usize; 3] {
        let halves = &self.halves[3 * triangle..][..3];
        [halves[0].origin as usize, halves[1].origin as usize, halves[2].origin as usize]
    }

    /// The ends of a half-edge, then the far corners on its own side and on the other.
    #[inline]
    pub fn quadrilateral(&self, half: usize) -> [usize; 4] {
        let far = self.origin(previous(self.twin(half)));
        [self.origin(half), self.origin(next(half)), self.origin(previous(half)), far]
    }

    #[inline]
    fn turn(&self, a: usize, b: usize, c: usize) -> f64 {
        orient(self.points[a], self.points[b], self.points[c])
    }

    #[inline]
    pub fn is_convex(&self, [a, b, c, d]: [usize; 4]) -> bool {
        self.turn(c, a, d) > 0.0 && self.turn(c, d, b) > 0.0
    }

    /// The smaller triangle's share of a quadrilateral's area, as it is and once flipped.
    #[inline]
    pub fn balances(points: &[Point2], corners: [usize; 4]) -> [f64; 2] {
        let area = |a: usize, b: usize, c: usize| {
            let [a, b, c] = [points[corners[a]], points[corners[b]], points[corners[c]]];
            (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
        };
        let [near, far] = [area(0, 1, 2), area(1, 0, 3)];
        let per_whole = 1.0 / (near + far);
        [near.min(far) * per_whole, area(2, 0, 3).min(area(2, 3, 1)) * per_whole]
    }

    #[inline]
    fn place(&mut self, slot: usize, half: Half) {
        self.halves[slot] = half;
        self.leaving[half.origin as usize] = slot as u32;
        if half.twin != NONE {
            self.halves[half.twin as usize].twin = slot as u32;
        }
    }

    #[inline]
    fn touch(&mut self, triangle: usize) {
        if self.states[triangle] == State::Seen {
            self.states[triangle] = State::Fresh;
        }
    }

    /// Swaps a diagonal. Returns the two new triangles' first half-edges, which both leave c; the
    /// second is the new diagonal.
    pub fn flip(&mut self, half: usize) -> [usize; 2] {
        let twin = self.twin(half);
        let [bc, ca] = [self.halves[next(half)], self.halves[previous(half)]];
        let [ad, db] = [self.halves[next(twin)], self.halves[previous(twin)]];
        let [first, second] = [half / 3 * 3, twin / 3 * 3];
        self.place(first, ca);
        self.place(first + 1, ad);
        self.place(second + 1, db);
        self.place(second + 2, bc);
        self.halves[first + 2] =
            Half { origin: db.origin, twin: second as u32, mark: Constraint::Free };
        self.halves[second] =
            Half { origin: ca.origin, twin: first as u32 + 2, mark: Constraint::Free };
        self.touch(first / 3);
        self.touch(second / 3);
        [first, second]
    }

    #[inline]
    fn wants_flip(&self, half: usize, test: FlipTest) -> bool {
        let Half { twin, mark, .. } = self.halves[half];
        if mark != Constraint::Free || twin == NONE {
            return false;
        }
        let corners = self.quadrilateral(half);
        test(&self.points, corners) && self.is_convex(corners)
    }

    /// Joins `vertex` to the `rim` of a triangle, or of the two at a half-edge, unless it cannot
    /// see all of that. `along` marks the spokes that replace the half-edge. The flips that follow
    /// each add a spoke, so they end whatever the test says.
    fn fan(
        &mut self,
        vertex: usize,
        rim: &[usize],
        along: Constraint,
        test: FlipTest,
    ) -> Result<bool> {
        let sees =
            |&half: &usize| self.turn(self.origin(half), self.origin(next(half)), vertex) > 0.0;
        if !rim.iter().all(sees) {
            return Ok(false);
        }
        let count = rim.len();
        let added = self.states.len();
        let state = self.states[rim[0] / 3];
        let triangles = [rim[0] / 3, added, added + 1, rim[count - 1] / 3];
        let mut old = [self.halves[rim[0]]; 4];
        old.iter_mut().zip(rim).for_each(|(old, &half)| *old = self.halves[half]);
        self.halves.extend([old[0]; 6].into_iter())?;
        self.states.extend([state; 2].into_iter())?;
        let spoke = |k: usize| if k.is_multiple_of(2) { along } else { Constraint::Free };
        for k in 0..count {
            let after = (k + 1) % count;
            let [first, before] = [3 * triangles[k], 3 * triangles[(k + count - 1) % count]];
            self.halves[first] =
                Half { origin: vertex as u32, twin: before as u32 + 2, mark: spoke(k) };
            self.place(first + 1, old[k]);
            self.halves[first + 2] = Half {
                origin: old[after].origin,
                twin: 3 * triangles[after] as u32,
                mark: spoke(after),
            };
            self.touch(triangles[k]);
            self.stack.push(first as u32 + 1)?;
        }
        self.leaving[vertex] = 3 * triangles[0] as u32;
        while let Some(half) = self.stack.pop() {
            if self.wants_flip(half as usize, test) {
                let opposite = self.flip(half as usize);
                self.stack.push(opposite[0] as u32 + 1)?;
                self.stack.push(opposite[1] as u32 + 1)?;
            }
        }
        Ok(true)
    }

    /// Inserts `vertex` inside the triangle of `half`, or on `half` itself. Says whether it could.
    fn split(
        &mut self,
        vertex: usize,
        half: usize,
        is_on_edge: bool,
        test: FlipTest,
    ) -> Result<bool> {
        if !is_on_edge {
            return self.fan(vertex, &[half, next(half), previous(half)], Constraint::Free, test);
        }
        let twin = self.twin(half);
        let rim = [next(half), previous(half), next(twin), previous(twin)];
        self.fan(vertex, &rim, self.mark(half), test)
    }

    /// As `split`, for a new vertex. An edge must not be a boundary.
    pub fn add(
        &mut self,
        point: Point2,
        half: usize,
        is_on_edge: bool,
        test: FlipTest,
    ) -> Result<bool> {
        let vertex = self.points.len();
        self.points.push(point)?;
        self.leaving.push(NONE)?;
        let has_split = self.split(vertex, half, is_on_edge, test)?;
        self.points.truncate(vertex + usize::from(has_split));
        self.leaving.truncate(self.points.len());
        Ok(has_split)
    }

    pub fn has(&self, vertex: usize) -> bool {
        self.leaving[vertex] != NONE
    }

    /// Inserts `vertex` by a walk from `near`, unless another vertex is at the same place.
    pub fn insert(&mut self, vertex: usize, near: usize, test: FlipTest) -> Result<bool> {
        let mut triangle = self.leaving[if self.has(near) { near } else { 0 }] as usize / 3;
        // Trying the sides in a varying order keeps the walk out of cycles.
        let mut random = vertex as u32;
        'walk: loop {
            random = random.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            let mut half = 3 * triangle + (random >> 16) as usize % 3;
            let mut on_edge = None;
            for _ in 0..3 {
                let side = self.turn(self.origin(half), self.origin(next(half)), vertex);
                if side < 0.0 {
                    triangle = self.twin(half) / 3;
                    continue 'walk;
                }
                on_edge = if side == 0.0 { Some(half) } else { on_edge };
                half = next(half);
            }
            return self.split(vertex, on_edge.unwrap_or(half), on_edge.is_some(), test);
        }
    }

    /// The half-edges that leave a vertex, which must not be a corner of the box.
    pub fn spokes(&self, vertex: usize) -> impl Iterator<Item = usize> {
        let first = self.leaving[vertex] as usize;
        let turn =
            move |&half: &usize| Some(self.twin(previous(half))).filter(|&half| half != first);
        std::iter::successors(Some(first), turn)
    }

    /// Merges a vertex into the far end of one of its `spokes`, which must all be inside the face.
    /// The two triangles along that one are left outside, and joined to nothing.
    pub fn collapse(&mut self, spoke: usize, spokes: &[usize]) {
        let (back, heir) = (self.twin(spoke), self.halves[next(spoke)].origin);
        spokes.iter().for_each(|&half| self.halves[half].origin = heir);
        for [rim, merged] in [[next(spoke), previous(spoke)], [previous(back), next(back)]] {
            let (kept, outer) = (self.twin(merged), self.twin(rim));
            self.place(kept, self.halves[rim]);
            self.place(outer, self.halves[outer]);
            self.halves[rim].mark = Constraint::Free;
            self.states[rim / 3] = State::Outside;
        }
    }

    fn find(&self, from: usize, to: usize) -> Option<usize> {
        let joins = |&half: &usize| self.origin(half) == from && self.origin(next(half)) == to;
        match [from, to].map(|vertex| vertex < CORNERS) {
            [false, true] => self.spokes(from).find(joins),
            // Either end may have very many spokes.
            [false, false] => (self.spokes(from).zip(self.spokes(to)))
                .find_map(|(own, back)| [own, self.twin(back)].into_iter().find(joins)),
            [true, false] => self.find(to, from).map(|half| self.twin(half)),
            [true, true] => (0..self.halves.len()).find(joins),
        }
    }

    /// Flips until an edge joins two vertices, and returns it; or nothing, if a vertex or a marked
    /// edge is in the way. This is Sloan's method.
    fn recover(&mut self, from: usize, to: usize) -> Result<Option<usize>> {
        if let Some(half) = self.find(from, to) {
            return Ok(Some(half));
        }
        let is_left = |own: &Self, vertex: usize| own.turn(from, to, vertex) > 0.0;
        let is_right = |own: &Self, vertex: usize| own.turn(from, to, vertex) < 0.0;
        let faces = |&half: &usize| {
            is_right(self, self.origin(half)) && is_left(self, self.origin(next(half)))
        };
        let Some(mut half) = self.spokes(from).map(next).find(faces) else {
            return Ok(None);
        };
        let mut crossed = Buffer::new();
        loop {
            let [a, b, _, far] = self.quadrilateral(half);
            if self.mark(half) != Constraint::Free {
                return Ok(None);
            }
            crossed.push([a, b])?;
            half = match far {
                _ if far == to => break,
                _ if is_left(self, far) => next(self.twin(half)),
                _ if is_right(self, far) => previous(self.twin(half)),
                _ => return Ok(None),
            };
        }
        // Some edge can be flipped in each pass.
        while !crossed.is_empty() {
            let mut kept = 0;
            for index in 0..crossed.len() {
                let mut ends = crossed[index];
                let Some(half) = self.find(ends[0], ends[1]) else {
                    return Ok(None);
                };
                let corners @ [_, _, c, d] = self.quadrilateral(half);
                if self.is_convex(corners) {
                    self.flip(half);
                    ends = [c, d];
                }
                let [a, b] = ends;
                if (is_left(self, a) && is_right(self, b))
                    || (is_right(self, a) && is_left(self, b))
                {
                    crossed[kept] = ends;
                    kept += 1;
                }
            }
            crossed.truncate(kept);
        }
        Ok(self.find(from, to))
    }

    /// Makes an edge that no flip removes. Says whether it could.
    pub fn constrain(&mut self, from: usize, to: usize, mark: Constraint) -> Result<bool> {
        let Some(half) = self.recover(from, to)? else {
            return Ok(false);
        };
        let twin = self.twin(half);
        match (self.mark(half), mark) {
            (Constraint::Free, _) => {
                self.halves[twin].mark =
                    if mark == Constraint::Crease { mark } else { Constraint::Behind };
                self.halves[half].mark = mark;
            }
            (_, Constraint::Crease) => {}
            // The face is on both sides of a slit.
            (Constraint::Behind, _) => self.halves[half].mark = mark,
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Marks the triangles on the left of the boundary as inside. If those from one segment reach
    /// the box or the far side of another, it returns the later segment.
    pub fn fill(&mut self) -> Result<Option<usize>> {
        let Some(suspect) = self.flood(true)? else { return Ok(None) };
        // Two segments on one side are a slit if the face is round them. If not, it has no width there.
        self.states.fill(State::Outside);
        self.stack.truncate(0);
        let has_area = self.flood(false)?.is_none() && self.states.contains(&State::Fresh);
        Ok((!has_area).then_some(suspect))
    }

    fn flood(&mut self, starts_at_slits: bool) -> Result<Option<usize>> {
        for seed in 0..self.halves.len() {
            let Constraint::Boundary(own) = self.mark(seed) else { continue };
            if !starts_at_slits && matches!(self.mark(self.twin(seed)), Constraint::Boundary(_)) {
                continue;
            }
            self.stack.push(seed as u32 / 3)?;
            while let Some(triangle) = self.stack.pop().map(|triangle| triangle as usize) {
                if std::mem::replace(&mut self.states[triangle], State::Fresh) == State::Fresh {
                    continue;
                }
                for half in 3 * triangle..3 * triangle + 3 {
                    match self.halves[half] {
                        Half { twin: NONE, .. } => return Ok(Some(own as usize)),
                        Half { mark: Constraint::Boundary(_), .. } => {}
                        Half { twin, .. } => match self.mark(twin as usize) {
                            Constraint::Boundary(other) => {
                                return Ok(Some(own.max(other) as usize));
                            }
                            _ => self.stack.push(twin / 3)?,
                        },
                    }
                }
            }
        }
        Ok(None)
    }

    /// Flips inner edges until the test is content, or has had a fair number of flips.
    pub fn improve(&mut self, test: FlipTest) -> Result<()> {
        for half in 0..self.halves.len() {
            if self.states[half / 3] != State::Outside && half < self.twin(half) {
                self.stack.push(half as u32)?;
            }
        }
        let mut left = 64 + 16 * self.stack.len();
        while let Some(half) = self.stack.pop() {
            if left > 0 && self.wants_flip(half as usize, test) {
                left -= 1;
                let [first, second] = self.flip(half as usize).map(|half| half as u32);
                self.stack.extend([first, first + 1, second + 1, second + 2].into_iter())?;
            }
        }
        Ok(())
    }
}
