//! The records of a PLY body, one at a time, as plain numbers whatever their stored type.

use super::header::Head;
use crate::io::text;
use crate::words::{self, excerpt};
use ply_rs_bw::parser::Parser;
use ply_rs_bw::ply::{ElementDef, Encoding, Property, PropertyAccess, PropertyAccessResult, PropertyType, ScalarType};
use smallvec::SmallVec;

/// The values of a record's properties, end to end.
#[derive(Default)]
pub struct Record {
    values: SmallVec<[f64; 12]>,
    ends: SmallVec<[u32; 12]>,
}

impl Record {
    pub fn list(&self, property: usize) -> &[f64] {
        &self.values
            [property.checked_sub(1).map_or(0, |before| self.ends[before]) as usize..self.ends[property] as usize]
    }

    pub fn scalar(&self, property: usize) -> f64 {
        self.list(property).first().copied().unwrap_or(f64::NAN)
    }

    fn push<T: Into<f64>>(&mut self, values: impl IntoIterator<Item = T>) -> PropertyAccessResult {
        values.into_iter().for_each(|value| self.values.push(value.into()));
        self.ends.push(self.values.len() as u32);
        PropertyAccessResult::Set
    }
}

/// The parser sets properties in the header's order, so their names need not be compared.
impl PropertyAccess for Record {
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

/// Where a record starts, for messages.
#[derive(Clone, Copy)]
pub enum Place {
    Line(usize),
    Byte(usize),
}

impl std::fmt::Display for Place {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Line(line) => write!(formatter, "line {line}"),
            Self::Byte(byte) => write!(formatter, "byte {byte}"),
        }
    }
}

/// Calls `visit` with each record and the index of its element. `file_size` places binary faults.
pub fn for_each(
    head: &Head,
    file_size: usize,
    warnings: &mut Vec<String>,
    mut visit: impl FnMut(usize, &Record) -> Result<(), String>,
) -> Result<(), String> {
    let encoding = head.header.encoding;
    let ascii = if encoding == Encoding::Ascii { text::decode(head.body) } else { "".into() };
    let mut lines = text::lines(&ascii)
        .filter(|(_, line)| !line.is_empty() && !line.starts_with('#') && !line.starts_with("comment"));
    let (parser, mut bytes) = (Parser::<Record>::new(), head.body);
    for (index, element) in
        head.header.elements.values().enumerate().filter(|(_, element)| !element.properties.is_empty())
    {
        for nth in 0..element.count {
            let mut place = Place::Byte(file_size - bytes.len());
            let record = match encoding {
                Encoding::BinaryLittleEndian => {
                    parser.read_little_endian_element(&mut bytes, element).map_err(binary_fault)
                }
                Encoding::BinaryBigEndian => parser.read_big_endian_element(&mut bytes, element).map_err(binary_fault),
                Encoding::Ascii => {
                    place = Place::Byte(file_size);
                    lines.next().ok_or(None).and_then(|(number, line)| {
                        place = Place::Line(head.lines + number);
                        ascii_record(line, element).map_err(Some)
                    })
                }
            };
            let truncated = || format!("it is truncated, after {nth} of {} {} records", element.count, element.name);
            let record = record.map_err(|cause| cause.unwrap_or_else(truncated));
            record.and_then(|record| visit(index, &record)).map_err(|cause| format!("{place}: {cause}"))?;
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
fn binary_fault(error: ply_rs_bw::parser::ParseError) -> Option<String> {
    (error.kind() != std::io::ErrorKind::UnexpectedEof).then(|| excerpt(&error.to_string()))
}

/// The parser's own grammar refuses `.5` and `5.`, and would round surveyed coordinates that are
/// declared `float`, so a text record's numbers are read as they are in every other text format.
fn ascii_record(line: &str, element: &ElementDef) -> Result<Record, String> {
    let mut words = text::without_comment(line).split_whitespace().take_while(|word| !word.starts_with('{'));
    let mut next = || {
        let word = words.next().ok_or_else(|| format!("the {} has too few numbers", element.name))?;
        text::required_number(word)
    };
    let mut record = Record::default();
    for property in element.properties.values() {
        let count = if matches!(property.data_type, PropertyType::List(..)) { next()? } else { 1.0 };
        if count < 0.0 || count.fract() != 0.0 {
            return Err(format!("{count} is not the length of a list"));
        }
        (0..count as usize).try_for_each(|_| next().map(|value| record.values.push(value)))?;
        record.ends.push(record.values.len() as u32);
    }
    if words.next().is_some() { Err(format!("the {} has too many numbers", element.name)) } else { Ok(record) }
}

/// Refuses counts that the body is too short for, before any memory is taken for them.
pub fn check_counts(head: &Head) -> Result<(), String> {
    let size = |kind: &ScalarType| match kind {
        _ if head.header.encoding == Encoding::Ascii => 1,
        ScalarType::Char | ScalarType::UChar => 1,
        ScalarType::Short | ScalarType::UShort => 2,
        ScalarType::Int | ScalarType::UInt | ScalarType::Float => 4,
        ScalarType::Double => 8,
    };
    let mut left = head.body.len();
    for element in head.header.elements.values() {
        let least = element.properties.values().map(|property| match &property.data_type {
            PropertyType::Scalar(kind) | PropertyType::List(kind, _) => size(kind),
        });
        left = left.checked_sub(element.count.saturating_mul(least.sum())).ok_or_else(|| {
            format!(
                "it is truncated: its header claims {} {} records, which {left} bytes cannot hold",
                element.count, element.name
            )
        })?;
    }
    Ok(())
}
