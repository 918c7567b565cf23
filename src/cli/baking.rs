//! The flags that ask for a bake.

use super::values::one_of;
use crate::bake::BakedMaps;
use crate::error::{Error, Result};
use crate::recipe::{Finishing, Recipe, finish_all};
use clap::Args;

const MAPS: &[(&str, BakedMaps)] = &[("all", BakedMaps::All), ("normals", BakedMaps::Normals)];

#[derive(Args)]
#[command(next_help_heading = "Baking")]
pub struct BakeFlags {
    /// Put the lost detail into textures on a new atlas; --bake=normals keeps the UVs and only makes a normal map
    #[arg(long, value_name = "MAPS", value_parser = one_of(MAPS), num_args = 0..=1, require_equals = true, default_missing_value = "all", conflicts_with = "morph")]
    bake: Option<BakedMaps>,
    /// Make the last level anew from how the model looks, as a shell and cut-out cards in one draw call
    #[arg(long, conflicts_with = "morph")]
    proxy: bool,
    /// The width and height of the baked textures, from 32 to 8192 [default: 2048, and 512 for a proxy]
    #[arg(long, value_name = "TEXELS")]
    texture_size: Option<u32>,
    /// Also bake the shade that the original casts on itself
    #[arg(long)]
    ambient_occlusion: bool,
}

impl BakeFlags {
    /// Changes every bake that the recipe has, and `--bake` adds one for the levels that have none.
    pub fn apply_to(&self, recipe: &mut Recipe) -> Result<()> {
        if self.proxy {
            let proxy = Finishing::proxy();
            finish_all(&mut recipe.levels, proxy);
            // A project's own levels are not known yet.
            if recipe.levels.is_empty() {
                recipe.finishing.bake = proxy.bake;
            }
        }
        if self.bake.is_some() {
            recipe.finishing.bake.get_or_insert_default();
        } else if !recipe.bakes() && (self.texture_size.is_some() || self.ambient_occlusion) {
            return Err(Error::Invalid(
                "--texture-size and --ambient-occlusion need --bake, --proxy or a recipe that bakes".into(),
            ));
        }
        for options in recipe.bakes_mut() {
            options.maps = self.bake.filter(|_| !options.is_proxy).unwrap_or(options.maps);
            options.texture_size = self.texture_size.unwrap_or(options.texture_size);
            options.ambient_occlusion =
                self.ambient_occlusion || (options.ambient_occlusion && options.maps == BakedMaps::All);
        }
        Ok(())
    }
}
