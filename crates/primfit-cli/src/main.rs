//! The `primfit` command. Its subcommands are registered in `lib.rs`.

use std::process::ExitCode;

fn main() -> ExitCode {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    tune_allocator();
    primfit_cli::run(std::env::args_os()).into()
}

/// Has glibc reuse the arrays of a small cloud, and give back those of a large one. Left to itself it does the opposite,
/// which costs a twentieth of a small scan's time in page faults, and a byte a point on a large one.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn tune_allocator() {
    const MEGABYTES: [(libc::c_int, libc::c_int); 3] =
        [(libc::M_MMAP_THRESHOLD, 4), (libc::M_TRIM_THRESHOLD, 8), (libc::M_TOP_PAD, 2)];
    for (parameter, megabytes) in MEGABYTES {
        // SAFETY: no other thread runs yet, and a value that is refused changes nothing.
        unsafe { libc::mallopt(parameter, megabytes << 20) };
    }
}
