//! Bound vertices, sorted by cell and laid out for vectors.

use super::anchor::{Anchor, Hold};
use super::cell::PowerTables;
use super::vertices::Vertices;
use crate::error::Result;
use crate::host::{Buffer, sort_by_key};
use crate::math::{polar, xyz};
use crate::simd::{MAX_LANES, Scalar};
use crate::table::Table;
use std::ops::Range;

/// Vertices that share a cell and a kind of hold.
pub(super) struct Group {
    pub spans: [usize; 3],
    pub records: Range<usize>,
    pub has_offsets: bool,
}

/// A vertex that stays where it is.
#[derive(Clone, Copy)]
pub(super) struct Still<T> {
    pub index: u32,
    /// Its position and its unit normal.
    pub vectors: [[T; 3]; 2],
}

/// An array for each coordinate. Each runs on, so that a vector may be loaded from any record.
pub(super) type Columns<T> = [Buffer<T>; 3];

pub(super) struct Binding<T> {
    pub tables: [Table; 3],
    pub powers: PowerTables<T>,
    pub count: usize,
    pub groups: Buffer<Group>,
    /// Runs of groups, with about as much work each.
    pub tasks: Buffer<Range<usize>>,
    /// The vertex of each record, and then zeros for a kernel that looks ahead.
    pub indices: Buffer<u32>,
    pub locals: Columns<T>,
    /// The records that have offsets come first.
    pub offsets: Columns<T>,
    pub normals: Option<Columns<T>>,
    pub still: Buffer<Still<T>>,
}

impl<T: Scalar> Binding<T> {
    /// The most records of a group, and about the least of a task.
    const RUN: usize = 4096;

    pub fn new(tables: [&Table; 3], anchors: &[Anchor], vertices: &Vertices<T>) -> Result<Self> {
        let spans = tables.map(|table| table.knots().span_count() as u64);
        let (mut order, mut still) = (Buffer::with_capacity(anchors.len())?, Buffer::new());
        for (index, &Anchor { hold, site, .. }) in anchors.iter().enumerate() {
            if hold == Hold::Loose {
                let normal = vertices.normals.map(|own| polar(own.get(index)));
                let normal = normal.filter(|own| own.1 > 0.0).unwrap_or_default().0;
                let vectors =
                    [vertices.points.get(index), normal].map(|own| xyz(own).map(T::narrow));
                still.push(Still { index: index as u32, vectors })?;
            } else {
                let key = (0..3).fold(hold as u64, |key, d| key * spans[d] + site.spans[d] as u64);
                order.push((key, index))?;
            }
        }
        sort_by_key(&mut order);

        let (mut groups, mut tasks) = (Buffer::new(), Buffer::new());
        let (mut done, mut task_start, mut work) = (0, 0, 0);
        for run in order.chunk_by(|a, b| a.0 == b.0).flat_map(|run| run.chunks(Self::RUN)) {
            let Anchor { hold, site, .. } = anchors[run[0].1];
            let (records, has_offsets) = (done..done + run.len(), hold == Hold::Offset);
            groups.push(Group { spans: site.spans, records, has_offsets })?;
            (done, work) = (done + run.len(), work + run.len());
            if work >= Self::RUN || done == order.len() {
                tasks.push(task_start..groups.len())?;
                (task_start, work) = (groups.len(), 0);
            }
        }

        let columns = |records: &[(u64, usize)], field: fn(&Anchor) -> &[f64; 3]| {
            let column = |axis: usize| {
                let value = |at| {
                    records.get(at).map_or(0.0, |own: &(_, usize)| field(&anchors[own.1])[axis])
                };
                Buffer::collect((0..records.len() + MAX_LANES).map(|at| T::narrow(value(at))))
            };
            Result::Ok([column(0)?, column(1)?, column(2)?])
        };
        let with_offsets = order.partition_point(|own| anchors[own.1].hold == Hold::Offset);
        Ok(Self {
            tables: tables.map(Table::clone),
            powers: PowerTables::new(tables)?,
            count: anchors.len(),
            groups,
            tasks,
            indices: Buffer::collect(
                (0..done + 2 * MAX_LANES).map(|at| order.get(at).map_or(0, |own| own.1 as u32)),
            )?,
            locals: columns(&order, |own| &own.site.local)?,
            offsets: columns(&order[..with_offsets], |own| &own.offset)?,
            normals: vertices.normals.map(|_| columns(&order, |own| &own.normal)).transpose()?,
            still,
        })
    }
}
