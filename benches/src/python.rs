//! The virtual environment that holds the peers.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

const REQUIREMENTS: &str = include_str!("../python/requirements.txt");

/// The interpreter of that environment.
pub struct Python(PathBuf);

impl Python {
    /// Makes it, unless it already has the pinned packages.
    pub fn install(folder: &Path) -> Result<Self> {
        let (python, installed) = (folder.join("bin/python"), folder.join("requirements.txt"));
        if fs::read_to_string(&installed).ok().as_deref() != Some(REQUIREMENTS) {
            run(Command::new("python3").args(["-m", "venv"]).arg(folder))?;
            run(Command::new(&python)
                .args(["-m", "pip", "install", "-q"])
                .args(REQUIREMENTS.lines()))?;
            fs::write(installed, REQUIREMENTS)?;
        }
        Ok(Self(python))
    }

    /// Builds `pytripline` from the repository, optimised, and installs it.
    pub fn install_own_package(&self) -> Result<()> {
        run(Command::new(&self.0)
            .args(["-m", "pip", "install", "-q", "--force-reinstall"])
            .arg(crate::root().join("frontend/python")))
    }

    /// A script of `benches/python/`, with no arguments yet.
    pub fn script(&self, name: &str) -> Command {
        let mut command = Command::new(&self.0);
        command.arg(crate::root().join("benches/python").join(name));
        command
    }
}

/// The name of a package, with the version that it is pinned to.
pub fn pinned(package: &str) -> String {
    let version =
        REQUIREMENTS.lines().find_map(|line| line.strip_prefix(package)?.strip_prefix("=="));
    format!("`{package}` {}", version.unwrap_or_default())
}

/// Runs a command that must succeed.
pub fn run(command: &mut Command) -> Result<()> {
    let status = command.status().with_context(|| format!("cannot run {command:?}"))?;
    ensure!(status.success(), "{command:?} failed");
    Ok(())
}
