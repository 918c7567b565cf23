//! From a scene to an FBX: its nodes, its LOD groups, and the records round them.

use super::objects::{Id, Objects, ROOT_ID, UNITS_A_METRE};
use super::records::{self, CREATION_TIME, FILE_ID, Record, VERSION};
use super::write_clips::{self, Animated};
use super::write_deformers::{self, BoundMesh};
use super::write_geometry::Geometry;
use super::write_materials::Materials;
use super::{CREATOR, ROOT, euler};
use crate::io::gltf::{self, LOD, SCREEN, SCREEN_COVERAGE};
use crate::io::options::NormalMapConvention;
use crate::scene::json::{list, whole};
use crate::scene::{GPU_INSTANCING, NodeTransform, Scene, SceneError, animated_node};
use glam::{DMat4, DVec3};
use rustc_hash::{FxHashMap, FxHashSet};
use std::io::{self, Write};
use std::path::Path;

/// `path` only names the folder that the textures would be unpacked into. Returns the bytes of the textures and of the
/// clips.
pub fn write(
    scene: &Scene,
    path: &Path,
    normal_maps: NormalMapConvention,
    out: &mut dyn Write,
    warnings: &mut Vec<String>,
) -> io::Result<[u64; 2]> {
    let materials = Materials::new(scene, path, normal_maps, warnings);
    let mut writer = SceneWriter::new(scene, materials).map_err(io::Error::other)?;
    writer.add_scene().map_err(io::Error::other)?;
    let SceneWriter { mut objects, animated, materials, .. } = writer;
    warnings.extend(materials.warnings);
    let takes = write_clips::add(&mut objects, scene, &animated);
    let bytes = ["Video", "Animation"]
        .map(|kind| objects.records.iter().filter(|own| own.name.starts_with(kind)).map(Record::bytes).sum());
    records::write(document(objects, takes), out)?;
    Ok(bytes)
}

struct SceneWriter<'a> {
    scene: &'a Scene,
    objects: Objects,
    materials: Materials,
    animated: Animated,
    /// For each node, in the rest pose. A coarser level is where its first is.
    world: Vec<DMat4>,
    bind_spaces: Vec<DMat4>,
    bones: FxHashSet<usize>,
    /// By mesh, for those that nothing deforms: the geometry, and its materials.
    shared: FxHashMap<usize, (Id, Vec<Id>)>,
    /// They wait until every bone has its number.
    bound: Vec<BoundMesh>,
}

fn coarser_levels(scene: &Scene, node: usize) -> Vec<usize> {
    let ids = list(&scene.all("nodes")[node]["extensions"][LOD]["ids"]).iter().filter_map(whole);
    ids.filter(|&id| id != node && id < scene.all("nodes").len()).collect()
}

/// The joints, the nodes between them, and the empty nodes that end their chains.
fn bones(scene: &Scene) -> FxHashSet<usize> {
    let mut bones = scene.joints();
    let order = scene.drawn_nodes();
    let mut draws = FxHashSet::default();
    let mut leads_to_joint = bones.clone();
    for &node in order.iter().rev() {
        if !scene.all("nodes")[node]["mesh"].is_null() || scene.children(node).any(|child| draws.contains(&child)) {
            draws.insert(node);
        }
        if scene.children(node).any(|child| leads_to_joint.contains(&child)) {
            leads_to_joint.insert(node);
        }
    }
    for node in order {
        if bones.contains(&node) {
            bones.extend(scene.children(node).filter(|child| leads_to_joint.contains(child) || !draws.contains(child)));
        }
    }
    bones
}

impl<'a> SceneWriter<'a> {
    fn new(scene: &'a Scene, materials: Materials) -> Result<Self, SceneError> {
        let mut world = scene.world_matrices(scene.rest_matrices());
        for first in scene.drawn_nodes() {
            coarser_levels(scene, first).into_iter().for_each(|level| world[level] = world[first]);
        }
        Ok(Self {
            bind_spaces: gltf::bind_spaces(scene, &world)?,
            bones: bones(scene),
            animated: Animated::default(),
            objects: Objects::default(),
            shared: FxHashMap::default(),
            bound: Vec::new(),
            scene,
            materials,
            world,
        })
    }

