//! From a glTF to the raw geometry of its prototypes in world space, and the scene round them.

use super::buffers::Unpacked;
use super::read_primitive::{PrimitiveReader, Triangles, has_triangles};
use super::{buffers, container, extensions, images, instances, materials, non_finite, old_levels, storage, take_out};
use crate::io::error::ReadError;
use crate::io::input::InputFile;
use crate::mesh::pbr::to_srgb;
use crate::mesh::{Attribute, Instance, MAX_FACES, Primitive, RawMesh, Submesh};
use crate::scene::json::{list, members, whole};
use crate::scene::{GPU_INSTANCING, Scene};
use crate::words;
use glam::{DMat3, Vec4};
use rustc_hash::FxHashMap;
use serde_json::Value;
use smallvec::SmallVec;

/// A file may stand for this many times its bytes in corners, or in decoded bytes. Instances and
/// shared accessors cost a file nothing, so their sum is checked before memory is taken for it.
const MOST_EXPANSION: usize = 1000;
/// The same for bytes that have already expanded, and for those of images.
const MOST_REUSE: usize = 16;
/// Each takes about a kilobyte by the time that it is simplified.
const MOST_INSTANCES: usize = 1_000_000;

/// A file's scene as it was written, but decompressed and validated.
pub fn unpack(bytes: &[u8], model: &InputFile) -> Result<Unpacked, ReadError> {
    let container = container::parse(bytes)?;
    extensions::check_required(&container.json)?;
    let unpacked = buffers::load(container, model)?;
    unpacked.scene.validate()?;
    Ok(unpacked)
}

/// If the file is a chain, it gives this `level` alone.
pub fn read(bytes: &[u8], model: &InputFile, level: usize, warnings: &mut Vec<String>) -> Result<RawMesh, ReadError> {
    let Unpacked { scene, stored_bytes, compressed_beside } = unpack(bytes, model)?;
    let is_beside: Vec<_> = scene
        .all("images")
        .iter()
        .map(|image| image["uri"].as_str().is_some_and(|uri| !uri.starts_with("data:")))
        .collect();
    let mut raw = read_scene(scene, bytes.len() + stored_bytes, model, level, warnings)?;
    let images = raw.appearance.textures.iter().zip(is_beside).filter(|&(_, is_beside)| is_beside);
    let images: usize = images.map(|(texture, _)| texture.bytes.len()).sum();
    raw.appearance.compressed_bytes = compressed_beside.map(|buffers| (bytes.len() + buffers + images) as u64);
    Ok(raw)
}

/// The same for a valid scene that was made from files of so many bytes.
pub fn read_scene(
    mut scene: Scene,
    file_bytes: usize,
    model: &InputFile,
    level: usize,
    warnings: &mut Vec<String>,
) -> Result<RawMesh, ReadError> {
    let room = MOST_EXPANSION * file_bytes + MOST_REUSE * scene.byte_count();
    let levels = old_levels::keep_one(&mut scene, level);
    check_claims(&scene, room.min(3 * MAX_FACES))?;
    images::check_claims(&scene, MOST_REUSE)?;
    let instances = instances::find(&scene)?;

    let mut raw = gather(&scene, &instances, room, warnings)?;
    warnings.extend(non_finite::warnings(&scene));
    raw.appearance.textures = images::take(&mut scene, model, warnings);
    take_out::take_out_triangles(&mut scene, &instances, warnings);
    if levels > 1 {
        scene.keep_used_images(&mut raw.appearance.textures);
        raw.appearance.old_levels = levels - 1;
        warnings.push(format!(
            "it already has {levels} levels of detail; only the finest was read, and an export replaces the others"
        ));
    }
    raw.appearance.materials = materials::read(&scene, &raw.appearance.textures);
    raw.appearance.instances = instances;
    raw.scene = Some(scene.into());
    Ok(raw)
}

fn triangle_primitives(scene: &Scene, mesh: usize) -> impl Iterator<Item = (usize, &Value)> {
    list(&scene.all("meshes")[mesh]["primitives"]).iter().enumerate().filter(|(_, primitive)| has_triangles(primitive))
}

