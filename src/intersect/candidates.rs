//! Which pieces may meet: walks of the trees of boxes, for each kind of intersection.

use super::contact::{Contact, ContactPoint, ITEMS_A_POLL, Kind, record};
use super::pairs::Pairs;
use super::space::{Margins, PlacedSpline, Plane};
use super::zones::for_each_zone;
use crate::bezier::{Local, restrict_to_cell};
use crate::error::Result;
use crate::host::{Buffer, Context};
use crate::limits::MAX_TERMS;
use crate::math::{
    Aabb, BoxNode, HPoint, Hierarchy, Point3, angle_between, dot, largest, norm, pair, project,
    weight,
};
use crate::patches::{Site, SubPatch};
use crate::simd::{Four, Scratch};

/// The contacts of a curve with a plane, whose gap is exactly a Bézier curve on each span.
pub(super) fn with_plane(
    shape: &PlacedSpline,
    plane: &Plane,
    margins: &Margins,
    context: Context,
) -> Result<Buffer<Contact>> {
    let (chart, mut contacts) = (&shape.chart, Buffer::new());
    let mut scratch = Scratch::<HPoint, MAX_TERMS>::new();
    let gap = scratch.first(chart.patches.terms[1]);
    let mut reported = 0;
    context.plan(chart.patches.spans[1]);
    plane.for_each_patch(shape, margins.touching, &mut |patch| {
        if patch >= reported + ITEMS_A_POLL {
            context.advance(patch - reported);
            reported = patch;
            context.poll()?;
        }
        for (gap, &point) in gap.iter_mut().zip(chart.patches.patch(patch)) {
            *gap = Four([plane.weighted_height(shape.place(point)), 0.0, 0.0, weight(point)]);
        }
        let mut add = |places: [Local; 3], distance: f64, kind: Kind| {
            let [from, to, best] = places.map(|at| {
                let t = chart.parameters(Site { patch, at: [Local::START, at] })[1];
                ContactPoint { t, uv: [0.0; 2], is_break: at.end().is_some() }
            });
            record(
                &mut contacts,
                Contact { from, to, best, distance, radius: 4.0 * margins.touching, kind },
                margins.given,
            )
        };
        if gap.iter().all(|&point| point.0[0].abs() <= margins.coincident * weight(point)) {
            return add(
                [Local::START, Local::END, Local::START],
                norm(project(gap[0])),
                Kind::Coincident,
            );
        }
        for_each_zone(gap, margins, &mut |zone| {
            let kind = if zone.is_clean { Kind::Clean } else { Kind::Other };
            add([zone.interval[0], zone.interval[1], zone.best], zone.distance, kind)
        })
    })?;
    Ok(contacts)
}

/// The contacts of a curve with a second spline.
pub(super) fn with_spline<'a>(
    shapes: &'a [PlacedSpline<'a>; 2],
    margins: &'a Margins,
    context: Context<'a>,
) -> Result<Buffer<Contact>> {
    let mut pairs = Pairs::new(shapes, margins, context)?;
    let roots = pair(|side| shapes[side].chart.patches.tree.root());
    for_each_near_pair(shapes, margins, roots, &mut |patches| {
        pairs.search(patches.map(SubPatch::whole))
    })?;
    Ok(pairs.contacts)
}

/// Boxes round the parts of one span, which rule out far more of a finer spline than its one box does.
struct SpanBoxes {
    side: usize,
    boxes: [Aabb; Self::PARTS],
}

impl SpanBoxes {
    const PARTS: usize = 8;

    #[inline(never)]
    fn of(shape: &PlacedSpline, side: usize, span: usize) -> Self {
        let (polygon, mut scratch) =
            (shape.chart.patches.patch(span), Scratch::<HPoint, MAX_TERMS>::new());
        let part = scratch.first(polygon.len());
        let boxes = std::array::from_fn(|index| {
            let interval = pair(|end| Local::new((index + end) as f64 / Self::PARTS as f64));
            restrict_to_cell(polygon, [1, polygon.len()], [Local::WHOLE, interval], part);
            Aabb::of(part.iter().map(|&point| shape.position(project(point))))
        });
        Self { side, boxes }
    }
}

