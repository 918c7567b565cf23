//! The flags that name a model's objects.

use super::values::{ParameterValue, setting};
use crate::error::{Error, Result};
use crate::mesh::Paint;
use crate::project::{ObjectSetting, Objects, Project};
use clap::Args;
use std::collections::BTreeSet;

const HEADING: &str = "Objects, by the names that `info` lists";

#[derive(Args, Clone, Default, PartialEq)]
pub struct ObjectWeightFlags {
    /// Make an object matter more or less, from 1/256 to 256; 16 gives it about four times the faces
    #[arg(long, help_heading = HEADING, value_name = "NAME=W", value_parser = setting)]
    object_weight: Vec<ParameterValue>,
    /// Keep every face of an object
    #[arg(long, help_heading = HEADING, value_name = "NAME")]
    keep_whole: Vec<String>,
}

#[derive(Args)]
pub struct HidingFlags {
    /// Leave an object out of the output; targets then count the rest
    #[arg(long, help_heading = HEADING, value_name = "NAME")]
    hide: Vec<String>,
    /// Leave out every object but this one, or these
    #[arg(long, help_heading = HEADING, value_name = "NAME")]
    isolate: Vec<String>,
}

fn find_all(objects: &Objects, names: &[String]) -> Result<BTreeSet<usize>> {
    let mut found = BTreeSet::new();
    for name in names {
        found.extend(objects.find(name)?);
    }
    Ok(found)
}

impl ObjectWeightFlags {
    pub fn apply_to(&self, project: &mut Project) -> Result<()> {
        let objects = project.objects();
        for ParameterValue { name, value } in &self.object_weight {
            let weight = *value as f32;
            if !Paint::WEIGHTS.contains(&weight) {
                return Err(Error::Invalid(format!(
                    "an object's weight lies between 1/256 and 256, and {value} does not"
                )));
            }
            project.object_settings.change(objects.find(name)?, |own| own.weight = weight);
        }
        project.object_settings.change(find_all(&objects, &self.keep_whole)?, |own| own.is_kept_whole = true);
        Ok(())
    }
}

impl HidingFlags {
    pub fn is_empty(&self) -> bool {
        self.hide.is_empty() && self.isolate.is_empty()
    }

    pub fn apply_to(&self, project: &mut Project) -> Result<()> {
        let objects = project.objects();
        if !self.isolate.is_empty() {
            project.object_settings.isolate(&objects, &find_all(&objects, &self.isolate)?);
        }
        project.object_settings.change(find_all(&objects, &self.hide)?, |own| own.is_hidden = true);
        if project.object_settings.hidden().len() == objects.list.len() {
            return Err(Error::Invalid("every object is hidden, so there is nothing to write".into()));
        }
        Ok(())
    }
}