/// Adds up what the nodes draw from the accessors' counts alone.
fn check_claims(scene: &Scene, most_corners: usize) -> Result<(), ReadError> {
    /// A submesh takes about as much memory as this many corners, besides its name.
    const SUBMESH: usize = 8;
    let count =
        |reference: &Value| scene.entry("accessors", reference).ok().and_then(|accessor| whole(&accessor["count"]));
    let name_bytes = |object: &Value| object["name"].as_str().map_or(0, str::len);
    let meshes = scene.all("meshes");
    let corners_of = |mesh: usize| {
        let corners = |(_, own): (usize, &Value)| count(&own["indices"]).or(count(&own["attributes"]["POSITION"]));
        triangle_primitives(scene, mesh).filter_map(corners).fold(0, usize::saturating_add)
    };
    let mesh_corners: Vec<_> = (0..meshes.len()).map(corners_of).collect();

    // A file with no scenes may draw each mesh by itself.
    let unplaced = (0..meshes.len()).filter(|_| scene.all("scenes").is_empty()).map(|mesh| (&Value::Null, mesh));
    let nodes = scene.drawn_nodes().into_iter().map(|node| &scene.all("nodes")[node]);
    let mut instances = 0;
    let mut corners = 0usize;
    for (node, mesh) in nodes.filter_map(|node| Some((node, whole(&node["mesh"])?))).chain(unplaced) {
        let attributes = members(&node["extensions"][GPU_INSTANCING]["attributes"]);
        let own_instances = attributes.filter_map(|(_, accessor)| count(accessor)).max().unwrap_or(1);
        instances += own_instances;
        if instances > MOST_INSTANCES {
            let most = words::grouped(MOST_INSTANCES);
            return Err(ReadError::over_limit(format!("its nodes claim more than {most} instances")));
        }
        let submeshes =
            list(&meshes[mesh]["primitives"]).len() * (SUBMESH + name_bytes(node) + name_bytes(&meshes[mesh]));
        corners = corners.saturating_add(mesh_corners[mesh].saturating_add(submeshes).saturating_mul(own_instances));
        if corners > most_corners {
            let most = words::grouped(most_corners);
            return Err(ReadError::over_limit(format!(
                "its nodes claim more than {most} corners, far more than its data could be for"
            )));
        }
    }
    Ok(())
}

fn gather(
    scene: &Scene,
    instances: &[Instance],
    room: usize,
    warnings: &mut Vec<String>,
) -> Result<RawMesh, ReadError> {
    // What each mesh's nodes ask of it.
    let mut instance_counts = vec![0; instances.len()];
    for instance in instances {
        instance_counts[instance.prototype] += 1;
    }
    let mut joint_counts = FxHashMap::default();
    for node in scene.all("nodes") {
        if let (Some(mesh), Some(skin)) = (whole(&node["mesh"]), whole(&node["skin"])) {
            let count = list(&scene.all("skins")[skin]["joints"]).len();
            joint_counts.entry(mesh).and_modify(|least: &mut usize| *least = count.min(*least)).or_insert(count);
        }
    }

    // Every instance gets its submeshes, and the prototypes their faces.
    let mut geometry = Geometry::default();
    let mut reader = PrimitiveReader::new(scene, room);
    let mut submeshes = Vec::new();
    for (index, instance) in instances.iter().enumerate() {
        let node = instance.node.map_or(&Value::Null, |node| &scene.all("nodes")[node]);
        let name = node["name"].as_str().or(scene.all("meshes")[instance.mesh]["name"].as_str()).unwrap_or_default();
        let mut welder =
            Welder { instance: (instance_counts[instance.prototype] > 1).then_some(index), seen: FxHashMap::default() };
        for (primitive_index, primitive) in triangle_primitives(scene, instance.mesh) {
            if instance.prototype == index {
                let triangles = reader.read(primitive, joint_counts.get(&instance.mesh).copied())?;
                geometry.add(triangles, instance, submeshes.len() as u32, &mut welder);
            }
            let attributes = &primitive["attributes"];
            let sets = |prefix: &str| (0..).take_while(|set| !attributes[format!("{prefix}_{set}")].is_null()).count();
            submeshes.push(Submesh {
                object: name.into(),
                group: String::new(),
                material: whole(&primitive["material"]),
                has_baked_normals: false,
                primitive: Some(Primitive {
                    instance: index,
                    index: primitive_index,
                    has_normals: !attributes["NORMAL"].is_null(),
                    uv_sets: sets("TEXCOORD"),
                    colour_sets: sets("COLOR"),
                    storage: storage::of(scene, primitive),
                }),
            });
        }
    }

    if reader.unweighted_vertices > 0 {
        let count =
            words::counted(reader.unweighted_vertices, "vertex whose weights sum", "vertices whose weights sum");
        warnings.push(format!("bound {count} to zero to the first joint listed"));
    }
    if !reader.left_out.is_empty() {
        reader.left_out.sort();
        reader.left_out.dedup();
        warnings.push(format!("left out the attributes that are matrices: {}", reader.left_out.join(", ")));
    }
    let mut raw = geometry.finish();
    raw.appearance.submeshes = submeshes;
    Ok(raw)
}

/// Says which of one instance's points may be joined with others at their position.
struct Welder {
    /// A mesh that several nodes show shares no vertex with any other.
    instance: Option<usize>,
    /// At each position, the ways in which its points deform.
    seen: FxHashMap<SmallVec<[u8; 12]>, SmallVec<[u64; 1]>>,
}

