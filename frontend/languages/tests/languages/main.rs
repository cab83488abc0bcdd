//! Random constraints against the definitions of their languages, and flawed ones.

mod constrained_paths;
mod flawed_queries;
mod naive;
mod random_shapes;
