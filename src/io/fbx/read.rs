//! From an FBX to a scene in metres with y up.

use super::read_mesh::MeshReader;
use super::{ROOT, read_clips, read_materials, read_skin};
use crate::io::error::ReadError;
use crate::io::gltf::{self, LOD};
use crate::io::input::InputFile;
use crate::mesh::{MAX_FACES, RawMesh};
use crate::scene::json::{self, list_mut};
use crate::scene::{NodeTransform, Scene};
use crate::words;
use glam::{DMat4, DQuat, DVec3};
use indexmap::IndexSet;
use serde_json::{Value, json};

/// The oldest that `ufbx` reads whole.
const OLDEST_VERSION: u32 = 6100;
/// A file may take this many times its bytes while it is parsed, and [`FREE_MEMORY`] more.
const MOST_EXPANSION: usize = 200;
const FREE_MEMORY: usize = 256 << 20;
const DEEPEST_NESTING: u32 = 1000;

/// What a file holds that its scene does not, as plural nouns.
pub type LeftOut = IndexSet<&'static str>;

/// Where the nodes of an FBX are in its scene. Both lists go by the FBX's own numbers.
pub struct NodePlaces {
    /// The root has none, unless it is needed.
    pub own: Vec<Option<usize>>,
    /// The node that draws its mesh.
    pub drawing: Vec<Option<usize>>,
}

impl NodePlaces {
    pub fn of(&self, node: &ufbx::Node) -> Option<usize> {
        self.own[node.element.typed_id as usize]
    }
}

pub fn vector(vector: ufbx::Vec3) -> DVec3 {
    DVec3::new(vector.x, vector.y, vector.z)
}

pub fn quaternion(rotation: ufbx::Quat) -> DQuat {
    DQuat::from_xyzw(rotation.x, rotation.y, rotation.z, rotation.w)
}

pub fn matrix(own: &ufbx::Matrix) -> DMat4 {
    DMat4::from_cols_array_2d(&[
        [own.m00, own.m10, own.m20, 0.0],
        [own.m01, own.m11, own.m21, 0.0],
        [own.m02, own.m12, own.m22, 0.0],
        [own.m03, own.m13, own.m23, 1.0],
    ])
}

pub fn allocator(file_bytes: usize) -> ufbx::AllocatorOpts {
    ufbx::AllocatorOpts {
        memory_limit: file_bytes.saturating_mul(MOST_EXPANSION).saturating_add(FREE_MEMORY),
        ..Default::default()
    }
}

/// If the file is a chain, it gives this `level` alone.
pub fn read(bytes: &[u8], model: &InputFile, level: usize, warnings: &mut Vec<String>) -> Result<RawMesh, ReadError> {
    let scene = {
        let source = parse(bytes)?;
        let mut left_out = unread_contents(&source);
        let scene = translate(&source, bytes.len(), model, &mut left_out, warnings)?;
        let damage = source.metadata.warnings.iter().filter(|own| is_damage(own.type_));
        warnings.extend(damage.map(|own| format!("it is damaged in places: {}", words::one_line(&own.description))));
        if !left_out.is_empty() {
            warnings.push(format!("left out its {}", words::listed(left_out)));
        }
        scene
    };
    scene.validate()?;
    gltf::read_scene(scene, bytes.len(), model, level, warnings)
}

fn is_damage(kind: ufbx::WarningType) -> bool {
    use ufbx::WarningType::*;
    matches!(kind, TruncatedArray | MissingGeometryData | MissingPolygonMapping | IndexClamped | BadBase64Content)
}

fn parse(bytes: &[u8]) -> Result<ufbx::SceneRoot, ReadError> {
    let options = ufbx::LoadOpts {
        temp_allocator: allocator(bytes.len()),
        result_allocator: allocator(bytes.len()),
        file_format: ufbx::FileFormat::Fbx,
        index_error_handling: ufbx::IndexErrorHandling::AbortLoading,
        node_depth_limit: DEEPEST_NESTING,
        target_axes: ufbx::CoordinateAxes::right_handed_y_up(),
        target_unit_meters: 1.0,
        // Each of these moves into the vertices what a glTF's node has no field for, and adds a node only if it must.
        space_conversion: ufbx::SpaceConversion::ModifyGeometry,
        geometry_transform_handling: ufbx::GeometryTransformHandling::ModifyGeometry,
        inherit_mode_handling: ufbx::InheritModeHandling::Compensate,
        pivot_handling: ufbx::PivotHandling::AdjustToPivot,
        generate_missing_normals: true,
        normalize_normals: true,
        clean_skin_weights: true,
        use_blender_pbr_material: true,
        ..Default::default()
    };
    let source = ufbx::load_memory(bytes, options).map_err(|error| explained(&error, bytes))?;
    if source.metadata.version < OLDEST_VERSION {
        let version = f64::from(source.metadata.version) / 1000.0;
        return Err(ReadError::unsupported(format!("it is FBX {version}, and Lodsmith reads 6.1 and later")));
    }
    let faces: usize = source.meshes.iter().map(|mesh| mesh.num_triangles).sum();
    if faces > MAX_FACES {
        let [own, most] = [words::faces(faces), words::grouped(MAX_FACES)];
        return Err(ReadError::over_limit(format!("it has {own}, and the limit is {most}")));
    }
    Ok(source)
}

