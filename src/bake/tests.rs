use super::own_uvs::count_claims;
use super::texels::FaceInTexels;
use super::*;
use crate::io::{self, ReadOptions};
use crate::look::PictureQuery;
use crate::mesh::{Material, Paint, RawMesh};
use crate::scene::json::list;
use crate::{Options, Target, shapes};
use glam::{DVec2, DVec3, Vec2, Vec3, Vec4, Vec4Swizzles};

const SIZE: u32 = 256;
const ALL: BakeOptions =
    BakeOptions { maps: BakedMaps::All, texture_size: SIZE, ambient_occlusion: false, is_proxy: false };
const NORMALS: BakeOptions = BakeOptions { maps: BakedMaps::Normals, ..ALL };

fn level_of(mesh: &Mesh, faces: usize) -> Mesh {
    crate::simplify(mesh, Target::Faces(faces), &Options::default(), &Progress::default()).unwrap().mesh
}

fn bake(original: &Mesh, level: &Mesh, options: BakeOptions) -> Result<Bake> {
    Bake::new(original, level, options, &Exclusions::default(), &Progress::default())
}

fn baked(original: &Mesh, level: &Mesh, options: BakeOptions) -> Mesh {
    assign_materials(&[&bake(original, level, options).unwrap()], "model", &mut Vec::new()).remove(0)
}

fn potato(quads: usize) -> Mesh {
    let mut mesh = shapes::sphere(quads);
    for position in &mut mesh.positions {
        *position = shapes::lumpy(position.as_dvec3()).as_vec3();
    }
    mesh
}

fn texel(image: &image::RgbaImage, uv: Vec2) -> Vec3 {
    let place = (uv.with_y(1.0 - uv.y) * image.width() as f32).as_uvec2().min(glam::UVec2::splat(image.width() - 1));
    Vec4::from(image.get_pixel(place.x, place.y).0.map(f32::from)).xyz() / 255.0
}

fn map(mesh: &Mesh, word: &str) -> image::RgbaImage {
    mesh.asset.appearance.textures.iter().find(|texture| texture.name.contains(word)).unwrap().decode().unwrap()
}

/// Some points of each face.
fn places(mesh: &Mesh) -> impl Iterator<Item = (usize, Vec3)> {
    (0..mesh.faces.len()).flat_map(|face| (0..40).map(move |nth| (face, crate::measure::even_barycentrics(nth))))
}

fn picture_error(original: &Mesh, other: &Mesh) -> f64 {
    PictureQuery::new(original, &Progress::default()).unwrap().error(other, &Progress::default()).unwrap()
}

#[test]
fn no_two_faces_share_a_texel() {
    let shapes = [(potato(16), 300), (shapes::torus(40, 20), 120), (shapes::thin_shell(), 500), (potato(8), 8)];
    for (original, faces) in shapes {
        let bake = bake(&original, &level_of(&original, faces), ALL).unwrap();
        let uvs = bake.mesh.channel(Attribute::Uv).unwrap();
        assert!(uvs.values.iter().all(|uv| uv.xy().cmpge(Vec2::ZERO).all() && uv.xy().cmple(Vec2::ONE).all()));
        let finer = 4 * SIZE;
        let placed = |face: usize| FaceInTexels::new(face as u32, uvs.of_face(face).map(Vec4Swizzles::xy), finer);
        let claims = count_claims((0..bake.mesh.faces.len()).map(placed), finer);
        assert!(claims.iter().all(|&count| count <= 1), "at {faces} faces");
        let covered = claims.iter().filter(|&&count| count == 1).count() as f64 / claims.len() as f64;
        assert!(covered > 0.45 && (covered - bake.atlas.unwrap().coverage).abs() < 0.02, "{covered} at {faces} faces");
    }
}

/// A unit square with a bump, whose UVs may be mirrored.
fn bump(cells: usize, height: f64, is_mirrored: bool) -> Mesh {
    let mut raw = shapes::sheet(cells, cells, |column, row| {
        let place = DVec2::new(column as f64, row as f64) / cells as f64;
        place.extend(height * bump_at(place))
    });
    let uv = |point: &DVec3| DVec2::new(if is_mirrored { 1.0 - point.x } else { point.x }, point.y).as_vec2();
    raw.add_vertex_values(Attribute::Uv, raw.points.iter().map(|point| uv(point).extend(0.0).extend(0.0)).collect());
    shapes::welded(raw)
}

fn bump_at(place: DVec2) -> f64 {
    (-40.0 * place.distance_squared(DVec2::new(0.45, 0.55))).exp()
}

