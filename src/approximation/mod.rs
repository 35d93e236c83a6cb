//! Curves that match a shape within a tolerance, whatever its parametrisation.
