//! The system libraries that a window needs on Linux. The windowing crates load them at run time, and
//! panic or give no name when one is missing.
#![allow(unsafe_code)]

use super::error::StartError;

struct SystemLibrary {
    /// Any one of them will do.
    files: &'static [&'static str],
    /// Debian's.
    package: &'static str,
}

const X11: [SystemLibrary; 6] = [
    SystemLibrary { files: &["libX11.so.6"], package: "libx11-6" },
    SystemLibrary { files: &["libX11-xcb.so.1"], package: "libx11-xcb1" },
    SystemLibrary { files: &["libXcursor.so.1"], package: "libxcursor1" },
    SystemLibrary { files: &["libXi.so.6"], package: "libxi6" },
    SystemLibrary { files: &["libxkbcommon-x11.so.0"], package: "libxkbcommon-x11-0" },
    SystemLibrary { files: &["libGL.so.1", "libEGL.so.1"], package: "libgl1" },
];
const WAYLAND: [SystemLibrary; 4] = [
    SystemLibrary { files: &["libwayland-client.so.0"], package: "libwayland-client0" },
    SystemLibrary { files: &["libwayland-egl.so.1"], package: "libwayland-egl1" },
    SystemLibrary { files: &["libxkbcommon.so.0"], package: "libxkbcommon0" },
    SystemLibrary { files: &["libEGL.so.1"], package: "libegl1" },
];

pub fn check(is_wayland: bool) -> Result<(), StartError> {
    check_each(if is_wayland { &WAYLAND } else { &X11 })
}

fn check_each(libraries: &[SystemLibrary]) -> Result<(), StartError> {
    // SAFETY: loading runs a library's start-up code, and the window is about to load these same ones.
    // They stay loaded, since not all can be unloaded safely.
    let loads = |file: &&str| unsafe { libloading::Library::new(file) }.map(std::mem::forget).is_ok();
    let missing: Vec<_> = libraries
        .iter()
        .filter(|library| !library.files.iter().any(loads))
        .map(|SystemLibrary { files, package }| format!("{} (Debian's {package})", files[0]))
        .collect();
    if missing.is_empty() { Ok(()) } else { Err(StartError::MissingLibraries(missing)) }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_missing_library_is_named_with_its_package() {
        let message = super::check_each(&[super::SystemLibrary { files: &["libabsent.so.9"], package: "absent" }])
            .unwrap_err()
            .to_string();
        assert!(message.starts_with("the editor needs libabsent.so.9 (Debian's absent)"));
    }
}
