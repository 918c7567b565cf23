//! Making a glTF as small as it can be while it still looks the same. `docs/compression.md` explains the method.

mod allocation;
mod clips;
mod close_up;
mod draco;
mod geometry;
mod images;
mod keys;
mod streams;
mod surface;
mod tidying;

use super::chain::LevelNodes;
use super::{container, take_out};
use crate::error::Result;
use crate::io::options::{Compression, TextureOptions};
use crate::progress::Progress;
use crate::scene::Scene;
use crate::scene::json::{self, list, list_mut, whole};
use allocation::{Choice, allocate};
use close_up::CloseUp;
use geometry::Precision;
use images::{ImageTrials, Images};
use rayon::prelude::*;
use streams::Packer;
use surface::Surfaces;

/// Rays along a side of the close-up. A level that is very near its source gets the most.
const SIDES: std::ops::RangeInclusive<f64> = 768.0..=2048.0;
/// A ray is at most this many times the level's own RMS error wide, within those limits.
const ERRORS_A_RAY: f64 = 8.0;
/// The RMS difference, from 0 to 255, that the close-up may always lose.
const LEAST_LOSS: f64 = 1.6;
/// If the usual settings of the encoders would lose more, it may lose this much of what they would.
const SHARE_OF_USUAL_LOSS: f64 = 1.05;

/// `error` is the finest level's RMS distance from its source, over the diagonal.
pub fn compress(
    scene: &mut Scene,
    objects: &[LevelNodes],
    coding: Compression,
    textures: TextureOptions,
    error: f64,
    warnings: &mut Vec<String>,
    progress: &Progress,
) -> Result<()> {
    tidying::tidy(scene);
    let mut images = Images::take(scene);
    let surfaces = Surfaces::read(scene, objects, &images, warnings)?;
    let side = (ERRORS_A_RAY * error).recip().clamp(*SIDES.start(), *SIDES.end()) as usize;
    let close_up = CloseUp::new(&surfaces, &images, side, progress)?;
    progress.report(0.1)?;

    // Each setting is tried alone, and the loss that is allowed goes where it saves the most bytes.
    let trial = |index: usize| ImageTrials::new(&images, index, &close_up, textures, progress);
    let trials: Vec<_> = (0..images.count()).into_par_iter().with_max_len(1).map(trial).collect::<Result<_>>()?;
    progress.report(0.6)?;
    let mut precision = Precision::trials(&surfaces, &close_up, progress)?;
    let choices: Vec<&[Choice]> = precision.choices().chain(trials.iter().map(|own| &own.choices[..])).collect();
    let usual = precision.usual_loss() + trials.iter().map(|own| own.usual_loss).sum::<f64>();
    let allowed = (LEAST_LOSS / 255.0).powi(2).max(SHARE_OF_USUAL_LOSS.powi(2) * usual);
    let chosen = allocate(&choices, allowed);
    let (of_geometry, of_images) = chosen.split_at(chosen.len() - trials.len());
    precision.choose(of_geometry);
    let encode = |(own, &choice): (&ImageTrials, &usize)| {
        progress.check()?;
        Ok(own.encode(choice))
    };
    let encoded: Vec<_> = trials.par_iter().zip(of_images).with_max_len(1).map(encode).collect::<Result<_>>()?;
    drop(close_up);
    images.replace(encoded);
    progress.report(0.85)?;

    let clips = clips::read(scene, &surfaces, side);
    let others = other_accessors(scene)?;
    empty(scene);
    let coded = |uses_draco: bool| {
        let mut scene = scene.clone();
        let mut packer = Packer::new(&mut scene, !uses_draco);
        geometry::write(&mut packer, &surfaces, &precision, uses_draco);
        clips::write(&mut packer, &clips);
        for (pointer, column) in &others {
            let accessor = packer.add(streams::Usage::Other, &streams::Stream::exact_floats(column));
            packer.scene.json.pointer_mut(pointer).into_iter().for_each(|place| *place = accessor.into());
        }
        packer.finish();
        scene
    };
    *scene = match coding {
        Compression::Meshopt => coded(false),
        Compression::Draco => coded(true),
        Compression::Smallest => {
            let measured = |uses_draco| Some(coded(uses_draco)).map(|own| (container::served_bytes(own.clone()), own));
            let (meshopt, draco) = rayon::join(|| measured(false), || measured(true));
            meshopt
                .into_iter()
                .chain(draco)
                .min_by_key(|(bytes, _)| *bytes)
                .map_or_else(|| scene.clone(), |(_, own)| own)
        }
    };
    images.put_back(scene);
    Ok(())
}

/// The bind matrices and the instances, each with the JSON pointer of its reference.
fn other_accessors(scene: &Scene) -> Result<Vec<(String, crate::scene::Column)>> {
    let mut pointers: Vec<_> =
        (0..scene.all("skins").len()).map(|skin| format!("/skins/{skin}/inverseBindMatrices")).collect();
    for (index, node) in scene.all("nodes").iter().enumerate() {
        let names =
            json::members(&node["extensions"][crate::scene::GPU_INSTANCING]["attributes"]).map(|(name, _)| name);
        let escaped = names.map(|name| name.replace('~', "~0").replace('/', "~1"));
        pointers.extend(
            escaped.map(|name| format!("/nodes/{index}/extensions/{}/attributes/{name}", crate::scene::GPU_INSTANCING)),
        );
    }
    let references = pointers.into_iter().filter_map(|pointer| Some((scene.json.pointer(&pointer)?, pointer)));
    references
        .map(|(reference, pointer)| Ok((pointer, scene.column(reference).map_err(crate::Error::invalid)?)))
        .collect()
}

/// Takes out all the accessors and their bytes. Those that an unknown extension may name keep their places.
fn empty(scene: &mut Scene) {
    const WITHOUT_DATA: [&str; 8] = [
        "KHR_materials_",
        "KHR_texture_",
        "KHR_lights_",
        "KHR_mesh_quantization",
        "KHR_animation_pointer",
        "EXT_texture_",
        "EXT_mesh_gpu_instancing",
        "VRM",
    ];
    let images = list_mut(&mut scene.json, "images").iter_mut();
    let image_views = images.filter_map(|image| whole(&json::remove(image, "bufferView")?)).collect();
    let is_known = |name: &serde_json::Value| {
        WITHOUT_DATA.iter().any(|start| name.as_str().is_some_and(|own| own.starts_with(start)))
    };
    if list(&scene.json["extensionsUsed"]).iter().all(is_known) {
        json::remove(&mut scene.json, "accessors");
        json::remove(&mut scene.json, "bufferViews");
        scene.views.clear();
        scene.note_empty_places();
    } else {
        take_out::free_accessors(scene, &scene.used_accessors(), image_views);
    }
}
