//! Rows of numbers in the type that their file stored them in.

use glam::DVec4;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum ComponentType {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    F32,
    F64,
}

impl ComponentType {
    const GLTF_CODES: [(Self, usize); 6] = [
        (Self::I8, 5120),
        (Self::U8, 5121),
        (Self::I16, 5122),
        (Self::U16, 5123),
        (Self::U32, 5125),
        (Self::F32, 5126),
    ];

    pub fn of_gltf_code(code: usize) -> Option<Self> {
        Self::GLTF_CODES.into_iter().find_map(|(component, own)| (own == code).then_some(component))
    }

    pub fn gltf_code(self) -> Option<usize> {
        Self::GLTF_CODES.into_iter().find_map(|(component, code)| (component == self).then_some(code))
    }

    pub fn bytes(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::F64 => 8,
        }
    }

    /// What stands for 1 in a normalised column.
    fn full(self) -> f64 {
        match self {
            Self::I8 => i8::MAX.into(),
            Self::U8 => u8::MAX.into(),
            Self::I16 => i16::MAX.into(),
            Self::U16 => u16::MAX.into(),
            Self::I32 | Self::U32 | Self::F32 | Self::F64 => 1.0,
        }
    }

    fn read(self, bytes: &[u8]) -> f64 {
        fn first<const N: usize>(bytes: &[u8]) -> [u8; N] {
            std::array::from_fn(|index| bytes[index])
        }
        match self {
            Self::I8 => i8::from_le_bytes(first(bytes)).into(),
            Self::U8 => bytes[0].into(),
            Self::I16 => i16::from_le_bytes(first(bytes)).into(),
            Self::U16 => u16::from_le_bytes(first(bytes)).into(),
            Self::I32 => i32::from_le_bytes(first(bytes)).into(),
            Self::U32 => u32::from_le_bytes(first(bytes)).into(),
            Self::F32 => f32::from_le_bytes(first(bytes)).into(),
            Self::F64 => f64::from_le_bytes(first(bytes)),
        }
    }

    fn write(self, value: f64, bytes: &mut Vec<u8>) {
        match self {
            Self::I8 => bytes.extend((value.round() as i8).to_le_bytes()),
            Self::U8 => bytes.push(value.round() as u8),
            Self::I16 => bytes.extend((value.round() as i16).to_le_bytes()),
            Self::U16 => bytes.extend((value.round() as u16).to_le_bytes()),
            Self::I32 => bytes.extend((value.round() as i32).to_le_bytes()),
            Self::U32 => bytes.extend((value.round() as u32).to_le_bytes()),
            Self::F32 => bytes.extend((value as f32).to_le_bytes()),
            Self::F64 => bytes.extend(value.to_le_bytes()),
        }
    }
}

/// Its field names are part of the `.pm` format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Column {
    pub component: ComponentType,
    /// Whether its integers stand for numbers up to 1.
    pub normalised: bool,
    /// Components in a row; never 0.
    pub width: usize,
    /// Little-endian, with no gaps.
    #[serde(skip)]
    pub bytes: Vec<u8>,
}

impl Column {
    pub fn new(component: ComponentType, width: usize) -> Self {
        Self { component, normalised: false, width, bytes: Vec::new() }
    }

    pub fn of_floats(width: usize, values: impl IntoIterator<Item = f32>) -> Self {
        Self { bytes: values.into_iter().flat_map(f32::to_le_bytes).collect(), ..Self::new(ComponentType::F32, width) }
    }

    /// Of the same type, with no rows.
    pub fn emptied(&self) -> Self {
        Self { bytes: Vec::new(), ..*self }
    }

    pub fn to_floats(&self) -> Self {
        Self::of_floats(self.width, self.components().map(|value| value as f32))
    }

    pub fn row_size(&self) -> usize {
        self.width * self.component.bytes()
    }

    pub fn rows(&self) -> usize {
        self.bytes.len() / self.row_size()
    }

    pub fn row_bytes(&self, row: usize) -> &[u8] {
        &self.bytes[row * self.row_size()..][..self.row_size()]
    }

    pub fn get(&self, row: usize, component: usize) -> f64 {
        let stored = self.component.read(&self.bytes[(row * self.width + component) * self.component.bytes()..]);
        if self.normalised { (stored / self.component.full()).max(-1.0) } else { stored }
    }

    /// A row's first four components. Missing ones are 0, and a missing fourth is 1.
    pub fn vector(&self, row: usize) -> DVec4 {
        let mut vector = DVec4::W;
        for component in 0..self.width.min(4) {
            vector[component] = self.get(row, component);
        }
        vector
    }

    /// All the rows' components, end to end.
    pub fn components(&self) -> impl Iterator<Item = f64> {
        (0..self.rows()).flat_map(move |row| (0..self.width).map(move |component| self.get(row, component)))
    }

    /// Adds one component.
    pub fn push(&mut self, value: f64) {
        let stored = if self.normalised { value * self.component.full() } else { value };
        self.component.write(stored, &mut self.bytes);
    }

    /// These rows, in this order.
    pub fn select(&self, rows: impl IntoIterator<Item = usize>) -> Self {
        let mut selected = self.emptied();
        for row in rows {
            selected.bytes.extend_from_slice(self.row_bytes(row));
        }
        selected
    }
}
