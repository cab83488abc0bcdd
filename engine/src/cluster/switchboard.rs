//! Connects processes, and makes sure that they belong together.
//!
//! A process calls those with lower numbers. Both ends start with one line of text, such as
//! `tripline 0.1.0/2 of 3 process 2 channel 0`, which any later version can read. Channel 0 is for
//! control, and each dataflow has the next.

use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream, ToSocketAddrs};
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use hashbrown::HashMap;
use parking_lot::{Condvar, Mutex};

use super::fate::Fate;
use crate::Error;

/// The number after the slash goes up with any change to the plan, the operators or the messages.
const VERSION: &str = concat!(env!("CARGO_PKG_VERSION"), "/2");
/// How long to wait before trying again.
const PAUSE: Duration = Duration::from_millis(20);

pub(super) struct Switchboard {
    pub(super) hosts: Vec<String>,
    pub(super) process: usize,
    /// How long a process may say nothing.
    pub(super) timeout: Duration,
    pub(super) fate: Fate,
    /// Calls that have been answered and not yet taken, by process and channel.
    answered: Mutex<HashMap<(usize, u64), TcpStream>>,
    rung: Condvar,
}

struct Greeting {
    version: String,
    size: usize,
    process: usize,
    channel: u64,
}

impl Switchboard {
    pub(super) fn open(
        hosts: &[String],
        process: usize,
        timeout: Duration,
    ) -> Result<Arc<Self>, Error> {
        let Some(address) = hosts.get(process) else {
            let last = hosts.len().saturating_sub(1);
            return Err(Error::Cluster(format!(
                "there is no process {process}: the last is {last}"
            )));
        };
        let listener = TcpListener::bind(address).map_err(|error| {
            Error::Cluster(format!("process {process} cannot listen on {address}: {error}"))
        })?;
        let (fate, answered, rung) = Default::default();
        let board =
            Arc::new(Self { hosts: hosts.to_vec(), process, timeout, fate, answered, rung });
        let own = Arc::clone(&board);
        thread::spawn(move || {
            for call in listener.incoming().flatten() {
                let board = Arc::clone(&own);
                thread::spawn(move || board.answer(call));
            }
        });
        Ok(board)
    }

    /// What messages call a process.
    pub(super) fn name(&self, process: usize) -> String {
        format!("process {process} at {}", self.hosts[process])
    }

    /// Calls a process, or waits for its call. People start processes, so this takes patience.
    pub(super) fn connect(&self, other: usize, channel: u64) -> Result<TcpStream, Error> {
        let (patience, started) = (self.timeout.saturating_mul(3), Instant::now());
        loop {
            self.fate.health()?;
            let attempt = match other < self.process {
                true => self.call(other, channel).inspect_err(|_| thread::sleep(PAUSE)),
                false => self.take_call(other, channel),
            };
            match attempt {
                Ok(stream) => return Ok(stream),
                Err(error) if started.elapsed() > patience => {
                    let (name, seconds) = (self.name(other), patience.as_secs_f32());
                    let reason = format!("{name} did not join within {seconds} s: {error}");
                    return Err(self.fate.fail(reason));
                }
                Err(_) => {}
            }
        }
    }

    fn take_call(&self, other: usize, channel: u64) -> io::Result<TcpStream> {
        let (mut answered, key) = (self.answered.lock(), (other, channel));
        self.rung.wait_while_for(&mut answered, |answered| !answered.contains_key(&key), PAUSE);
        answered.remove(&key).ok_or_else(|| io::Error::other("it has not called"))
    }

    fn call(&self, other: usize, channel: u64) -> io::Result<TcpStream> {
        let mut stream = Err(io::Error::other("its name has no address"));
        for address in self.hosts[other].to_socket_addrs()? {
            stream = stream.or_else(|_| TcpStream::connect_timeout(&address, self.timeout));
        }
        let mut stream = stream?;
        match self.greet(&mut stream, channel)?.process {
            found if found == other => Ok(stream),
            found => Err(io::Error::other(format!("process {found} answers there"))),
        }
    }

    /// A caller that is not tripline, such as a port scanner, is dropped and harms nothing.
    fn answer(&self, mut stream: TcpStream) {
        if let Ok(Greeting { process, channel, .. }) = self.greet(&mut stream, 0) {
            self.answered.lock().insert((process, channel), stream);
            self.rung.notify_all();
        }
    }

    fn greet(&self, stream: &mut TcpStream, channel: u64) -> io::Result<Greeting> {
        let (size, process) = (self.hosts.len(), self.process);
        stream.set_nodelay(true)?;
        stream.set_read_timeout(Some(self.timeout))?;
        let line = format!("tripline {VERSION} of {size} process {process} channel {channel}\n");
        stream.write_all(line.as_bytes())?;
        let theirs = Greeting::read(stream).ok_or(io::Error::other("it is not tripline"))?;
        stream.set_read_timeout(None)?;
        let Greeting { version, size: their_size, process: other, .. } = &theirs;
        let mismatch = if version != VERSION {
            format!("process {other} runs version {version}, but process {process} runs {VERSION}")
        } else if *their_size != size {
            format!(
                "process {other} has a list of {their_size} hosts, but process {process} of {size}"
            )
        } else {
            return Ok(theirs);
        };
        Err(io::Error::other(self.fate.fail(mismatch)))
    }
}

impl Greeting {
    /// Reads byte by byte, to leave what follows the line.
    fn read(stream: &mut TcpStream) -> Option<Self> {
        let next = || {
            let mut byte = [0];
            stream.read_exact(&mut byte).ok().map(|()| char::from(byte[0]))
        };
        let line: String =
            std::iter::from_fn(next).take(200).take_while(|c| !c.is_control()).collect();
        let ["tripline", version, "of", size, "process", process, "channel", channel] =
            line.split(' ').collect::<Vec<_>>()[..]
        else {
            return None;
        };
        let (size, process, channel) =
            (size.parse().ok()?, process.parse().ok()?, channel.parse().ok()?);
        Some(Self { version: version.to_owned(), size, process, channel })
    }
}
