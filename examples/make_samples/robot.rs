//! A toy robot, a metre tall, with what a game's asset has: named objects, instances, a skin, animations,
//! a morph target, a colour texture and a normal map.

use crate::Outcome;
use crate::glb::GlbBuilder;
use crate::sheet::{revolved, smoothstep, spline};
use glam::{DMat4, DQuat, DVec2, DVec3, dvec2, dvec3};
use serde_json::{Value, json};
use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::path::Path;

/// The joints of the left arm: shoulder, elbow and wrist. The right arm mirrors them.
const ARM: [DVec3; 3] = [dvec3(0.19, 0.56, 0.0), dvec3(0.35, 0.56, 0.0), dvec3(0.5, 0.56, 0.0)];
const SIDES: [(&str, f64); 2] = [("left", 1.0), ("right", -1.0)];
const KEYS: usize = 33;
const TEXELS: [u32; 2] = [1024, 512];

struct Vertex {
    position: DVec3,
    normal: DVec3,
    tangent: DVec3,
    uv: DVec2,
}

#[derive(Default)]
struct Surface {
    vertices: Vec<Vertex>,
    faces: Vec<[u16; 3]>,
}

impl Surface {
    /// Adds a sheet that closes on itself along `u`. Faces point the way of `u` cross `v`.
    fn with(mut self, [columns, rows]: [usize; 2], at: impl Fn(f64, f64) -> DVec3) -> Self {
        const STEP: f64 = 1e-3;
        let first = self.vertices.len();
        for (column, row) in (0..=rows).flat_map(|row| (0..=columns).map(move |column| (column, row))) {
            let u = (column % columns) as f64 / columns as f64;
            let v = row as f64 / rows as f64;
            // A pole has no tangent, so it takes that of a point beside it.
            let inner = v.clamp(2.0 * STEP, 1.0 - 2.0 * STEP);
            let tangent = (at(u + STEP, inner) - at(u - STEP, inner)).normalize();
            self.vertices.push(Vertex {
                position: (at(u, v) * 1e5).round() / 1e5 + 0.0,
                normal: tangent.cross(at(u, inner + STEP) - at(u, inner - STEP)).normalize(),
                tangent,
                uv: dvec2(column as f64 / columns as f64, 1.0 - v),
            });
        }
        for a in (0..rows).flat_map(|row| (0..columns).map(move |column| first + row * (columns + 1) + column)) {
            for face in [[a, a + 1, a + columns + 2], [a, a + columns + 2, a + columns + 1]] {
                let [p, q, r] = face.map(|vertex| self.vertices[vertex].position);
                if p != q && q != r && r != p {
                    self.faces.push(face.map(|vertex| vertex as u16));
                }
            }
        }
        self
    }

    fn primitive(&self, glb: &mut GlbBuilder, material: usize) -> Value {
        let attributes = json!({
            "POSITION": glb.attribute(self.vertices.iter().map(|vertex| vertex.position.to_array())),
            "NORMAL": glb.attribute(self.vertices.iter().map(|vertex| vertex.normal.to_array())),
        });
        json!({ "attributes": attributes, "indices": glb.indices(&self.faces), "material": material })
    }
}

/// A ball at a `power` of 2, and more of a box as that rises. Its front is at the middle of `u`.
fn rounded_box(centre: DVec3, radii: DVec3, power: f64) -> impl Fn(f64, f64) -> DVec3 {
    move |u, v| {
        let direction = revolved((PI * v).sin(), u - 0.5, -(PI * v).cos());
        centre + radii * direction / direction.abs().powf(power).element_sum().powf(power.recip())
    }
}

fn lathe(profile: &[[f64; 2]]) -> impl Fn(f64, f64) -> DVec3 {
    move |u, v| {
        let point = spline(profile, v);
        revolved(point.x, u, point.y)
    }
}

/// Lays a shape that was turned about y along x.
fn along_x(point: DVec3) -> DVec3 {
    dvec3(point.y, -point.x, point.z)
}

fn add_mesh(glb: &mut GlbBuilder, name: &str, primitives: &[Value]) -> usize {
    glb.add("meshes", json!({ "name": name, "primitives": primitives }))
}

struct Materials {
    panels: usize,
    enamel: usize,
    steel: usize,
    rubber: usize,
    glass: usize,
    lamp: usize,
}

