//! Numbers and names as both fronts show them.

/// `1234567` as `1,234,567`.
pub(crate) fn grouped(number: usize) -> String {
    let digits = number.to_string();
    let mut text = String::new();
    for (index, digit) in digits.chars().enumerate() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// `1 face`, `1,200 faces`.
pub(crate) fn counted(number: usize, one: &str, many: &str) -> String {
    format!("{} {}", grouped(number), if number == 1 { one } else { many })
}

pub(crate) fn faces(number: usize) -> String {
    counted(number, "face", "faces")
}

/// Three significant digits, with an exponent only where zeros would be hard to count.
pub(crate) fn significant(value: f64) -> String {
    if value == 0.0 {
        return "0".into();
    }
    let magnitude = value.abs().log10().floor() as i32;
    if !(-5..7).contains(&magnitude) {
        return format!("{value:.2e}");
    }
    let text = format!("{value:.*}", (2 - magnitude).max(0) as usize);
    if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.').into() } else { text }
}

pub(crate) fn percent(share: f64) -> String {
    format!("{}%", significant(share * 100.0))
}

/// `1500` as `1.5 kB`.
pub(crate) fn bytes(count: u64) -> String {
    let units = [(1e9, "GB"), (1e6, "MB"), (1e3, "kB")];
    let (scale, unit) = units.into_iter().find(|&(scale, _)| count as f64 >= scale).unwrap_or((1.0, "bytes"));
    format!("{} {unit}", significant(count as f64 / scale))
}

/// The first few of some names, for a message.
pub(crate) fn listed<T: std::borrow::Borrow<str>>(names: impl IntoIterator<Item = T>) -> String {
    const MOST_NAMED: usize = 12;
    let names: Vec<_> = names.into_iter().collect();
    match names.split_at_checked(MOST_NAMED) {
        Some((first, rest)) if !rest.is_empty() => format!("{} and {} more", first.join(", "), rest.len()),
        _ => names.join(", "),
    }
}

/// `1500` as `1.5k`.
pub(crate) fn short_count(count: f64) -> String {
    let (scale, suffix) = [(1e6, "M"), (1e3, "k")].into_iter().find(|&(scale, _)| count >= scale).unwrap_or((1.0, ""));
    significant(count / scale) + suffix
}

/// Text from a file, without the control characters that could end a line or steer a terminal.
pub(crate) fn one_line(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { ' ' } else { c }).collect()
}

/// The core's messages are clauses.
pub(crate) fn sentence(clause: &str) -> String {
    let mut letters = clause.chars();
    let capitalised: String = letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect();
    one_line(&capitalised) + "."
}

/// Spreadsheets run a cell that starts like a formula, even a quoted one, unless an apostrophe leads.
pub(crate) fn csv_cell(text: &str) -> String {
    let text = one_line(text);
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    format!("\"{guard}{}\"", text.replace('"', "\"\""))
}

/// Text that stays text in SVG or HTML, between tags or within an attribute's double quotes.
pub(crate) fn markup_text(text: &str) -> String {
    one_line(text)
        .replace(['\u{FFFE}', '\u{FFFF}'], " ")
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

pub(crate) fn file_name(path: &std::path::Path) -> String {
    one_line(&path.file_name().unwrap_or(path.as_os_str()).to_string_lossy())
}

/// A short piece of a file, for quoting in a message.
pub(crate) fn excerpt(text: &str) -> String {
    const LONGEST: usize = 60;
    let start: String = text.trim().chars().take(LONGEST).collect();
    let cut = if start.len() < text.trim().len() { "…" } else { "" };
    format!("\"{}{cut}\"", one_line(&start))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thousands_are_grouped() {
        assert_eq!([0, 999, 1000, 1234567].map(grouped), ["0", "999", "1,000", "1,234,567"]);
    }

    #[test]
    fn three_digits_are_kept() {
        assert_eq!([0.012345, 100.0, 2.5, 1.234e-9].map(significant), ["0.0123", "100", "2.5", "1.23e-9"]);
    }

    #[test]
    fn an_excerpt_cannot_steer_a_terminal() {
        assert_eq!(excerpt("a\x1b[2Jb"), "\"a [2Jb\"");
    }
}
