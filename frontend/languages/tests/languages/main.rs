//! What the languages mean, and what they say of mistakes. Random constraints run against the definitions.

mod bad_constraints;
mod check;
mod constrained_paths;
mod flawed_queries;
mod flawed_shapes;
mod naive;
mod random_shapes;
mod rdfc;
mod shapes;
mod unread_shapes;
