//! Textures with one image for each unit square of the UVs. Each such tile gets a material of its own, whose image
//! repeats, so the UVs stay as they are.

use super::mtl::MaterialReader;
use crate::mesh::{Attribute, RawMesh, Submesh};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

/// UDIM's numbering has room for no more.
const COLUMNS: u32 = 10;
const ROWS: u32 = 100;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Tile {
    column: u32,
    row: u32,
}

impl Tile {
    pub fn number(self) -> u32 {
        1001 + self.column + COLUMNS * self.row
    }

    /// With the tile's own words in place of any token that stands for them.
    pub fn file_name(self, pattern: &str) -> String {
        let [number, place] = [self.number().to_string(), format!("u{}_v{}", self.column + 1, self.row + 1)];
        let tokens = [
            ("<UDIM>", &number),
            ("<udim>", &number),
            ("%(UDIM)d", &number),
            ("<UVTILE>", &place),
            ("<uvtile>", &place),
        ];
        tokens.into_iter().fold(pattern.into(), |name, (token, words)| name.replace(token, words))
    }
}

/// The submeshes' materials are indices into `names` before this, and into the reader's materials after it.
pub fn add_materials(
    raw: &mut RawMesh,
    names: &IndexSet<String>,
    reader: &mut MaterialReader,
    warnings: &mut Vec<String>,
) {
    let uvs = raw.channels.iter().find(|channel| channel.attribute == Attribute::Uv);
    let has_tiles: Vec<_> = names.iter().map(|name| reader.has_tiles(name)).collect();
    let mut materials = FxHashMap::default();
    for (index, name) in names.iter().enumerate().filter(|&(index, _)| !has_tiles[index]) {
        materials.insert((index, None), reader.add(name, None, warnings));
    }
    if !has_tiles.contains(&true) {
        return;
    }

    let mut submeshes = IndexSet::new();
    let mut known = FxHashMap::default();
    for (face, submesh) in raw.face_submeshes.iter_mut().enumerate() {
        let described = &raw.appearance.submeshes[*submesh as usize];
        let tile = described.material.filter(|&index| has_tiles[index]).map(|_| {
            let middle = uvs.map_or(glam::Vec4::ZERO, |uvs| uvs.of_face(face).iter().sum::<glam::Vec4>() / 3.0);
            Tile { column: (middle.x as u32).min(COLUMNS - 1), row: (middle.y as u32).min(ROWS - 1) }
        });
        *submesh = *known.entry((*submesh, tile)).or_insert_with(|| {
            let own = |index: usize| {
                *materials.entry((index, tile)).or_insert_with(|| reader.add(&names[index], tile, warnings))
            };
            submeshes.insert_full(Submesh { material: described.material.map(own), ..described.clone() }).0 as u32
        });
    }
    raw.appearance.submeshes = submeshes.into_iter().collect();
}
