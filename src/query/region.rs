//! The part of a spline that a search is kept to.

use crate::bezier::{Cell, Local};
use crate::error::intersect::IntersectCause;
use crate::error::{Cause, Element, Result};
use crate::host::Buffer;
use crate::knots::{KnotData, Outside, Place, Side};
use crate::math::pair;
use crate::patches::Chart;

/// The caller's range of each parameter, `[across, along]`; `None` is the whole domain.
pub(crate) type Ranges = [Option<[f64; 2]>; 2];

/// A rectangle inside the domain.
#[derive(Clone, Copy)]
pub(crate) struct Region {
    ends: [[Place; 2]; 2],
    pub is_whole: bool,
}

impl Region {
    /// The rectangles that make up the ranges: more than one where a range crosses a seam.
    pub fn cover(chart: &Chart, ranges: Ranges) -> Result<Buffer<Self>> {
        let along = if chart.is_curve() { ["from", "to"] } else { ["v_from", "v_to"] };
        let rows = intervals(chart.knots[0], ranges[0], ["u_from", "u_to"])?;
        let columns = intervals(chart.knots[1], ranges[1], along)?;
        let mut regions = Buffer::with_capacity(1)?;
        for across in rows.into_iter().flatten() {
            for along in columns.into_iter().flatten() {
                regions.push(Self { ends: [across, along], is_whole: ranges == [None; 2] })?;
            }
        }
        Ok(regions)
    }

    /// Whether it holds any of the block of patches between two corners.
    pub fn meets(&self, first: [usize; 2], last: [usize; 2]) -> bool {
        (0..2).all(|k| first[k] <= self.ends[k][1].span && last[k] >= self.ends[k][0].span)
    }

    /// The basis functions that shape it, in each direction.
    pub fn functions(&self, chart: &Chart) -> [std::ops::Range<usize>; 2] {
        [0, 1].map(|k| {
            chart.knots[k].map_or(0..1, |knots| {
                let [first, last] = self.ends[k].map(|place| knots.spans.first(place.span));
                first..last + knots.degree + 1
            })
        })
    }

    /// What it holds of one patch.
    pub fn cell(&self, spans: [usize; 2]) -> Cell {
        pair(|k| {
            pair(|side| match self.ends[k][side] {
                Place { span, t, s, .. } if span == spans[k] => Local { t, s },
                _ => Local::WHOLE[side],
            })
        })
    }

    /// What a rounded parameter must stay between. Just beyond the domain counts as its end.
    pub fn limits(&self, chart: &Chart) -> [[f64; 2]; 2] {
        pair(|k| {
            let [from, to] = self.ends[k].map(|place| place.u);
            let (start, end) = chart.knots[k].map_or((from, to), |knots| (knots.start, knots.end));
            [if from == start { f64::MIN } else { from }, if to == end { f64::MAX } else { to }]
        })
    }
}

fn intervals(
    knots: Option<&KnotData>,
    range: Option<[f64; 2]>,
    names: [&'static str; 2],
) -> Result<[Option<[Place; 2]>; 2]> {
    let start = Place { span: 0, u: knots.map_or(0.0, |knots| knots.start), t: 0.0, s: 1.0 };
    let (span, u) = knots.map_or((0, 0.0), |knots| (knots.spans.count() - 1, knots.end));
    let end = Place { span, u, t: 1.0, s: 0.0 };
    let Some((knots, [from, to])) = knots.zip(range) else {
        return Ok([Some([start, end]), None]);
    };
    let rule = knots.rule::<f64>(Outside::Default, Side::Right);
    let first = knots.checked_place(Element(names[0], None), from, rule)?;
    let last = knots.checked_place(Element(names[1], None), to, rule)?;
    if from > to {
        return Cause::from(IntersectCause::Backward { names, from, to }).fail();
    }
    // Both ends are now in the domain, so what is missing of the range is whole turns.
    let missing = (0.5 * to - 0.5 * from) - (0.5 * last.u - 0.5 * first.u);
    let turns = (missing / (0.5 * end.u - 0.5 * start.u)).round();
    Ok(match first.u <= last.u {
        true if turns < 1.0 || knots.periodic_count.is_none() => [Some([first, last]), None],
        false if turns < 1.0 => [Some([first, first]), None],
        false if turns < 2.0 => [Some([first, end]), Some([start, last])],
        _ => [Some([start, end]), None],
    })
}
