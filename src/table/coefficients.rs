//! The table handle: choosing a method, and building layers when they are first needed.

use super::layer::Layer;
use super::{default, paper, uniform};
use crate::bezier::geometric;
use crate::error::{Cause, Result, check_index, check_len, check_limit};
use crate::host::{Arena, Buffer, Late, Room, Shared, check_handle_bytes};
use crate::knots::{KnotData, KnotSummary, Knots, Place};
use crate::limits::MAX_ORDER;
use crate::simd::Scalar;
use std::sync::OnceLock;

/// How a table's coefficients are computed. Exactly uniform knots take neither route: they keep
/// one span for all, from the paper's section 7 in integers up to degree 20.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Method {
    /// The paper's relation, swept from both ends of each span, and closed forms up to degree 3.
    /// Accurate at every degree.
    #[default]
    TwoSided,
    /// The paper's Algorithm 4.1 with sections 6.1 and 6.2. It loses digits as the degree grows,
    /// and is refused once a column of coefficients misses its sum of 1 by more than 1e-9.
    Paper,
    /// As [`Method::Paper`], but never refused: for studying that loss.
    PaperUnchecked,
}

/// The Bernstein-Bézier coefficients of every basis function on every span. Clones share their data.
#[derive(Clone)]
pub struct Table(pub(crate) Shared<TableData>);

type Slot = OnceLock<Shared<Layer>>;
/// The orders that are asked for so often that every table has slots for them.
const LOW_ORDERS: usize = 2;

pub(crate) struct TableData {
    pub knots: Knots,
    /// A table that a curve or a surface made for itself fills this at its first use.
    values: Late<Layer>,
    /// Whether each coefficient of order 0 is accurate relative to itself, short of underflow, and
    /// true zeros are exact. Otherwise they are accurate relative to 1. By the default method it
    /// holds up to degree 3, and for Bézier and uniform knots.
    pub has_relative_accuracy: bool,
    /// One layer for each order from 1 to the degree, built on first use.
    low_orders: [Slot; LOW_ORDERS],
    high_orders: OnceLock<Buffer<Slot>>,
}

impl Table {
    /// Builds the table by the default method, in O(1) time a coefficient.
    pub fn new(knots: &Knots) -> Result<Self> {
        Self::with_method(knots, Method::default())
    }

    /// Builds the table by the chosen method.
    pub fn with_method(knots: &Knots, method: Method) -> Result<Self> {
        let mut arena = Arena::new(Self::room(&knots.0.summary())?)?;
        let mut table = Self::reserve(&mut arena, knots.clone())?;
        table.fill_now(method)?;
        Ok(table)
    }

    /// What a table takes of an arena. Refuses a table that would be too large.
    #[inline]
    pub(crate) fn room(knots: &KnotSummary) -> Result<Room> {
        check_handle_bytes("the table's size in bytes", Layer::bytes_for(knots, 0))?;
        Ok(Layer::room(knots, 0) + Room::shared::<TableData>())
    }

    /// As `new`, for a curve or a surface, whose single points and queries never read it. Its memory
    /// is reserved, and filled at its first use unless that would allocate. The knots may be of the
    /// same arena, or not.
    #[inline(never)]
    pub(crate) fn late_in(arena: &mut Arena, knots: Knots) -> Result<Self> {
        let allocates = default::may_allocate(knots.degree());
        let mut table = Self::reserve(arena, knots)?;
        if allocates {
            table.fill_now(Method::default())?;
        }
        Ok(table)
    }

    /// As `late_in`, in an allocation of its own.
    pub(crate) fn late(knots: Knots) -> Result<Self> {
        Self::late_in(&mut Arena::new(Self::room(&knots.0.summary())?)?, knots)
    }

    /// The table, with nothing left for a batch to wait for. Only so does one reach a caller.
    #[inline]
    pub(crate) fn filled(&self) -> &Self {
        self.0.values();
        self
    }

    /// Layers for derivatives are allocated apart, when they are first needed.
    #[inline(always)]
    fn reserve(arena: &mut Arena, knots: Knots) -> Result<Self> {
        let has_relative_accuracy = default::has_relative_accuracy(&knots.0, knots.degree());
        let values = Layer::reserve(arena, &knots.0, 0)?;
        let shared = arena.share_with(
            #[inline(always)]
            move || TableData {
                knots,
                values: Late::new(values),
                has_relative_accuracy,
                low_orders: [const { Slot::new() }; LOW_ORDERS],
                high_orders: OnceLock::new(),
            },
        );
        shared.map(Self)
    }

    #[inline(always)]
    fn fill_now(&mut self, method: Method) -> Result<()> {
        let TableData { knots, values, has_relative_accuracy, .. } = self.0.edit();
        let knots = &*knots.0;
        values.early().fill(|out| {
            if method == Method::TwoSided || knots.uniform {
                return default::append(knots, knots.degree, out);
            }
            *has_relative_accuracy = false;
            paper::fill(knots, method == Method::Paper, default::zeros(knots, knots.degree, out))
        })
    }