fn add_materials(glb: &mut GlbBuilder) -> image::ImageResult<Materials> {
    let texture = |texel: &dyn Fn(DVec2) -> DVec3| {
        image::RgbImage::from_fn(TEXELS[0], TEXELS[1], |x, y| {
            let uv = dvec2(f64::from(x) / f64::from(TEXELS[0]), 1.0 - f64::from(y) / f64::from(TEXELS[1]));
            image::Rgb((texel(uv) * 255.0).round().to_array().map(|channel| channel as u8))
        })
    };
    let normal = |uv: DVec2| {
        let rise = |step: DVec2| panel(uv + step).1 - panel(uv - step).1;
        dvec3(-rise(dvec2(0.001, 0.0)), -rise(dvec2(0.0, 0.002)), 0.8).normalize() * 0.5 + 0.5
    };
    let colours = glb.texture("panels", &texture(&|uv| panel(uv).0))?;
    let normals = glb.texture("panels_normal", &texture(&normal))?;
    let mut add = |name: &str, colour: DVec3, metal: f64, roughness: f64| {
        let pbr = json!({
            "baseColorFactor": colour.extend(1.0).to_array(), "metallicFactor": metal, "roughnessFactor": roughness,
        });
        glb.add("materials", json!({ "name": name, "pbrMetallicRoughness": pbr }))
    };
    let materials = Materials {
        panels: add("Panels", DVec3::ONE, 0.0, 0.35),
        enamel: add("Enamel", dvec3(0.85, 0.82, 0.73), 0.0, 0.3),
        steel: add("Steel", dvec3(0.62, 0.64, 0.68), 1.0, 0.35),
        rubber: add("Rubber", dvec3(0.03, 0.03, 0.035), 0.0, 0.8),
        glass: add("Glass", dvec3(0.01, 0.02, 0.035), 0.0, 0.15),
        lamp: add("Lamp", dvec3(0.2, 0.8, 0.9), 0.0, 0.4),
    };
    let all = &mut glb.json["materials"];
    all[materials.panels]["pbrMetallicRoughness"]["baseColorTexture"] = json!({ "index": colours });
    all[materials.panels]["normalTexture"] = json!({ "index": normals });
    all[materials.lamp]["emissiveFactor"] = json!([0.1, 0.7, 0.85]);
    Ok(materials)
}

/// The body's colour and relief.
fn panel(uv: DVec2) -> (DVec3, f64) {
    let inside = |distance: f64| smoothstep(0.003, -0.003, distance);
    let rectangle = |offset: DVec2, half: DVec2, radius: f64| (offset.abs() - half).max(DVec2::ZERO).length() - radius;
    // About the middle of the chest, with equal units across and up.
    let point = dvec2(2.0 * (uv.x - 0.5), uv.y - 0.55);
    let plate = rectangle(point, dvec2(0.13, 0.08), 0.035);
    let hatch = rectangle(dvec2(1.0 - point.x.abs(), point.y), dvec2(0.13, 0.08), 0.035);
    let belt = (uv.y - 0.33).abs() - 0.028;
    let slots = [0.025, 0.05, 0.075].map(|up| rectangle(point - dvec2(0.0, up), dvec2(0.1, 0.0), 0.006));
    let slot = inside(slots.into_iter().fold(1.0, f64::min));
    let rivet = dvec2((uv.x * 24.0).rem_euclid(1.0) / 12.0 - 1.0 / 24.0, uv.y - 0.33).length();

    let mut colour = dvec3(0.93, 0.45, 0.13);
    colour = colour.lerp(dvec3(0.93, 0.91, 0.86), inside(plate));
    colour = colour.lerp(dvec3(0.2, 0.24, 0.29), inside(belt).max(slot));
    colour = colour.lerp(dvec3(0.75, 0.77, 0.8), inside(rivet - 0.011));
    let mut height = inside(belt) + smoothstep(0.014, 0.0, rivet) * 2.0 - slot;
    height -= inside(plate.abs() - 0.003) + inside(hatch.abs() - 0.003);
    let buttons = [(-0.075, dvec3(0.85, 0.2, 0.18)), (0.0, dvec3(0.97, 0.76, 0.2)), (0.075, dvec3(0.15, 0.65, 0.7))];
    for (across, paint) in buttons {
        let distance = point.distance(dvec2(across, -0.045));
        colour = colour.lerp(paint, inside(distance - 0.024));
        height += 2.5 * smoothstep(0.028, 0.01, distance);
    }
    (colour, height)
}

