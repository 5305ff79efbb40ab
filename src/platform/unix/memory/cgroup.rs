//! The memory limits of Linux control groups, which containers, systemd and batch schedulers set.
//!
//! A group is a folder of small text files. A process is bound by its own group and by all the
//! groups above it.

use std::path::Path;

use super::report::field;

/// What one version of control groups calls its files.
struct Version {
    /// The folder of the top group, under the mount point.
    top: &'static str,
    limits: &'static [&'static str],
    /// All that the group uses, cached files included.
    usage: &'static str,
    /// The line of `memory.stat` for the processes' own memory.
    anonymous: &'static str,
    /// The line of `memory.stat` for files in tmpfs, and shared memory.
    tmpfs: &'static str,
}

const VERSION_1: Version = Version {
    top: "memory",
    limits: &["memory.limit_in_bytes"],
    usage: "memory.usage_in_bytes",
    anonymous: "total_rss ",
    tmpfs: "total_shmem ",
};

const VERSION_2: Version = Version {
    top: "",
    // Past the first a process is killed, and past the second it is slowed almost to a halt.
    limits: &["memory.max", "memory.high"],
    usage: "memory.current",
    anonymous: "anon ",
    tmpfs: "shmem ",
};

/// The least room under any limit of the `groups`, given as in `/proc/self/cgroup`.
pub(super) fn room(mount_point: &Path, groups: &str) -> Option<u64> {
    groups.lines().filter_map(|line| room_of_line(mount_point, line)).min()
}

/// A line is `ID:CONTROLLERS:PATH`. Version 2 names no controllers.
fn room_of_line(mount_point: &Path, line: &str) -> Option<u64> {
    let (_id, rest) = line.split_once(':')?;
    let (controllers, group) = rest.split_once(':')?;
    let version = match controllers {
        "" => VERSION_2,
        _ if controllers.split(',').any(|controller| controller == "memory") => VERSION_1,
        _ => return None,
    };
    let top = mount_point.join(version.top);
    let groups = Path::new(group.trim_start_matches('/')).ancestors();
    groups.filter_map(|group| version.room_in(&top.join(group))).min()
}

impl Version {
    fn room_in(&self, group: &Path) -> Option<u64> {
        // A limit of "max" is no number, and so no limit.
        let limit = self.limits.iter().filter_map(|name| field(&group.join(name), "")).min()?;
        // The kernel drops cached files to make room, but a file in tmpfs has nowhere to go.
        let statistics = group.join("memory.stat");
        let used = match field(&statistics, self.anonymous) {
            Some(anonymous) => anonymous + field(&statistics, self.tmpfs).unwrap_or(0),
            None => field(&group.join(self.usage), "").unwrap_or(0),
        };
        Some(limit.saturating_sub(used))
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    fn mounted(files: &[(&str, &str)]) -> tempfile::TempDir {
        let root = tempfile::tempdir().unwrap();
        for (path, text) in files {
            let path = root.path().join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        root
    }

    #[test]
    fn the_tightest_control_group_sets_the_room() {
        let root = mounted(&[
            ("jobs/memory.max", "1000\n"),
            ("jobs/memory.stat", "anon 300\nfile 600\n"),
            ("jobs/one/memory.max", "max\n"),
            ("memory/old/memory.limit_in_bytes", "500\n"),
            ("memory/old/memory.usage_in_bytes", "100\n"),
        ]);
        assert_eq!(room(root.path(), "0::/jobs/one\n"), Some(700));
        assert_eq!(room(root.path(), "5:cpu:/jobs\n4:memory:/old\n"), Some(400));
        assert_eq!(room(root.path(), "0::/free\n"), None);
    }

    #[test]
    fn the_throttling_limit_counts_too() {
        let root = mounted(&[
            ("only/memory.max", "max\n"),
            ("only/memory.high", "800\n"),
            ("both/memory.max", "600\n"),
            ("both/memory.high", "800\n"),
        ]);
        assert_eq!(room(root.path(), "0::/only\n"), Some(800));
        assert_eq!(room(root.path(), "0::/both\n"), Some(600));
    }

    #[test]
    fn files_in_tmpfs_count_as_used() {
        let root = mounted(&[
            ("new/memory.max", "1000\n"),
            ("new/memory.stat", "anon 100\nfile 700\nshmem_thp 0\nshmem 400\n"),
            ("memory/old/memory.limit_in_bytes", "1000\n"),
            ("memory/old/memory.stat", "shmem 1\ntotal_rss 100\ntotal_shmem 300\n"),
        ]);
        assert_eq!(room(root.path(), "0::/new\n"), Some(500));
        assert_eq!(room(root.path(), "4:memory:/old\n"), Some(600));
    }
}
