//! What the languages mean, and what they say of mistakes. Random constraints run against the definitions.

mod check;
mod constrained_paths;
mod naive;
mod random_shapes;
mod unread_shapes;