pub fn explained(error: &ufbx::Error, bytes: &[u8]) -> ReadError {
    use ufbx::ErrorType::*;
    let start = &bytes[..bytes.len().min(4096)];
    let looks_like_fbx = start.windows(3).any(|word| word == b"FBX");
    match error.type_ {
        MemoryLimit | AllocationLimit | OutOfMemory => ReadError::over_limit(format!(
            "it would take more than {MOST_EXPANSION} times its size in memory, far more than its data could be for"
        )),
        NodeDepthLimit => ReadError::over_limit(format!("its nodes are nested more than {DEEPEST_NESTING} deep")),
        _ if !looks_like_fbx => ReadError::unsupported("it is not an FBX"),
        TruncatedFile | Io => ReadError::TRUNCATED,
        BadIndex => ReadError::malformed("one of its meshes names a vertex or a value that it does not have"),
        UnsupportedVersion => ReadError::unsupported("it is of a version of FBX that Lodsmith does not read"),
        _ => ReadError::malformed("it is damaged or cut short, so that its records do not fit together"),
    }
}

fn unread_contents(source: &ufbx::Scene) -> LeftOut {
    // Programs store their own viewports as cameras that no node of the scene has.
    let is_placed =
        |element: &ufbx::Element| element.instances.iter().any(|node| !node.element.name.starts_with("Producer "));
    let is_smoothed = |mesh: &ufbx::Mesh| {
        use ufbx::SubdivisionDisplayMode::*;
        matches!(mesh.subdivision_display_mode, Smooth | HullAndSmooth) && mesh.subdivision_preview_levels > 0
    };
    let kinds = [
        (source.cameras.iter().any(|own| is_placed(&own.element)), "cameras"),
        (source.lights.iter().any(|own| is_placed(&own.element)), "lights"),
        (!source.nurbs_surfaces.is_empty(), "NURBS surfaces"),
        (!source.nurbs_curves.is_empty() || !source.line_curves.is_empty(), "curves"),
        (!source.constraints.is_empty(), "constraints"),
        (!source.cache_deformers.is_empty(), "point caches"),
        (!source.audio_clips.is_empty(), "sounds"),
        (source.meshes.iter().any(|mesh| mesh.num_point_faces + mesh.num_line_faces > 0), "points and lines"),
        (source.meshes.iter().any(|mesh| is_smoothed(mesh)), "subdivision"),
        (
            source.nodes.iter().any(|node| !node.visible && node.mesh.is_some()),
            "marks on hidden meshes, which now show",
        ),
    ];
    kinds.into_iter().filter_map(|(has, what)| has.then_some(what)).collect()
}

fn translate(
    source: &ufbx::Scene,
    file_bytes: usize,
    model: &InputFile,
    left_out: &mut LeftOut,
    warnings: &mut Vec<String>,
) -> Result<Scene, ReadError> {
    let mut scene = Scene::empty();
    let mut places = add_nodes(&mut scene, source)?;
    let materials = read_materials::add(&mut scene, source, model, left_out, warnings);
    let mut meshes = MeshReader::new(&materials, file_bytes);
    for node in &source.nodes {
        let (Some(mesh), Some(mut place)) = (&node.mesh, places.of(node)) else { continue };
        let Some(added) = meshes.add(&mut scene, node, mesh, left_out)? else { continue };
        let skin = read_skin::add(&mut scene, node, mesh, &places);
        if added.origin != DVec3::ZERO {
            let name = format!("{}_mesh", node.element.name);
            let child =
                json::push(&mut scene.json, "nodes", json!({ "name": name, "translation": added.origin.to_array() }));
            json::push(&mut list_mut(&mut scene.json, "nodes")[place], "children", child);
            place = child;
        }
        let own = &mut list_mut(&mut scene.json, "nodes")[place];
        own["mesh"] = added.index.into();
        if let Some(skin) = skin {
            own["skin"] = skin.into();
        }
        places.drawing[node.element.typed_id as usize] = Some(place);
    }
    read_clips::add(&mut scene, source, &places, file_bytes, left_out)?;
    Ok(scene)
}