fn add_body(glb: &mut GlbBuilder, materials: &Materials) -> usize {
    let shell = Surface::default().with([64, 40], rounded_box(dvec3(0.0, 0.43, 0.0), dvec3(0.2, 0.22, 0.16), 3.2));
    let mut primitive = shell.primitive(glb, materials.panels);
    let tangents = shell.vertices.iter().map(|vertex| vertex.tangent.extend(1.0).to_array());
    primitive["attributes"]["TANGENT"] = glb.attribute(tangents).into();
    primitive["attributes"]["TEXCOORD_0"] = glb.attribute(shell.vertices.iter().map(|own| own.uv.to_array())).into();
    let chassis = Surface::default()
        .with([24, 12], rounded_box(dvec3(0.0, 0.66, 0.0), dvec3(0.06, 0.05, 0.06), 4.0))
        .with([32, 16], rounded_box(dvec3(0.0, 0.17, 0.0), dvec3(0.19, 0.07, 0.085), 4.0));
    let chassis = chassis.primitive(glb, materials.steel);
    let mesh = add_mesh(glb, "Body", &[primitive, chassis]);
    glb.add("nodes", json!({ "name": "Body", "mesh": mesh }))
}

fn add_wheels(glb: &mut GlbBuilder, materials: &Materials) -> [usize; 2] {
    let tyre = Surface::default().with([80, 14], |u, v| {
        let (sine, cosine) = (TAU * v).sin_cos();
        let tread = 0.004 * (TAU * 16.0 * u).cos() * smoothstep(0.0, 0.7, -cosine);
        along_x(revolved(0.106 - 0.04 * cosine + tread, u, -0.045 * sine))
    });
    let profile =
        [[0.0, -0.03], [0.07, -0.025], [0.078, 0.02], [0.06, 0.03], [0.035, 0.025], [0.022, 0.045], [0.0, 0.05]];
    let hub = Surface::default().with([24, 18], |u, v| along_x(lathe(&profile)(u, v)));
    let primitives = [tyre.primitive(glb, materials.rubber), hub.primitive(glb, materials.enamel)];
    let mesh = add_mesh(glb, "Wheel", &primitives);
    SIDES.map(|(name, side)| {
        let place = [0.225 * side, 0.15, 0.0];
        glb.add(
            "nodes",
            json!({ "name": format!("Wheel {name}"), "mesh": mesh, "translation": place, "scale": [side, 1, 1] }),
        )
    })
}

struct Head {
    node: usize,
    mouth: usize,
}

fn add_head(glb: &mut GlbBuilder, materials: &Materials) -> Head {
    let mut children = Vec::new();
    let eye = Surface::default().with([20, 12], rounded_box(DVec3::ZERO, dvec3(0.024, 0.034, 0.01), 2.4));
    let eye = eye.primitive(glb, materials.lamp);
    let eye = add_mesh(glb, "Eye", &[eye]);
    for (name, side) in SIDES {
        let place = [0.062 * side, 0.14, 0.152];
        children.push(glb.add("nodes", json!({ "name": format!("Eye {name}"), "mesh": eye, "translation": place })));
    }

    let lips = Surface::default()
        .with([12, 24], |u, v| along_x(rounded_box(DVec3::ZERO, dvec3(0.006, 0.045, 0.008), 2.5)(u, v)));
    let mut primitive = lips.primitive(glb, materials.lamp);
    let smile =
        lips.vertices.iter().map(|vertex| [0.2 * vertex.position.x, 11.0 * vertex.position.x.powi(2) - 0.01, 0.0]);
    primitive["targets"] = json!([{ "POSITION": glb.attribute(smile) }]);
    let mesh =
        json!({ "name": "Mouth", "primitives": [primitive], "weights": [0.4], "extras": { "targetNames": ["Smile"] } });
    let mesh = glb.add("meshes", mesh);
    let mouth = glb.add("nodes", json!({ "name": "Mouth", "mesh": mesh, "translation": [0.0, 0.078, 0.153] }));
    children.push(mouth);

    let rod = [[0.0, -0.01], [0.028, 0.0], [0.012, 0.018], [0.005, 0.035], [0.005, 0.06], [0.005, 0.08], [0.0, 0.09]];
    let rod = Surface::default().with([16, 18], lathe(&rod)).primitive(glb, materials.steel);
    let bulb = Surface::default().with([20, 12], rounded_box(dvec3(0.0, 0.095, 0.0), DVec3::splat(0.022), 2.0));
    let bulb = bulb.primitive(glb, materials.lamp);
    let mesh = add_mesh(glb, "Antenna", &[rod, bulb]);
    children.push(glb.add("nodes", json!({ "name": "Antenna", "mesh": mesh, "translation": [0.0, 0.245, 0.0] })));

    let skull = Surface::default().with([48, 28], rounded_box(dvec3(0.0, 0.12, 0.0), dvec3(0.185, 0.125, 0.14), 3.6));
    let visor = Surface::default().with([40, 20], rounded_box(dvec3(0.0, 0.12, 0.1), dvec3(0.145, 0.085, 0.055), 5.0));
    let ears = Surface::default()
        .with([24, 20], |u, v| along_x(rounded_box(dvec3(-0.12, 0.0, 0.0), dvec3(0.05, 0.21, 0.05), 3.0)(u, v)));
    let primitives = [
        skull.primitive(glb, materials.enamel),
        visor.primitive(glb, materials.glass),
        ears.primitive(glb, materials.steel),
    ];
    let mesh = add_mesh(glb, "Head", &primitives);
    let node = json!({ "name": "Head", "mesh": mesh, "translation": [0.0, 0.68, 0.0], "children": children });
    Head { node: glb.add("nodes", node), mouth }
}

