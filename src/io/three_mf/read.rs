//! From a 3MF's build to raw geometry in millimetres.

use super::part::{self, Object, Part, Placed, Property, PropertyGroup};
use super::{MODEL_RELATION, RELATIONSHIPS, USUAL_MODEL};
use crate::io::error::ReadError;
use crate::mesh::{Attribute, Channel, MAX_FACES, Material, RawMesh, Submesh, Texture};
use crate::words::{self, excerpt};
use glam::{DMat4, DVec3, Vec4};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;
use std::io::{BufReader, Cursor, Read};
use std::rc::Rc;

/// A file may stand for this many times its bytes, once it is unpacked, and as many faces and objects once each is
/// in all its places.
const MOST_EXPANSION: usize = 1000;
const DEEPEST_NESTING: usize = 64;

struct Package<'a> {
    archive: zip::ZipArchive<Cursor<&'a [u8]>>,
    /// Names in a package ignore letter case.
    entries: FxHashMap<String, usize>,
    bytes_left: u64,
}

fn entry_name(path: &str) -> String {
    percent_encoding::percent_decode_str(path.trim_start_matches('/')).decode_utf8_lossy().to_lowercase()
}

impl<'a> Package<'a> {
    fn open(bytes: &'a [u8]) -> Result<Self, ReadError> {
        let archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|_| match bytes.starts_with(b"PK") {
            true => ReadError::truncated("the list of what its archive holds is missing or broken"),
            false => ReadError::unsupported("it is not a 3MF, which is a ZIP archive"),
        })?;
        let named = |index: usize| Some((entry_name(&archive.name_for_index(index)?.ok()?), index));
        let entries = (0..archive.len()).filter_map(named).collect();
        Ok(Self { archive, entries, bytes_left: (MOST_EXPANSION * bytes.len()) as u64 })
    }

    fn entry(&mut self, path: &str) -> Result<impl Read, ReadError> {
        let missing = || ReadError::malformed(format!("its archive lacks {}", excerpt(path)));
        let index = *self.entries.get(&entry_name(path)).ok_or_else(missing)?;
        let unreadable = |error| ReadError::malformed(format!("{} cannot be unpacked: {error}", excerpt(path)));
        let entry = self.archive.by_index(index).map_err(unreadable)?;
        let size = entry.size();
        self.bytes_left = self.bytes_left.checked_sub(size).ok_or_else(|| {
            ReadError::over_limit(format!("it claims to unpack to more than {MOST_EXPANSION} times its size"))
        })?;
        Ok(entry.take(size + 1))
    }

    fn bytes(&mut self, path: &str) -> Result<Vec<u8>, ReadError> {
        let mut bytes = Vec::new();
        self.entry(path)?.read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn root_model(&mut self) -> Option<String> {
        let text = String::from_utf8(self.bytes(RELATIONSHIPS).ok()?).ok()?;
        let document = roxmltree::Document::parse(&text).ok()?;
        let relation = document.descendants().find(|node| node.attribute("Type") == Some(MODEL_RELATION))?;
        relation.attribute("Target").map(Into::into)
    }
}

struct Builder<'a> {
    package: Package<'a>,
    parts: IndexMap<String, Rc<Part>>,
    raw: RawMesh,
    /// Value 0 of each is for the corners that have none.
    colours: Channel,
    uvs: Channel,
    /// By part, group and entry: where the entry is among the materials.
    materials: FxHashMap<(usize, u32, u32), Option<usize>>,
    submeshes: IndexSet<Submesh>,
    object_names: FxHashMap<String, usize>,
    /// Of faces and objects.
    room: usize,
    left_out: IndexSet<&'static str>,
    warnings: &'a mut Vec<String>,
}

pub fn read(bytes: &[u8], warnings: &mut Vec<String>) -> Result<RawMesh, ReadError> {
    let channel = |attribute, none| Channel { attribute, values: vec![none], corners: Vec::new() };
    let mut builder = Builder {
        package: Package::open(bytes)?,
        parts: IndexMap::new(),
        raw: RawMesh { is_authored: true, ..RawMesh::default() },
        colours: channel(Attribute::Colour, Vec4::ONE),
        uvs: channel(Attribute::Uv, Vec4::ZERO),
        materials: FxHashMap::default(),
        submeshes: IndexSet::new(),
        object_names: FxHashMap::default(),
        room: (MOST_EXPANSION * bytes.len()).min(MAX_FACES),
        left_out: IndexSet::new(),
        warnings,
    };
    let root = builder.package.root_model().unwrap_or(USUAL_MODEL.into());
    let (index, root) = builder.part(&root)?;
    for item in &root.items {
        builder.place(item, index, DMat4::from_scale(DVec3::splat(root.millimetres_a_unit)), "", 0)?;
    }
    if builder.package.entries.keys().any(|name| name.ends_with(".config")) {
        builder.left_out.insert("slicer's settings");
    }
    Ok(builder.finish())
}

