//! The command line that says what a recipe does. Most of a recipe's keys are the names of flags.

use super::{Level, Recipe};
use crate::warning::Setting;
use serde_json::Value;
use std::path::Path;

/// Whose rules of quoting a command follows.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Shell {
    Posix,
    PowerShell,
}

impl Shell {
    pub const NATIVE: Self = if cfg!(windows) { Self::PowerShell } else { Self::Posix };

    /// Names from a model must stay text when they are pasted.
    fn quoted(self, word: &str) -> String {
        let plain = if self == Self::Posix { "_-./=:,%+" } else { "_-/\\:%" };
        if !word.is_empty() && word.chars().all(|letter| letter.is_alphanumeric() || plain.contains(letter)) {
            return word.into();
        }
        let escaped = |letter: char| match (self, letter) {
            (Self::Posix, '\'') => r"'\''".into(),
            // PowerShell takes curly quotes for straight ones.
            (Self::PowerShell, '\'' | '\u{2018}'..='\u{201B}') => format!("{letter}{letter}"),
            _ => letter.to_string(),
        };
        format!("'{}'", word.chars().map(escaped).collect::<String>())
    }
}

impl Recipe {
    /// `has_own_simplifier` says that the input is a project or a `.pm`.
    pub(crate) fn command(&self, input: &Path, output: &Path, has_own_simplifier: bool, shell: Shell) -> String {
        let path = |path: &Path| {
            let text = path.to_string_lossy();
            if text.starts_with('-') { format!("./{text}") } else { text.into() }
        };
        let start = ["lodsmith".into(), "simplify".into(), path(input), "-o".into(), path(output)];
        let words = start.into_iter().chain(self.arguments(has_own_simplifier));
        words.map(|word| shell.quoted(&word)).collect::<Vec<_>>().join(" ")
    }

    /// Flags if they can say it, and otherwise the recipe's own text. The output's name gives the format.
    pub(crate) fn arguments(&self, has_own_simplifier: bool) -> Vec<String> {
        let mut recipe = self.clone();
        recipe.output.format = None;
        // Flags only ever change the simplifier that an input has.
        let replaces_simplifier = has_own_simplifier && !recipe.simplifier.is_empty() && !recipe.simplifier.inherit;
        let flags = recipe.flags().filter(|_| !replaces_simplifier);
        flags.unwrap_or_else(|| vec!["--recipe".into(), recipe.on_one_line()])
    }

    /// `None` if the levels differ in more than the value of their target.
    fn flags(&self) -> Option<Vec<String>> {
        let levels = self.finished_levels();
        let finishing = levels.first().map_or(self.finishing, |level| level.finishing());
        if levels.iter().any(|level| level.finishing() != finishing) {
            return None;
        }
        let levels = levels.iter().map(|level| Level::new(level.target)).collect();
        let json = serde_json::to_value(Self { levels, finishing, ..self.clone() }).ok()?;
        let mut flags = target_flag(&json["levels"])?;
        flags.extend(json.get("pixel_error").into_iter().flat_map(|pixels| flags_of("pixel_error", pixels)));
        for section in ["finishing", "simplifier", "objects", "reading", "output"] {
            for (key, value) in json[section].as_object().into_iter().flatten() {
                flags.extend(flags_of(key, value));
            }
        }
        Some(flags)
    }
}

fn target_flag(levels: &Value) -> Option<Vec<String>> {
    let Some(levels) = levels.as_array() else { return Some(Vec::new()) };
    let key = levels[0].as_object()?.keys().next()?;
    let values: Vec<_> = levels.iter().map(|level| level.get(key).map(text)).collect::<Option<_>>()?;
    (key != "max_error" || values.len() == 1).then(|| flag(key, &values.join(",")))
}

fn flags_of(key: &str, value: &Value) -> Vec<String> {
    let joined = |items: &[Value], separator| items.iter().map(text).collect::<Vec<_>>().join(separator);
    match (key, value) {
        ("inherit", _) => Vec::new(),
        ("bake", maps) => vec![if maps == "all" { "--bake".into() } else { format!("--bake={}", text(maps)) }],
        ("compress", coding) if coding == "smallest" => vec!["--compress".into()],
        ("compress", coding) => vec![format!("--compress={}", text(coding))],
        ("size", Value::Array(sides)) => flag(key, &joined(sides, "x")),
        ("origin", Value::Array(place)) => flag(key, &joined(place, ",")),
        (_, Value::Array(names)) => names.iter().flat_map(|name| flag(key, &text(name))).collect(),
        (_, Value::Object(named)) => {
            let key = if key == "parameters" { "set" } else { "object_weight" };
            named.iter().flat_map(|(name, value)| flag(key, &format!("{name}={}", text(value)))).collect()
        }
        (_, Value::Bool(_)) => vec![Setting::flag_of(key)],
        _ => flag(key, &text(value)),
    }
}

fn flag(key: &str, value: &str) -> Vec<String> {
    let flag = Setting::flag_of(key);
    if value.starts_with('-') { vec![format!("{flag}={value}")] } else { vec![flag, value.into()] }
}

fn text(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        _ => value.as_f64().filter(|_| value.is_f64()).map_or_else(|| value.to_string(), |number| number.to_string()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_cannot_end_its_quotes() {
        assert_eq!(Shell::Posix.quoted("it's $(x)"), r"'it'\''s $(x)'");
        assert_eq!(Shell::PowerShell.quoted("it's\u{2019};x"), "'it''s\u{2019}\u{2019};x'");
        assert_eq!([Shell::Posix, Shell::PowerShell].map(|shell| shell.quoted("50%,10%")), ["50%,10%", "'50%,10%'"]);
    }
}
