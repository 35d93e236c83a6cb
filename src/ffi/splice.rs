//! Extending and joining
