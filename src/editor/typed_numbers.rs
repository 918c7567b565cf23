//! Numbers as people type them.

pub fn number(text: &str) -> Option<f64> {
    text.trim().trim_end_matches('%').trim().replace(',', ".").parse().ok()
}

/// `12,500`, `12 500`, `12.5k` or `1m`.
pub fn face_count(text: &str) -> Option<usize> {
    let text = text.trim().to_lowercase();
    let scaled = [('k', 1e3), ('m', 1e6)]
        .into_iter()
        .find_map(|(suffix, factor)| Some(number(text.strip_suffix(suffix)?)? * factor));
    scaled.map(|count| count.round() as usize).or_else(|| text.replace([',', ' ', '_', '\''], "").parse().ok())
}
