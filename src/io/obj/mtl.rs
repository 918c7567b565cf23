//! Material libraries.

use super::gltf_maps::MapMaker;
use super::preprocess::{name_in, statements};
use super::udim::Tile;
use crate::io::error::ReadError;
use crate::io::input::InputFile;
use crate::io::text;
use crate::io::textures::TextureCache;
use crate::mesh::pbr::{to_linear_unclamped, to_srgb};
use crate::mesh::{Map, Material, Texture};
use crate::words::{self, excerpt};
use indexmap::IndexSet;
use std::collections::HashMap;
use std::fmt::Write;

/// A reader that finds Blender's name in a file's first comments takes its colours for linear.
const BLENDER_NOTE: &str = "# The colours are linear, as in Blender.";
const COLOURS: [&str; 5] = ["Kd", "Ka", "Ks", "Ke", "Tf"];
const SCALARS: [&str; 12] = ["Ns", "Ni", "d", "Tr", "illum", "Pr", "Pm", "Ps", "Pc", "Pcr", "aniso", "anisor"];
const MAPS: [&str; 15] = [
    Map::COLOUR,
    "map_Ka",
    "map_Ks",
    "map_Ke",
    "map_Ns",
    "map_d",
    "map_Bump",
    "map_Pr",
    "map_Pm",
    "map_Ps",
    "map_refl",
    "norm",
    "disp",
    "decal",
    "refl",
];
const COLOUR_MAPS: [&str; 5] = [Map::COLOUR, "map_Ka", "map_Ks", "map_Ke", "decal"];
const SYNONYMS: [(&str, &str); 6] = [
    ("bump", "map_Bump"),
    ("map_norm", "norm"),
    ("map_normal", "norm"),
    ("map_Kn", "norm"),
    ("map_opacity", "map_d"),
    ("map_disp", "disp"),
];
/// A map's options, each with the most words that it takes.
const MAP_OPTIONS: [(&str, usize); 14] = [
    ("-o", 3),
    ("-s", 3),
    ("-t", 3),
    ("-mm", 2),
    ("-bm", 1),
    ("-boost", 1),
    ("-texres", 1),
    ("-blendu", 1),
    ("-blendv", 1),
    ("-cc", 1),
    ("-clamp", 1),
    ("-imfchan", 1),
    ("-type", 1),
    ("-colorspace", 1),
];

/// What a model's material libraries say, and the materials that have been made of that so far.
pub struct MaterialReader<'a> {
    definitions: HashMap<String, Definition<'a>>,
    cache: TextureCache,
    materials: Vec<Material>,
}

struct Definition<'a> {
    source: tobj::Material,
    library: InputFile<'a>,
    is_blenders: bool,
}

impl<'a> MaterialReader<'a> {
    pub fn new(
        libraries: &IndexSet<String>,
        names: &IndexSet<String>,
        model: &InputFile<'a>,
        warnings: &mut Vec<String>,
    ) -> Self {
        let mut definitions = HashMap::new();
        let warnings_before = warnings.len();
        let files: Vec<_> = libraries.iter().flat_map(|statement| find_libraries(model, statement, warnings)).collect();
        for library in files {
            let name = excerpt(&library.path.file_name().unwrap_or_default().to_string_lossy());
            let Library { sources, is_blenders } = parse_library(&library, &name, warnings).unwrap_or_else(|error| {
                warnings.push(format!("left out the materials in {name}: {error}"));
                Library::default()
            });
            for source in sources {
                definitions.entry(source.name.clone()).or_insert(Definition {
                    source,
                    library: library.clone(),
                    is_blenders,
                });
            }
        }
        if let Some(name) =
            names.iter().find(|name| !definitions.contains_key(*name)).filter(|_| warnings.len() == warnings_before)
        {
            warnings.push(format!("the material {} is not defined", excerpt(name)));
        }
        Self { definitions, cache: TextureCache::default(), materials: Vec::new() }
    }

    /// Whether it has an image for each tile of its UVs.
    pub fn has_tiles(&self, name: &str) -> bool {
        let mut has_tiles = false;
        if let Some(definition) = self.definitions.get(name) {
            convert(&definition.source, |_, file| {
                has_tiles |= Tile::default().file_name(file) != file;
                None
            });
        }
        has_tiles
    }

