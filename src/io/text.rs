//! Text as editors and exporters really save it.

use super::error::ReadError;
use crate::mesh::Mesh;
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use std::borrow::Cow;
use std::io::Write;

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
    std::str::from_utf8(bytes).map_or_else(|_| legacy_encoding(bytes).decode(bytes).0, Cow::Borrowed)
}

/// Guessed from the lines that are not plain ASCII, since numbers say nothing of a language.
fn legacy_encoding(bytes: &[u8]) -> &'static Encoding {
    let mut detector = chardetng::EncodingDetector::new(chardetng::Iso2022JpDetection::Deny);
    let lines = bytes.split_inclusive(|byte| b"\r\n".contains(byte));
    for line in lines.filter(|line| !line.is_ascii()).take(500) {
        detector.feed(line, false);
    }
    detector.feed(b"", true);
    detector.guess(None, chardetng::Utf8Detection::Deny)
}

/// Lines with their numbers from 1, whether they end in LF, CR LF or CR.
pub fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let lines = text.split('\n').flat_map(|line| line.trim_end_matches('\r').split('\r'));
    // Files that were joined end to end have byte-order marks inside, and DOS ends one with ^Z.
    let is_padding = |c: char| c.is_whitespace() || matches!(c, '\u{FEFF}' | '\x1A' | '\0');
    (1..).zip(lines.map(move |line| line.trim_matches(is_padding)))
}

/// Up to the first `#`, unless that is part of a number such as `1.#INF`.
pub fn without_comment(line: &str) -> &str {
    let is_in_number = |at: usize| {
        let name = line.get(at + 1..at + 4).unwrap_or_default();
        line[..at].ends_with('.') && ["inf", "ind", "qna", "sna"].iter().any(|known| name.eq_ignore_ascii_case(known))
    };
    line.match_indices('#').find(|(at, _)| !is_in_number(*at)).map_or(line, |(at, _)| line[..at].trim_end())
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

pub fn required_number(word: &str) -> Result<f64, ReadError> {
    number(word).ok_or_else(|| ReadError::malformed(format!("{} is not a number", crate::words::excerpt(word))))
}

/// x, y and z in the file's coordinates, with no more digits than it takes to read them back.
pub fn write_position(mesh: &Mesh, vertex: usize, out: &mut impl Write) -> std::io::Result<()> {
    for (axis, gap) in ["", " ", " "].into_iter().enumerate() {
        let offset = mesh.positions[vertex][axis];
        let origin = mesh.asset.origin[axis];
        if origin == 0.0 {
            write!(out, "{gap}{offset}")?
        } else {
            write!(out, "{gap}{}", shortest_sum(origin, offset))?
        }
    }
    Ok(())
}

/// The sum, with the fewest decimals that still give the same offset.
fn shortest_sum(origin: f64, offset: f32) -> f64 {
    let sum = origin + f64::from(offset);
    let rounded = (0..15).map(|decimals| 10f64.powi(decimals)).map(|power| (sum * power).round() / power);
    rounded.into_iter().find(|short| (short - origin) as f32 == offset).unwrap_or(sum)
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

    #[test]
    fn names_in_legacy_code_pages_are_recognised() {
        for (encoding, name) in [
            (encoding_rs::WINDOWS_1251, "Крыша дома"),
            (encoding_rs::SHIFT_JIS, "表のマテリアル"),
            (encoding_rs::WINDOWS_1252, "Würfel"),
        ] {
            assert_eq!(decode(&encoding.encode(&format!("v 0 0 0\ng {name}\n")).0), format!("v 0 0 0\ng {name}\n"));
        }
    }
}