    fn add_scene(&mut self) -> Result<(), SceneError> {
        let scene = self.scene;
        let mut roots = scene.drawn_roots();
        if let [only] = roots[..]
            && self.is_stand_in_for_root(only)
        {
            roots = scene.children(only).collect();
        }
        // A joint may lie outside the scene that is shown.
        let drawn: FxHashSet<_> = scene.drawn_nodes().into_iter().collect();
        let holds_bone = |&root: &usize| scene.descendants(&[root]).iter().any(|node| self.bones.contains(node));
        roots.extend(scene.roots().into_iter().filter(|root| !drawn.contains(root)).filter(holds_bone));

        let mut pending: Vec<_> = roots.into_iter().rev().map(|node| (node, ROOT_ID, false)).collect();
        while let Some((node, parent, is_in_group)) = pending.pop() {
            let levels = coarser_levels(scene, node);
            if !levels.is_empty() && !is_in_group {
                let name = self.name_of(node);
                let object = gltf::split_level_name(&name).map_or(&*name, |(object, _)| object);
                let name = if parent == ROOT_ID { object.into() } else { format!("{object}_LODGroup") };
                let group = self.add_model(&name, "LodGroup", NodeTransform::of_matrix(DMat4::IDENTITY), parent);
                self.add_thresholds(group, node);
                pending.push((node, group, true));
                continue;
            }
            // A node that holds nothing but one object's levels is their group.
            let first_level = Some(node).filter(|_| scene.children(node).count() == 1 && !self.bones.contains(&node));
            let first_level = first_level.and_then(|_| scene.children(node).next()).filter(|&child| {
                scene.all("nodes")[node]["mesh"].is_null() && !coarser_levels(scene, child).is_empty()
            });
            let id = self.add_node(node, parent, first_level, drawn.contains(&node))?;
            for level in levels {
                self.add_node(level, parent, None, true)?;
            }
            pending.extend(scene.children(node).rev().map(|child| (child, id, first_level.is_some())));
        }
        if scene.all("scenes").is_empty() && scene.all("nodes").iter().all(|node| node["mesh"].is_null()) {
            for mesh in 0..scene.all("meshes").len() {
                self.add_instance(&format!("mesh_{mesh}"), mesh, DMat4::IDENTITY, ROOT_ID)?;
            }
        }
        write_deformers::add_skins(&mut self.objects, &self.bound, &self.animated.models);
        Ok(())
    }

    fn is_stand_in_for_root(&self, node: usize) -> bool {
        let own = &self.scene.all("nodes")[node];
        let mut channels = self.scene.all("animations").iter().flat_map(|animation| list(&animation["channels"]));
        own["name"] == ROOT
            && own["mesh"].is_null()
            && self.world[node] == DMat4::IDENTITY
            && !self.bones.contains(&node)
            && channels.all(|channel| animated_node(channel).is_none_or(|(animated, _)| animated != node))
    }

    fn name_of(&self, node: usize) -> String {
        let own = &self.scene.all("nodes")[node];
        let of_mesh = self.scene.entry("meshes", &own["mesh"]).ok().and_then(|mesh| mesh["name"].as_str());
        let mut names = own["name"].as_str().into_iter().chain(of_mesh);
        names.find(|name| !name.is_empty()).map_or_else(|| format!("node_{node}"), Into::into)
    }

