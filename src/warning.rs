//! What the user should know about work that did finish.

use std::fmt;

/// Something that was assumed, repaired, left out or missed. It displays as a sentence for the user.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Warning {
    kind: WarningKind,
    parts: Vec<Part>,
}

/// What a [`Warning`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WarningKind {
    /// Something in the source was missing, repaired or assumed.
    Source,
    /// A setting does not apply to this source, or could not be followed.
    IgnoredSetting,
    /// A level has more faces, or a larger error, than its target allows.
    MissedTarget,
    /// A level meets its target, but its shape or its colours have suffered.
    PoorLevel,
    /// A level for a printer passes through itself where its source does not.
    SelfIntersection,
    /// A bake could not keep everything.
    Bake,
    /// Objects were left out because they are hidden, or could not be.
    HiddenObjects,
    /// The format cannot hold something that the model has.
    FormatLoss,
    /// A newer source lacks something that a project's work was on, or has something new.
    NoMatch,
}

/// A setting that a warning names. Each front has its own word for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Setting {
    /// As in a recipe.
    pub key: &'static str,
    pub value: Option<&'static str>,
}

impl Setting {
    pub const AUTO_ENERGY: Self = Self { key: "energy", value: Some("auto") };
    pub const APPEARANCE_ENERGY: Self = Self { key: "energy", value: Some("appearance") };
    pub const FREE_TOPOLOGY: Self = Self { key: "topology", value: Some("free") };
    pub const MSFT_LODS: Self = Self { key: "lods", value: Some("msft") };
    pub const COMPRESS: Self = Self::named("compress");
    pub const NO_INTERSECTIONS: Self = Self::named("no_intersections");

    pub const fn named(key: &'static str) -> Self {
        Self { key, value: None }
    }

    /// As the command line has it.
    pub fn flag(self) -> String {
        let flag = Self::flag_of(self.key);
        self.value.map_or(flag.clone(), |value| format!("{flag} {value}"))
    }

    pub fn flag_of(key: &str) -> String {
        format!("--{}", key.replace('_', "-"))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Part {
    Text(String),
    Setting(Setting),
}

impl Warning {
    /// What it is about, for a program to act on.
    pub fn kind(&self) -> WarningKind {
        self.kind
    }

    pub(crate) fn new(kind: WarningKind, text: impl Into<String>) -> Self {
        Self { kind, parts: vec![Part::Text(text.into())] }
    }

    pub(crate) fn all_of(kind: WarningKind, texts: impl IntoIterator<Item = String>) -> impl Iterator<Item = Self> {
        texts.into_iter().map(move |text| Self::new(kind, text))
    }

    pub(crate) fn about_source(text: impl Into<String>) -> Self {
        Self::new(WarningKind::Source, text)
    }

    pub(crate) fn does_not_apply(key: &'static str) -> Self {
        Self::new(WarningKind::IgnoredSetting, "").naming(Setting::named(key), " does not apply to it")
    }

    /// Goes on with the name of a setting, and with the `rest` after it.
    pub(crate) fn naming(mut self, setting: Setting, rest: impl Into<String>) -> Self {
        self.parts.extend([Part::Setting(setting), Part::Text(rest.into())]);
        self
    }

    /// Adds a clause such as "; SETTING prevents that".
    pub(crate) fn with_remedy(mut self, setting: Setting, effect: &str) -> Self {
        self.parts.push(Part::Text("; ".into()));
        self.naming(setting, format!(" {effect}"))
    }

    /// With each setting under the name that a front has for it.
    pub(crate) fn worded(&self, name: impl Fn(Setting) -> String) -> String {
        let word = |part: &Part| match part {
            Part::Text(text) => text.clone(),
            Part::Setting(setting) => name(*setting),
        };
        self.parts.iter().map(word).collect()
    }
}

/// Settings are named by their keys in a recipe.
impl fmt::Display for Warning {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.worded(|Setting { key, value }| match value {
            Some(value) => format!("`{key}: {value}`"),
            None => format!("`{key}`"),
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_front_words_the_remedy_and_the_library_names_no_flag() {
        let warning = Warning::new(WarningKind::MissedTarget, "stopped")
            .with_remedy(Setting::FREE_TOPOLOGY, "goes further")
            .with_remedy(Setting::NO_INTERSECTIONS, "helps");
        assert_eq!(warning.to_string(), "stopped; `topology: free` goes further; `no_intersections` helps");
        assert_eq!(warning.worded(Setting::flag), "stopped; --topology free goes further; --no-intersections helps");
    }
}