struct Arms {
    node: usize,
    /// For each side, its shoulder, elbow and wrist.
    joints: [[usize; 3]; 2],
}

fn add_arms(glb: &mut GlbBuilder, materials: &Materials) -> Arms {
    let mitten = Surface::default()
        .with([24, 16], rounded_box(dvec3(0.045, 0.0, 0.0), dvec3(0.06, 0.032, 0.046), 2.5))
        .with([12, 8], rounded_box(dvec3(0.035, 0.0, 0.048), dvec3(0.019, 0.019, 0.034), 2.2));
    let mitten = mitten.primitive(glb, materials.enamel);
    let hand = add_mesh(glb, "Hand", &[mitten]);
    let mut hoses = Surface::default();
    let mut inverse_binds = Vec::new();
    let joints = SIDES.map(|(name, side)| {
        let [shoulder, elbow, wrist] = ARM.map(|joint| joint * dvec3(side, 1.0, 1.0));
        inverse_binds.extend([shoulder, elbow, wrist].map(|joint| DMat4::from_translation(-joint).to_cols_array()));
        hoses = std::mem::take(&mut hoses).with([16, 72], |u, v| {
            let radius = (0.029 + 0.004 * (TAU * 12.0 * v).cos()) * (v.min(1.0 - v) * 30.0).min(1.0).sqrt();
            shoulder + along_x(revolved(radius, u, 0.36 * v - 0.04)) * dvec3(side, 1.0, side)
        });
        let mut child =
            glb.add("nodes", json!({ "name": format!("Hand {name}"), "mesh": hand, "scale": [side, 1, 1] }));
        let mut chain =
            [("Wrist", wrist - elbow), ("Elbow", elbow - shoulder), ("Shoulder", shoulder)].map(|(joint, offset)| {
                let node =
                    json!({ "name": format!("{joint} {name}"), "translation": offset.to_array(), "children": [child] });
                child = glb.add("nodes", node);
                child
            });
        chain.reverse();
        chain
    });

    let mut primitive = hoses.primitive(glb, materials.steel);
    let mut vertex_joints = Vec::new();
    let mut weights = Vec::new();
    for Vertex { position, .. } in &hoses.vertices {
        let first = if position.x > 0.0 { 0 } else { 3 };
        let past_elbow = smoothstep(ARM[1].x - 0.09, ARM[1].x + 0.07, position.x.abs());
        let past_wrist = smoothstep(ARM[2].x - 0.06, ARM[2].x, position.x.abs());
        let shares = [1.0 - past_elbow, past_elbow - past_wrist, past_wrist, 0.0];
        vertex_joints.push([0, 1, 2, 3].map(|slot| if shares[slot] > 0.0 { first + slot as u16 } else { 0 }));
        weights.push(shares);
    }
    primitive["attributes"]["JOINTS_0"] = glb.joints(&vertex_joints).into();
    primitive["attributes"]["WEIGHTS_0"] = glb.attribute(weights).into();
    let mesh = add_mesh(glb, "Arms", &[primitive]);
    let inverse_binds = glb.data(inverse_binds);
    let skin = json!({ "name": "Arms", "joints": joints.as_flattened(), "inverseBindMatrices": inverse_binds });
    let skin = glb.add("skins", skin);
    Arms { node: glb.add("nodes", json!({ "name": "Arms", "mesh": mesh, "skin": skin })), joints }
}