    /// With a `first_level`, it is a LOD group.
    fn add_node(&mut self, node: usize, parent: Id, first_level: Option<usize>, draws: bool) -> Result<Id, SceneError> {
        let own = &self.scene.all("nodes")[node];
        let name = self.name_of(node);
        let mesh = whole(&own["mesh"]).filter(|&mesh| draws && Geometry::exists(self.scene, mesh));
        let is_instanced = !own["extensions"][GPU_INSTANCING].is_null();
        let is_bone = self.bones.contains(&node);
        let subclass = match (first_level, mesh) {
            (Some(_), _) => "LodGroup",
            _ if is_bone => "LimbNode",
            (_, Some(_)) if !is_instanced => "Mesh",
            _ => "Null",
        };
        let id = self.add_model(&name, subclass, NodeTransform::at_rest(own), parent);
        self.animated.models.insert(node, id);
        if let Some(first) = first_level {
            self.add_thresholds(id, first);
        }
        match mesh {
            Some(mesh) if is_instanced => {
                for (nth, matrix) in self.scene.instance_matrices(own)?.into_iter().enumerate() {
                    self.add_instance(&format!("{name}_{nth}"), mesh, matrix, id)?;
                }
            }
            // A node of an FBX is either a bone or a mesh.
            Some(mesh) if is_bone => {
                let child =
                    self.add_model(&format!("{name}_mesh"), "Mesh", NodeTransform::of_matrix(DMat4::IDENTITY), id);
                self.add_mesh(child, mesh, Some(node))?;
            }
            Some(mesh) => self.add_mesh(id, mesh, Some(node))?,
            None => {}
        }
        Ok(id)
    }

    fn add_instance(&mut self, name: &str, mesh: usize, matrix: DMat4, parent: Id) -> Result<(), SceneError> {
        let model = self.add_model(name, "Mesh", NodeTransform::of_matrix(matrix), parent);
        self.add_mesh(model, mesh, None)
    }

    fn add_model(&mut self, name: &str, subclass: &str, transform: NodeTransform, parent: Id) -> Id {
        /// A child takes on its parent's whole matrix, as in glTF.
        const INHERITS_ALL: i32 = 1;
        let vector = |name: &str, vector: DVec3| Record::numbers(name, name, &vector.to_array());
        let properties = [
            Record::choice("InheritType", INHERITS_ALL),
            Record::integer("DefaultAttributeIndex", 0),
            vector("Lcl Translation", transform.translation * UNITS_A_METRE),
            vector("Lcl Rotation", euler::angles_near(transform.rotation, DVec3::ZERO)),
            vector("Lcl Scaling", transform.scale),
        ];
        let id = self.objects.add("Model", name, ["Model", subclass], |own| {
            own.with("Version", 232).with_properties(properties).with("Shading", true).with("Culling", "CullingOff")
        });
        self.objects.connect(id, parent);
        if let Some(flags) = [("Null", "Null"), ("LimbNode", "Skeleton")].iter().find(|(own, _)| *own == subclass) {
            let attribute = self
                .objects
                .add("NodeAttribute", name, ["NodeAttribute", subclass], |own| own.with("TypeFlags", flags.1));
            self.objects.connect(attribute, id);
        }
        id
    }

    /// As percentages of the screen's height.
    fn add_thresholds(&mut self, group: Id, first_level: usize) {
        let coverages = list(&self.scene.all("nodes")[first_level]["extras"][SCREEN_COVERAGE]);
        let count = coarser_levels(self.scene, first_level).len();
        let threshold = |level: usize| {
            let area = coverages.get(level).and_then(|own| own.as_f64()).unwrap_or(0.0) * SCREEN[0] * SCREEN[1];
            let percent = 100.0 * 2.0 * (area / std::f64::consts::PI).sqrt() / SCREEN[1];
            Record::property(&format!("Thresholds|Level{level}"), "Distance", "", "").field(percent as f32).field("cm")
        };
        let shown_in_turn = (0..=count).map(|level| Record::choice(&format!("DisplayLevels|Level{level}"), 0));
        let switches = ["ThresholdsUsedAsPercentage", "WorldSpace"].map(|name| Record::switch(name, ""));
        let properties = switches.into_iter().chain((0..count).map(threshold)).chain(shown_in_turn);
        let attribute =
            self.objects.add("NodeAttribute", "", ["NodeAttribute", "LodGroup"], |own| own.with_properties(properties));
        self.objects.connect(attribute, group);
    }

