//! Finding, preprocessing and parsing a PLY header.

use crate::io::error::ReadError;
use crate::io::text;
use crate::words::excerpt;
use ply_rs_bw::parser::{Parser, Reader};
use ply_rs_bw::ply::{DefaultElement, Encoding, Header};
use std::fmt::Write;

pub struct PlyFile<'a> {
    pub header: Header,
    pub texture_files: Vec<String>,
    pub header_lines: usize,
    pub body: &'a [u8],
}

pub fn parse(bytes: &[u8]) -> Result<PlyFile<'_>, ReadError> {
    const END: &[u8] = b"end_header";
    if !text::decode(&bytes[..bytes.len().min(64)]).trim_start().to_lowercase().starts_with("ply") {
        return Err(ReadError::malformed("it does not begin with \"ply\""));
    }
    let starts_line = |at: usize| {
        bytes[..at].iter().rev().find(|byte| !b" \t".contains(byte)).is_some_and(|byte| b"\r\n".contains(byte))
    };
    let is_end = |(at, window): &(usize, &[u8])| window.eq_ignore_ascii_case(END) && starts_line(*at);
    let (end, _) = bytes
        .windows(END.len())
        .enumerate()
        .find(is_end)
        .ok_or_else(|| ReadError::truncated("its header has no end_header"))?;

    let source = text::decode(&bytes[..end]);
    let (preprocessed, texture_files) = preprocess(&source)?;
    let header = Parser::<DefaultElement>::new().read_header(&mut Reader::new(preprocessed.as_bytes()));
    let header = header
        .map_err(|error| ReadError::malformed(format!("its header is broken: {}", excerpt(&error.to_string()))))?;

    // Binary data may itself begin with a line feed, so only the header's own line end is skipped.
    let rest = &bytes[end + END.len()..];
    let rest = &rest[rest.iter().take_while(|byte| b" \t".contains(byte)).count()..];
    let is_cr_lf = rest.starts_with(b"\r\n") && (source.contains('\n') || header.encoding == Encoding::Ascii);
    let body = rest.get(if is_cr_lf { 2 } else { 1 }..).unwrap_or_default();
    Ok(PlyFile { header, texture_files, header_lines: text::lines(&source).count(), body })
}

/// Keeps the statements that describe the data, each checked here so that an error has its line.
fn preprocess(source: &str) -> Result<(String, Vec<String>), ReadError> {
    let mut format = None;
    let mut elements = String::new();
    let mut textures = Vec::new();
    let mut element_names = Vec::new();
    let mut property_names = Vec::new();
    for (number, line) in text::lines(source) {
        let lower = line.to_lowercase();
        let words: Vec<_> = lower.split_whitespace().take_while(|word| !word.starts_with(['{', '#'])).collect();
        let broken = || ReadError::malformed(format!("{} is not a valid header line", excerpt(line))).at_line(number);
        match words[..] {
            ["format", name @ ("ascii" | "binary_little_endian" | "binary_big_endian"), ..] => {
                format = Some(name.to_owned())
            }
            ["element", name, count] => {
                let count: u64 = count.parse().map_err(|_| broken())?;
                _ = writeln!(elements, "element {} {count}", identifier(name, &mut element_names));
                property_names.clear();
            }
            ["property", "list", count, item, name] if !element_names.is_empty() => {
                let [count, item] = [count, item].map(|name| scalar_type(name).ok_or_else(broken));
                _ = writeln!(elements, "property list {} {} {}", count?, item?, identifier(name, &mut property_names));
            }
            ["property", kind, name] if !element_names.is_empty() => {
                let kind = scalar_type(kind).ok_or_else(broken)?;
                _ = writeln!(elements, "property {kind} {}", identifier(name, &mut property_names));
            }
            ["format" | "element" | "property", ..] => return Err(broken()),
            ["comment", "texturefile", _, ..] => {
                let (_, comment) = text::split_keyword(line);
                let (_, file) = text::split_keyword(comment);
                textures.push(file.to_owned());
            }
            _ => {}
        }
    }
    let format = format.ok_or(ReadError::malformed("its header has no format line"))?;
    Ok((format!("ply\nformat {format} 1.0\n{elements}end_header\n"), textures))
}

fn scalar_type(name: &str) -> Option<&'static str> {
    const TYPES: [[&str; 2]; 8] = [
        ["char", "int8"],
        ["uchar", "uint8"],
        ["short", "int16"],
        ["ushort", "uint16"],
        ["int", "int32"],
        ["uint", "uint32"],
        ["float", "float32"],
        ["double", "float64"],
    ];
    TYPES.iter().find(|spellings| spellings.contains(&name)).map(|spellings| spellings[0])
}

/// A name that the parser takes and that is not yet `taken`. The names we look for already are.
fn identifier(name: &str, taken: &mut Vec<String>) -> String {
    let is_plain = name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    let name = if is_plain && !taken.iter().take(256).any(|other| other == name) && taken.len() < 256 {
        name.into()
    } else {
        format!("Other{}", taken.len())
    };
    taken.push(name.clone());
    name
}
