//! The flags that ask for a bake, and its report.

use super::console::Report;
use super::values::one_of;
use crate::bake::{BakeOptions, BakedMaps};
use crate::error::Result;
use crate::words;
use crate::workflow::BakeOutcome;
use clap::Args;
use serde_json::json;

const MAPS: &[(&str, BakedMaps)] = &[("all", BakedMaps::All), ("normals", BakedMaps::Normals)];

#[derive(Args)]
#[command(next_help_heading = "Baking")]
pub struct BakeFlags {
    /// Put the lost detail into textures on a new atlas; --bake=normals keeps the UVs and only makes a normal map
    #[arg(long, value_name = "MAPS", value_parser = one_of(MAPS), num_args = 0..=1, require_equals = true, default_missing_value = "all", conflicts_with = "morph")]
    bake: Option<BakedMaps>,
    /// The width and height of the baked textures, from 32 to 8192 [default: 2048]
    #[arg(long, value_name = "TEXELS", requires = "bake")]
    texture_size: Option<u32>,
    /// Also bake the shade that the original casts on itself
    #[arg(long, requires = "bake")]
    ambient_occlusion: bool,
}

impl BakeFlags {
    pub fn options(&self) -> Result<Option<BakeOptions>> {
        let Some(maps) = self.bake else { return Ok(None) };
        let texture_size = self.texture_size.unwrap_or(BakeOptions::default().texture_size);
        let options = BakeOptions { maps, texture_size, ambient_occlusion: self.ambient_occlusion };
        options.validate()?;
        Ok(Some(options))
    }
}

/// There is one outcome for each level of a chain, or none.
pub fn describe(outcomes: &[&BakeOutcome], report: &mut Report) {
    let mut objects = Vec::new();
    for BakeOutcome { seconds, bake } in outcomes {
        let maps: Vec<_> = bake.previews.iter().map(|preview| preview.name.as_str()).collect();
        let mut text = format!("{} in {} s", words::counted(maps.len(), "map", "maps"), words::significant(*seconds));
        if let Some(atlas) = bake.atlas {
            text += &format!("; {atlas}");
        }
        report.line("Baked", text);
        objects.push(json!({ "seconds": seconds, "maps": maps, "atlas": bake.atlas }));
    }
    if !objects.is_empty() {
        report.field("bakes", objects);
    }
}