    /// Returns its index. One that is not defined keeps just its name.
    pub fn add(&mut self, name: &str, tile: Option<Tile>, warnings: &mut Vec<String>) -> usize {
        let mut material = Material::default();
        if let Some(Definition { source, library, is_blenders }) = self.definitions.get(name) {
            material = convert(source, |slot, file| {
                let file = tile.map_or(file.into(), |tile| tile.file_name(file));
                self.cache.load(library, &file, COLOUR_MAPS.contains(&slot), warnings)
            });
            if *is_blenders {
                change_colours(&mut material, to_srgb);
                material.properties.push((Material::FROM_BLENDER.into(), Vec::new()));
            }
        }
        material.name = tile.map_or(name.into(), |tile| format!("{name}.{}", tile.number()));
        self.materials.push(material);
        self.materials.len() - 1
    }

    pub fn finish(mut self, warnings: &mut Vec<String>) -> (Vec<Material>, Vec<Texture>) {
        let mut maker = MapMaker::new(&mut self.cache.textures, warnings);
        for material in &mut self.materials {
            maker.add_gltf_maps(material);
        }
        (self.materials, self.cache.textures)
    }
}

/// Those that are seen as colours: `Kd` and `Ke`.
fn change_colours(material: &mut Material, change: impl Fn(f32) -> f32) {
    let glow = material.properties.iter_mut().filter(|(keyword, _)| keyword == "Ke").flat_map(|(_, rgb)| rgb);
    for component in material.colour.iter_mut().flatten().chain(glow) {
        *component = change(*component);
    }
}

#[derive(Default)]
struct Library {
    sources: Vec<tobj::Material>,
    is_blenders: bool,
}

fn parse_library(library: &InputFile, name: &str, warnings: &mut Vec<String>) -> Result<Library, ReadError> {
    let mut skipped_lines = Vec::new();
    let bytes = library.read()?;
    let given = text::decode(&bytes);
    let mut first_comments = given.lines().map(str::trim).take_while(|line| line.is_empty() || line.starts_with('#'));
    let is_blenders = first_comments.any(|line| line.contains("Blender"));
    let source = preprocess(&given, &mut skipped_lines);
    if let Some(line) = skipped_lines.first() {
        warnings.push(format!("{name}, line {line}: left out a statement that is not understood"));
    }
    let (sources, _) =
        tobj::load_mtl_buf(&mut source.as_bytes()).map_err(|error| ReadError::malformed(error.to_string()))?;
    Ok(Library { sources, is_blenders })
}

/// A statement names one file, whose name may have spaces, or several.
fn find_libraries<'a>(model: &InputFile<'a>, statement: &str, warnings: &mut Vec<String>) -> Vec<InputFile<'a>> {
    let each = || statement.split_whitespace().filter_map(|name| model.locate(name)).collect();
    let found = model.locate(statement).map_or_else(each, |file| vec![file]);
    if found.is_empty() {
        warnings.push(format!("left out the materials in {}: it was not found", excerpt(statement)));
    }
    found
}

