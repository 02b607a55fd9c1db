//! Advisory locks, which keep processes from doing the same work twice. The system releases them when
//! a process dies. No result depends on them, so a file system without locks is used without.

use std::fs::{self, File, TryLockError};
use std::path::Path;
use std::time::Duration;

use crate::control::Monitor;
use crate::error::{Error, Result};

const POLL: Duration = Duration::from_millis(100);

/// Waits for the lock on `path`, which is held until the file is dropped.
pub(crate) fn lock(
    path: &Path,
    shared: bool,
    work: impl std::fmt::Display,
    monitor: &dyn Monitor,
) -> Result<File> {
    let open = || {
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        File::options().read(true).append(true).create(true).open(path)
    };
    let file = open().map_err(Error::io("write", path))?;
    let mut announced = false;
    while let Err(TryLockError::WouldBlock) = if shared { file.try_lock_shared() } else { file.try_lock() } {
        if !std::mem::replace(&mut announced, true) {
            monitor.notice(&format!("another process is working on {work}; waiting for it"));
        }
        if monitor.cancelled() {
            return Err(Error::Interrupted);
        }
        std::thread::sleep(POLL);
    }
    Ok(file)
}