    /// The knots that the table was built from.
    pub fn knots(&self) -> &Knots {
        &self.0.knots
    }

    /// Builds now what derivatives up to `order` would build on first use, so that evaluating
    /// them never allocates. Normals and tangents need order 1.
    pub fn prepare(&self, order: usize) -> Result<()> {
        check_limit("order", order, MAX_ORDER)?;
        (1..=order).try_for_each(|order| self.0.layer(order).map(drop))
    }

    /// The bytes that the table owns now, apart from its knots.
    pub fn bytes(&self) -> usize {
        self.0.bytes()
    }
}

#[inline(never)]
fn fill_late(knots: &KnotData, values: &mut Layer) {
    let filled = values.fill(|out| default::append(knots, knots.degree, out));
    assert!(filled.is_ok(), "only a fill that allocates can fail");
}

impl std::fmt::Debug for Table {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Table").field("knots", self.knots()).finish_non_exhaustive()
    }
}

impl TableData {
    #[inline(always)]
    pub fn knots(&self) -> &KnotData {
        &self.knots.0
    }

    /// The layer of one order of derivative, built if this is its first use.
    #[inline(always)]
    pub fn layer(&self, order: usize) -> Result<&Layer> {
        if order == 0 { Ok(self.values()) } else { self.derivative_layer(order) }
    }

    #[inline(always)]
    pub fn values(&self) -> &Layer {
        self.values.get_or_fill(|values| fill_late(self.knots(), values))
    }

    fn derivative_layer(&self, order: usize) -> Result<&Layer> {
        if order > self.knots().degree {
            return Ok(Layer::vanishing());
        }
        let slot = self.slot(order)?;
        match slot.get() {
            Some(layer) => Ok(layer),
            None => self.build_layer(slot, order),
        }
    }

    #[inline]
    fn slot(&self, order: usize) -> Result<&Slot> {
        if order <= LOW_ORDERS {
            return Ok(&self.low_orders[order - 1]);
        }
        let slots = match self.high_orders.get() {
            Some(slots) => slots,
            None => {
                let slots =
                    Buffer::collect((LOW_ORDERS..self.knots().degree).map(|_| Slot::new()))?;
                self.high_orders.get_or_init(|| slots)
            }
        };
        Ok(&slots[order - 1 - LOW_ORDERS])
    }

    /// Threads that race here each build a copy and keep the first, so a failure poisons nothing.
    #[inline(never)]
    fn build_layer<'a>(&self, slot: &'a Slot, order: usize) -> Result<&'a Layer> {
        let knots = self.knots();
        let total = self.bytes() as u64 + Layer::bytes_for(&knots.summary(), order);
        check_handle_bytes("the table's size in bytes, with derivatives", total)?;
        let layer = Layer::of_derivative(knots, order)?;
        Ok(slot.get_or_init(|| layer))
    }

    fn bytes(&self) -> usize {
        let high_orders = self.high_orders.get().map_or(&[][..], |slots| slots);
        let mut bytes = size_of::<Self>() + self.values().bytes() + size_of_val(high_orders);
        for slots in [&self.low_orders, high_orders] {
            for layer in slots.iter().filter_map(OnceLock::get) {
                bytes += size_of::<Layer>() + layer.bytes();
            }
        }
        bytes
    }

    /// One basis function at one parameter, in O(m).
    pub fn basis_function(&self, function: usize, place: Place) -> f64 {
        let (degree, first) = (self.knots().degree, self.knots().spans.first(place.span));
        let Some(row) = function.checked_sub(first).filter(|&row| row <= degree) else {
            return 0.0;
        };
        let columns = self.values().view::<f64>().span(place.span);
        let coefficient = |k: usize| columns[k * (degree + 1) + row];
        let Place { t, s, .. } = place;
        geometric(degree, coefficient, t, s)
    }

    pub fn coefficients<T: Scalar>(&self, span: usize, out: &mut [T]) -> Result<()> {
        check_index("span", span, self.knots().spans.count())?;
        let terms = self.knots().degree + 1;
        check_len("len", out.len(), terms * terms)?;
        let columns = self.values().view::<f64>().span(span);
        for (index, out) in out[..terms * terms].iter_mut().enumerate() {
            *out = T::narrow(columns[index % terms * terms + index / terms]);
        }
        Ok(())
    }

    pub fn uniform_numerators(&self, out: &mut [u64]) -> Result<u64> {
        let degree = self.knots().degree;
        if !uniform::is_rounded_uniform(self.knots()) {
            let message =
                "table has knots that are not exactly uniform, nor within rounding of that";
            return Cause::Unsupported(message).fail();
        }
        check_limit("the table's degree", degree, uniform::MAX_EXACT_DEGREE)?;
        check_len("len", out.len(), (degree + 1) * (degree + 1))?;
        Ok(uniform::numerators(degree, out))
    }
}