/// As an engine would, from the tangents and the image in an exported file.
#[test]
fn a_baked_bump_decodes_to_its_true_normal_under_mirrored_uvs_too() {
    const HEIGHT: f64 = 0.08;
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("bump.glb");
    for (options, is_mirrored) in [(ALL, false), (NORMALS, false), (NORMALS, true)] {
        io::write_mesh(&baked(&bump(64, HEIGHT, is_mirrored), &bump(2, 0.0, is_mirrored), options), &path).unwrap();
        let mesh = io::read(&path, &ReadOptions::default()).unwrap().model.into_mesh();
        let carried = mesh.asset.carried.as_deref().unwrap();
        let tangents = &carried.tables[0].properties.iter().find(|own| own.is_tangent()).unwrap().column;
        let image = map(&mesh, "normal");
        let mut steepest = 0f32;
        for (face, barycentrics) in places(&mesh) {
            let tangent = tangents.vector(carried.corner_rows[mesh.face_sources[face] as usize][0] as usize).as_vec4();
            assert_eq!(tangent.w < 0.0, is_mirrored);
            let mapped = texel(&image, mesh.channel(Attribute::Uv).unwrap().at(face, barycentrics).xy()) * 2.0 - 1.0;
            let decoded =
                tangent.xyz() * mapped.x + Vec3::Z.cross(tangent.xyz()) * tangent.w * mapped.y + Vec3::Z * mapped.z;
            let place = mesh.triangle(face).at(barycentrics).truncate().as_dvec2();
            let slope = -80.0 * HEIGHT * bump_at(place) * (place - DVec2::new(0.45, 0.55));
            let wanted = (-slope).extend(1.0).as_vec3();
            assert!(decoded.angle_between(wanted).to_degrees() < 2.0, "{decoded} for {wanted} at {place}");
            steepest = steepest.max(decoded.angle_between(Vec3::Z).to_degrees());
        }
        assert!(steepest > 20.0);
    }
}

#[test]
fn each_side_of_a_thin_wall_keeps_its_own_colour() {
    let shell = shapes::thin_shell();
    let mut raw = RawMesh {
        points: shell.positions.iter().map(|own| own.as_dvec3()).collect(),
        faces: shell.faces,
        ..RawMesh::default()
    };
    let is_outside = |point: &DVec3| point.length() > 0.99 * shapes::lumpy(point.normalize()).length();
    let colour = |point: &DVec3| if is_outside(point) { Vec4::X + Vec4::W } else { Vec4::Z + Vec4::W };
    raw.add_vertex_values(Attribute::Colour, raw.points.iter().map(colour).collect());
    let original = shapes::welded(raw);
    // So few faces stray further than the wall is thick.
    let mesh = baked(&original, &level_of(&without_seams(&original), 160), ALL);
    let image = map(&mesh, "colour");
    for (face, barycentrics) in places(&mesh) {
        let faces_out = mesh.triangle(face).area_normal().dot(mesh.triangle(face).0[0]) > 0.0;
        let colour = texel(&image, mesh.channel(Attribute::Uv).unwrap().at(face, barycentrics).xy());
        assert_eq!(colour, if faces_out { Vec3::X } else { Vec3::Z });
    }
}

#[test]
fn a_scan_cut_into_islands_goes_down_to_few_faces_and_keeps_its_look() {
    let shape = potato(20);
    let gradient = image::RgbaImage::from_fn(64, 64, |x, y| image::Rgba([4 * x as u8, 4 * y as u8, 90, 255]));
    let mut raw = RawMesh {
        points: shape.positions.iter().map(|own| own.as_dvec3()).collect(),
        faces: shape.faces.clone(),
        ..RawMesh::default()
    };
    // Each face reads the same picture from another repeat of it.
    let uv = |corner: u32| {
        (0.5 + 0.4 * shape.positions[shape.vertex_at(corner)].truncate() + (corner / 3 % 7) as f32)
            .extend(0.0)
            .extend(0.0)
    };
    let corners: Vec<u32> = (0..3 * shape.faces.len() as u32).collect();
    let values = corners.iter().copied().map(uv).collect();
    raw.channels.push(crate::mesh::Channel {
        attribute: Attribute::Uv,
        values,
        corners: corners.as_chunks().0.to_vec(),
    });
    raw.appearance.textures.push(Texture::of_image("scan.png".into(), gradient).unwrap());
    raw.appearance.materials.push(Material::textured("scan", 0));
    raw.appearance.submeshes[0].material = Some(0);
    let original = shapes::welded(raw);
    assert!(level_of(&original, 300).faces.len() > 1000);
    let mesh = baked(&original, &level_of(&without_seams(&original), 300), ALL);
    assert!(mesh.faces.len() <= 300 && mesh.asset.appearance.textures.len() == 2);
    assert!(picture_error(&original, &mesh) < 6.0);
}

