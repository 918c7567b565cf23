//! Small textures keep the pictures small, and so the tests quick.

use crate::look::PictureQuery;
use crate::mesh::rig::Rig;
use crate::scene::json::{list, whole};
use crate::{Mesh, NamedBytes, Progress, Source, io, shapes};
use glam::Vec3;
use serde_json::{Value, json};

fn proxy(faces: usize) -> Value {
    json!({ "faces": faces, "proxy": true, "texture_size": 128 })
}

fn run(source: impl Into<Source>, mut recipe: Value) -> crate::Chain {
    recipe["version"] = 1.into();
    crate::run(source, &recipe.to_string().parse().unwrap(), &Progress::default()).unwrap()
}

fn read_back(chain: &crate::Chain, name: &str) -> Mesh {
    let files = chain.encode(name).unwrap().files;
    io::read_file(&io::InputFile::in_memory(&files[0].name, &files), &Default::default()).unwrap().model.into_mesh()
}

fn error(source: &Mesh, level: &Mesh) -> f64 {
    PictureQuery::at_size(source, 32, &Progress::default()).unwrap().error(level, &Progress::default()).unwrap()
}

/// Copies of a shape, each scaled and then moved.
fn scatter(shape: &Mesh, places: impl IntoIterator<Item = (Vec3, Vec3)>) -> Mesh {
    let (mut points, mut faces) = (Vec::new(), Vec::new());
    for (scale, shift) in places {
        faces.extend(shape.faces.iter().map(|face| face.map(|vertex| vertex + points.len() as u32)));
        points.extend(shape.positions.iter().map(|&own| (own * scale + shift).as_dvec3().to_array()));
    }
    Mesh::new(&points, &faces).unwrap()
}

fn small_robot() -> Mesh {
    io::read("tests/formats/version-2.pm", &Default::default()).unwrap().model.into_mesh()
}

#[test]
fn a_fence_becomes_cut_out_cards_that_beat_its_baked_level_by_far() {
    let picket = |nth: u8| (Vec3::new(0.05, 0.7, 0.05), Vec3::X * 0.25 * f32::from(nth));
    let fence = scatter(&shapes::sphere(4), (0..9).map(picket));
    let made = run(fence.clone(), json!({ "levels": [proxy(12)] }));
    let level = read_back(&made, "a.glb");
    assert!(made.levels[0].finished.proxy.unwrap().cards > 0 && level.faces.len() <= 12);
    assert_eq!(level.asset.gltf_material(0)["alphaMode"], "MASK");
    let baked = json!({ "simplifier": { "topology": "free" }, "levels": [{ "faces": 12, "bake": "all", "texture_size": 128 }] });
    let [own, theirs] = [level, read_back(&run(fence.clone(), baked), "a.glb")].map(|own| error(&fence, &own));
    assert!(own < 0.7 * theirs, "{own} against {theirs}");
}

#[test]
fn nested_balls_become_one_opaque_shell_with_nothing_inside() {
    let balls = scatter(&shapes::sphere(8), [1.0, 0.7, 0.4].map(|radius| (Vec3::splat(radius), Vec3::ZERO)));
    let outer = balls.positions.iter().map(|own| own.length()).fold(0.0, f32::max);
    let made = run(balls, json!({ "levels": [proxy(60)] }));
    let level = read_back(&made, "a.glb");
    assert!(made.levels[0].finished.proxy.is_some() && level.asset.gltf_material(0)["alphaMode"].is_null());
    assert!(level.positions.iter().all(|own| (0.9..1.2).contains(&(own.length() / outer))));
    assert_eq!(read_back(&made, "a.obj").faces.len(), level.faces.len());
}

#[test]
fn a_floor_that_is_not_drawn_from_below_stays_so() {
    let floor =
        Mesh::new(&[[-2.0, 0.0, -2.0], [-2.0, 0.0, 2.0], [2.0, 0.0, 2.0], [2.0, 0.0, -2.0]], &[[0, 1, 2], [0, 2, 3]])
            .unwrap();
    let mut yard = scatter(
        &shapes::sphere(4),
        (0..5u8).map(|nth| (Vec3::new(0.06, 0.6, 0.06), Vec3::new(0.5 * f32::from(nth) - 1.0, 0.6, 0.0))),
    );
    yard.faces.extend(floor.faces.iter().map(|face| face.map(|vertex| vertex + yard.positions.len() as u32)));
    yard.positions.extend(floor.positions);
    let gltf = run(yard, json!({ "levels": [{ "ratio": 1 }] })).encode("in.gltf").unwrap().files.remove(0).bytes;
    let mut root: Value = serde_json::from_slice(&gltf).unwrap();
    root["materials"][0]["doubleSided"] = false.into();
    let level = read_back(
        &run(NamedBytes::new("in.gltf", root.to_string().into_bytes()), json!({ "levels": [proxy(16)] })),
        "a.glb",
    );
    let materials = level.asset.pbr_materials();
    let area_from_below = |face: usize| {
        let upwards = level.area_normal(face).y;
        if materials[level.submesh_of(face) as usize].is_double_sided { upwards.abs() } else { (-upwards).max(0.0) }
    };
    assert!(materials.len() <= 2 && 0.5 * (0..level.faces.len()).map(area_from_below).sum::<f64>() < 4.0);
}

