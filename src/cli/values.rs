//! Parsers for the values of flags.

use crate::io::Tolerance;
use crate::look::PixelError;
use crate::recipe::Amount;
use crate::simplify::Target;
use clap::builder::{PossibleValuesParser, TypedValueParser};

pub fn one_of<T: Copy + Send + Sync>(choices: &'static [(&'static str, T)]) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|choice| choice.0))
        .map(|name| choices.iter().find(|choice| choice.0 == name).unwrap_or(&choices[0]).1)
}

/// Why a flag's value was refused.
#[derive(Debug, thiserror::Error)]
pub enum ValueError {
    #[error("it is not a number")]
    NotANumber,
    #[error("it must be {0}")]
    OutOfRange(&'static str),
    #[error("write it as {0}")]
    WrongForm(&'static str),
    #[error(transparent)]
    Refused(#[from] crate::Error),
}

pub fn number(text: &str) -> Result<f64, ValueError> {
    text.trim().parse().ok().filter(|number: &f64| number.is_finite()).ok_or(ValueError::NotANumber)
}

fn number_that_is(range: &'static str, is_within: fn(f64) -> bool, text: &str) -> Result<f64, ValueError> {
    let number = number(text)?;
    if is_within(number) { Ok(number) } else { Err(ValueError::OutOfRange(range)) }
}

pub fn positive(text: &str) -> Result<f64, ValueError> {
    number_that_is("above 0", |number| number > 0.0, text)
}

pub fn not_negative(text: &str) -> Result<f64, ValueError> {
    number_that_is("0 or more", |number| number >= 0.0, text)
}

pub fn share(text: &str) -> Result<f64, ValueError> {
    number_that_is("from 0 to 1", |number| (0.0..=1.0).contains(&number), text)
}

/// A plain number, or a percentage as a share.
fn amount(text: &str) -> Result<Amount, ValueError> {
    let amount = Amount::parse(text).ok_or(ValueError::NotANumber)?;
    if amount.number() >= 0.0 { Ok(amount) } else { Err(ValueError::OutOfRange("0 or more")) }
}

pub fn ratio(text: &str) -> Result<Target, ValueError> {
    Ok(amount(text)?.as_ratio().validate()?)
}

pub fn max_error(text: &str) -> Result<Target, ValueError> {
    Ok(amount(text)?.as_max_error().validate()?)
}

pub fn tolerance(text: &str) -> Result<Tolerance, ValueError> {
    Ok(amount(text)?.as_tolerance())
}

/// A value for one of an energy's parameters, or for an object.
#[derive(Clone, PartialEq)]
pub struct ParameterValue {
    pub name: String,
    pub value: f64,
}

pub fn setting(text: &str) -> Result<ParameterValue, ValueError> {
    let (name, value) = text.rsplit_once('=').ok_or(ValueError::WrongForm("NAME=VALUE"))?;
    Ok(ParameterValue { name: name.into(), value: number(value)? })
}

pub fn size(text: &str) -> Result<[usize; 2], ValueError> {
    let (columns, rows) = text.split_once(['x', 'X', '×']).unwrap_or((text, text));
    let count = |text: &str| text.parse().map_err(|_| ValueError::WrongForm("columns x rows, such as 513x257"));
    Ok([count(columns)?, count(rows)?])
}

pub fn place(text: &str) -> Result<glam::DVec2, ValueError> {
    let (x, y) = text.split_once(',').ok_or(ValueError::WrongForm("X,Y"))?;
    Ok(glam::DVec2::new(number(x)?, number(y)?))
}

pub fn pixel_error(text: &str) -> Result<PixelError, ValueError> {
    Ok(number(text)?.try_into()?)
}
