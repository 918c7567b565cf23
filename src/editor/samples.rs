//! The models that are built into the program.

use crate::NamedBytes;
use crate::error::Result;
use crate::io::{self, InputFile, ReadModel, ReadOptions};

#[derive(Debug, PartialEq)]
pub struct SampleModel {
    pub name: &'static str,
    pub about: &'static str,
    /// The model first, then the files that it names.
    files: &'static [(&'static str, &'static [u8])],
    /// For a height field.
    spacing: Option<f64>,
}

macro_rules! files {
    ($($name:literal),+) => { &[$(($name, include_bytes!(concat!("../../sample_meshes/", $name)))),+] };
}

pub static SAMPLES: [SampleModel; 6] = [
    SampleModel {
        name: "Ammonite",
        about: "An organic shape with fine ribs",
        files: files!("ammonite.ply"),
        spacing: None,
    },
    SampleModel {
        name: "Gear",
        about: "A machined part with creases and holes",
        files: files!("gear.ply"),
        spacing: None,
    },
    SampleModel {
        name: "Vase",
        about: "A texture with seams",
        files: files!("vase.obj", "vase.mtl", "vase.png"),
        spacing: None,
    },
    SampleModel { name: "Toadstool", about: "Vertex colours", files: files!("toadstool.ply"), spacing: None },
    SampleModel {
        name: "Robot",
        about: "Several objects, with a skin and animations",
        files: files!("robot.glb"),
        spacing: None,
    },
    SampleModel {
        name: "Mountains",
        about: "A 257 x 257 height field",
        files: files!("mountains.png"),
        spacing: Some(60.0),
    },
];

impl SampleModel {
    pub fn load(&self) -> Result<ReadModel> {
        let files: Vec<_> = self.files.iter().map(|&(name, bytes)| NamedBytes::new(name, bytes)).collect();
        let options =
            ReadOptions { spacing: self.spacing, height_scale: self.spacing.map(|_| 0.1), ..ReadOptions::default() };
        io::read_file(&InputFile::in_memory(&files[0].name, &files), &options)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_sample_opens_with_no_warning() {
        for sample in &super::SAMPLES {
            assert_eq!(sample.load().unwrap().warnings, [], "{}", sample.name);
        }
    }
}
