//! The records of a PLY body, one at a time, as plain numbers whatever their stored type.

use super::header::PlyFile;
use crate::io::error::{Location, ReadError, Truncation};
use crate::io::text;
use crate::words::{self, excerpt};
use ply_rs_bw::parser::{ParseError, Parser};
use ply_rs_bw::ply::{ElementDef, Encoding, Property, PropertyAccess, PropertyAccessResult, PropertyType, ScalarType};
use smallvec::SmallVec;

/// The values of a record's properties, end to end.
#[derive(Default)]
pub struct PlyRecord {
    values: SmallVec<[f64; 12]>,
    ends: SmallVec<[u32; 12]>,
}

impl PlyRecord {
    pub fn list(&self, property: usize) -> &[f64] {
        let start = if property == 0 { 0 } else { self.ends[property - 1] };
        &self.values[start as usize..self.ends[property] as usize]
    }

    pub fn scalar(&self, property: usize) -> f64 {
        self.list(property).first().copied().unwrap_or(f64::NAN)
    }

    fn push<T: Into<f64>>(&mut self, values: impl IntoIterator<Item = T>) -> PropertyAccessResult {
        for value in values {
            self.values.push(value.into());
        }
        self.ends.push(self.values.len() as u32);
        PropertyAccessResult::Set
    }
}

/// The parser sets properties in the header's order, so their names need not be compared.
impl PropertyAccess for PlyRecord {
    fn new() -> Self {
        Self::default()
    }

    #[inline]
    fn set_property(&mut self, _: &str, property: Property) -> PropertyAccessResult {
        match property {
            Property::Char(value) => self.push([value]),
            Property::UChar(value) => self.push([value]),
            Property::Short(value) => self.push([value]),
            Property::UShort(value) => self.push([value]),
            Property::Int(value) => self.push([value]),
            Property::UInt(value) => self.push([value]),
            Property::Float(value) => self.push([value]),
            Property::Double(value) => self.push([value]),
            Property::ListChar(values) => self.push(values),
            Property::ListUChar(values) => self.push(values),
            Property::ListShort(values) => self.push(values),
            Property::ListUShort(values) => self.push(values),
            Property::ListInt(values) => self.push(values),
            Property::ListUInt(values) => self.push(values),
            Property::ListFloat(values) => self.push(values),
            Property::ListDouble(values) => self.push(values),
        }
    }
}

/// Calls `visit` with each record and the index of its element. `file_size` locates errors in binary data.
pub fn visit_all(
    ply: &PlyFile,
    file_size: usize,
    warnings: &mut Vec<String>,
    mut visit: impl FnMut(usize, &PlyRecord) -> Result<(), ReadError>,
) -> Result<(), ReadError> {
    let encoding = ply.header.encoding;
    let ascii = if encoding == Encoding::Ascii { text::decode(ply.body) } else { "".into() };
    let mut lines = text::lines(&ascii)
        .filter(|(_, line)| !line.is_empty() && !line.starts_with('#') && !line.starts_with("comment"));
    let parser = Parser::<PlyRecord>::new();
    let mut bytes = ply.body;
    for (index, element) in
        ply.header.elements.values().enumerate().filter(|(_, element)| !element.properties.is_empty())
    {
        for nth in 0..element.count {
            let mut location = Location::Byte((file_size - bytes.len()) as u64);
            let record = match encoding {
                Encoding::BinaryLittleEndian => binary_record(parser.read_little_endian_element(&mut bytes, element)),
                Encoding::BinaryBigEndian => binary_record(parser.read_big_endian_element(&mut bytes, element)),
                Encoding::Ascii => match lines.next() {
                    Some((number, line)) => {
                        location = Location::Line(ply.header_lines + number);
                        ascii_record(line, element).map(Some)
                    }
                    None => {
                        location = Location::Byte(file_size as u64);
                        Ok(None)
                    }
                },
            };
            let Some(record) = record.map_err(|error| error.at(location))? else {
                let truncation =
                    Truncation::InRecords { read: nth, claimed: element.count, element: element.name.as_str().into() };
                return Err(ReadError::Truncated(truncation).at(location));
            };
            visit(index, &record).map_err(|error| error.at(location))?;
        }
    }
    let left_over =
        if encoding == Encoding::Ascii { lines.map(|(_, line)| line.len()).sum() } else { bytes.trim_ascii().len() };
    if left_over > 0 {
        warnings.push(format!(
            "left out {} after the last record that the header counts",
            words::counted(left_over, "byte", "bytes")
        ));
    }
    Ok(())
}

/// `None` if the data simply ends.
fn binary_record(parsed: Result<PlyRecord, ParseError>) -> Result<Option<PlyRecord>, ReadError> {
    match parsed {
        Ok(record) => Ok(Some(record)),
        Err(error) if error.kind() == std::io::ErrorKind::UnexpectedEof => Ok(None),
        Err(error) => Err(ReadError::malformed(excerpt(&error.to_string()))),
    }
}

/// The parser's own grammar refuses `.5` and `5.`, and would round surveyed coordinates that are
/// declared `float`, so a text record's numbers are read as they are in every other text format.
fn ascii_record(line: &str, element: &ElementDef) -> Result<PlyRecord, ReadError> {
    let mut words = text::without_comment(line).split_whitespace().take_while(|word| !word.starts_with('{'));
    let mut next = || {
        let word =
            words.next().ok_or_else(|| ReadError::malformed(format!("the {} has too few numbers", element.name)))?;
        text::required_number(word)
    };
    let mut record = PlyRecord::default();
    for property in element.properties.values() {
        let count = if matches!(property.data_type, PropertyType::List(..)) { next()? } else { 1.0 };
        if count < 0.0 || count.fract() != 0.0 {
            return Err(ReadError::malformed(format!("{count} is not the length of a list")));
        }
        for _ in 0..count as usize {
            record.values.push(next()?);
        }
        record.ends.push(record.values.len() as u32);
    }
    if words.next().is_some() {
        Err(ReadError::malformed(format!("the {} has too many numbers", element.name)))
    } else {
        Ok(record)
    }
}

/// Refuses counts that the body is too short for, before any memory is taken for them.
pub fn check_counts(ply: &PlyFile) -> Result<(), ReadError> {
    let size = |kind: &ScalarType| match kind {
        _ if ply.header.encoding == Encoding::Ascii => 1,
        ScalarType::Char | ScalarType::UChar => 1,
        ScalarType::Short | ScalarType::UShort => 2,
        ScalarType::Int | ScalarType::UInt | ScalarType::Float => 4,
        ScalarType::Double => 8,
    };
    let mut left = ply.body.len();
    for element in ply.header.elements.values() {
        let least = element.properties.values().map(|property| match &property.data_type {
            PropertyType::Scalar(kind) | PropertyType::List(kind, _) => size(kind),
        });
        left = left.checked_sub(element.count.saturating_mul(least.sum())).ok_or_else(|| {
            ReadError::truncated(format!(
                "its header claims {} {} records, which {left} bytes cannot hold",
                element.count, element.name
            ))
        })?;
    }
    Ok(())
}
