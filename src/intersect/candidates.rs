//! Which pieces may meet: walks of the trees of boxes, for each kind of intersection.

use super::contact::{Contact, ContactPoint, Contacts, ITEMS_A_POLL, Kind};
use super::pairs::Pairs;
use super::partition::{PatchPair, for_each_pair, scattered};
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
    let (chart, mut contacts) = (&shape.chart, Contacts::new(shape.patch_count(), margins.given));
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
            contacts.record(Contact {
                from,
                to,
                best,
                distance,
                radius: 4.0 * margins.touching,
                kind,
            })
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
    Ok(contacts.found)
}

/// The contacts of a curve with a second spline.
pub(super) fn with_spline<'a>(
    shapes: &'a [PlacedSpline<'a>; 2],
    margins: &'a Margins,
    context: Context<'a>,
) -> Result<Buffer<Contact>> {
    let mut pairs = Pairs::new(shapes, margins, context)?;
    search_near_pairs(&mut pairs, false, &|pairs, patches| {
        pairs.search(patches.map(SubPatch::whole))
    })?;
    Ok(pairs.contacts.found)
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

/// The pairs of patches whose boxes touch, as far as some number of steps finds them.
struct NearPairs<'a> {
    shapes: &'a [PlacedSpline<'a>; 2],
    margins: &'a Margins,
    found: Buffer<PatchPair>,
    /// How many more pairs of boxes may be compared.
    steps_left: usize,
    context: Context<'a>,
}

impl<'a> NearPairs<'a> {
    fn of(pairs: &Pairs<'a>, is_self: bool, steps: usize) -> Result<Self> {
        let Pairs { shapes, margins, context, .. } = *pairs;
        let mut own = Self { shapes, margins, found: Buffer::new(), steps_left: steps, context };
        if !is_self {
            own.gather(pair(|side| shapes[side].chart.patches.tree.root()))?;
            return Ok(own);
        }
        let tree = &shapes[0].chart.patches.tree;
        for node in tree.nodes() {
            match tree.children(node) {
                _ if largest(shapes[0].bounds(&node.bounds).diagonal())
                    <= 0.5 * margins.approximation => {}
                None => own.found.push((node.first.into(), node.first as usize))?,
                Some(children) => own.gather(children)?,
            }
        }
        Ok(own)
    }

    /// Adds the pairs from under two nodes.
    fn gather(&mut self, nodes: [&BoxNode; 2]) -> Result<()> {
        const STEPS_A_POLL: usize = 1 << 16;
        let Self { shapes, margins, found, steps_left, context } = self;
        let trees = pair(|side| &shapes[side].chart.patches.tree);
        Hierarchy::walk_pairs(trees, nodes, None, &mut |nodes, finer: Option<&SpanBoxes>, below| {
            *steps_left = steps_left.saturating_sub(1);
            if *steps_left % STEPS_A_POLL == 1 {
                context.poll()?;
            }
            let boxes = pair(|side| shapes[side].bounds(&nodes[side].bounds));
            let meets = |finer: &SpanBoxes| {
                finer.boxes.iter().any(|own| own.is_near(&boxes[1 - finer.side], margins.touching))
            };
            if *steps_left == 0
                || !boxes[0].is_near(&boxes[1], margins.touching)
                || !finer.is_none_or(meets)
            {
                return Ok(None);
            }
            let sizes =
                pair(
                    |side| {
                        if nodes[side].is_leaf() { 0.0 } else { largest(boxes[side].diagonal()) }
                    },
                );
            let larger = usize::from(sizes[1] > sizes[0]);
            if sizes[larger] <= 0.5 * margins.approximation {
                // Any one patch stands for a block that is only a point. The curve's last keeps its length.
                found.push((nodes[0].first.into(), nodes[1].first as usize))?;
                if !nodes[0].is_leaf() {
                    found.push((nodes[0].last.into(), nodes[1].first as usize))?;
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

    /// Whether a good share of the pairs do meet, so that their number is that of the output.
    fn often_meet(&self, pairs: &mut Pairs, is_self: bool, visit: Visit) -> Result<bool> {
        const TRIALS: usize = 64;
        let mut count = 0;
        for trial in 0..TRIALS.min(self.found.len()) {
            let (first, second) = self.found[scattered(trial, self.found.len())];
            if !is_self || second > first as usize + 1 {
                visit(pairs, [first as u32, second as u32])?;
                count += usize::from(!pairs.contacts.found.is_empty());
                pairs.contacts.found.truncate(0);
            }
        }
        Ok(count >= TRIALS / 16)
    }
}

/// Searches one pair of patches.
type Visit<'a> = &'a dyn Fn(&mut Pairs, [u32; 2]) -> Result<()>;

/// Searches the pairs of patches that may meet. Boxes find them, unless they find far too many.
fn search_near_pairs(pairs: &mut Pairs, is_self: bool, visit: Visit) -> Result<()> {
    /// Boxes that tell shapes apart leave a patch a few neighbours, and find each in a few steps.
    const STEPS_A_PATCH: usize = 32;
    /// Fewer pairs than the first can find are not worth a partition. More than the second can find
    /// would take too much memory.
    const STEPS: [usize; 2] = [1 << 14, 1 << 24];
    let Pairs { shapes, margins, context, .. } = *pairs;
    let patches = shapes[0].patch_count() + shapes[1].patch_count();
    let mut steps = patches.saturating_mul(STEPS_A_PATCH).max(STEPS[0]);
    let mut near = NearPairs::of(pairs, is_self, steps)?;
    while near.steps_left == 0 && steps < STEPS[1] && near.often_meet(pairs, is_self, visit)? {
        context.poll()?;
        steps = STEPS[1].min(8 * steps);
        near = NearPairs::of(pairs, is_self, steps)?;
    }
    let mut progress_left = 1 << 28;
    context.plan(progress_left);
    let mut visit_all = |batch: &[PatchPair], is_last: bool| {
        // Nothing tells how many batches are still to come.
        let progress = if is_last { progress_left } else { progress_left / 4 };
        progress_left -= progress;
        for run in batch.chunks(ITEMS_A_POLL) {
            run.iter()
                .try_for_each(|&(first, second)| visit(pairs, [first as u32, second as u32]))?;
            context.advance(progress / batch.len().div_ceil(ITEMS_A_POLL));
            context.poll()?;
        }
        Ok(())
    };
    if near.steps_left > 0 {
        return visit_all(&near.found, true);
    }
    near.found = Buffer::new();
    let spans = if is_self { shapes[0].patch_count() } else { 0 };
    for span in 0..spans {
        near.found.extend((span..spans.min(span + 2)).map(|next| (span as u64, next)))?;
    }
    visit_all(&near.found, false)?;
    for_each_pair(shapes, is_self, margins, context, &mut visit_all)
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
        if (span + 1).is_multiple_of(ITEMS_A_POLL * ITEMS_A_POLL) {
            context.poll()?;
        }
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
    let visit = |pairs: &mut Pairs, spans: [u32; 2]| {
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
    search_near_pairs(&mut pairs, true, &visit)?;
    Ok(pairs.contacts.found)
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
