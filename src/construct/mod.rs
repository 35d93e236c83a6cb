//! Exact shapes, and surfaces made from curves.

mod shapes;