fn preprocess(source: &str, skipped_lines: &mut Vec<usize>) -> String {
    let mut out = String::new();
    for (number, line) in statements(source) {
        let (keyword, rest) = text::split_keyword(&line);
        let keyword =
            SYNONYMS.iter().find(|(word, _)| word.eq_ignore_ascii_case(keyword)).map_or(keyword, |pair| pair.1);
        // A halo's opacity is that at its middle.
        let rest = rest.strip_prefix("-halo").filter(|_| keyword == "d").unwrap_or(rest);
        let among = |known: &[&'static str]| known.iter().copied().find(|known| known.eq_ignore_ascii_case(keyword));
        let numbers: Vec<_> = text::without_comment(rest).split_whitespace().map_while(text::number).collect();
        let is_usable = !numbers.is_empty() && numbers.iter().all(|&number| (number as f32).is_finite());
        if let Some(keyword) = among(&MAPS).or(among(&["newmtl"])).filter(|_| !name_in(rest).is_empty()) {
            _ = writeln!(out, "{keyword} {}", name_in(rest));
        } else if let Some(keyword) = among(&COLOURS).filter(|_| is_usable) {
            let [red, green, blue] = [0, 1, 2].map(|index| numbers.get(index).unwrap_or(&numbers[0]));
            _ = writeln!(out, "{keyword} {red} {green} {blue}");
        } else if let Some(keyword) = among(&SCALARS).filter(|_| is_usable) {
            _ = writeln!(out, "{keyword} {}", if keyword == "illum" { (numbers[0] as u8).into() } else { numbers[0] });
        } else if among(&COLOURS).or(among(&SCALARS)).is_some()
            || (keyword.to_lowercase().starts_with("map_") && among(&MAPS).is_none())
        {
            skipped_lines.push(number);
        }
    }
    out
}

fn convert(source: &tobj::Material, mut load: impl FnMut(&str, &str) -> Option<usize>) -> Material {
    let mut properties = Vec::new();
    let mut add_property = |keyword: &str, numbers: &[f64]| {
        properties.push((keyword.into(), numbers.iter().map(|&number| number as f32).collect()));
    };
    for (keyword, rgb) in [("Ka", source.ambient), ("Ks", source.specular), ("Ke", source.emissive)] {
        if let Some(rgb) = rgb {
            add_property(keyword, &rgb);
        }
    }
    let illumination = source.illumination_model.map(f64::from);
    let scalars =
        [("Ns", source.shininess), ("Ni", source.optical_density), ("d", source.dissolve), ("illum", illumination)];
    for (keyword, number) in scalars {
        if let Some(number) = number {
            add_property(keyword, &[number]);
        }
    }
    // tobj keeps as text the statements that it has no field for.
    for keyword in COLOURS.into_iter().chain(SCALARS) {
        if let Some(rest) = source.unknown_param.get(keyword) {
            let numbers: Vec<_> = rest.split(' ').filter_map(text::number).collect();
            add_property(keyword, &numbers);
        }
    }

    let known_maps = [
        (Map::COLOUR, source.diffuse_texture.as_ref()),
        ("map_Ka", source.ambient_texture.as_ref()),
        ("map_Ks", source.specular_texture.as_ref()),
        ("map_Ns", source.shininess_texture.as_ref()),
        ("map_d", source.dissolve_texture.as_ref()),
        ("map_Bump", source.normal_texture.as_ref()),
    ];
    let other_maps = MAPS.map(|slot| (slot, source.unknown_param.get(slot)));
    let mut maps = Vec::new();
    for (slot, statement) in known_maps.into_iter().chain(other_maps) {
        let Some(statement) = statement else { continue };
        let (options, file) = split_options(statement);
        if let Some(texture) = load(slot, file) {
            maps.push(Map { slot: slot.into(), texture, options });
        }
    }
    let colour = source.diffuse.map(|rgb| rgb.map(|value| value as f32));
    Material { name: source.name.clone(), colour, properties, maps }
}

/// The options of a map statement, and its file name, which may have spaces.
fn split_options(mut rest: &str) -> (Vec<String>, &str) {
    let mut options = Vec::new();
    while let (word, after) = text::split_keyword(rest)
        && let Some(&(_, most)) = MAP_OPTIONS.iter().find(|(option, _)| *option == word)
    {
        options.push(word.into());
        rest = after;
        for nth in 0..most {
            let (word, after) = text::split_keyword(rest);
            let number = text::number(word);
            if after.is_empty() || (nth > 0 && number.is_none()) {
                break;
            }
            options.push(number.map_or(word.into(), |number| number.to_string()));
            rest = after;
        }
    }
    (options, rest)
}

/// Whether a map is written. Materials may come from a `.pm`, so only known statements are.
pub fn has_statement(map: &Map) -> bool {
    MAPS.contains(&map.slot.as_str())
}

/// `names` and `files` hold what each material and texture is called in the export.
pub fn text(materials: &[Material], names: &[String], files: &[Option<String>]) -> String {
    let is_linear = materials.iter().any(Material::is_blenders);
    let mut out = if is_linear { format!("{BLENDER_NOTE}\n") } else { String::new() };
    for (material, name) in materials.iter().zip(names) {
        let mut material = material.clone();
        if is_linear {
            change_colours(&mut material, |srgb| (to_linear_unclamped(srgb) * 1e6).round() / 1e6);
        }
        _ = writeln!(out, "newmtl {name}");
        let colour = material.colour.map(|rgb| ("Kd".to_owned(), rgb.to_vec()));
        for (keyword, numbers) in colour.iter().chain(&material.properties) {
            if COLOURS.contains(&keyword.as_str()) || SCALARS.contains(&keyword.as_str()) {
                _ = writeln!(out, "{keyword}{}", numbers.iter().map(|number| format!(" {number}")).collect::<String>());
            }
        }
        for map in material.maps.iter().filter(|map| has_statement(map)) {
            if let Some(file) = &files[map.texture] {
                let given = format!("{} {file}", words::one_line(&map.options.join(" ")));
                let options =
                    split_options(given.trim_start()).0.into_iter().filter(|word| !word.contains(['/', '\\', '#']));
                _ = writeln!(out, "{} {}{file}", map.slot, options.map(|word| word + " ").collect::<String>());
            }
        }
        out.push('\n');
    }
    out
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn options_are_told_from_a_name_with_spaces() {
        assert_eq!(
            split_options("-s 2 2 -clamp on my wood.png"),
            (["-s", "2", "2", "-clamp", "on"].map(String::from).into(), "my wood.png")
        );
        assert_eq!(split_options("-o 1 2"), (["-o", "1"].map(String::from).into(), "2"));
    }
}
