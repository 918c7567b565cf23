//! The system libraries that a window needs on Linux. The windowing crates load them at run time, and
//! panic or give no name when one is missing.
#![allow(unsafe_code)]

/// Files of which any one will do, and Debian's package.
type Need = (&'static [&'static str], &'static str);

const X11: [Need; 6] = [
    (&["libX11.so.6"], "libx11-6"),
    (&["libX11-xcb.so.1"], "libx11-xcb1"),
    (&["libXcursor.so.1"], "libxcursor1"),
    (&["libXi.so.6"], "libxi6"),
    (&["libxkbcommon-x11.so.0"], "libxkbcommon-x11-0"),
    (&["libGL.so.1", "libEGL.so.1"], "libgl1"),
];
const WAYLAND: [Need; 4] = [
    (&["libwayland-client.so.0"], "libwayland-client0"),
    (&["libwayland-egl.so.1"], "libwayland-egl1"),
    (&["libxkbcommon.so.0"], "libxkbcommon0"),
    (&["libEGL.so.1"], "libegl1"),
];

pub fn check(is_wayland: bool) -> Result<(), String> {
    check_each(if is_wayland { &WAYLAND } else { &X11 })
}

fn check_each(needs: &[Need]) -> Result<(), String> {
    // SAFETY: loading runs a library's start-up code, and the window is about to load these same ones.
    // They stay loaded, since not all can be unloaded safely.
    let loads = |file: &&str| unsafe { libloading::Library::new(file) }.map(std::mem::forget).is_ok();
    let missing: Vec<_> = needs
        .iter()
        .filter(|(files, _)| !files.iter().any(loads))
        .map(|(files, package)| format!("{} (Debian's {package})", files[0]))
        .collect();
    if missing.is_empty() {
        Ok(())
    } else {
        Err(format!("the editor needs {}; the command line works without", missing.join(" and ")))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_missing_library_is_named_with_its_package() {
        let message = super::check_each(&[(&["libabsent.so.9"], "absent")]).unwrap_err();
        assert!(message.starts_with("the editor needs libabsent.so.9 (Debian's absent)"));
    }
}
