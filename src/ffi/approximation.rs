//! Approximating shapes
