//! Exact shapes, and surfaces made from curves.

mod loft;
mod shapes;
