//! Extending, joining, blending and closing splines.