impl Welder {
    /// Points that move apart, such as those of closed lips, get different variants.
    fn variant(&mut self, triangles: &Triangles, row: usize) -> usize {
        use std::hash::{Hash, Hasher};
        let table = &triangles.carried;
        if !table.properties.iter().any(|property| property.deforms()) {
            return 0;
        }
        let mut hasher = rustc_hash::FxHasher::default();
        let mut influences: SmallVec<[_; 8]> = table
            .influences_of(row)
            .map(|influence| (influence.joint, (influence.weight * 64.0).round() as u8))
            .collect();
        influences.retain(|(_, weight)| *weight > 0);
        influences.sort_unstable();
        influences.hash(&mut hasher);
        for property in table.properties.iter().filter(|property| property.deforms() && property.target.is_some()) {
            // Adding zero turns -0 into 0.
            (property.column.vector(row).as_vec4() + 0.0).to_array().map(f32::to_bits).hash(&mut hasher);
        }
        let variants = self.seen.entry(triangles.positions.row_bytes(row).into()).or_default();
        variants.iter().position(|&known| known == hasher.finish()).unwrap_or_else(|| {
            variants.push(hasher.finish());
            variants.len() - 1
        })
    }
}

#[derive(Default)]
struct Geometry {
    raw: RawMesh,
    /// Each has values up to the last primitive that has it.
    normals: Vec<Vec4>,
    uv_sets: Vec<Vec<Vec4>>,
    colour_sets: Vec<Vec<Vec4>>,
    weld_groups: FxHashMap<(Option<usize>, usize), u32>,
}

impl Geometry {
    fn add(&mut self, triangles: Triangles, instance: &Instance, submesh: u32, welder: &mut Welder) {
        let world = instance.world_from_mesh;
        let first = self.raw.points.len();
        let rows = 0..triangles.positions.rows();
        for row in rows.clone() {
            self.raw.points.push(world.transform_point3(triangles.positions.vector(row).truncate()));
            let next = self.weld_groups.len() as u32;
            let group = self.weld_groups.entry((welder.instance, welder.variant(&triangles, row))).or_insert(next);
            self.raw.weld_groups.push(*group);
        }
        if let Some(normals) = &triangles.normals {
            let for_normals = DMat3::from_mat4(world).inverse().transpose();
            let in_world =
                |row| (for_normals * normals.vector(row).truncate()).normalize_or_zero().as_vec3().extend(0.0);
            self.normals.resize(first, Vec4::ZERO);
            self.normals.extend(rows.clone().map(in_world));
        }
        self.uv_sets.resize(self.uv_sets.len().max(triangles.uv_sets.len()), Vec::new());
        for (all, uvs) in self.uv_sets.iter_mut().zip(&triangles.uv_sets) {
            all.resize(first, Vec4::ZERO);
            all.extend(
                rows.clone().map(|row| uvs.vector(row)).map(|uv| Vec4::new(uv.x as f32, (1.0 - uv.y) as f32, 0.0, 0.0)),
            );
        }
        self.colour_sets.resize(self.colour_sets.len().max(triangles.colour_sets.len()), Vec::new());
        for (all, colours) in self.colour_sets.iter_mut().zip(&triangles.colour_sets) {
            all.resize(first, Vec4::ONE);
            let linear = rows.clone().map(|row| colours.vector(row).as_vec4());
            all.extend(linear.map(|colour| colour.truncate().map(to_srgb).extend(colour.w)));
        }

        let is_mirrored = world.determinant() < 0.0;
        for face in &triangles.faces {
            let [a, b, c] = face.map(|row| first as u32 + row);
            self.raw.faces.push(if is_mirrored { [a, c, b] } else { [a, b, c] });
        }
        self.raw.face_submeshes.resize(self.raw.faces.len(), submesh);
        self.raw.point_tables.push(triangles.carried);
    }

    fn finish(self) -> RawMesh {
        let mut raw = self.raw;
        raw.is_authored = true;
        raw.appearance.faceted = self.normals.is_empty();
        if self.weld_groups.len() == 1 {
            raw.weld_groups = Vec::new();
        }
        let normals = if self.normals.is_empty() { Vec::new() } else { vec![self.normals] };
        for (attribute, sets, missing) in [
            (Attribute::Normal, normals, Vec4::ZERO),
            (Attribute::Uv, self.uv_sets, Vec4::ZERO),
            (Attribute::Colour, self.colour_sets, Vec4::ONE),
        ] {
            for mut values in sets {
                values.resize(raw.points.len(), missing);
                raw.add_vertex_values(attribute, values);
            }
        }
        raw
    }
}
