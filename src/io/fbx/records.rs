//! The tree of records that a binary FBX is, and its bytes.

use flate2::Compression;
use flate2::write::ZlibEncoder;
use std::io::{self, Write};

pub const VERSION: i32 = 7400;
const SIGNATURE: &[u8] = b"Kaydara FBX Binary  \0\x1A\0";
/// Autodesk's reader checks these three against each other. With a fixed date, a file is the same at every run.
pub const CREATION_TIME: &str = "1970-01-01 10:00:00:000";
pub const FILE_ID: [u8; 16] = 0x28B3_2AEB_B624_CCC2_BFC8_B02A_A92B_FCF1_u128.to_be_bytes();
const FOOTER_ID: [u8; 16] = 0xFABC_AB09_D0C8_D466_B176_FB83_1CF7_267E_u128.to_be_bytes();
const FOOTER_END: [u8; 16] = 0xF85A_8C6A_DEF5_D97E_ECE9_0CE3_758F_290B_u128.to_be_bytes();
/// It ends a list of records.
const NULL_RECORD: [u8; 13] = [0; 13];
/// A shorter array would grow.
const FEWEST_BYTES_COMPRESSED: usize = 128;

/// Something that a record can hold.
pub trait Field {
    fn append_to(self, bytes: &mut Vec<u8>);
}

macro_rules! number_fields {
    ($($type:ty: $code:literal),+) => {$(
        impl Field for $type {
            fn append_to(self, bytes: &mut Vec<u8>) {
                bytes.push($code);
                bytes.extend(self.to_le_bytes());
            }
        }

        impl Field for Vec<$type> {
            fn append_to(self, bytes: &mut Vec<u8>) {
                let data: Vec<u8> = self.iter().flat_map(|number| number.to_le_bytes()).collect();
                append_array(u8::to_ascii_lowercase(&$code), self.len(), data, bytes);
            }
        }
    )+};
}
number_fields!(i32: b'I', i64: b'L', f32: b'F', f64: b'D');

fn append_array(code: u8, count: usize, data: Vec<u8>, bytes: &mut Vec<u8>) {
    let compress = || {
        let mut encoder = ZlibEncoder::new(Vec::new(), Compression::new(3));
        encoder.write_all(&data).and_then(|()| encoder.finish()).ok()
    };
    let compressed = (data.len() >= FEWEST_BYTES_COMPRESSED).then(compress).flatten();
    let stored = compressed.as_ref().unwrap_or(&data);
    bytes.push(code);
    bytes.extend(
        [count as u32, compressed.is_some().into(), stored.len() as u32].into_iter().flat_map(u32::to_le_bytes),
    );
    bytes.extend(stored);
}

fn append_counted(code: u8, data: &[u8], bytes: &mut Vec<u8>) {
    bytes.push(code);
    bytes.extend((data.len() as u32).to_le_bytes());
    bytes.extend(data);
}

impl Field for bool {
    fn append_to(self, bytes: &mut Vec<u8>) {
        bytes.extend([b'C', self.into()]);
    }
}

impl Field for &str {
    fn append_to(self, bytes: &mut Vec<u8>) {
        append_counted(b'S', self.as_bytes(), bytes);
    }
}

impl Field for &[u8] {
    fn append_to(self, bytes: &mut Vec<u8>) {
        append_counted(b'R', self, bytes);
    }
}

pub struct Record {
    pub name: &'static str,
    field_count: usize,
    fields: Vec<u8>,
    children: Vec<Record>,
}

impl Record {
    pub fn new(name: &'static str) -> Self {
        Self { name, field_count: 0, fields: Vec::new(), children: Vec::new() }
    }

    pub fn field(mut self, field: impl Field) -> Self {
        field.append_to(&mut self.fields);
        self.field_count += 1;
        self
    }

    pub fn children(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        self.children.extend(children);
        self
    }

    /// Adds a child that has one field.
    pub fn with(self, name: &'static str, field: impl Field) -> Self {
        self.children([Self::new(name).field(field)])
    }

    pub fn with_properties(self, properties: impl IntoIterator<Item = Self>) -> Self {
        self.children([Self::new("Properties70").children(properties)])
    }

    /// A property without its values. `label` refines its `kind`, and `flags` has `A` if it can be animated.
    pub fn property(name: &str, kind: &str, label: &str, flags: &str) -> Self {
        Self::new("P").field(name).field(kind).field(label).field(flags)
    }

    pub fn integer(name: &str, value: i32) -> Self {
        Self::property(name, "int", "Integer", "").field(value)
    }

    pub fn choice(name: &str, value: i32) -> Self {
        Self::property(name, "enum", "", "").field(value)
    }

    pub fn switch(name: &str, flags: &str) -> Self {
        Self::property(name, "bool", "", flags).field(1)
    }

    pub fn double(name: &str, value: f64) -> Self {
        Self::property(name, "double", "Number", "").field(value)
    }

    pub fn text(name: &str, value: &str) -> Self {
        Self::property(name, "KString", "", "").field(value)
    }

    pub fn time(name: &str, ticks: i64) -> Self {
        Self::property(name, "KTime", "Time", "").field(ticks)
    }

    /// One that can be animated.
    pub fn numbers(name: &str, kind: &str, values: &[f64]) -> Self {
        values.iter().fold(Self::property(name, kind, "", "A"), |record, &value| record.field(value))
    }

    pub fn bytes(&self) -> u64 {
        (NULL_RECORD.len() + self.name.len() + self.fields.len()) as u64
            + self.children.iter().map(Self::bytes).sum::<u64>()
    }

    /// A record begins with where it ends, counted from the start of the file.
    fn append_to(self, bytes: &mut Vec<u8>) {
        let start = bytes.len();
        bytes.extend([0, self.field_count as u32, self.fields.len() as u32].into_iter().flat_map(u32::to_le_bytes));
        bytes.push(self.name.len() as u8);
        bytes.extend(self.name.bytes().chain(self.fields));
        let is_list = !self.children.is_empty() || self.field_count == 0 || self.name == "AnimationLayer";
        self.children.into_iter().for_each(|child| child.append_to(bytes));
        if is_list {
            bytes.extend(NULL_RECORD);
        }
        let end = bytes.len() as u32;
        bytes[start..start + 4].copy_from_slice(&end.to_le_bytes());
    }
}

pub fn write(records: Vec<Record>, out: &mut dyn Write) -> io::Result<()> {
    let mut bytes = [SIGNATURE, &VERSION.to_le_bytes()].concat();
    records.into_iter().for_each(|record| record.append_to(&mut bytes));
    if u32::try_from(bytes.len()).is_err() {
        return Err(io::Error::other("an FBX cannot be larger than 4 GB"));
    }
    bytes.extend(NULL_RECORD.into_iter().chain(FOOTER_ID).chain([0; 4]));
    bytes.resize((bytes.len() + 1).next_multiple_of(16), 0);
    bytes.extend(VERSION.to_le_bytes().into_iter().chain([0; 120]).chain(FOOTER_END));
    out.write_all(&bytes)
}
