//! Parsers for the values of flags.

use crate::io::Tolerance;
use crate::simplify::Target;
use clap::builder::{PossibleValuesParser, TypedValueParser};

pub fn one_of<T: Copy + Send + Sync>(choices: &'static [(&'static str, T)]) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|choice| choice.0))
        .map(|name| choices.iter().find(|choice| choice.0 == name).unwrap_or(&choices[0]).1)
}

pub fn number(text: &str) -> Result<f64, String> {
    text.trim().parse().ok().filter(|number: &f64| number.is_finite()).ok_or_else(|| "it is not a number".into())
}

pub fn positive(text: &str) -> Result<f64, String> {
    Some(number(text)?).filter(|&number| number > 0.0).ok_or_else(|| "it must be above 0".into())
}

/// A plain number, or a percentage as a share.
fn amount<T>(text: &str, plain: fn(f64) -> T, share: fn(f64) -> T) -> Result<T, String> {
    text.strip_suffix('%')
        .map_or_else(|| not_negative(text).map(plain), |percent| Ok(share(not_negative(percent)? / 100.0)))
}

pub fn ratio(text: &str) -> Result<Target, String> {
    amount(text, Target::Ratio, Target::Ratio)?.validate().map_err(|error| error.to_string())
}

pub fn max_error(text: &str) -> Result<Target, String> {
    amount(text, Target::MaxError, Target::RelativeError)?.validate().map_err(|error| error.to_string())
}

pub fn setting(text: &str) -> Result<(String, f64), String> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=VALUE")?;
    Ok((name.into(), number(value)?))
}

pub fn size(text: &str) -> Result<[usize; 2], String> {
    let pair = text
        .split_once(['x', 'X', '×'])
        .or(Some((text, text)))
        .and_then(|(columns, rows)| Some([columns.parse().ok()?, rows.parse().ok()?]));
    pair.ok_or_else(|| "write it as columns x rows, such as 513x257".into())
}

pub fn share(text: &str) -> Result<f64, String> {
    Some(number(text)?).filter(|share| (0.0..=1.0).contains(share)).ok_or_else(|| "it must be from 0 to 1".into())
}

pub fn not_negative(text: &str) -> Result<f64, String> {
    Some(number(text)?).filter(|&number| number >= 0.0).ok_or_else(|| "it must be 0 or more".into())
}

pub fn place(text: &str) -> Result<glam::DVec2, String> {
    let (x, y) = text.split_once(',').ok_or("write it as X,Y")?;
    Ok(glam::DVec2::new(number(x)?, number(y)?))
}

pub fn tolerance(text: &str) -> Result<Tolerance, String> {
    amount(text, Tolerance::Length, Tolerance::Relative)
}
