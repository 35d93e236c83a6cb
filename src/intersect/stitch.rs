//! Joining the arcs of one plane's section into branches.
//!
//! Ends are paired by where they are in space, nearest first, so seams and poles need no rule of
//! their own. What is left over and no larger than a point stays only if nothing else is there.

use crate::error::Result;
use crate::host::{Buffer, float_key, sort};
use crate::math::{DETAIL, Point3, Vec3, dot, largest, norm, off_segment};
use crate::simd::Four;

#[derive(Clone, Copy)]
pub(crate) struct SectionVertex {
    pub point: Point3,
    pub uv: [f64; 2],
}

/// A run of vertices.
#[derive(Clone, Copy)]
pub(super) struct ContourArc {
    pub first: usize,
    pub count: usize,
    /// Whether it is part of the outline of a region that lies in the plane.
    pub is_flat: bool,
}

/// Arcs joined end to end.
#[derive(Clone, Copy)]
pub(super) struct Chain {
    pub arc: ContourArc,
    pub is_closed: bool,
    is_speck: bool,
}

const ALONE: usize = usize::MAX;

pub(super) struct Stitcher {
    /// Ends this near may be joined. Where a section nearly touches a cell's edge, rounding moves
    /// its ends by the square root of itself.
    radius: f64,
    tolerance: f64,
    /// Parameters this near are on the same side of any seam.
    steps: [f64; 2],
    /// An end is twice its arc's index, plus 1 for the last vertex.
    partners: Buffer<usize>,
    order: Buffer<(f64, usize)>,
    pairs: Buffer<(f64, [usize; 2])>,
    is_used: Buffer<bool>,
    pub vertices: Buffer<SectionVertex>,
    pub chains: Buffer<Chain>,
}

impl Stitcher {
    pub fn new(noise: f64, tolerance: f64, periods: [f64; 2]) -> Self {
        Self {
            radius: 8.0 * noise.sqrt(),
            tolerance,
            steps: periods.map(|period| DETAIL * period),
            partners: Buffer::new(),
            order: Buffer::new(),
            pairs: Buffer::new(),
            is_used: Buffer::new(),
            vertices: Buffer::new(),
            chains: Buffer::new(),
        }
    }

    /// Replaces the chains and their vertices with those of these arcs.
    pub fn stitch(&mut self, arcs: &[ContourArc], vertices: &[SectionVertex]) -> Result<()> {
        self.pair_ends(arcs, vertices)?;
        self.vertices.truncate(0);
        self.chains.truncate(0);
        self.is_used.truncate(0);
        self.is_used.extend(arcs.iter().map(|_| false))?;
        // Open chains first, so that what remains are loops.
        for wants_loose_end in [true, false] {
            for end in 0..2 * arcs.len() {
                if !self.is_used[end / 2] && (self.partners[end] == ALONE || !wants_loose_end) {
                    self.follow(end, arcs, vertices)?;
                }
            }
        }
        self.sort_chains()?;
        self.drop_specks();
        Ok(())
    }

    fn is_speck(&self, vertices: &[SectionVertex]) -> bool {
        vertices.iter().all(|vertex| largest(vertex.point - vertices[0].point) <= self.radius)
    }

    fn pair_ends(&mut self, arcs: &[ContourArc], vertices: &[SectionVertex]) -> Result<()> {
        const ASKEW: Vec3 = Four([0.5377, 0.7193, 0.4398, 0.0]);
        const MOST_NEIGHBOURS: usize = 32;
        let own = |arc: &ContourArc| &vertices[arc.first..][..arc.count];
        let point = |end: usize| own(&arcs[end / 2])[end % 2 * (arcs[end / 2].count - 1)].point;
        self.order.truncate(0);
        for (index, arc) in arcs.iter().enumerate() {
            // A mere point, such as a pole, would only draw ends away from each other.
            if own(arc)
                .iter()
                .any(|vertex| largest(vertex.point - point(2 * index)) > self.radius * self.radius)
            {
                self.order.extend(
                    [2 * index, 2 * index + 1].map(|end| (dot(point(end), ASKEW), end)).into_iter(),
                )?;
            }
        }
        sort(&mut self.order, &[|own| float_key(own.0)])?;
        self.pairs.truncate(0);
        for (index, &(key, end)) in self.order.iter().enumerate() {
            let near = self.order[index + 1..]
                .iter()
                .take(MOST_NEIGHBOURS)
                .take_while(|other| other.0 - key <= self.radius);
            for &(_, other) in near {
                let (distance, arc) = (norm(point(other) - point(end)), &arcs[end / 2]);
                let is_own_speck = other / 2 == end / 2 && self.is_speck(own(arc));
                if distance <= self.radius
                    && arc.is_flat == arcs[other / 2].is_flat
                    && !is_own_speck
                {
                    self.pairs.push((distance, [end, other]))?;
                }
            }
        }
        sort(&mut self.pairs, &[|own| float_key(own.0)])?;
        self.partners.truncate(0);
        self.partners.extend(std::iter::repeat_n(ALONE, 2 * arcs.len()))?;
        for &(_, [a, b]) in self.pairs.iter() {
            if self.partners[a] == ALONE && self.partners[b] == ALONE {
                (self.partners[a], self.partners[b]) = (b, a);
            }
        }
        Ok(())
    }

