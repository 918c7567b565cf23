//! Messages that show over the viewport.

use crate::error::Error;
use crate::warning::{Setting, Warning};
use crate::words::sentence;

const MOST_NOTICES: usize = 4;
pub const SUCCESS_SECONDS: f64 = 6.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Severity {
    /// It goes by itself. The others stay until they are closed.
    Success,
    Advice,
    Warning,
    Failure,
}

pub struct Notice {
    pub severity: Severity,
    pub text: String,
    pub first_shown: Option<f64>,
}

#[derive(Default)]
pub struct Notices(pub Vec<Notice>);

impl Notices {
    pub fn add(&mut self, severity: Severity, text: &str) {
        let text = sentence(text);
        self.0.retain(|notice| notice.text != text);
        self.0.push(Notice { severity, text, first_shown: None });
        self.0.drain(..self.0.len().saturating_sub(MOST_NOTICES));
    }

    pub fn warn<'a>(&mut self, warnings: impl IntoIterator<Item = &'a Warning>) {
        for warning in warnings {
            self.add(Severity::Warning, &worded(warning));
        }
    }

    /// The value, or `None` with the failure on show.
    pub fn unless_failed<T>(&mut self, result: Result<T, Error>) -> Option<T> {
        match &result {
            Ok(_) | Err(Error::Cancelled) => {}
            Err(error) => self.add(Severity::Failure, &error.to_string()),
        }
        result.ok()
    }
}

/// A setting goes by the label of its control, or by its flag if the editor has none for it.
pub fn worded(warning: &Warning) -> String {
    warning.worded(|setting| match setting {
        Setting::FREE_TOPOLOGY => "Free topology".into(),
        Setting::NO_INTERSECTIONS => "No intersections".into(),
        Setting::COMPRESS => "Compress".into(),
        Setting::AUTO_ENERGY => "the recommended energy".into(),
        Setting::APPEARANCE_ENERGY => "the appearance simplifier".into(),
        _ => setting.flag(),
    })
}
