//! Stays awake for a writer that sends each transaction as soon as the last is answered.
//!
//! To wake a sleeping core can take longer than a commit. So while the pauses are short, a read
//! watches standard input for a moment before it sleeps. A feed with longer pauses costs nothing.

use std::io::{self, Read};
use std::time::{Duration, Instant};

const MOMENT: Duration = Duration::from_micros(500);

#[derive(Default)]
pub(super) struct EagerStdin {
    was_quick: bool,
}

impl Read for EagerStdin {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let started = Instant::now();
        while self.was_quick
            && rustix::io::ioctl_fionread(io::stdin()) == Ok(0)
            && started.elapsed() < MOMENT
        {
            std::thread::yield_now();
        }
        let read = io::stdin().read(buffer);
        self.was_quick = started.elapsed() < MOMENT;
        read
    }
}