/// Calls `visit` with each pair of patches, from under two nodes, whose boxes touch.
fn for_each_near_pair(
    shapes: &[PlacedSpline; 2],
    margins: &Margins,
    nodes: [&BoxNode; 2],
    visit: &mut dyn FnMut([u32; 2]) -> Result<()>,
) -> Result<()> {
    let trees = pair(|side| &shapes[side].chart.patches.tree);
    Hierarchy::walk_pairs(trees, nodes, None, &mut |nodes, finer: Option<&SpanBoxes>, below| {
        let boxes = pair(|side| shapes[side].bounds(&nodes[side].bounds));
        let meets = |finer: &SpanBoxes| {
            finer.boxes.iter().any(|own| own.is_near(&boxes[1 - finer.side], margins.touching))
        };
        if !boxes[0].is_near(&boxes[1], margins.touching) || !finer.is_none_or(meets) {
            return Ok(None);
        }
        let sizes =
            pair(|side| if nodes[side].is_leaf() { 0.0 } else { largest(boxes[side].diagonal()) });
        let larger = usize::from(sizes[1] > sizes[0]);
        if sizes[larger] <= 0.5 * margins.approximation {
            // Any one patch stands for a block that is only a point. The curve's last keeps its length.
            visit([nodes[0].first, nodes[1].first])?;
            if !nodes[0].is_leaf() {
                visit([nodes[0].last, nodes[1].first])?;
            }
            return Ok(None);
        }
        let other = 1 - larger;
        let is_worth_cutting = finer.is_none()
            && nodes[other].is_leaf()
            && shapes[other].chart.is_curve()
            && nodes[larger].last - nodes[larger].first >= 3;
        if is_worth_cutting {
            *below = Some(SpanBoxes::of(&shapes[other], other, nodes[other].first as usize));
        }
        Ok(Some(larger))
    })
}

/// The contacts of a curve with later parts of itself. `shapes` holds it twice.
///
/// It is cut into arcs that always advance along their chords, and so cannot meet themselves.
/// Neighbouring arcs still meet at their joint, and the caller must tell that from a true place.
pub(super) fn with_itself<'a>(
    shapes: &'a [PlacedSpline<'a>; 2],
    margins: &'a Margins,
    context: Context<'a>,
) -> Result<Buffer<Contact>> {
    let (shape, mut pairs) = (&shapes[0], Pairs::new(shapes, margins, context)?);
    let patches = shape.chart.patches;
    let (mut arcs, mut starts) = (Buffer::new(), Buffer::with_capacity(patches.spans[1] + 1)?);
    let mut scratch = Scratch::<HPoint, MAX_TERMS>::new();
    for span in 0..patches.spans[1] {
        starts.push(arcs.len())?;
        cut_into_arcs(
            shape,
            margins,
            SubPatch::whole(span as u32),
            scratch.first(patches.terms[1]),
            &mut arcs,
        )?;
    }
    starts.push(arcs.len())?;
    let mut visit = |spans: [u32; 2]| {
        let [firsts, seconds] = spans.map(|span| starts[span as usize]..starts[span as usize + 1]);
        for i in firsts {
            for j in seconds.clone().filter(|&j| j > i) {
                let (first, second): (&MonotoneArc, &MonotoneArc) = (&arcs[i], &arcs[j]);
                if !(j == i + 1 && first.leads_into(second, margins)) {
                    pairs.search([first.root, second.root])?;
                }
            }
        }
        Ok(())
    };
    for node in patches.tree.nodes() {
        match patches.tree.children(node) {
            _ if largest(shape.bounds(&node.bounds).diagonal()) <= 0.5 * margins.approximation => {}
            None => visit([node.first; 2])?,
            Some(children) => for_each_near_pair(shapes, margins, children, &mut visit)?,
        }
    }
    Ok(pairs.contacts)
}

struct MonotoneArc {
    root: SubPatch,
    ends: [Point3; 2],
    /// The greatest angle between a leg and the chord.
    spread: f64,
}

impl MonotoneArc {
    /// Whether the two together still advance along one direction.
    fn leads_into(&self, next: &Self, margins: &Margins) -> bool {
        let turn = angle_between(self.ends[1] - self.ends[0], next.ends[1] - next.ends[0]);
        norm(next.ends[0] - self.ends[1]) <= margins.approximation
            && (turn + self.spread + next.spread) < 2.8
    }
}

fn cut_into_arcs(
    shape: &PlacedSpline,
    margins: &Margins,
    root: SubPatch,
    polygon: &mut [HPoint],
    arcs: &mut Buffer<MonotoneArc>,
) -> Result<()> {
    let patches = shape.chart.patches;
    restrict_to_cell(patches.patch(root.patch), patches.terms, root.cell, polygon);
    polygon.iter_mut().for_each(|point| *point = shape.position(project(*point)));
    let ends = [polygon[0], polygon[polygon.len() - 1]];
    let (chord, mut length, mut cosine) = (ends[1] - ends[0], 0.0, 1.0f64);
    for leg in polygon.windows(2).map(|pair| pair[1] - pair[0]) {
        length += norm(leg);
        if norm(leg) > 0.25 * margins.noise {
            cosine = cosine.min(dot(leg, chord) / (norm(leg) * norm(chord)).max(f64::MIN_POSITIVE));
        }
    }
    let [from, to] = root.cell[1];
    let middle = Local::middle([from, to]);
    if length <= margins.noise {
        Ok(())
    } else if cosine >= 0.5 || length <= margins.approximation || middle == from || middle == to {
        arcs.push(MonotoneArc { root, ends, spread: cosine.max(-1.0).acos() })
    } else {
        [[from, middle], [middle, to]].into_iter().try_for_each(|half| {
            cut_into_arcs(
                shape,
                margins,
                SubPatch { cell: [Local::WHOLE, half], ..root },
                polygon,
                arcs,
            )
        })
    }
}