impl Builder<'_> {
    fn part(&mut self, path: &str) -> Result<(usize, Rc<Part>), ReadError> {
        let name = entry_name(path);
        if !self.parts.contains_key(&name) {
            let part = part::parse(BufReader::new(self.package.entry(path)?))?;
            self.left_out.extend(&part.left_out);
            self.parts.insert(name.clone(), part.into());
        }
        let index = self.parts.get_index_of(&name).unwrap_or_default();
        Ok((index, self.parts[index].clone()))
    }

    /// An object with no name takes that of the nearest one round it.
    fn place(&mut self, placed: &Placed, from: usize, outer: DMat4, name: &str, depth: usize) -> Result<(), ReadError> {
        if depth > DEEPEST_NESTING {
            return Err(ReadError::over_limit(format!(
                "its objects hold themselves, or are nested more than {DEEPEST_NESTING} deep"
            )));
        }
        let (index, part) = match &placed.part {
            Some(path) => self.part(path)?,
            None => (from, self.parts[from].clone()),
        };
        let missing = || ReadError::malformed(format!("it places object {}, which it does not have", placed.object));
        let object = part.objects.get(&placed.object).ok_or_else(missing)?;
        self.room = (self.room.checked_sub(object.triangles.len().max(object.points.len()) + 100))
            .ok_or(ReadError::over_limit("it places its objects far more often than its data could be for"))?;
        if !object.is_model {
            self.left_out.insert("supports and other objects that are not printed as models");
            return Ok(());
        }
        let transform = outer * placed.transform;
        let name = if object.name.is_empty() { name } else { &object.name };
        for component in &object.components {
            self.place(component, index, transform, name, depth + 1)?;
        }
        if object.triangles.is_empty() {
            return Ok(());
        }
        let name = if name.is_empty() { format!("object_{}", placed.object) } else { name.into() };
        let uses = *self.object_names.entry(name.clone()).and_modify(|uses| *uses += 1).or_insert(1);
        self.add_mesh(object, index, transform, if uses == 1 { name } else { format!("{name}_{uses}") })
    }

    fn add_mesh(&mut self, object: &Object, part: usize, transform: DMat4, name: String) -> Result<(), ReadError> {
        let first = self.raw.points.len() as u32;
        // Objects that touch stay apart.
        let group = self.raw.weld_groups.last().map_or(0, |last| last + 1);
        self.raw.points.extend(object.points.iter().map(|&point| transform.transform_point3(point)));
        self.raw.weld_groups.resize(self.raw.points.len(), group);
        let order = if transform.determinant() < 0.0 { [0, 2, 1] } else { [0, 1, 2] };
        let mut submesh_of = FxHashMap::default();
        for &(vertices, property) in &object.triangles {
            if let Some(vertex) = vertices.iter().find(|&&vertex| vertex as usize >= object.points.len()) {
                let [object, count] = [excerpt(&name), words::counted(object.points.len(), "vertex", "vertices")];
                return Err(ReadError::malformed(format!(
                    "a triangle of {object} names vertex {vertex}, but it has {count}"
                )));
            }
            self.raw.faces.push(order.map(|corner| first + vertices[corner]));
            self.colours.corners.push([0; 3]);
            self.uvs.corners.push([0; 3]);
            let ordered = property.map(|own| Property { entries: order.map(|corner| own.entries[corner]), ..own });
            let material = ordered.map(|own| self.apply(own, part, true)).transpose()?.flatten();
            let submesh = *submesh_of.entry(material).or_insert_with(|| {
                self.submeshes.insert_full(Submesh { object: name.clone(), material, ..Submesh::default() }).0
            });
            self.raw.face_submeshes.push(submesh as u32);
        }
        Ok(())
    }

    /// Gives the last face its colours or UVs, and returns its material.
    fn apply(
        &mut self,
        Property { group, entries }: Property,
        index: usize,
        may_have_layers: bool,
    ) -> Result<Option<usize>, ReadError> {
        fn entry<T>(all: &[T], nth: u32) -> Result<&T, ReadError> {
            all.get(nth as usize)
                .ok_or(ReadError::malformed("a triangle names a colour or a material that it does not have"))
        }
        fn set_last(channel: &mut Channel, values: [Vec4; 3]) {
            let first = channel.values.len() as u32;
            channel.values.extend(values);
            channel.corners.last_mut().into_iter().for_each(|corners| *corners = [first, first + 1, first + 2]);
        }
        let part = self.parts[index].clone();
        let [a, b, c] = entries;
        match part.groups.get(&group) {
            Some(PropertyGroup::Materials(all)) => {
                let (name, colour) = entry(all, a)?;
                Ok(self.material((index, group, a), |_| {
                    let properties = Vec::from_iter((colour.w < 1.0).then(|| ("d".into(), vec![colour.w])));
                    Some(Material {
                        name: name.clone(),
                        colour: Some(colour.truncate().into()),
                        properties,
                        maps: Vec::new(),
                    })
                }))
            }
            Some(PropertyGroup::Colours(all)) => {
                set_last(&mut self.colours, [*entry(all, a)?, *entry(all, b)?, *entry(all, c)?]);
                Ok(None)
            }
            Some(PropertyGroup::Uvs(texture, all)) => {
                set_last(
                    &mut self.uvs,
                    [entry(all, a)?, entry(all, b)?, entry(all, c)?].map(|uv| uv.extend(0.0).extend(0.0)),
                );
                Ok(self.material((index, *texture, u32::MAX), |own| own.textured(part.textures.get(texture)?)))
            }
            // Each layer covers those before it.
            Some(PropertyGroup::Layers(groups, all)) if may_have_layers => {
                let rows = [entry(all, a)?, entry(all, b)?, entry(all, c)?];
                let mut material = None;
                for (layer, &group) in groups.iter().enumerate().take(8) {
                    let entries = rows.map(|row| row.get(layer).copied().unwrap_or(0));
                    material = self.apply(Property { group, entries }, index, false)?.or(material);
                }
                Ok(material)
            }
            Some(_) => Ok(None),
            None => {
                self.left_out.insert("references to properties that it does not have");
                Ok(None)
            }
        }
    }

    fn material(&mut self, key: (usize, u32, u32), make: impl FnOnce(&mut Self) -> Option<Material>) -> Option<usize> {
        if !self.materials.contains_key(&key) {
            let made = make(self);
            let all = &mut self.raw.appearance.materials;
            self.materials.insert(key, made.is_some().then_some(all.len()));
            all.extend(made);
        }
        self.materials[&key]
    }

    fn textured(&mut self, (path, is_clamped): &(String, bool)) -> Option<Material> {
        let name = path.rsplit('/').next().unwrap_or_default().to_owned();
        let texture = self
            .package
            .bytes(path)
            .map(|bytes| Texture { name: name.clone(), bytes })
            .ok()
            .filter(Texture::is_decodable);
        let Some(texture) = texture else {
            self.warnings.push(format!("left out the texture {}: it is missing or broken", excerpt(&name)));
            return None;
        };
        let textures = &mut self.raw.appearance.textures;
        let mut material = Material::textured(&crate::io::textures::safe_stem(&name), textures.len());
        material.properties.extend(is_clamped.then(|| (Material::CLAMPED.into(), Vec::new())));
        textures.push(texture);
        Some(material)
    }

    fn finish(mut self) -> RawMesh {
        if !self.left_out.is_empty() {
            self.warnings.push(format!("left out its {}", words::listed(self.left_out)));
        }
        let mut raw = self.raw;
        // Once a model has vertex colours, they stand in for those of all its materials.
        if self.colours.values.len() > 1 {
            for (corners, &submesh) in self.colours.corners.iter_mut().zip(&raw.face_submeshes) {
                let material = self.submeshes[submesh as usize].material.map(|index| &raw.appearance.materials[index]);
                if let Some(colour) = material.and_then(|own| own.colour).filter(|_| *corners == [0; 3]) {
                    *corners = [self.colours.values.len() as u32; 3];
                    self.colours.values.push(glam::Vec3::from(colour).extend(1.0));
                }
            }
        }
        raw.channels.extend([self.uvs, self.colours].into_iter().filter(|channel| channel.values.len() > 1));
        if !self.submeshes.is_empty() {
            raw.appearance.submeshes = self.submeshes.into_iter().collect();
        }
        raw.appearance.is_for_printing = true;
        // As with an STL, nothing says where it is smooth.
        (raw.appearance.faceted, raw.appearance.may_be_smooth) = (true, true);
        raw
    }
}