    /// Only a mesh that a `node` draws by itself can be deformed.
    fn add_mesh(&mut self, model: Id, mesh: usize, node: Option<usize>) -> Result<(), SceneError> {
        let scene = self.scene;
        let has_joints = |own: &serde_json::Value| !own["attributes"]["JOINTS_0"].is_null();
        let skin = node.and_then(|node| whole(&scene.all("nodes")[node]["skin"]));
        let skin = skin.filter(|_| list(&scene.all("meshes")[mesh]["primitives"]).iter().any(has_joints));
        let deforming = node.filter(|_| skin.is_some() || Scene::morph_target_count(&scene.all("meshes")[mesh]) > 0);
        let (id, materials) = match self.shared.get(&mesh).filter(|_| deforming.is_none()) {
            Some(known) => known.clone(),
            None => {
                let binding = node.zip(skin).map(|(node, skin)| (skin, self.bind_spaces[skin], self.world[node]));
                let mut bound =
                    binding.map(|(skin, bind, world)| BoundMesh::new(scene, skin, model, bind, world)).transpose()?;
                let placement = bound.as_ref().map_or(DMat4::IDENTITY, |own| own.node_from_mesh);
                let geometry = Geometry::new(scene, mesh, placement, &self.materials)?;
                let id = geometry.add_to(&mut self.objects);
                if let Some(node) = deforming {
                    let weights = scene.rest_morph_weights_of(node);
                    let channels = write_deformers::add_blend_shapes(&mut self.objects, id, &geometry, &weights);
                    self.animated.blend_channels.insert(node, channels);
                }
                if let Some(own) = &mut bound {
                    own.hold(id, &geometry);
                }
                self.bound.extend(bound);
                let materials =
                    geometry.materials.iter().map(|&own| self.materials.add(&mut self.objects, own)).collect();
                let added = (id, materials);
                if deforming.is_none() {
                    self.shared.insert(mesh, added.clone());
                }
                added
            }
        };
        for child in [id].into_iter().chain(materials) {
            self.objects.connect(child, model);
        }
        Ok(())
    }
}

fn document(objects: Objects, takes: Vec<Record>) -> Vec<Record> {
    const THIRTY_FRAMES_A_SECOND: i32 = 6;
    let date =
        [("Year", 1970), ("Month", 1), ("Day", 1), ("Hour", 10), ("Minute", 0), ("Second", 0), ("Millisecond", 0)];
    let stamp = Record::new("CreationTimeStamp").with("Version", 1000);
    let header = Record::new("FBXHeaderExtension")
        .with("FBXHeaderVersion", 1003)
        .with("FBXVersion", VERSION)
        .with("EncryptionType", 0)
        .children([date.into_iter().fold(stamp, |stamp, (name, value)| stamp.with(name, value))])
        .with("Creator", CREATOR);
    let axes = [("UpAxis", 1), ("FrontAxis", 2), ("CoordAxis", 0), ("OriginalUpAxis", 1)];
    let axes = axes
        .into_iter()
        .flat_map(|(name, axis)| [Record::integer(name, axis), Record::integer(&format!("{name}Sign"), 1)]);
    let centimetres =
        ["UnitScaleFactor", "OriginalUnitScaleFactor"].map(|name| Record::double(name, 100.0 / UNITS_A_METRE));
    let settings = axes.chain(centimetres).chain([Record::choice("TimeMode", THIRTY_FRAMES_A_SECOND)]);
    let scene = Record::new("Document").field(1_i64).field("Scene").field("Scene").with("RootNode", ROOT_ID);
    let counts = [("GlobalSettings", 1)].into_iter().chain(objects.counts);
    let types = counts.map(|(kind, count)| Record::new("ObjectType").field(kind).with("Count", count));
    vec![
        header,
        Record::new("FileId").field(&FILE_ID[..]),
        Record::new("CreationTime").field(CREATION_TIME),
        Record::new("Creator").field(CREATOR),
        Record::new("GlobalSettings").with("Version", 1000).with_properties(settings),
        Record::new("Documents").with("Count", 1).children([scene]),
        Record::new("References"),
        Record::new("Definitions").with("Version", 100).with("Count", objects.records.len() as i32 + 1).children(types),
        Record::new("Objects").children(objects.records),
        Record::new("Connections").children(objects.connections),
        Record::new("Takes").with("Current", "").children(takes),
    ]
}