    /// Adds the vertex at a joint. Across a seam it is a second one, with the same point.
    fn join(&mut self, next: &SectionVertex) -> Result<()> {
        let last = self.vertices.len() - 1;
        if norm(next.point - self.vertices[last].point) <= 0.125 * self.tolerance {
            self.vertices[last].point = next.point;
            if (0..2).all(|k| (next.uv[k] - self.vertices[last].uv[k]).abs() <= self.steps[k]) {
                self.vertices.truncate(last);
            }
        }
        self.vertices.push(*next)
    }

    fn follow(
        &mut self,
        start: usize,
        arcs: &[ContourArc],
        vertices: &[SectionVertex],
    ) -> Result<()> {
        let (first, mut end) = (self.vertices.len(), start);
        while end != ALONE && !self.is_used[end / 2] {
            let arc = &arcs[end / 2];
            let vertex =
                |i: usize| vertices[arc.first + if end % 2 == 0 { i } else { arc.count - 1 - i }];
            if end == start {
                self.vertices.push(vertex(0))?
            } else {
                self.join(&vertex(0))?
            }
            self.vertices.extend((1..arc.count).map(vertex))?;
            self.is_used[end / 2] = true;
            end = self.partners[end ^ 1];
        }
        let is_closed = end == start;
        if is_closed {
            let head = self.vertices[first];
            self.join(&head)?;
        }
        let is_speck = self.is_speck(&self.vertices[first..]);
        let is_point = self.vertices[first..]
            .iter()
            .all(|vertex| norm(vertex.point - self.vertices[first].point) <= 0.5 * self.tolerance);
        if is_speck && is_point && !is_closed {
            self.vertices.truncate(first + 1);
        }
        let arc = ContourArc {
            first,
            count: self.vertices.len() - first,
            is_flat: arcs[start / 2].is_flat,
        };
        self.chains.push(Chain { arc, is_closed, is_speck })
    }

    /// Specks come last, and the open ones last of all.
    fn sort_chains(&mut self) -> Result<()> {
        let rank = |chain: &Chain| {
            u64::from(chain.is_speck) + u64::from(chain.is_speck && !chain.is_closed)
        };
        sort(&mut self.chains, &[rank, |chain| chain.arc.first as u64])
    }

    /// The chains must be sorted.
    fn drop_specks(&mut self) {
        let mut kept = self.chains.iter().take_while(|chain| !chain.is_speck).count();
        let has_outline = self.chains[..kept].iter().any(|chain| chain.arc.is_flat);
        let specks = kept..self.chains.len();
        for index in specks {
            let (speck, vertices) = (self.chains[index], &self.vertices);
            let point = vertices[speck.arc.first].point;
            let is_near = |chain: &Chain| {
                let own = &vertices[chain.arc.first..][..chain.arc.count];
                let radius = 2.0 * self.radius + if chain.is_speck { 0.0 } else { self.tolerance };
                (0..own.len())
                    .any(|i| off_segment(point, own[i].point, own[i.max(1) - 1].point) <= radius)
            };
            if !(speck.arc.is_flat && has_outline || self.chains[..kept].iter().any(is_near)) {
                self.chains[kept] = speck;
                kept += 1;
            }
        }
        self.chains.truncate(kept);
    }
}
