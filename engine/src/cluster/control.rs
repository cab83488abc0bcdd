//! The line between process 0 and another, on which each shows that it is alive and tells of its end.

use std::io::{self, BufReader, ErrorKind, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use bincode::Options;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use super::fate::Fate;
use super::switchboard::Switchboard;
use crate::plan::{Recursion, Step};
use crate::{Error, Tuning};

const HEARTBEAT: Duration = Duration::from_millis(200);
/// How long an ending process waits for the other to take its leave.
pub(super) const GRACE: Duration = Duration::from_secs(1);

#[derive(Serialize, Deserialize)]
enum Message {
    Alive,
    Start(Order),
    End(Result<(), String>),
}

/// A dataflow to take part in.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Order {
    pub(super) channel: u64,
    pub(super) workers: usize,
    pub(super) tuning: Tuning,
    pub(super) steps: Vec<Step>,
    pub(super) recursions: Vec<Recursion>,
}

pub(super) struct Control {
    stream: Mutex<TcpStream>,
    /// Settled when the other end has hung up.
    closed: Fate,
}

impl Control {
    /// Connects, and from then on listens and speaks on two threads.
    pub(super) fn open(
        board: &Arc<Switchboard>,
        other: usize,
        obey: impl Fn(Order) + Send + 'static,
    ) -> Result<Arc<Self>, Error> {
        let stream = board.connect(other, 0)?;
        let timed = stream.set_read_timeout(Some(board.timeout));
        let incoming = timed.and_then(|()| stream.try_clone());
        let incoming = incoming.map_err(|error| board.fate.fail(loss(board, other, &error)))?;
        let control = Arc::new(Self { stream: stream.into(), closed: Fate::default() });

        let (listener, own) = (Arc::clone(&control), Arc::clone(board));
        thread::spawn(move || {
            let end = listen(incoming, obey).unwrap_or_else(|e| Err(loss(&own, other, &e)));
            own.fate.settle(end);
            listener.closed.settle(Ok(()));
        });
        let (speaker, own) = (Arc::clone(&control), Arc::clone(board));
        thread::spawn(move || speaker.speak(&own.fate));
        Ok(control)
    }

    pub(super) fn order(&self, order: Order) {
        self.send(&Message::Start(order));
    }

    /// Tells the other process of the end, and gives it a moment to hear it.
    pub(super) fn hang_up(&self, end: &Result<(), String>) {
        self.send(&Message::End(end.clone()));
        _ = self.stream.lock().shutdown(Shutdown::Write);
        self.closed.within(GRACE);
    }

    fn speak(&self, fate: &Fate) {
        loop {
            match fate.within(HEARTBEAT) {
                Some(end) => return self.hang_up(&end),
                None => self.send(&Message::Alive),
            }
        }
    }

    /// A line that fails is noticed by the thread that listens on it.
    fn send(&self, message: &Message) {
        let bytes = encoding().serialize(message).expect("a message is plain data");
        _ = self.stream.lock().write_all(&bytes);
    }
}

/// Passes orders on, until the other process tells of its end.
fn listen(stream: TcpStream, obey: impl Fn(Order)) -> io::Result<Result<(), String>> {
    let mut stream = BufReader::new(stream);
    loop {
        match encoding().deserialize_from(&mut stream).map_err(|error| *error) {
            Ok(Message::Alive) => {}
            Ok(Message::Start(order)) => obey(order),
            Ok(Message::End(end)) => return Ok(end),
            Err(bincode::ErrorKind::Io(error)) => return Err(error),
            Err(error) => return Err(io::Error::other(error)),
        }
    }
}

fn encoding() -> impl Options {
    bincode::options().with_limit(1 << 32)
}

pub(super) fn loss(board: &Switchboard, other: usize, error: &io::Error) -> String {
    let cause = match error.kind() {
        ErrorKind::WouldBlock | ErrorKind::TimedOut => {
            format!("it has said nothing for {} s", board.timeout.as_secs_f32())
        }
        ErrorKind::UnexpectedEof | ErrorKind::ConnectionReset | ErrorKind::BrokenPipe => {
            "its connection was closed".to_owned()
        }
        _ => error.to_string(),
    };
    format!("lost {}: {cause}", board.name(other))
}