/// An animation that loops in two seconds. Its curves take a phase that runs once round the circle.
struct Clip {
    times: usize,
    samplers: Vec<Value>,
    channels: Vec<Value>,
}

impl Clip {
    fn new(glb: &mut GlbBuilder) -> Self {
        let times = glb.data((0..KEYS).map(|key| [2.0 * key as f64 / (KEYS - 1) as f64]));
        Self { times, samplers: Vec::new(), channels: Vec::new() }
    }

    fn drive<const N: usize>(
        &mut self,
        glb: &mut GlbBuilder,
        node: usize,
        path: &str,
        curve: impl Fn(f64) -> [f64; N],
    ) {
        let output = glb.data((0..KEYS).map(|key| curve(TAU * key as f64 / (KEYS - 1) as f64)));
        self.channels.push(json!({ "sampler": self.samplers.len(), "target": { "node": node, "path": path } }));
        self.samplers.push(json!({ "input": self.times, "output": output }));
    }

    fn turn(&mut self, glb: &mut GlbBuilder, node: usize, curve: impl Fn(f64) -> DQuat) {
        self.drive(glb, node, "rotation", |phase| curve(phase).to_array());
    }

    fn finish(self, glb: &mut GlbBuilder, name: &str) {
        glb.add("animations", json!({ "name": name, "samplers": self.samplers, "channels": self.channels }));
    }
}

pub fn save(path: &Path) -> Outcome {
    let mut builder = GlbBuilder::new();
    let glb = &mut builder;
    let materials = add_materials(glb)?;
    let body = add_body(glb, &materials);
    let head = add_head(glb, &materials);
    let wheels = add_wheels(glb, &materials);
    let arms = add_arms(glb, &materials);
    let [left, right] = arms.joints;
    let children = [body, head.node, wheels[0], wheels[1], left[0], right[0]];
    let root = glb.add("nodes", json!({ "name": "Robot", "children": children }));
    glb.json["scene"] = glb.add("scenes", json!({ "name": "Robot", "nodes": [root, arms.node] })).into();

    let mut wave = Clip::new(glb);
    wave.turn(glb, left[0], |phase| DQuat::from_rotation_z(0.25 + 0.12 * (2.0 * phase).sin()));
    wave.turn(glb, left[1], |phase| DQuat::from_rotation_z(0.95 + 0.45 * (2.0 * phase).sin()));
    wave.turn(glb, left[2], |phase| {
        DQuat::from_rotation_z(0.3 * (2.0 * phase).sin()) * DQuat::from_rotation_x(-FRAC_PI_2)
    });
    wave.turn(glb, right[0], |_| DQuat::from_rotation_z(0.6));
    wave.turn(glb, right[1], |phase| DQuat::from_rotation_z(0.7 + 0.06 * phase.sin()));
    wave.turn(glb, head.node, |phase| DQuat::from_rotation_z(0.12 * phase.sin()));
    wave.drive(glb, head.mouth, "weights", |phase| [0.7 - 0.3 * phase.cos()]);
    wave.finish(glb, "Wave");

    let mut roll = Clip::new(glb);
    for ((wheel, arm), (_, side)) in wheels.into_iter().zip(arms.joints).zip(SIDES) {
        roll.turn(glb, wheel, DQuat::from_rotation_x);
        roll.turn(glb, arm[0], |phase| {
            DQuat::from_rotation_x(0.6 * side * phase.sin()) * DQuat::from_rotation_z(-0.7 * side)
        });
        roll.turn(glb, arm[1], |phase| DQuat::from_rotation_y(-side * (0.9 + 0.3 * phase.cos())));
    }
    roll.turn(glb, head.node, |phase| DQuat::from_rotation_y(0.45 * phase.sin()));
    roll.drive(glb, root, "translation", |phase| [0.0, 0.004 * (1.0 - (4.0 * phase).cos()), 0.0]);
    roll.finish(glb, "Roll");
    builder.save(path)
}