#[test]
fn a_bake_looks_better_than_its_level() {
    let original = potato(30);
    let level = level_of(&original, 200);
    assert!(picture_error(&original, &baked(&original, &level, ALL)) < 0.8 * picture_error(&original, &level));
}

#[test]
fn painted_weights_buy_texels() {
    let mut level = shapes::sphere(6);
    level.paint = level.positions.iter().map(|own| Paint::new(if own.x > 0.0 { 16.0 } else { 1.0 }, false)).collect();
    let mesh = bake(&shapes::sphere(12), &level, ALL).unwrap().mesh;
    let density = |side: f32| {
        let faces =
            (0..mesh.faces.len()).filter(|&face| mesh.triangle(face).0.iter().all(|corner| side * corner.x > 0.1));
        let uv_area = |[a, b, c]: [Vec4; 3]| (b - a).xy().perp_dot((c - a).xy());
        faces.map(|face| uv_area(mesh.channel(Attribute::Uv).unwrap().of_face(face))).sum::<f32>()
    };
    assert!((3.0..5.0).contains(&(density(1.0) / density(-1.0))));
}

#[test]
fn ambient_occlusion_darkens_the_inside_of_a_ring() {
    let original = shapes::torus(40, 20);
    let mesh = baked(&original, &level_of(&original, 300), BakeOptions { ambient_occlusion: true, ..ALL });
    let image = map(&mesh, "surface");
    for (face, barycentrics) in places(&mesh) {
        let sky = texel(&image, mesh.channel(Attribute::Uv).unwrap().at(face, barycentrics).xy()).x;
        let from_axis = mesh.triangle(face).at(barycentrics).truncate().length();
        assert!((from_axis > 2.1 || sky < 0.9) && (from_axis < 3.5 || sky > 0.97), "{sky} at {from_axis}");
    }
}

#[test]
fn a_rigged_asset_keeps_its_rig_and_gets_fewer_materials() {
    let original = io::read("sample_meshes/robot.glb", &ReadOptions::default()).unwrap().model.into_mesh();
    let level = level_of(&without_seams(&original), original.faces.len() / 5);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("robot.glb");
    io::write_mesh(&baked(&original, &level, ALL), &path).unwrap();
    let mesh = io::read(&path, &ReadOptions::default()).unwrap().model.into_mesh();
    let [before, after] = [&original, &mesh].map(|own| own.asset.scene.clone().unwrap());
    for kind in ["nodes", "skins", "animations"] {
        assert_eq!(list(&before.json[kind]).len(), list(&after.json[kind]).len(), "{kind}");
    }
    assert!(after.all("materials").len() < before.all("materials").len());
    assert!(mesh.faces.len() == level.faces.len() && mesh.asset.can_move());
    assert!(picture_error(&original, &mesh) < picture_error(&original, &level_of(&original, level.faces.len())));
}

#[test]
fn a_height_field_gets_a_normal_map_over_its_grid_and_keeps_its_drape() {
    let mut original = shapes::hills(33, 33, 1, 0.0).mesh().unwrap();
    let appearance = original.asset.appearance_mut();
    appearance
        .textures
        .push(Texture::of_image("photo.png".into(), image::RgbaImage::from_pixel(2, 2, [200; 4].into())).unwrap());
    appearance.materials.push(Material::textured("ground", 0));
    appearance.submeshes[0].material = Some(0);
    let level = level_of(&original, 150);
    let mesh = baked(&original, &level, ALL);
    assert_eq!(mesh.channel(Attribute::Uv), level.plan_uvs().as_ref());
    assert_eq!(
        Vec::from_iter(mesh.asset.appearance.textures.iter().map(|own| own.name.as_str())),
        ["photo.png", "model_normal.png"]
    );
}

#[test]
fn what_cannot_be_baked_is_refused_with_its_cause() {
    let square = bump(2, 0.0, false);
    let refusal = |level: &Mesh, options| bake(&square, level, options).err().unwrap().to_string();
    assert!(refusal(&square, BakeOptions { texture_size: 8193, ..ALL }).contains("from 32 to 8,192, not 8,193"));
    let mut folded = square.clone();
    for uv in &mut folded.channels[0].values {
        uv.x = (uv.x - 0.5).abs();
    }
    assert!(refusal(&folded, NORMALS).contains("its UVs overlap"));
    assert!(refusal(&Mesh { channels: Vec::new(), ..square.clone() }, NORMALS).contains("it has no UVs"));
}
