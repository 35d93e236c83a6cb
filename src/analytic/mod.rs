//! Lines, circles, planes, quadrics and tori: recognising them, and their closed forms.

mod curves;
mod form;
mod surfaces;

pub(crate) use curves::{recognise_circle, recognise_line};
pub(crate) use form::ClosedForm;
pub use form::{AnalyticForm, FormKind};
pub(crate) use surfaces::{recognise_curved, recognise_plane};