#[test]
fn a_rigged_model_of_many_objects_becomes_one_that_takes_its_poses_on_any_number_of_threads() {
    let robot = small_robot();
    let glb = |threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| run(robot.clone(), json!({ "levels": [proxy(50)] })).encode("a.glb").unwrap().files.remove(0))
    };
    let file: NamedBytes = glb(1);
    assert!(file.bytes == glb(3).bytes);
    let level = read_back(&run(file, json!({ "levels": [{ "ratio": 1 }] })), "a.glb");
    let [source, scene] = [&robot, &level].map(|own| own.asset.scene.as_deref().unwrap());
    assert!(level.faces.len() <= 50 && level.asset.appearance.submeshes.len() <= 2);
    assert!(source.all("nodes").iter().zip(scene.all("nodes")).all(|(before, after)| before["name"] == after["name"]));
    let tracks = |scene: &crate::scene::Scene| {
        Vec::from_iter(scene.all("animations").iter().map(|own| list(&own["channels"]).len()))
    };
    assert!(tracks(scene) == tracks(source) && scene.has_morph_targets());

    let farthest_move = |mesh: &Mesh| {
        let (rig, scene) = (Rig::new(mesh).unwrap(), mesh.asset.scene.as_deref().unwrap());
        let moved = rig.deformations(&scene.animation(0).pose(scene, 0.4 * scene.animation(0).seconds));
        let rests = rig.vertices.iter().map(|own| mesh.positions[own.vertex as usize].into());
        rests.zip(moved).map(|(rest, moved)| moved.position(rest).distance(rest)).fold(0.0, f32::max)
    };
    let [wanted, found] = [&robot, &level].map(farthest_move);
    assert!(wanted > 0.0 && (0.6..1.6).contains(&(found / wanted)), "{found} for {wanted}");
}

#[test]
fn in_a_chain_it_is_the_last_level_of_one_object_and_the_others_have_none() {
    let recipe = json!({
        "objects": { "hide": ["Mouth"] },
        "levels": [{ "faces": 40 }, { "faces": 600 }],
        "finishing": { "proxy": true, "texture_size": 128 },
        "output": { "lods": "msft" },
    });
    let made = run(small_robot(), recipe);
    let glb = &made.encode("a.glb").unwrap().files[0].bytes;
    let length = u32::from_le_bytes(glb[12..16].try_into().unwrap()) as usize;
    let root: Value = serde_json::from_slice(&glb[20..20 + length]).unwrap();
    let last_levels = list(&root["nodes"]).iter().filter_map(|node| whole(&node["extensions"]["MSFT_lod"]["ids"][0]));
    let meshes: Vec<_> = last_levels.map(|node| whole(&root["nodes"][node]["mesh"])).collect();
    let [mesh] = Vec::from_iter(meshes.iter().flatten())[..] else { panic!("{meshes:?}") };
    assert!(meshes.len() > 1 && root["meshes"][mesh]["name"] == "proxy_LOD1");
    for name in ["a.glb", "a.fbx"] {
        assert_eq!(read_back(&made, name).faces.len(), made.levels[0].finished.mesh.faces.len());
    }
}

#[test]
fn paint_gives_its_region_more_of_the_faces() {
    let near_pole = |mesh: &Mesh| mesh.positions.iter().filter(|own| own.normalize().z > 0.5).count();
    let mut ball = shapes::sphere(8);
    let plain = read_back(&run(ball.clone(), json!({ "levels": [proxy(60)] })), "a.glb");
    let weights: Vec<_> = ball.positions.iter().map(|own| if own.normalize().z > 0.5 { 64.0 } else { 1.0 }).collect();
    ball.set_weights(&weights).unwrap();
    let painted = read_back(&run(ball, json!({ "levels": [proxy(60)] })), "a.glb");
    assert!(2 * near_pole(&painted) > 3 * near_pole(&plain));
}

#[test]
fn what_cannot_be_a_proxy_is_baked_or_refused_with_the_reason() {
    let warnings = |source: Mesh, faces| format!("{:?}", run(source, json!({ "levels": [proxy(faces)] })).warnings());
    let sheet = Mesh::new(&[[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]], &[[0, 1, 2]]).unwrap();
    assert!(warnings(sheet, 50).contains("plain baked one with 1 draw call, since that looks more like the source"));
    let refusal = |levels: Value| {
        let recipe = json!({ "version": 1, "levels": levels }).to_string().parse();
        recipe.and_then(|recipe| crate::run(shapes::sphere(2), &recipe, &Progress::default())).unwrap_err().to_string()
    };
    assert!(refusal(json!([{ "max_error": 0.1, "proxy": true }])).contains("needs a count or a share"));
    assert!(refusal(json!([proxy(20), proxy(10)])).contains("one proxy"));
}

#[test]
fn wrecks_give_proxies_within_their_budgets() {
    for seed in 0..4 {
        let made = run(shapes::wreck(seed, 0.3), json!({ "levels": [proxy(2 + 9 * seed as usize)] }));
        let level = read_back(&made, "a.glb");
        assert!(level.faces.len() <= 2 + 9 * seed as usize && level.positions.iter().all(|own| own.is_finite()));
    }
}
