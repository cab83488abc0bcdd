//! Random constraints against the definitions of their languages.

mod constrained_paths;
mod naive;
mod random_shapes;
