//! Joining the polylines of one plane's section into branches.
//!
//! Ends are paired by where they are in space, nearest first, so seams and poles need no rule of
//! their own. Where several meet, branches go as straight on as they can. What is left over and no
//! larger than a point stays only if nothing else is there.

use super::contour_cell::{ArcKind, BETWEEN};
use super::space::Margins;
use crate::error::Result;
use crate::host::{Buffer, float_key, sort, sort_by_key};
use crate::math::{
    DETAIL, Point2, Point3, Vec3, cross, dot, largest, lerp, norm, off_segment, perpendicular, unit,
};

#[derive(Clone, Copy)]
pub(super) struct SectionVertex {
    pub point: Point3,
    pub uv: [f64; 2],
    /// Whether only the search put it there, and neither the shape nor a knot.
    pub is_spare: bool,
}

/// A run of vertices.
#[derive(Clone, Copy)]
pub(super) struct Polyline {
    pub first: usize,
    pub count: usize,
    pub kind: ArcKind,
}

/// Polylines joined end to end.
#[derive(Clone, Copy)]
pub(super) struct Chain {
    pub line: Polyline,
    pub is_closed: bool,
    is_speck: bool,
    /// A chain that it touches, or itself if it stands for all that do.
    leader: usize,
}

/// The polylines to be joined. An end is twice a polyline's index, plus 1 for its last vertex.
#[derive(Clone, Copy)]
pub(super) struct Pieces<'a> {
    pub polylines: &'a [Polyline],
    pub vertices: &'a [SectionVertex],
    /// Whether the surface is in the plane at a (u, v), to rounding.
    pub is_level: &'a dyn Fn(Point2) -> bool,
}

impl<'a> Pieces<'a> {
    fn of(&self, end: usize) -> &'a [SectionVertex] {
        let line = &self.polylines[end / 2];
        &self.vertices[line.first..][..line.count]
    }

    /// The vertex that is `steps` from an end.
    fn vertex(&self, end: usize, steps: usize) -> &'a SectionVertex {
        let own = self.of(end);
        &own[if end.is_multiple_of(2) { steps } else { own.len() - 1 - steps }]
    }

    fn point(&self, end: usize) -> Point3 {
        self.vertex(end, 0).point
    }

    /// Whether an end's polyline goes further than `reach`.
    fn is_line(&self, end: usize, reach: f64) -> bool {
        !is_within(self.of(end), reach)
    }

    fn is_outline(&self, end: usize) -> bool {
        self.polylines[end / 2].kind == ArcKind::Outline
    }
}

fn is_within(vertices: &[SectionVertex], reach: f64) -> bool {
    vertices.iter().all(|vertex| largest(vertex.point - vertices[0].point) <= reach)
}

const NONE: usize = usize::MAX;

pub(super) struct Stitcher {
    /// Ends this near may be joined. Rounding moves a point of contact by its own square root.
    radius: f64,
    /// Ends this near are at one point.
    weld: f64,
    /// The two vertices of a joint are made one if they are this near.
    joint: f64,
    tolerance: f64,
    /// Parameters this near are on the same side of any seam.
    steps: [f64; 2],
    /// Ends are sorted along this direction of the plane, which no design favours.
    askew: Vec3,
    order: Buffer<(u64, usize)>,
    pairs: Buffer<(f64, [usize; 2])>,
    partners: Buffer<usize>,
    chain_of: Buffer<usize>,
    /// How far the last chord is from the spare vertices that it replaces.
    slack: f64,
    pub vertices: Buffer<SectionVertex>,
    pub chains: Buffer<Chain>,
}

impl Stitcher {
    pub fn new(margins: &Margins, normal: Vec3, periods: [f64; 2]) -> Self {
        let across = perpendicular(normal);
        Self {
            radius: 8.0 * margins.noise.sqrt(),
            weld: (64.0 * margins.noise).min(0.125 * margins.tolerance),
            joint: 0.125 * margins.tolerance,
            tolerance: margins.tolerance,
            steps: periods.map(|period| DETAIL * period),
            askew: unit(across * 0.5377 + cross(normal, across) * 0.8431),
            order: Buffer::new(),
            pairs: Buffer::new(),
            partners: Buffer::new(),
            chain_of: Buffer::new(),
            slack: 0.0,
            vertices: Buffer::new(),
            chains: Buffer::new(),
        }
    }

