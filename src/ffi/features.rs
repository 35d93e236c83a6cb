//! Corners, inflections and extrema
