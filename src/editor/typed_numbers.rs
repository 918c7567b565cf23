//! Numbers as people type them.

use crate::recipe::Amount;
use crate::simplify::Target;

pub fn number(text: &str) -> Option<f64> {
    text.trim().trim_end_matches('%').trim().replace(',', ".").parse().ok()
}

#[derive(Clone, Copy)]
pub struct LengthUnit {
    pub symbol: &'static str,
    pub metres: f64,
}

/// `0.1 mm` or `5m`.
pub fn length(text: &str) -> Option<(f64, LengthUnit)> {
    const UNITS: [(&str, f64); 7] =
        [("µm", 1e-6), ("mm", 1e-3), ("cm", 0.01), ("m", 1.0), ("km", 1e3), ("in", 0.0254), ("ft", 0.3048)];
    let text = text.trim().to_lowercase();
    UNITS
        .into_iter()
        .find_map(|(symbol, metres)| Some((number(text.strip_suffix(symbol)?)?, LengthUnit { symbol, metres })))
}

/// `12,500`, `12 500`, `12.5k` or `1m`.
pub fn face_count(text: &str) -> Option<usize> {
    let text = text.trim().to_lowercase();
    let scaled = [('k', 1e3), ('m', 1e6)]
        .into_iter()
        .find_map(|(suffix, factor)| Some(number(text.strip_suffix(suffix)?)? * factor));
    scaled.map(|count| count.round() as usize).or_else(|| text.replace([',', ' ', '_', '\''], "").parse().ok())
}

/// Targets with spaces between them: `10k` faces, a share of `25%`, a screen size of `200px`, an error of `~0.1%`.
pub fn chain(text: &str) -> Option<Vec<Target>> {
    let target = |word: &str| {
        let word = word.trim_end_matches([',', ';']);
        let target = if let Some(error) = word.strip_prefix('~') {
            Amount::parse(&error.replace(',', "."))?.as_max_error()
        } else if let Some(pixels) = word.strip_suffix("px") {
            Target::ScreenSize(face_count(pixels)?.try_into().ok()?)
        } else if word.ends_with('%') {
            Target::Ratio(number(word)? / 100.0)
        } else {
            Target::Faces(face_count(word)?)
        };
        target.validate().ok()
    };
    text.replace(" %", "%").replace(" px", "px").split_whitespace().map(target).collect()
}

/// What [`chain`] reads.
pub fn target_text(target: Target) -> String {
    match target {
        Target::Faces(faces) => crate::words::grouped(faces),
        Target::Ratio(share) => Amount::Share(share).to_string(),
        Target::MaxError(length) => format!("~{length}"),
        Target::RelativeError(share) => format!("~{}", Amount::Share(share)),
        Target::ScreenSize(pixels) => format!("{pixels} px"),
    }
}