    /// Replaces the chains and their vertices with those of these pieces.
    pub fn stitch(&mut self, pieces: Pieces) -> Result<()> {
        self.pair_ends(pieces)?;
        self.vertices.truncate(0);
        self.chains.truncate(0);
        self.chain_of.truncate(0);
        self.chain_of.extend(pieces.polylines.iter().map(|_| NONE))?;
        // Open chains first, so that what remains are loops.
        for wants_loose_end in [true, false] {
            for end in 0..2 * pieces.polylines.len() {
                if self.chain_of[end / 2] == NONE
                    && (self.partners[end] == NONE || !wants_loose_end)
                {
                    self.follow(end, pieces)?;
                }
            }
        }
        if self.chains.iter().any(|chain| chain.is_speck) {
            self.drop_specks(pieces)?;
        }
        Ok(())
    }

    /// Lists the pairs of wanted ends that are within `reach`, each with its distance.
    fn find_pairs(
        &mut self,
        pieces: Pieces,
        reach: f64,
        is_wanted: &dyn Fn(&Self, usize) -> bool,
    ) -> Result<()> {
        // This bounds the work at a pole, where any number of ends may meet.
        const MOST_NEIGHBOURS: usize = 32;
        let askew = self.askew;
        let key = |end: usize, further: f64| float_key(dot(pieces.point(end), askew) + further);
        self.order.truncate(0);
        for end in 0..2 * pieces.polylines.len() {
            if is_wanted(self, end) {
                self.order.push((key(end, 0.0), end))?;
            }
        }
        sort_by_key(&mut self.order);
        self.pairs.truncate(0);
        for (index, &(_, end)) in self.order.iter().enumerate() {
            let (last, after) = (key(end, reach), self.order[index + 1..].iter());
            for &(_, other) in after.take(MOST_NEIGHBOURS).take_while(|other| other.0 <= last) {
                let distance = norm(pieces.point(other) - pieces.point(end));
                if distance <= reach {
                    self.pairs.push((distance, [end, other]))?;
                }
            }
        }
        Ok(())
    }

    fn pair_ends(&mut self, pieces: Pieces) -> Result<()> {
        let ends = 2 * pieces.polylines.len();
        self.partners.truncate(0);
        self.partners.extend(std::iter::repeat_n(NONE, ends))?;
        self.pair_loose_ends(pieces, self.radius, &|_| true)?;
        // A flatter contact is blurred further than the radius.
        let is_tangent = |end: usize| pieces.polylines[end / 2].kind == ArcKind::Tangent;
        let is_loose = |end: usize| self.partners[end] == NONE && pieces.is_line(end, self.weld);
        if self.radius < self.joint && (0..ends).any(|end| is_tangent(end) && is_loose(end)) {
            self.pair_loose_ends(pieces, self.joint, &is_tangent)?;
        }
        Ok(())
    }

    /// Joins ends that are within `reach`, if one of the two `may_lead`.
    fn pair_loose_ends(
        &mut self,
        pieces: Pieces,
        reach: f64,
        may_lead: &dyn Fn(usize) -> bool,
    ) -> Result<()> {
        let weld = self.weld;
        // A mere point, such as a pole, would only draw ends away from each other.
        self.find_pairs(pieces, reach, &|own, end| {
            own.partners[end] == NONE && pieces.is_line(end, weld)
        })?;
        self.pairs.retain(|&(_, [a, b])| {
            pieces.is_outline(a) == pieces.is_outline(b)
                && (a / 2 != b / 2 || pieces.is_line(a, reach))
                && (may_lead(a) || may_lead(b))
        });
        let heading = |end: usize| {
            let mut away =
                (1..pieces.of(end).len()).map(|i| pieces.vertex(end, i).point - pieces.point(end));
            away.find(|&own| largest(own) > weld).map_or(self.askew, unit)
        };
        for (rank, [a, b]) in self.pairs.iter_mut().filter(|pair| pair.0 <= weld) {
            *rank = dot(heading(*a), heading(*b)) - 1.0;
        }
        sort(&mut self.pairs, &[|own| float_key(own.0)])?;
        for &(_, [a, b]) in self.pairs.iter() {
            if self.partners[a] == NONE && self.partners[b] == NONE {
                (self.partners[a], self.partners[b]) = (b, a);
            }
        }
        Ok(())
    }

    /// Adds the vertex at a joint. Across a seam it is a second one, with the same point.
    fn join(&mut self, next: &SectionVertex) -> Result<()> {
        let last = self.vertices.len() - 1;
        if norm(next.point - self.vertices[last].point) <= self.joint {
            self.vertices[last].point = next.point;
            if (0..2).all(|k| (next.uv[k] - self.vertices[last].uv[k]).abs() <= self.steps[k]) {
                self.vertices[last].uv = next.uv;
                self.vertices[last].is_spare &= next.is_spare;
                return Ok(());
            }
        }
        self.vertices[last].is_spare = false;
        self.vertices.push(SectionVertex { is_spare: false, ..*next })
    }

