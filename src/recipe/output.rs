//! What a recipe says about writing.

use super::stored::is_default;
use crate::io::{self, ChainLayout, Compression, NormalMapConvention, TextureFormat, TextureOptions, WriteOptions};
use crate::mesh::UpAxis;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize};
use std::num::NonZeroU32;

/// Its field names are part of the recipe format and of the project format.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "the output's settings")]
pub(crate) struct OutputSettings {
    /// An extension, for when no file is named.
    #[serde(skip_serializing_if = "is_default", deserialize_with = "writable_format")]
    pub format: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub up: Option<UpAxis>,
    #[serde(skip_serializing_if = "is_default")]
    pub input_up: Option<UpAxis>,
    #[serde(skip_serializing_if = "is_default")]
    pub ascii: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub morph: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub lods: Option<ChainLayout>,
    #[serde(skip_serializing_if = "is_default")]
    pub normal_map: Option<NormalMapConvention>,
    #[serde(skip_serializing_if = "is_default", deserialize_with = "compression")]
    pub compress: Option<Compression>,
    #[serde(skip_serializing_if = "is_default")]
    pub max_texture_size: Option<NonZeroU32>,
    #[serde(skip_serializing_if = "is_default")]
    pub texture_format: Option<TextureFormat>,
}

impl OutputSettings {
    /// Its own settings, and the other's where it has none.
    pub fn or(self, other: Self) -> Self {
        Self {
            format: self.format.or(other.format),
            up: self.up.or(other.up),
            input_up: self.input_up.or(other.input_up),
            ascii: self.ascii || other.ascii,
            morph: self.morph || other.morph,
            lods: self.lods.or(other.lods),
            normal_map: self.normal_map.or(other.normal_map),
            compress: self.compress.or(other.compress),
            max_texture_size: self.max_texture_size.or(other.max_texture_size),
            texture_format: self.texture_format.or(other.texture_format),
        }
    }

    pub fn style(&self) -> WriteOptions {
        WriteOptions {
            model_up: self.input_up,
            file_up: self.up,
            stl_as_text: self.ascii,
            ply_as_strip: false,
            is_morph: self.morph,
            layout: self.lods,
            normal_map: self.normal_map.unwrap_or_default(),
            compression: self.compress,
            textures: TextureOptions {
                largest_side: self.max_texture_size.map(NonZeroU32::get),
                format: self.texture_format,
            },
        }
    }
}

fn writable_format<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<String>, D::Error> {
    match Option::<String>::deserialize(deserializer)? {
        Some(format) if !io::WRITABLE.contains(&format.as_str()) => {
            Err(D::Error::unknown_variant(&format, io::WRITABLE))
        }
        format => Ok(format),
    }
}

/// Like the flag, it may be a switch or name a coding.
fn compression<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Compression>, D::Error> {
    match serde_json::Value::deserialize(deserializer)? {
        serde_json::Value::Bool(is_on) => Ok(is_on.then_some(Compression::Smallest)),
        coding => Option::deserialize(coding).map_err(D::Error::custom),
    }
}
