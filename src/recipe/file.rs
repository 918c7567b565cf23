//! Recipes as text: the built-in ones, and reading and writing a recipe file.

use super::Recipe;
use super::stored::check_version;
use crate::error::{Error, Result};
use crate::io::{self, InputFile};
use crate::words;
use serde_json::Value;
use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

/// The usual one. A recipe file may have any.
pub(crate) const EXTENSION: &str = "json";

pub(crate) struct BuiltIn {
    pub name: &'static str,
    pub summary: &'static str,
    text: &'static str,
}

pub(crate) const BUILT_IN: [BuiltIn; 4] = [
    BuiltIn {
        name: "game",
        summary: "A chain of four levels and a proxy, in one GLB",
        text: include_str!("../../resources/recipes/game.json"),
    },
    BuiltIn {
        name: "web",
        summary: "One light level as a GLB",
        text: include_str!("../../resources/recipes/web.json"),
    },
    BuiltIn {
        name: "scan",
        summary: "10,000 faces with the lost detail baked into textures",
        text: include_str!("../../resources/recipes/scan.json"),
    },
    BuiltIn {
        name: "print",
        summary: "An STL that keeps the shape closely and gains no self-intersection",
        text: include_str!("../../resources/recipes/print.json"),
    },
];

/// A model that was given by mistake is not read whole.
const MOST_BYTES: u64 = 16 << 20;

fn built_in_names() -> String {
    BUILT_IN.map(|recipe| recipe.name).join(", ")
}

impl Recipe {
    /// `game`, `web`, `scan` or `print`. A later release may improve any of them; a saved copy stays as it is.
    ///
    /// # Errors
    /// If there is no such recipe.
    pub fn built_in(name: &str) -> Result<Self> {
        let Some(recipe) = BUILT_IN.iter().find(|recipe| recipe.name == name) else {
            let name = words::excerpt(name);
            return Err(Error::Invalid(format!(
                "there is no built-in recipe {name}; choose from {}",
                built_in_names()
            )));
        };
        recipe.text.parse()
    }

    /// A built-in recipe's name, a recipe's text, or else the path of its file.
    pub(crate) fn find(given: &Path) -> Result<Self> {
        let text = given.to_string_lossy();
        if BUILT_IN.iter().any(|recipe| recipe.name == text) {
            Self::built_in(&text)
        } else if given.exists() {
            Self::read(given)
        } else if text.trim_start().starts_with('{') {
            text.parse().map_err(|error| Error::Invalid(format!("the recipe is wrong: {error}")))
        } else {
            let cause = format!("there is no such file, and the built-in recipes are {}", built_in_names());
            Err(Error::Read { path: given.into(), cause })
        }
    }

    /// A drape is sought from the recipe's own folder, so that the two can move together.
    pub(crate) fn read(path: &Path) -> Result<Self> {
        let bytes = InputFile::on_disk(path).read_start(MOST_BYTES).map_err(|error| error.in_file(path))?;
        let parsed = io::decode_text(&bytes).parse::<Self>();
        let mut recipe = parsed.map_err(|error| Error::Read { path: path.into(), cause: error.to_string() })?;
        recipe.reading.drape = recipe.reading.drape.map(|drape| path.parent().unwrap_or(Path::new("")).join(drape));
        Ok(recipe)
    }

    /// It replaces only another recipe, so that a name in the wrong place on a command line costs no model.
    pub(crate) fn write(&self, path: &Path) -> Result<()> {
        let is_other_file = path.metadata().is_ok_and(|file| file.len() > 0) && !looks_like_recipe(path);
        if is_other_file {
            return Err(Error::Write { path: path.into(), cause: "it exists, and is not a recipe".into() });
        }
        let mut recipe = self.clone();
        recipe.reading.drape = recipe.reading.drape.map(|drape| as_seen_from(path, drape));
        let json = serde_json::to_value(recipe)
            .map_err(|error| Error::Write { path: path.into(), cause: error.to_string() })?;
        io::write_bytes(path, format!("{}\n", laid_out(&json)).as_bytes())
    }

    /// With no line breaks, for a command line.
    pub(super) fn on_one_line(&self) -> String {
        inline(&serde_json::to_value(self).unwrap_or_default())
    }
}

/// It may be wrong, or of another version.
fn looks_like_recipe(path: &Path) -> bool {
    let bytes = InputFile::on_disk(path).read_start(MOST_BYTES).unwrap_or_default();
    serde_json::from_str::<Value>(&io::decode_text(&bytes)).is_ok_and(|json| json["version"].is_u64())
}

/// From the folder of `file` if `path` lies in or under that, and otherwise whole.
fn as_seen_from(file: &Path, path: PathBuf) -> PathBuf {
    let (Ok(file), Ok(whole)) = (std::path::absolute(file), std::path::absolute(&path)) else { return path };
    file.parent().and_then(|folder| whole.strip_prefix(folder).ok()).unwrap_or(&whole).into()
}

/// An error names the key that is to blame.
impl FromStr for Recipe {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let invalid = |cause: String| Error::Invalid(words::one_line(&cause));
        let text = text.trim_start_matches('\u{FEFF}');
        // The version is read first, since a newer recipe's unknown keys are no mistake of its author's.
        let json: Value = serde_json::from_str(text).map_err(|error| invalid(format!("it is not JSON: {error}")))?;
        match json["version"].as_u64() {
            Some(version) => check_version(version)?,
            None => return Err(invalid("a recipe needs a `version`, such as \"version\": 1".into())),
        }
        serde_path_to_error::deserialize(&mut serde_json::Deserializer::from_str(text)).map_err(|error| {
            let is_at_top = error.path().iter().next().is_none();
            invalid(if is_at_top { error.inner().to_string() } else { error.to_string() })
        })
    }
}

impl fmt::Display for Recipe {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut recipe = self.clone();
        // JSON holds only text.
        recipe.reading.drape = recipe.reading.drape.map(|drape| drape.to_string_lossy().into_owned().into());
        formatter.write_str(&laid_out(&serde_json::to_value(recipe).unwrap_or_default()))
    }
}

/// A line for each section and for each level.
fn laid_out(recipe: &Value) -> String {
    let section = |(key, value): (&String, &Value)| match value {
        Value::Array(levels) => {
            let lines: Vec<_> = levels.iter().map(|level| format!("    {}", inline(level))).collect();
            format!("  \"{key}\": [\n{}\n  ]", lines.join(",\n"))
        }
        _ => format!("  \"{key}\": {}", inline(value)),
    };
    let sections: Vec<_> = recipe.as_object().into_iter().flatten().map(section).collect();
    format!("{{\n{}\n}}", sections.join(",\n"))
}

fn inline(value: &Value) -> String {
    match value {
        Value::Object(members) => {
            let member = |(key, value): (&String, &Value)| format!("{}: {}", Value::from(key.as_str()), inline(value));
            format!("{{ {} }}", members.iter().map(member).collect::<Vec<_>>().join(", "))
        }
        Value::Array(items) => format!("[{}]", items.iter().map(inline).collect::<Vec<_>>().join(", ")),
        _ => value.to_string(),
    }
}
