//! Loops whose chords cross, or pass on the wrong side of a hole.
//!
//! Coarse chords do that where the curves do not. Each chord has a lens between it and its curve;
//! one that crosses another, or whose lens holds another's vertex, is cut. Chords that cross by more
//! than their lenses show that the curves do too.

use super::edges::Cut;
use super::face_domain::FaceDomain;
use super::loops::{MeshJob, Node};
use crate::brep::{ASTRAY, CROSSES, Failure, Outcome};
use crate::error::Result;
use crate::host::{Buffer, float_key, sort};
use crate::math::{Point2, lerp};
use crate::planar::orient;

#[derive(Clone, Copy)]
struct Lens {
    node: usize,
    /// In the chart.
    ends: [Point2; 2],
    /// The same, scaled to be roughly true to lengths.
    scaled: [Point2; 2],
    /// How far the curve goes to the right and to the left.
    bulges: [f64; 2],
    low: Point2,
    high: Point2,
}

impl Lens {
    fn thickness(&self) -> f64 {
        self.bulges[0].max(self.bulges[1])
    }

    /// A scaled point's share of the way along the chord, and its distance to the left.
    fn locate(&self, [x, y]: Point2) -> [f64; 2] {
        let [start, end] = self.scaled;
        let [dx, dy] = [end[0] - start[0], end[1] - start[1]];
        let square = (dx * dx + dy * dy).max(f64::MIN_POSITIVE);
        let [x, y] = [x - start[0], y - start[1]];
        [(x * dx + y * dy) / square, (y * dx - x * dy) / square.sqrt()]
    }

    fn holds(&self, point: Point2) -> bool {
        let [share, left] = self.locate(point);
        let height = 6.0 * share * (1.0 - share);
        !self.scaled.contains(&point)
            && height > 0.0
            && left.abs() <= height * self.bulges[usize::from(left > 0.0)]
    }

    /// Whether two chords have a point in common, other than an end that they share.
    fn meets(&self, other: &Self) -> bool {
        let sides =
            |own: &Self, other: &Self| other.ends.map(|end| orient(own.ends[0], own.ends[1], end));
        let touches = |own: &Self, other: &Self| {
            let is_on = |k: usize| {
                (0.0..=1.0).contains(&own.locate(other.scaled[k])[0])
                    && !own.ends.contains(&other.ends[k])
            };
            (0..2).any(|k| sides(own, other)[k] == 0.0 && is_on(k))
        };
        let straddles = |[a, b]: [f64; 2]| (a < 0.0 && b > 0.0) || (a > 0.0 && b < 0.0);
        (straddles(sides(self, other)) && straddles(sides(other, self)))
            || touches(self, other)
            || touches(other, self)
    }

    /// The least that an end of either chord is from the other's line.
    fn depth(&self, other: &Self) -> f64 {
        let least = |own: &Self, other: &Self| other.scaled.map(|end| own.locate(end)[1].abs());
        least(self, other).into_iter().chain(least(other, self)).fold(f64::MAX, f64::min)
    }
}

fn lenses(
    job: MeshJob,
    domain: &FaceDomain,
    nodes: &[Node],
    places: &[Point2],
) -> Result<Buffer<Lens>> {
    let mut speeds = [0.0f64; 2];
    for node in nodes.iter().step_by(1 + nodes.len() / 16) {
        let first = domain.surface.sample(node.at, &domain.surface.unrolled()).first;
        speeds = [0, 1].map(|d| speeds[d].max(first[2 * d].sqrt()));
    }
    let scaled = |place: Point2| [place[0] * speeds[0], place[1] * speeds[1]];
    Buffer::collect(nodes.iter().enumerate().map(|(index, node)| {
        let ends = [places[index], places[node.next]];
        let mut lens = Lens {
            node: index,
            ends,
            scaled: ends.map(scaled),
            bulges: [0.0; 2],
            low: [0.0; 2],
            high: [0.0; 2],
        };
        let edge = job.brep.shell.trims[node.trim].edge;
        for share in [0.25, 0.5, 0.75].into_iter().filter(|_| node.until != node.on_edge.t) {
            let position =
                job.brep.point(edge, node.on_edge.t + share * (node.until - node.on_edge.t));
            let guess = domain.chart.parameters(lerp(ends[0], ends[1], share));
            let (at, _) = domain.surface.invert_point(position, guess, job.criteria.precision());
            let left = lens.locate(scaled(domain.chart.place(at)))[1];
            let bulge = &mut lens.bulges[usize::from(left > 0.0)];
            *bulge = bulge.max(left.abs());
        }
        let [start, end] = lens.scaled;
        lens.low = [0, 1].map(|d| start[d].min(end[d]) - 1.5 * lens.thickness());
        lens.high = [0, 1].map(|d| start[d].max(end[d]) + 1.5 * lens.thickness());
        lens
    }))
}

/// Asks for the cuts that may untangle a face, and returns its failure should they not. `places`
/// are the nodes' in the chart, and `suspect` is the node where the trouble showed.
pub(super) fn untangle(
    job: MeshJob,
    domain: &FaceDomain,
    nodes: &[Node],
    places: &[Point2],
    suspect: usize,
    cuts: &mut Buffer<Cut>,
) -> Outcome<Failure> {
    let mut lenses = lenses(job, domain, nodes, places)?;
    sort(&mut lenses, &[|lens| float_key(lens.low[0])])?;
    let negligible = domain.surface.scale.weld();
    let mut is_cut = Buffer::filled(nodes.len(), false)?;
    let mut crossing = None;
    for (index, own) in lenses.iter().enumerate() {
        if index % 1024 == 1023 {
            job.context.poll()?;
        }
        let overlapping =
            lenses[index + 1..].iter().take_while(|other| other.low[0] <= own.high[0]);
        for other in
            overlapping.filter(|other| other.low[1] <= own.high[1] && own.low[1] <= other.high[1])
        {
            if own.meets(other) {
                let thicker = if own.thickness() > other.thickness() { own } else { other };
                let trim = nodes[own.node.max(other.node)].trim;
                if thicker.thickness() <= negligible || own.depth(other) > 8.0 * thicker.thickness()
                {
                    return Ok(job.brep.blame(CROSSES, trim));
                }
                is_cut[thicker.node] = true;
                crossing = Some(trim);
            }
            for (lens, intruder) in [(own, other), (other, own)] {
                is_cut[lens.node] |=
                    lens.thickness() > negligible && lens.holds(intruder.scaled[0]);
            }
        }
    }
    if !is_cut.contains(&true) {
        for lens in lenses.iter() {
            let [start, end] = lens.scaled;
            let length = (end[0] - start[0]).hypot(end[1] - start[1]);
            is_cut[lens.node] = lens.thickness() > 0.02 * length + negligible;
        }
    }
    for (node, _) in nodes.iter().zip(is_cut.iter()).filter(|(_, is_cut)| **is_cut) {
        let edge = job.brep.shell.trims[node.trim].edge;
        cuts.push(Cut { edge, t: 0.5 * (node.on_edge.t + node.until), clearance: 0.0 })?;
    }
    let (reason, trim) = crossing.map_or((ASTRAY, nodes[suspect].trim), |trim| (CROSSES, trim));
    Ok(job.brep.blame(reason, trim))
}
