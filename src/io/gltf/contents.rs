//! What the bytes of a glTF are spent on, and what a viewer needs to read them.

use super::{draco, images, meshopt};
use crate::io::contents::Contents;
use crate::scene::Scene;
use crate::scene::json::{list, whole};
use rustc_hash::FxHashSet;

const DECODERS: [(&str, &str); 4] = [
    (draco::NAME, "draco"),
    (meshopt::WRITTEN_NAME, "meshopt"),
    ("EXT_texture_webp", "webp"),
    ("KHR_texture_basisu", "ktx2"),
];

/// About what the container adds to the JSON of a view, to say where its bytes are.
const PLACE_OF_VIEW: usize = 48;

pub fn of(scene: &Scene) -> Contents {
    let samplers = scene.all("animations").iter().flat_map(|animation| list(&animation["samplers"]));
    let accessors: FxHashSet<_> = samplers.flat_map(|own| [&own["input"], &own["output"]]).filter_map(whole).collect();
    let accessors = || accessors.iter().filter_map(|&index| scene.all("accessors").get(index));
    let views: FxHashSet<_> = accessors().filter_map(|accessor| whole(&accessor["bufferView"])).collect();
    let view_bytes = |&view: &usize| scene.views.get(view).map_or(0, Vec::len) + PLACE_OF_VIEW;
    let view_entries = views.iter().filter_map(|&view| scene.all("bufferViews").get(view));
    let described =
        scene.all("animations").iter().chain(accessors()).chain(view_entries).map(|own| own.to_string().len());
    let is_required = |name: &str| list(&scene.json["extensionsRequired"]).iter().any(|own| own == name);
    Contents {
        animation: (views.iter().map(view_bytes).sum::<usize>() + described.sum::<usize>()) as u64,
        decoders: DECODERS.iter().filter(|(name, _)| is_required(name)).map(|&(_, decoder)| decoder).collect(),
        ..Contents::of_textures(&images::all(scene))
    }
}
