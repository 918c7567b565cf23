//! From a mesh to a 3MF in millimetres, with an object for each of its own.

use super::{MODEL_RELATION, RELATIONSHIPS, USUAL_MODEL};
use crate::io::textures::safe_stem;
use crate::mesh::pbr::{PbrMaterial, Wrap, to_linear, to_srgb};
use crate::mesh::{Attribute, Mesh, Texture, UnionFind};
use crate::words::markup_text;
use glam::{Vec2, Vec4};
use image::ImageFormat;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;
use std::io::{self, BufWriter, Write};
use zip::write::SimpleFileOptions;

const DECLARATION: &str = r#"<?xml version="1.0" encoding="UTF-8"?>"#;
const SCHEMAS: &str = "http://schemas.microsoft.com/3dmanufacturing";
const PACKAGING: &str = "http://schemas.openxmlformats.org/package/2006";

/// The numbers of the resources. Each texture takes two from the last on, and the objects follow them.
const MATERIALS: usize = 1;
const COLOURS: usize = 2;
const TEXTURES: usize = 3;

/// What the faces are coloured with.
#[derive(Default)]
struct Properties {
    /// Each material's name and colour.
    materials: IndexSet<(String, [u8; 4])>,
    colours: IndexSet<[u8; 4]>,
    /// By the model's texture.
    textures: IndexMap<usize, TextureGroup>,
    /// For each face, if any has a colour: its group, and an entry for each corner.
    of_face: Vec<(usize, [usize; 3])>,
}

struct TextureGroup {
    path: String,
    image: Texture,
    wrap: [Wrap; 2],
    uvs: IndexSet<[u32; 2]>,
}

fn srgb_bytes(linear: Vec4) -> [u8; 4] {
    linear.truncate().map(to_srgb).extend(linear.w).to_array().map(|share| (255.0 * share + 0.5) as u8)
}

impl Properties {
    fn of(mesh: &Mesh, multiplies_colours: bool) -> Self {
        let appearance = &mesh.asset.appearance;
        let colours = mesh.channel(Attribute::Colour);
        let mut own = Self::default();
        if colours.is_none() && appearance.submeshes.iter().all(|submesh| submesh.material.is_none()) {
            return own;
        }
        let pbr: Vec<_> = (0..appearance.submeshes.len() as u32)
            .map(|submesh| appearance.material_of(submesh).map(|material| (material, PbrMaterial::of_mtl(material))))
            .collect();
        let mut groups = FxHashMap::default();
        for face in 0..mesh.faces.len() {
            let material = pbr[mesh.submesh_of(face) as usize].as_ref();
            let used = material.and_then(|(_, pbr)| pbr.base_colour_texture).zip(mesh.channel(Attribute::Uv));
            let textured = used.and_then(|(used, uvs)| {
                let image = &appearance.textures[used.texture];
                let group =
                    (*groups.entry(used.texture).or_insert_with(|| own.add_texture(used.texture, image, used.wrap)))?;
                let placed = uvs.of_face(face).map(|uv| used.image_from_uv.transform_point2(Vec2::new(uv.x, uv.y)));
                let uvs = &mut own.textures[group].uvs;
                Some((
                    TEXTURES + 2 * group + 1,
                    placed.map(|uv| uvs.insert_full([uv.x, 1.0 - uv.y].map(f32::to_bits)).0),
                ))
            });
            let base = material.map(|(_, pbr)| pbr.base_colour);
            let property = textured.unwrap_or_else(|| match colours {
                Some(colours) => {
                    let factor = base.filter(|_| multiplies_colours).unwrap_or(Vec4::ONE);
                    let linear =
                        colours.of_face(face).map(|srgb| factor * srgb.truncate().map(to_linear).extend(srgb.w));
                    (COLOURS, linear.map(|colour| own.colours.insert_full(srgb_bytes(colour)).0))
                }
                None => {
                    let name = material.map_or("default", |(material, _)| &material.name);
                    (MATERIALS, [own.materials.insert_full((name.into(), srgb_bytes(base.unwrap_or(Vec4::ONE)))).0; 3])
                }
            });
            own.of_face.push(property);
        }
        own
    }

    fn add_texture(&mut self, index: usize, source: &Texture, wrap: [Wrap; 2]) -> Option<usize> {
        let (image, extension) = match source.format() {
            Some(ImageFormat::Png) => (source.clone(), "png"),
            Some(ImageFormat::Jpeg) => (source.clone(), "jpg"),
            _ => (source.to_png().ok()?, "png"),
        };
        // A package's names are URIs, which slicers do not all decode.
        let stem: String = safe_stem(&source.name).chars().filter(char::is_ascii).collect();
        let path = format!("3D/Textures/{index}_{stem}.{extension}");
        Some(self.textures.insert_full(index, TextureGroup { path, image, wrap, uvs: IndexSet::new() }).0)
    }

    fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let code = |colour: &[u8; 4]| format!("#{:08X}", u32::from_be_bytes(*colour));
        if !self.materials.is_empty() {
            writeln!(out, r#"<basematerials id="{MATERIALS}">"#)?;
            for (name, colour) in &self.materials {
                writeln!(out, r#"<base name="{}" displaycolor="{}"/>"#, markup_text(name), code(colour))?;
            }
            writeln!(out, "</basematerials>")?;
        }
        if !self.colours.is_empty() {
            writeln!(out, r#"<m:colorgroup id="{COLOURS}">"#)?;
            self.colours.iter().try_for_each(|colour| writeln!(out, r#"<m:color color="{}"/>"#, code(colour)))?;
            writeln!(out, "</m:colorgroup>")?;
        }
        for (id, TextureGroup { path, wrap, uvs, .. }) in (TEXTURES..).step_by(2).zip(self.textures.values()) {
            let kind = if path.ends_with("jpg") { "jpeg" } else { "png" };
            let [u, v] = wrap.map(|own| if own == Wrap::Clamp { "clamp" } else { "wrap" });
            writeln!(
                out,
                r#"<m:texture2d id="{id}" path="/{path}" contenttype="image/{kind}" tilestyleu="{u}" tilestylev="{v}"/>"#
            )?;
            writeln!(out, r#"<m:texture2dgroup id="{}" texid="{id}">"#, id + 1)?;
            for [u, v] in uvs.iter().map(|uv| uv.map(f32::from_bits)) {
                writeln!(out, r#"<m:tex2coord u="{u}" v="{v}"/>"#)?;
            }
            writeln!(out, "</m:texture2dgroup>")?;
        }
        Ok(())
    }
}

/// Each object's name and faces. Each must be a solid of its own, so those that only close each other are one.
fn objects(mesh: &Mesh) -> Vec<(&str, Vec<usize>)> {
    let mut names = IndexSet::new();
    let of_submesh: Vec<_> =
        mesh.asset.appearance.submeshes.iter().map(|own| names.insert_full(own.name()).0 as u32).collect();
    let object_of = |face: usize| of_submesh[mesh.submesh_of(face) as usize];
    let mut links = UnionFind::new(names.len());
    if names.len() > 1 {
        let edges = || {
            (0..mesh.faces.len()).flat_map(|face| {
                let [a, b, c] = mesh.faces[face];
                [(a, b), (b, c), (c, a)].map(|edge| (edge, object_of(face)))
            })
        };
        let all: rustc_hash::FxHashSet<_> = edges().collect();
        let open: FxHashMap<_, _> =
            edges().filter(|&((from, to), object)| !all.contains(&((to, from), object))).collect();
        for (&(from, to), &object) in &open {
            open.get(&(to, from)).into_iter().for_each(|&other| links.join(object, other));
        }
    }
    let (solid_of, _) = links.numbered();
    let mut solids = IndexMap::<u32, (&str, Vec<usize>)>::new();
    for face in 0..mesh.faces.len() {
        let object = object_of(face) as usize;
        solids.entry(solid_of[object]).or_insert((names[object], Vec::new())).1.push(face);
    }
    solids.into_values().collect()
}

fn write_object(
    mesh: &Mesh,
    id: usize,
    (name, faces): &(&str, Vec<usize>),
    properties: &Properties,
    scale: f64,
    out: &mut impl Write,
) -> io::Result<()> {
    write!(out, r#"<object id="{id}" type="model""#)?;
    if !name.is_empty() {
        write!(out, r#" name="{}""#, markup_text(name))?;
    }
    let usual = properties.of_face.get(faces[0]).map(|&(group, [entry, ..])| (group, [entry; 3]));
    if let Some((group, [entry, ..])) = usual {
        write!(out, r#" pid="{group}" pindex="{entry}""#)?;
    }
    writeln!(out, "><mesh><vertices>")?;
    let vertices: IndexSet<u32, rustc_hash::FxBuildHasher> = faces.iter().flat_map(|&face| mesh.faces[face]).collect();
    for &vertex in &vertices {
        let position = scale * mesh.world_position(vertex as usize);
        // Only a model far from its origin has more digits than an `f32`.
        let [x, y, z] = position.to_array().map(|own| match mesh.asset.origin == glam::DVec3::ZERO {
            true => (own as f32).to_string(),
            false => own.to_string(),
        });
        writeln!(out, r#"<vertex x="{x}" y="{y}" z="{z}"/>"#)?;
    }
    writeln!(out, "</vertices><triangles>")?;
    for &face in faces {
        let [a, b, c] = mesh.faces[face].map(|vertex| vertices.get_index_of(&vertex).unwrap_or_default());
        write!(out, r#"<triangle v1="{a}" v2="{b}" v3="{c}""#)?;
        match properties.of_face.get(face).filter(|&&own| Some(own) != usual) {
            Some((group, [a, b, c])) if a == b && a == c => writeln!(out, r#" pid="{group}" p1="{a}"/>"#)?,
            Some((group, [a, b, c])) => writeln!(out, r#" pid="{group}" p1="{a}" p2="{b}" p3="{c}"/>"#)?,
            None => writeln!(out, "/>")?,
        }
    }
    writeln!(out, "</triangles></mesh></object>")
}

fn write_model(mesh: &Mesh, properties: &Properties, scale: f64, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "{DECLARATION}")?;
    writeln!(
        out,
        r#"<model unit="millimeter" xml:lang="en-US" xmlns="{SCHEMAS}/core/2015/02" xmlns:m="{SCHEMAS}/material/2015/02">"#
    )?;
    writeln!(out, r#"<metadata name="Application">Lodsmith</metadata><resources>"#)?;
    properties.write(out)?;
    let objects = objects(mesh);
    let first = TEXTURES + 2 * properties.textures.len();
    let mut items = first..first + objects.len();
    for (id, object) in items.clone().zip(&objects) {
        write_object(mesh, id, object, properties, scale, out)?;
    }
    // A slicer drops each item onto its bed, which only those that came from a 3MF are meant for.
    if objects.len() > 1 && !mesh.asset.appearance.is_for_printing {
        writeln!(out, r#"<object id="{}" type="model"><components>"#, items.end)?;
        items.clone().try_for_each(|id| writeln!(out, r#"<component objectid="{id}"/>"#))?;
        writeln!(out, "</components></object>")?;
        items = items.end..items.end + 1;
    }
    writeln!(out, "</resources><build>")?;
    items.try_for_each(|id| writeln!(out, r#"<item objectid="{id}"/>"#))?;
    writeln!(out, "</build></model>")
}

fn relationships<'a>(kind: &str, targets: impl Iterator<Item = &'a str>) -> String {
    let relation = |(nth, target)| format!(r#"<Relationship Target="/{target}" Id="rel{nth}" Type="{kind}"/>"#);
    let all: String = targets.enumerate().map(relation).collect();
    format!(r#"{DECLARATION}<Relationships xmlns="{PACKAGING}/relationships">{all}</Relationships>"#)
}

/// A mesh that `came_as_scene` is in metres, and multiplies its colours. Any other is taken to be in millimetres.
pub fn write(mesh: &Mesh, came_as_scene: bool, out: &mut dyn Write) -> io::Result<()> {
    let properties = Properties::of(mesh, came_as_scene);
    let types = [
        ("rels", "application/vnd.openxmlformats-package.relationships+xml"),
        ("model", "application/vnd.ms-package.3dmanufacturing-3dmodel+xml"),
        ("png", "image/png"),
        ("jpg", "image/jpeg"),
    ];
    let types =
        types.map(|(extension, kind)| format!(r#"<Default Extension="{extension}" ContentType="{kind}"/>"#)).concat();
    let mut texts = vec![
        ("[Content_Types].xml", format!(r#"{DECLARATION}<Types xmlns="{PACKAGING}/content-types">{types}</Types>"#)),
        (RELATIONSHIPS, relationships(MODEL_RELATION, [USUAL_MODEL].into_iter())),
    ];
    if !properties.textures.is_empty() {
        let paths = properties.textures.values().map(|texture| &*texture.path);
        texts.push(("3D/_rels/3dmodel.model.rels", relationships(&format!("{SCHEMAS}/2013/01/3dtexture"), paths)));
    }

    let options = SimpleFileOptions::default().last_modified_time(zip::DateTime::default());
    let mut archive = zip::ZipWriter::new(io::Cursor::new(Vec::new()));
    let images = properties.textures.values().map(|texture| (&*texture.path, &texture.image.bytes[..]));
    for (path, bytes) in texts.iter().map(|(path, text)| (*path, text.as_bytes())).chain(images) {
        archive.start_file(path, options)?;
        archive.write_all(bytes)?;
    }
    // Beyond this the model may need the archive's wider fields, which older slicers cannot read.
    const MOST_FACES_IN_4_GB: usize = 20_000_000;
    archive.start_file(USUAL_MODEL, options.large_file(mesh.faces.len() > MOST_FACES_IN_4_GB))?;
    let mut text = BufWriter::new(&mut archive);
    write_model(mesh, &properties, if came_as_scene { 1000.0 } else { 1.0 }, &mut text)?;
    text.into_inner().map_err(io::IntoInnerError::into_error)?;
    out.write_all(archive.finish()?.get_ref())
}
