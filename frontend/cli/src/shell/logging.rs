//! The log of a server: standard error, with a time for each entry.

use std::fmt::Display;
use std::io::Write;

use tripline_loading::{Log, Stage};

use super::console::Terminal;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum LogFormat {
    /// A line that starts with the time
    Text,
    /// A line with an object of `time`, `level` and `message`
    Json,
}

pub(crate) struct TimedLog {
    format: LogFormat,
    /// It draws the progress of the load.
    terminal: Terminal,
}

impl TimedLog {
    pub(crate) fn new(format: LogFormat) -> Self {
        Self { format, terminal: Terminal::default() }
    }

    pub(crate) fn write(&self, level: &str, message: &dyn Display) {
        let (time, message) = (format!("{:.3}", jiff::Timestamp::now()), message.to_string());
        let message = message.strip_prefix(&format!("{level}: ")).unwrap_or(&message);
        let entry = match self.format {
            LogFormat::Json => {
                serde_json::json!({ "time": time, "level": level, "message": message }).to_string()
            }
            LogFormat::Text => format!("{time} {level}: {}", as_one_entry(message)),
        };
        // If standard error is closed, there is nobody left to tell.
        self.terminal.aside(|| _ = std::io::stderr().write_all((entry + "\n").as_bytes()));
    }
}

/// Indents the later lines and escapes control characters, so that no user's text can pass for an
/// entry or drive the terminal.
fn as_one_entry(message: &str) -> String {
    let mut entry = String::new();
    for character in message.chars() {
        match character {
            '\n' => entry.push_str("\n  "),
            _ if character.is_control() => entry.extend(character.escape_default()),
            _ => entry.push(character),
        }
    }
    entry
}

impl Log for TimedLog {
    fn warn(&self, warning: &dyn Display) {
        if !super::warnings::are_hidden() {
            self.write("warning", warning);
        }
    }

    fn tell(&self, news: &dyn Display) {
        self.write("info", news);
    }

    fn progress(&self, stage: Stage) {
        if self.format == LogFormat::Text {
            self.terminal.progress(stage);
        }
    }
}
