//! Bases for finite elements: refinement operators, quadrature points, and tensor products.

mod block;
mod element;
mod evaluate;
mod frame;
mod kernel;
mod outputs;
mod partials;
mod points;
mod product;
mod refinement;
mod tensor;
mod workshop;

pub use outputs::{BasisOutputs, BasisQuantity};
pub use tensor::TensorBasis;
pub(crate) use tensor::TensorData;