    /// Adds a vertex, in place of a spare one that is on the way to it. The search leaves a crowd
    /// of those round each singular point.
    fn append(&mut self, next: &SectionVertex) -> Result<()> {
        /// A vertex that is off its chord by more than this share of it shapes a small loop.
        const STRAIGHT: f64 = 1.0 / 64.0;
        if let [.., before, last @ SectionVertex { is_spare: true, .. }] = &mut self.vertices[..] {
            let slack = self.slack + off_segment(last.point, before.point, next.point);
            let unseen = (STRAIGHT * norm(next.point - before.point)).max(0.125 * self.radius);
            if slack <= unseen.min(0.0625 * self.tolerance) {
                (*last, self.slack) = (*next, slack);
                return Ok(());
            }
        }
        self.slack = 0.0;
        self.vertices.push(*next)
    }

    fn follow(&mut self, start: usize, pieces: Pieces) -> Result<()> {
        let (first, mut end, mut kind) = (self.vertices.len(), start, ArcKind::Tangent);
        let head = SectionVertex { is_spare: false, ..*pieces.vertex(start, 0) };
        self.vertices.push(head)?;
        while end != NONE && self.chain_of[end / 2] == NONE {
            self.join(pieces.vertex(end, 0))?;
            (1..pieces.of(end).len()).try_for_each(|i| self.append(pieces.vertex(end, i)))?;
            if kind == ArcKind::Tangent {
                kind = pieces.polylines[end / 2].kind;
            }
            self.chain_of[end / 2] = self.chains.len();
            end = self.partners[end ^ 1];
        }
        if end == start {
            self.join(&head)?;
        }
        let own = &self.vertices[first..];
        let (is_small, is_speck) =
            (is_within(own, 0.25 * self.tolerance), is_within(own, self.radius));
        // Rounding smears a point of contact, the more so the flatter the surface is there.
        let is_point = is_small && (kind == ArcKind::Tangent || (is_speck && end != start));
        if is_point {
            self.vertices.truncate(first + 1);
        }
        self.chains.push(Chain {
            line: Polyline { first, count: self.vertices.len() - first, kind },
            is_closed: end == start && !is_point,
            is_speck: is_speck || is_point,
            leader: self.chains.len(),
        })
    }

    fn leader(&mut self, mut index: usize) -> usize {
        while self.chains[index].leader != index {
            self.chains[index].leader = self.chains[self.chains[index].leader].leader;
            index = self.chains[index].leader;
        }
        index
    }

    /// Of chains that touch, a speck stays only if it is the best of them. A branch that passes
    /// through a speck has a joint there, so it is enough to look at ends.
    fn drop_specks(&mut self, pieces: Pieces) -> Result<()> {
        // A flat point of contact is blurred as far as the fourth root of rounding.
        self.find_pairs(pieces, self.radius.sqrt().max(2.0 * self.radius), &|_, _| true)?;
        for index in 0..self.pairs.len() {
            let (distance, ends) = self.pairs[index];
            let [a, b] = ends.map(|end| self.leader(self.chain_of[end / 2]));
            let [from, to] = ends.map(|end| pieces.vertex(end, 0).uv);
            let is_one_blur =
                || BETWEEN.iter().all(|&share| (pieces.is_level)(lerp(from, to, share)));
            let has_speck = self.chains[a].is_speck || self.chains[b].is_speck;
            if a == b || !has_speck || !(distance <= 2.0 * self.radius || is_one_blur()) {
                continue;
            }
            let rank = |own: usize| (self.chains[own].is_speck, !self.chains[own].is_closed, own);
            let (better, worse) = if rank(a) < rank(b) { (a, b) } else { (b, a) };
            self.chains[worse].leader = better;
        }
        let is_outline = |chain: &Chain| chain.line.kind == ArcKind::Outline;
        let has_outline = self.chains.iter().any(|chain| is_outline(chain) && !chain.is_speck);
        for (index, chain) in self.chains.iter_mut().enumerate() {
            // A pole inside a flat region is no part of its outline.
            if chain.is_speck && (chain.leader != index || (has_outline && is_outline(chain))) {
                chain.line.count = 0;
            }
        }
        self.chains.retain(|chain| chain.line.count > 0);
        sort(&mut self.chains, &[|chain| u64::from(chain.is_speck)])
    }
}
