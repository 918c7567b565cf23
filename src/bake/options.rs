//! The choices that shape a bake.

use crate::error::{Error, Result};
use crate::{io, words};
use serde::{Deserialize, Serialize};
use std::ops::RangeInclusive;
use std::path::Path;

/// How a level's lost detail is put into textures. By default it gets every map, on a new atlas of 2048 texels a side.
// Its field names, and those of the types in it, are part of the project format.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct BakeOptions {
    /// Which maps are made.
    pub maps: BakedMaps,
    /// Texels a side, from 32 to 8192.
    pub texture_size: u32,
    /// Whether the shade that the original casts on itself goes into the occlusion map.
    pub ambient_occlusion: bool,
    /// Whether the level is made anew from how the model looks, with one material. See [`BakeOptions::proxy`].
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(crate) is_proxy: bool,
}

/// Which maps a bake makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BakedMaps {
    /// Everything, on a new atlas.
    All,
    /// The normal map alone, on the level's own UVs.
    Normals,
}

impl Default for BakeOptions {
    fn default() -> Self {
        Self { maps: BakedMaps::All, texture_size: 2048, ambient_occlusion: false, is_proxy: false }
    }
}

impl BakeOptions {
    /// For a far level: a shell and cut-out cards in one draw call, with textures of 512 texels a side. The level's
    /// target must be a count or a share of faces. It stays a plain baked level if that looks better.
    pub fn proxy() -> Self {
        Self { texture_size: 512, is_proxy: true, ..Self::default() }
    }

    /// One map of the largest size takes 268 MB while it is made.
    pub(crate) const TEXTURE_SIZES: RangeInclusive<u32> = 32..=8192;
    /// Those that have a place for a normal map.
    pub(crate) const FORMATS: &[&str] = &["glb", "gltf", "vrm", "fbx", "obj"];

    pub(crate) fn check_format(path: &Path) -> Result<()> {
        if Self::FORMATS.contains(&io::extension(path).as_str()) {
            return Ok(());
        }
        Err(Error::Write {
            path: path.into(),
            cause: "only GLB, glTF, FBX and OBJ can hold a baked level's textures".into(),
        })
    }

    pub(crate) fn validate(self) -> Result<()> {
        if !Self::TEXTURE_SIZES.contains(&self.texture_size) {
            let [least, most, given] = [*Self::TEXTURE_SIZES.start(), *Self::TEXTURE_SIZES.end(), self.texture_size]
                .map(|size| words::grouped(size as usize));
            return Err(Error::Invalid(format!("the texture size must be from {least} to {most}, not {given}")));
        }
        if self.is_proxy && self.maps == BakedMaps::Normals {
            return Err(Error::Invalid("a proxy needs a full bake, and not one of normals alone".into()));
        }
        if self.ambient_occlusion && self.maps == BakedMaps::Normals {
            return Err(Error::Invalid("ambient occlusion needs a full bake, and not one of normals alone".into()));
        }
        Ok(())
    }
}
