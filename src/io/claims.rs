//! Refusing a file by its header, before memory is taken for the rest.

use super::error::ReadError;
use super::input::InputFile;
use super::{stl, text};
use crate::mesh::MAX_FACES;
use crate::words;

/// A header may have long comments.
const HEADER_BYTES: u64 = 1 << 20;

pub fn check(file: &InputFile, format: &str) -> Result<(), ReadError> {
    // A pipe can be read only once.
    if !matches!(format, "ply" | "stl" | "off") || !file.is_ordinary() {
        return Ok(());
    }
    let start = file.read_start(HEADER_BYTES)?;
    let claimed = match format {
        "ply" => ply_faces(&start),
        "stl" => stl::binary_face_count(&start, file.size().unwrap_or(0)),
        _ => off_faces(&start),
    };
    match claimed.filter(|&faces| faces > MAX_FACES) {
        Some(faces) => {
            let [claimed, most] = [words::faces(faces), words::grouped(MAX_FACES)];
            Err(ReadError::over_limit(format!("its header claims {claimed}, and the limit is {most}")))
        }
        None => Ok(()),
    }
}

fn lines(start: &[u8]) -> impl Iterator<Item = &str> {
    start.split(|byte| b"\r\n".contains(byte)).filter_map(|line| std::str::from_utf8(line).ok()).map(str::trim)
}

fn ply_faces(start: &[u8]) -> Option<usize> {
    let mut header = lines(start).take_while(|line| *line != "end_header");
    header.find_map(|line| match line.split_whitespace().collect::<Vec<_>>()[..] {
        ["element", "face", count] => count.parse().ok(),
        _ => None,
    })
}

/// The second of the counts, which follow an optional keyword.
fn off_faces(start: &[u8]) -> Option<usize> {
    let words = lines(start).flat_map(|line| line.split('#').next()).flat_map(str::split_whitespace);
    let count =
        words.map(|word| word.trim_start_matches(char::is_alphabetic)).filter(|word| !word.is_empty()).nth(1)?;
    text::number(count).map(|count| count as usize)
}
