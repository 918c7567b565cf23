//! The files that a model names: finding them when reading, and placing them when writing.

use super::error::ReadError;
use super::format::extension;
use super::input::InputFile;
use super::staging::Staging;
use super::tiff_file;
use crate::error::Result;
use crate::mesh::Texture;
use crate::words;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

/// The textures of a model that is being read. Each file is read once.
#[derive(Default)]
pub struct TextureCache {
    pub textures: Vec<Texture>,
    known: HashMap<(PathBuf, bool), Option<usize>>,
}

impl TextureCache {
    /// An image that `is_colour` is shown as one. Any other holds numbers, such as normals or roughness.
    pub fn load(
        &mut self,
        named_by: &InputFile,
        name: &str,
        is_colour: bool,
        warnings: &mut Vec<String>,
    ) -> Option<usize> {
        let found = named_by.locate(name);
        let path = found.as_ref().map_or_else(|| name.into(), |file| file.path.clone());
        let is_exr = extension(&path) == "exr";
        *self.known.entry((path, is_exr && is_colour)).or_insert_with(|| {
            match found.ok_or(ReadError::NotFound).and_then(|file| read_image(&file, is_colour, warnings)) {
                Ok(texture) => {
                    self.textures.push(texture);
                    Some(self.textures.len() - 1)
                }
                Err(cause) => {
                    warnings.push(format!("left out the texture {}: {cause}", words::excerpt(name)));
                    None
                }
            }
        })
    }
}

/// Whether or not it is an image.
pub fn read_image_bytes(file: &InputFile) -> Result<Texture, ReadError> {
    const LARGEST_BYTES: u64 = 1 << 30;
    if file.size().is_some_and(|size| size > LARGEST_BYTES) {
        return Err(ReadError::over_limit("it is larger than 1 GB"));
    }
    let bytes = file.read()?.into_owned();
    Ok(Texture { name: file.path.file_name().unwrap_or_default().to_string_lossy().into(), bytes })
}

pub fn read_image(file: &InputFile, is_colour: bool, warnings: &mut Vec<String>) -> Result<Texture, ReadError> {
    let texture = read_image_bytes(file)?;
    // Neither glTF nor most readers of OBJ know it.
    if texture.format() == Some(image::ImageFormat::OpenExr) {
        let png = texture.of_linear_floats(is_colour).map_err(|error| ReadError::malformed(error.to_string()))?;
        warnings
            .push(format!("turned the texture {} into a PNG, with values from 0 to 1", words::excerpt(&texture.name)));
        return Ok(png);
    }
    // GDAL writes many kinds of TIFF that the `image` crate, like most programs, cannot decode.
    if image::guess_format(&texture.bytes).is_ok_and(|format| format == image::ImageFormat::Tiff)
        && texture.decode().is_err()
    {
        let name = Path::new(&texture.name).with_extension("png").to_string_lossy().into();
        return Texture::of_image(name, tiff_file::picture(&texture.bytes)?).map_err(tiff_file::broken);
    }
    if !texture.is_decodable() {
        return Err(ReadError::unsupported("it is not a PNG, JPEG, TGA, BMP, TIFF, WebP, EXR or KTX2 image"));
    }
    Ok(texture)
}

/// One word that is a plain file name on every system, and means nothing special in MTL or PLY.
pub fn safe_stem(name: &str) -> String {
    let last = name.rsplit(['/', '\\']).next().unwrap_or_default();
    let stem = last.rsplit_once('.').map_or(last, |(stem, _)| stem);
    let safe = |c: char| if c.is_alphanumeric() || c == '-' { c } else { '_' };
    let stem: String = stem.chars().take(60).map(safe).collect();
    let bare = stem.trim_end_matches(|c: char| c.is_ascii_digit()).to_ascii_lowercase();
    let is_device = ["con", "prn", "aux", "nul", "com", "lpt"].contains(&bare.as_str());
    if stem.is_empty() || stem.starts_with('-') || is_device { format!("_{stem}") } else { stem }
}

/// Stages a file beside `model`, and returns its name. A different file that already has the name
/// is left alone: this one takes a number.
pub fn place_beside(model: &Path, stem: &str, extension: &str, bytes: &[u8], staging: &mut Staging) -> Result<String> {
    let name =
        |number| if number == 1 { format!("{stem}.{extension}") } else { format!("{stem}_{number}.{extension}") };
    staging.add_numbered(|number| model.with_file_name(name(number)), bytes).map(|path| words::file_name(&path))
}

/// Returns `None` for bytes that are no image, which are never written.
pub fn place_texture(model: &Path, texture: &Texture, staging: &mut Staging) -> Result<Option<String>> {
    // Few programs that read OBJ or PLY know KTX2.
    if texture.is_ktx2() {
        return texture.to_png().map_or(Ok(None), |png| place_texture(model, &png, staging));
    }
    let Some(format) = texture.format() else { return Ok(None) };
    let own = extension(Path::new(&texture.name));
    let known = format.extensions_str();
    let extension = known.iter().find(|&&extension| extension == own).unwrap_or(&known[0]);
    place_beside(model, &safe_stem(&texture.name), extension, &texture.bytes, staging).map(Some)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_cannot_leave_the_folder_or_break_a_statement() {
        let names = ["../../etc/cron.d/job.png", "C:\\x\\my map\n#.png", "-o.png", "..", "NUL.png", "木目.png"];
        assert_eq!(names.map(safe_stem), ["job", "my_map__", "_-o", "_", "_NUL", "木目"]);
    }
}
