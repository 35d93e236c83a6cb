//! Exact shapes, and surfaces made from curves.

mod corners;
mod creases;
mod loft;
mod sections;
mod shapes;
mod skin;
mod stations;
