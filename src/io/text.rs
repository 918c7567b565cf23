//! Text as editors and exporters really save it.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use std::borrow::Cow;

/// UTF-16, if the bytes are marked as it or begin with the zeros that Latin letters have in it.
pub fn wide_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    match bytes {
        [0xFF, 0xFE, ..] | [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
        [0xFE, 0xFF, ..] | [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// Only names and comments can be outside ASCII, so a wrong guess of code page harms no geometry.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    if let Some(encoding) = wide_encoding(bytes) {
        return encoding.decode(bytes).0;
    }
    let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
    std::str::from_utf8(bytes).map_or_else(|_| encoding_rs::WINDOWS_1252.decode(bytes).0, Cow::Borrowed)
}

/// Lines with their numbers from 1, whether they end in LF, CR LF or CR.
pub fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let lines = text.split('\n').flat_map(|line| line.trim_end_matches('\r').split('\r'));
    // Files that were joined end to end have byte-order marks inside, and DOS ends one with ^Z.
    (1..).zip(
        lines.map(|line| line.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{FEFF}' | '\x1A' | '\0'))),
    )
}

/// The first word, and the rest.
pub fn split_keyword(line: &str) -> (&str, &str) {
    line.split_once(char::is_whitespace).map_or((line, ""), |(keyword, rest)| (keyword, rest.trim_start()))
}

/// A number in any spelling that is not ambiguous.
pub fn number(word: &str) -> Option<f64> {
    word.parse().ok().or_else(|| {
        let word = word.trim_end_matches([',', ';']).to_lowercase();
        // The C runtimes of Windows write `1.#INF`, `-1.#IND` and `-nan(ind)`.
        if word.contains(".#") || word.contains("nan(") {
            return Some(f64::NAN);
        }
        let word = word.strip_suffix('f').filter(|rest| !rest.ends_with('n')).unwrap_or(&word);
        word.replace(',', ".").replace('d', "e").replace('−', "-").parse().ok()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_may_be_spelled_many_ways() {
        for word in [".5", "+0.5", "5.e-1", "0,5", "5D-1", "0.5f", "0.5,"] {
            assert_eq!(number(word), Some(0.5), "{word}");
        }
        assert!(number("-1.#IND").unwrap().is_nan());
        assert_eq!(["1,234.5", "1,2,3", "x", ""].map(number), [None; 4]);
    }

    #[test]
    fn every_encoding_and_line_end_gives_the_same_lines() {
        let wide: Vec<u8> = "vä\r\nb".encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in ["\u{FEFF}vä\nb".as_bytes(), b"v\xE4\rb", &wide] {
            assert_eq!(lines(&decode(bytes)).collect::<Vec<_>>(), [(1, "vä"), (2, "b")]);
        }
    }
}
