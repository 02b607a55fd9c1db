//! How much memory this process may take.

use std::fs;
use std::path::Path;

use crate::error::{Error, Result, bytes};

/// The number after `key` on the line that starts with it.
fn field(text: &str, key: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(key)?.split_whitespace().next()?.parse().ok())
}

/// The least room left under the limits of the control groups in `membership` and their ancestors.
fn cgroup_room(root: &Path, membership: &str) -> Option<u64> {
    let of_group = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (mount, limit, usage, cache) = match controllers {
            "" => (root.to_owned(), "memory.max", "memory.current", ["active_file ", "inactive_file "]),
            _ if controllers.split(',').any(|name| name == "memory") => (
                root.join("memory"),
                "memory.limit_in_bytes",
                "memory.usage_in_bytes",
                ["total_active_file ", "total_inactive_file "],
            ),
            _ => return None,
        };
        let room = |group: &Path| {
            let read =
                |file: &str, key: &str| field(&fs::read_to_string(mount.join(group).join(file)).ok()?, key);
            // The page cache counts as used, but gives way.
            let cached: u64 = cache.iter().filter_map(|key| read("memory.stat", key)).sum();
            Some(read(limit, "")?.saturating_sub(read(usage, "").unwrap_or(0).saturating_sub(cached)))
        };
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(room).min()
    };
    membership.lines().filter_map(of_group).min()
}

/// The room left under `ulimit -v`.
fn address_room() -> Option<u64> {
    let limit = field(&fs::read_to_string("/proc/self/limits").ok()?, "Max address space")?;
    let used = field(&fs::read_to_string("/proc/self/status").ok()?, "VmSize:")?;
    Some(limit.saturating_sub(used * 1024))
}

/// The bytes available to this process: the system's available memory, or less under a cgroup limit or
/// a limit on the address space.
pub fn available_memory() -> u64 {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    let free = [system.available_memory(), system.total_memory()].into_iter().find(|&count| count > 0);
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    [free, cgroup_room(Path::new("/sys/fs/cgroup"), &groups), address_room()]
        .into_iter()
        .flatten()
        .min()
        .unwrap_or(u64::MAX)
}

/// The user's limit if there is one, else what is available.
pub(crate) fn limit(chosen: Option<u64>) -> f64 {
    chosen.unwrap_or_else(available_memory) as f64
}

/// Refuses work that needs more than `limit`.
pub(crate) fn require(needed: f64, limit: f64, work: impl std::fmt::Display, remedy: &str) -> Result<()> {
    if needed <= limit {
        return Ok(());
    }
    Err(Error::TooLarge(format!(
        "{work} will not fit in memory: it needs {}, and the limit is {}; {remedy}",
        bytes(needed),
        bytes(limit)
    )))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_control_group_counts() {
        let root = tempfile::tempdir().unwrap();
        for (file, text) in [
            ("slurm/job/step/memory.max", "max\n"),
            ("slurm/job/memory.max", "1000\n"),
            ("slurm/job/memory.current", "500\n"),
            ("slurm/job/memory.stat", "anon 200\ninactive_file 250\nactive_file 50\n"),
            ("slurm/memory.max", "5000\n"),
            ("memory/old/memory.limit_in_bytes", "700\n"),
            ("memory/old/memory.usage_in_bytes", "100\n"),
        ] {
            let path = root.path().join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        assert_eq!(cgroup_room(root.path(), "0::/slurm/job/step\n"), Some(800));
        assert_eq!(cgroup_room(root.path(), "5:cpu:/slurm\n4:blkio,memory:/old\n"), Some(600));
        assert_eq!(cgroup_room(root.path(), "0::/\n"), None);
    }
}
