//! The numbers of a level's record.

use super::levels::LevelError;
use glam::Vec4;

/// LEB128.
pub fn write_varint(out: &mut Vec<u8>, mut number: u32) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

pub fn read_varint(input: &mut &[u8]) -> Result<u32, LevelError> {
    let mut number = 0;
    for shift in [0, 7, 14, 21, 28] {
        let byte = *input.split_off_first().ok_or(LevelError::Truncated)?;
        number |= u32::from(byte & 0x7F) << shift;
        if byte < 0x80 {
            return Ok(number);
        }
    }
    Err(LevelError::Malformed("a number is too long"))
}

/// Nearby floats have nearby bit patterns, so their difference is short, and exact.
pub fn write_value(out: &mut Vec<u8>, value: Vec4, prediction: Vec4, width: usize) {
    for index in 0..width {
        let difference = value[index].to_bits().wrapping_sub(prediction[index].to_bits()) as i32;
        write_varint(out, (difference << 1 ^ difference >> 31) as u32);
    }
}

pub fn read_value(input: &mut &[u8], prediction: Vec4, width: usize) -> Result<Vec4, LevelError> {
    let mut value = [0.0; 4];
    for (component, predicted) in value.iter_mut().zip(prediction.to_array()).take(width) {
        let zigzag = read_varint(input)?;
        *component = f32::from_bits(predicted.to_bits().wrapping_add(zigzag >> 1 ^ (zigzag & 1).wrapping_neg()));
    }
    let value = Vec4::from(value);
    if value.is_finite() { Ok(value) } else { Err(LevelError::Malformed("a value is not a finite number")) }
}
