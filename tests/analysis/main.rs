//! Refinement operators, quadrature, tensor-product bases and antiderivatives.

#[allow(dead_code)]
#[path = "../library/exact.rs"]
mod exact;

mod calculus;
mod patches;
mod refinement;
mod support;
mod tensor;
