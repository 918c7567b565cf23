//! The flags that name a model's objects.

use super::values::{ParameterValue, setting};
use crate::recipe::ObjectRules;
use clap::Args;

const HEADING: &str = "Objects, by the names that `info` lists";

#[derive(Args)]
pub struct ObjectWeightFlags {
    /// Make an object matter more or less, from 1/256 to 256; 16 gives it about four times the faces
    #[arg(long, help_heading = HEADING, value_name = "NAME=W", value_parser = setting)]
    object_weight: Vec<ParameterValue>,
    /// Keep every face of an object
    #[arg(long, help_heading = HEADING, value_name = "NAME")]
    keep_whole: Vec<String>,
    /// This object may be taken off, as a helmet may, so what it covers keeps its detail
    #[arg(long, help_heading = HEADING, value_name = "NAME")]
    removable: Vec<String>,
}

#[derive(Args)]
pub struct HidingFlags {
    /// Leave an object out, as if the source did not have it
    #[arg(long, help_heading = HEADING, value_name = "NAME")]
    hide: Vec<String>,
    /// Leave out every object but this one, or these
    #[arg(long, help_heading = HEADING, value_name = "NAME")]
    isolate: Vec<String>,
}

impl ObjectWeightFlags {
    pub fn rules(&self) -> ObjectRules {
        let weights = self.object_weight.iter().map(|weight| (weight.name.clone(), weight.value)).collect();
        ObjectRules {
            weights,
            keep_whole: self.keep_whole.clone(),
            removable: self.removable.clone(),
            ..ObjectRules::default()
        }
        .all_required()
    }
}

impl HidingFlags {
    pub fn rules(&self) -> ObjectRules {
        ObjectRules { hide: self.hide.clone(), isolate: self.isolate.clone(), ..ObjectRules::default() }.all_required()
    }
}
