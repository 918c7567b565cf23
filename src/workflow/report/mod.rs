//! A batch's outcomes as a file: a table for a spreadsheet, or a page for people.

mod csv;
mod html;

use super::batch::BatchItem;
use super::outcome::Inspection;
use crate::error::Result;
use crate::io;
use crate::recipe::Recipe;
use crate::warning::Warning;
use std::path::Path;

const FORMATS: &[&str] = &["html", "htm", "csv"];

/// What the levels need for a report of that name. It fails for a name that no report can have.
pub fn inspection_for(path: &Path) -> Result<Inspection> {
    io::check_extension(path, FORMATS)?;
    Ok(if io::extension(path) == "csv" { Inspection::Errors } else { Inspection::Pictures })
}

pub struct RunReport<'a> {
    pub recipe: &'a Recipe,
    pub items: &'a [BatchItem],
    /// A warning in the words of the front that ran the batch.
    pub wording: fn(&Warning) -> String,
}

impl RunReport<'_> {
    pub fn write(&self, path: &Path) -> Result<()> {
        let text = if io::extension(path) == "csv" { csv::text(self) } else { html::page(self) };
        io::write_bytes(path, text.as_bytes())
    }
}
