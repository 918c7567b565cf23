//! Where a file is going, and how it must be written to work there.

use super::OutputSettings;
use crate::io::{ChainLayout, Compression, NormalMapConvention};
use crate::mesh::UpAxis;

pub(crate) struct Consumer {
    pub name: &'static str,
    pub about: &'static str,
    pub format: &'static str,
    layout: ChainLayout,
    up: Option<UpAxis>,
    normal_map: Option<NormalMapConvention>,
    compress: Option<Compression>,
}

const PLAIN_GLB: Consumer = Consumer {
    name: "",
    about: "",
    format: "glb",
    layout: ChainLayout::Msft,
    up: None,
    normal_map: None,
    compress: None,
};

pub(crate) const CONSUMERS: [Consumer; 6] = [
    Consumer {
        name: "Web",
        about: "A compressed GLB. Viewers draw its first level, and those that know MSFT_lod switch.",
        compress: Some(Compression::Smallest),
        ..PLAIN_GLB
    },
    Consumer {
        name: "Unity",
        about: "An FBX whose levels are named _LOD0, _LOD1 and so on.",
        format: "fbx",
        ..PLAIN_GLB
    },
    Consumer {
        name: "Unreal",
        about: "An FBX with a LOD group, and with DirectX's normal maps.",
        format: "fbx",
        normal_map: Some(NormalMapConvention::DirectX),
        ..PLAIN_GLB
    },
    Consumer { name: "Godot", about: "A GLB for each level.", layout: ChainLayout::Files, ..PLAIN_GLB },
    Consumer { name: "Blender", about: "A GLB with each level as an object.", layout: ChainLayout::Nodes, ..PLAIN_GLB },
    Consumer {
        name: "Printer",
        about: "A 3MF in millimetres, with z up.",
        format: "3mf",
        up: Some(UpAxis::Z),
        ..PLAIN_GLB
    },
];

impl Consumer {
    pub fn apply_to(&self, output: &mut OutputSettings) {
        *output = OutputSettings {
            format: Some(self.format.into()),
            up: self.up,
            input_up: output.input_up,
            lods: Some(self.layout),
            normal_map: self.normal_map,
            compress: self.compress,
            max_texture_size: output.max_texture_size,
            ..OutputSettings::default()
        };
    }

    /// Whether a file of this `format` would be written as it needs.
    pub fn is_served_by(&self, output: &OutputSettings, format: &str) -> bool {
        format == self.format
            && output.lods.unwrap_or(ChainLayout::Msft) == self.layout
            && output.normal_map.unwrap_or_default() == self.normal_map.unwrap_or_default()
            && output.compress.is_some() == self.compress.is_some()
            && self.up.is_none_or(|up| output.up == Some(up))
    }
}
