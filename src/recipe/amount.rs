//! A number that may be given as a percentage, in a flag or in a recipe.

use crate::io::Tolerance;
use crate::simplify::Target;
use serde::de::{Error, Unexpected, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Amount {
    Plain(f64),
    /// 0.25 stands for 25%.
    Share(f64),
}

impl Amount {
    /// `None` unless the text is a finite number, with or without a per cent sign.
    pub fn parse(text: &str) -> Option<Self> {
        let number = |text: &str| text.trim().parse().ok().filter(|number: &f64| number.is_finite());
        match text.strip_suffix('%') {
            Some(percent) => Some(Self::Share(number(percent)? / 100.0)),
            None => number(text).map(Self::Plain),
        }
    }

    pub fn number(self) -> f64 {
        let (Self::Plain(number) | Self::Share(number)) = self;
        number
    }

    pub fn as_ratio(self) -> Target {
        Target::Ratio(self.number())
    }

    pub fn as_max_error(self) -> Target {
        match self {
            Self::Plain(length) => Target::MaxError(length),
            Self::Share(share) => Target::RelativeError(share),
        }
    }

    pub fn as_tolerance(self) -> Tolerance {
        match self {
            Self::Plain(length) => Tolerance::Length(length),
            Self::Share(share) => Tolerance::Relative(share),
        }
    }

    /// A percentage if that reads back as the very same number.
    pub fn of_ratio(ratio: f64) -> Self {
        if percentage(ratio) / 100.0 == ratio { Self::Share(ratio) } else { Self::Plain(ratio) }
    }
}

impl From<Tolerance> for Amount {
    fn from(tolerance: Tolerance) -> Self {
        match tolerance {
            Tolerance::Length(length) => Self::Plain(length),
            Tolerance::Relative(share) => Self::Share(share),
        }
    }
}

/// 100 times 0.07 is 7.000000000000001, where the user typed 7.
fn percentage(share: f64) -> f64 {
    let product = 100.0 * share;
    let rounded = format!("{product:.11e}").parse().unwrap_or(product);
    [rounded, product, product.next_down(), product.next_up()]
        .into_iter()
        .find(|own| own / 100.0 == share)
        .unwrap_or(rounded)
}

impl fmt::Display for Amount {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Plain(number) => write!(formatter, "{number}"),
            Self::Share(share) => write!(formatter, "{}%", percentage(share)),
        }
    }
}

impl Serialize for Amount {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match *self {
            Self::Plain(number) => serializer.serialize_f64(number),
            Self::Share(_) => serializer.collect_str(self),
        }
    }
}

impl<'de> Deserialize<'de> for Amount {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(AmountVisitor)
    }
}

struct AmountVisitor;

impl Visitor<'_> for AmountVisitor {
    type Value = Amount;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a number, or a percentage such as \"25%\"")
    }

    fn visit_f64<E: Error>(self, number: f64) -> Result<Amount, E> {
        Ok(Amount::Plain(number))
    }

    fn visit_u64<E: Error>(self, number: u64) -> Result<Amount, E> {
        self.visit_f64(number as f64)
    }

    fn visit_i64<E: Error>(self, number: i64) -> Result<Amount, E> {
        self.visit_f64(number as f64)
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<Amount, E> {
        Amount::parse(text).ok_or_else(|| E::invalid_value(Unexpected::Str(text), &self))
    }
}
