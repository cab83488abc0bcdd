//! The native part of `pytripline`. It uses the public library alone, and leaves what is easier in
//! Python to the modules beside it.

mod building;
mod feed;
mod monitor;
mod report;
mod results;
mod terms;
mod waiting;

use pyo3::prelude::*;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        feed::Feed,
        monitor::Monitor,
        report::{Report, check},
        results::{Commit, Violation},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
