//! The handle of a tensor-product basis, with its weights and its control points.

use crate::batch::Real;
use crate::error::analysis::AnalysisCause;
use crate::error::{Result, check_at_least, check_equal, check_limit, product};
use crate::host::{Buffer, Shared};
use crate::knots::KnotData;
use crate::layout::{Net, PointNames, Points};
use crate::math::{Point3, largest, triple};
use crate::simd::{Four, Scalar};
use crate::table::Table;

/// The products of the basis functions of one, two or three tables, which may be rational. With
/// control points it is also a geometry: a map into space, by which any basis on its domain can be
/// differentiated. Clones share their data.
///
/// Functions and elements are numbered with the last direction fastest. An *element* is a span in
/// each direction.
#[derive(Clone)]
pub struct TensorBasis(pub(crate) Shared<TensorData>);

pub(crate) struct TensorData {
    pub(super) tables: Buffer<Table>,
    /// In each direction: the control points, the functions at a point, and the spans. A direction
    /// that is missing has one of each.
    pub(super) counts: [usize; 3],
    pub(super) terms: [usize; 3],
    pub(super) spans: [usize; 3],
    /// For each quad of an element's functions, its first one's place in the last direction.
    pub(super) phases: Buffer<u8>,
    /// The greatest is 1. A polynomial basis has none.
    pub(super) weights: Buffer<f64>,
    pub(super) least_weight: f64,
    pub(super) points: Buffer<Point3>,
    pub(super) dim: usize,
}

/// Lengths and ratios within this factor of 1 keep a mapped second derivative in range.
const MODERATE: f64 = 1e30;

impl TensorBasis {
    /// A polynomial basis, with a table for each direction.
    pub fn new(tables: &[&Table]) -> Result<Self> {
        Shared::new(TensorData::new(tables)?).map(Self)
    }

    /// A basis with the weights of `control`, if it has any, and with its points, of up to three
    /// coordinates. With a `dim` of 0 there are only weights. The columns of `control` run over the
    /// last direction, and its rows over the others.
    pub fn with_control<T: Real>(tables: &[&Table], control: &Points<T>) -> Result<Self> {
        let mut data = TensorData::new(tables)?;
        data.read(control)?;
        Shared::new(data).map(Self)
    }

    /// The number of parameters: 1, 2 or 3.
    pub fn directions(&self) -> usize {
        self.0.tables.len()
    }

    /// The coordinates of a control point, or 0 if it has none.
    pub fn dim(&self) -> usize {
        self.0.dim
    }

    /// The number of functions, which is the product of the knots' control counts.
    pub fn function_count(&self) -> usize {
        self.0.counts.iter().product()
    }

    /// The number of functions that are non-zero on an element: the product of each degree plus 1.
    pub fn local_count(&self) -> usize {
        self.0.local_count()
    }

    /// The number of elements.
    pub fn element_count(&self) -> usize {
        self.0.spans.iter().product()
    }
}

impl std::fmt::Debug for TensorBasis {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = formatter.debug_struct("TensorBasis");
        fields
            .field("tables", &&self.0.tables[..])
            .field("dim", &self.dim())
            .finish_non_exhaustive()
    }
}

fn check_moderate(what: &'static str, value: f64) -> Result<()> {
    match (1.0 / MODERATE..=MODERATE).contains(&value) {
        true => Ok(()),
        false => AnalysisCause::Extreme { what, value, bound: MODERATE }.fail(),
    }
}

impl TensorData {
    fn new(tables: &[&Table]) -> Result<Self> {
        check_at_least("directions", tables.len(), 1)?;
        check_limit("directions", tables.len(), 3)?;
        for table in tables {
            let spans = &table.0.knots().spans;
            for [start, end] in (0..spans.count()).map(|span| spans.interval(span)) {
                check_moderate("the length of a span", end - start)?;
            }
        }
        let knots = |direction: usize| tables.get(direction).map(|table| table.knots());
        let counts = triple(|own| knots(own).map_or(1, |knots| knots.control_count()));
        product("the basis", &counts)?;
        let terms = triple(|own| knots(own).map_or(1, |knots| knots.degree() + 1));
        let quads = terms.iter().product::<usize>().div_ceil(4);
        Ok(Self {
            tables: Buffer::collect(tables.iter().map(|&table| table.clone()))?,
            counts,
            terms,
            phases: Buffer::collect(
                (0..quads).map(|quad| (4 * quad % terms[tables.len() - 1]) as u8),
            )?,
            spans: triple(|own| knots(own).map_or(1, |knots| knots.span_count())),
            weights: Buffer::new(),
            least_weight: 1.0,
            points: Buffer::new(),
            dim: 0,
        })
    }

    fn read<T: Scalar>(&mut self, control: &Points<T>) -> Result<()> {
        let (count, columns) = (self.counts.iter().product(), self.counts[self.tables.len() - 1]);
        check_equal("control.rows", control.rows, "the knots call for", count / columns)?;
        check_equal("control.columns", control.columns, "the knots call for", columns)?;
        check_limit("control.dim", control.dim, 3)?;
        // Weights with no points stand in for them, so that they meet the usual checks.
        let given = match control.weights {
            Some(data) if control.dim == 0 => {
                Points { data, dim: 1, strides: control.weight_strides, ..*control }
            }
            _ => *control,
        };
        let mut net = Net::without_knots(&given, PointNames::CONTROL)?;
        let weights = net.validate(net.whole())?.weights;
        let places = || (0..count).map(|index| (index / columns, index % columns));
        check_moderate("the ratio of control.weights", weights.high / weights.low)?;
        if weights.low < weights.high {
            self.weights = Buffer::collect(
                places().map(|(row, column)| net.weight(row, column) / weights.high),
            )?;
            self.least_weight = weights.low / weights.high;
        }
        self.dim = control.dim;
        if self.dim == 0 {
            return Ok(());
        }
        self.points = Buffer::collect(places().map(|(row, column)| {
            let coordinate =
                |axis| if axis < net.dim { net.coordinate(row, column, axis) } else { 0.0 };
            Four(std::array::from_fn(coordinate))
        }))?;
        match self.points.iter().map(|&point| largest(point - self.points[0])).fold(0.0, f64::max) {
            0.0 => Ok(()),
            extent => check_moderate("the extent of control.data", extent),
        }
    }

    pub(super) fn knots(&self, direction: usize) -> &KnotData {
        self.tables[direction].0.knots()
    }

    #[inline(always)]
    pub(super) fn local_count(&self) -> usize {
        self.terms[0] * self.terms[1] * self.terms[2]
    }

    #[inline(always)]
    pub(super) fn is_rational(&self) -> bool {
        !self.weights.is_empty()
    }
}