pub fn rest_transform(node: &ufbx::Node) -> NodeTransform {
    let own = &node.local_transform;
    NodeTransform { translation: vector(own.translation), rotation: quaternion(own.rotation), scale: vector(own.scale) }
}

fn needs_root(source: &ufbx::Scene) -> bool {
    fn top(node: &ufbx::Node) -> u32 {
        node.parent.as_deref().filter(|parent| !parent.is_root).map_or(node.element.typed_id, top)
    }
    let is_scattered = |node: &ufbx::Node| {
        let joints = node.mesh.as_deref().map_or(Vec::new(), |mesh| read_skin::joint_nodes(node, mesh));
        joints.iter().any(|joint| joint.is_root || top(joint) != top(joints[0]))
    };
    let root = &source.root_node;
    root.mesh.is_some()
        || rest_transform(root).matrix() != DMat4::IDENTITY
        || source.nodes.iter().any(|node| is_scattered(node))
}

/// The children of a LOD group become levels under `MSFT_lod`. They come last, where they can be dropped
/// without a trace.
fn add_nodes(scene: &mut Scene, source: &ufbx::Scene) -> Result<NodePlaces, ReadError> {
    fn drawn_children(node: &ufbx::Node) -> impl Iterator<Item = &ufbx::Node> {
        let count = if node.attrib_type == ufbx::ElementType::LodGroup { 1 } else { usize::MAX };
        node.children.iter().take(count).map(|child| &**child)
    }
    fn coarser_levels(node: &ufbx::Node) -> impl Iterator<Item = &ufbx::Node> {
        node.children.iter().skip(drawn_children(node).count()).map(|child| &**child)
    }

    let tops: Vec<_> =
        if needs_root(source) { vec![&*source.root_node] } else { drawn_children(&source.root_node).collect() };
    let mut order = Vec::new();
    let mut pending: std::collections::VecDeque<_> = tops.iter().copied().collect();
    while let Some(node) = pending.pop_front() {
        order.push(node);
        match node.attrib_type {
            ufbx::ElementType::LodGroup => pending.extend(&node.children),
            _ => node.children.iter().rev().for_each(|child| pending.push_front(child)),
        }
    }
    let mut places = NodePlaces { own: vec![None; source.nodes.len()], drawing: vec![None; source.nodes.len()] };
    for (place, node) in order.iter().enumerate() {
        places.own[node.element.typed_id as usize] = Some(place);
    }

    for node in &order {
        let mut own = placed(node)?;
        for child in drawn_children(node) {
            json::push(&mut own, "children", places.of(child));
        }
        let group = node.parent.as_deref().filter(|parent| std::ptr::eq(&parent.children[0], *node));
        let ids: Vec<_> = group.into_iter().flat_map(coarser_levels).map(|level| places.of(level)).collect();
        if !ids.is_empty() {
            own["extensions"] = json!({ LOD: { "ids": ids } });
        }
        json::push(&mut scene.json, "nodes", own);
    }
    scene.json["scenes"] = json!([{ "nodes": Vec::from_iter(tops.iter().map(|node| places.of(node))) }]);
    Ok(places)
}

fn placed(node: &ufbx::Node) -> Result<Value, ReadError> {
    let name = match &node.parent {
        None => ROOT.into(),
        Some(parent) if node.is_geometry_transform_helper => format!("{}_mesh", parent.element.name),
        Some(parent) if node.is_scale_helper => format!("{}_scale", parent.element.name),
        Some(_) => node.element.name.to_string(),
    };
    let transform = rest_transform(node);
    if !transform.matrix().is_finite() {
        return Err(ReadError::malformed(format!("the place of {} is not a number", words::excerpt(&name))));
    }
    let mut own = json!({ "name": name });
    if transform.translation != DVec3::ZERO {
        own["translation"] = json!(transform.translation.to_array());
    }
    if transform.rotation != DQuat::IDENTITY {
        own["rotation"] = json!(transform.rotation.to_array());
    }
    if transform.scale != DVec3::ONE {
        own["scale"] = json!(transform.scale.to_array());
    }
    Ok(own)
}
