//! Reading Hoppe's `.pm`: a header in text, and then big-endian records.

use super::error::RecordError;
use super::hoppe_decoder::{HAS_MATERIALS, VsplitDecoder, VsplitRecord, WedgeAttributes, slot};
use crate::io::error::{CutOff, ReadError, Truncation};
use crate::io::text;
use crate::mesh::{Appearance, Asset, Attribute, Material, Submesh};
use crate::progressive::{History, ProgressiveMesh, Provenance};
use glam::{Vec3, Vec4};

/// Whether the first line that is no comment is `PM`.
pub fn is_hoppes(bytes: &[u8]) -> bool {
    bytes.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii).find(|line| !line.is_empty() && !line.starts_with(b"#"))
        == Some(b"PM")
}

struct BigEndianReader<'a>(&'a [u8]);

impl BigEndianReader<'_> {
    fn line(&mut self) -> Option<String> {
        let end = self.0.iter().position(|&byte| byte == b'\n')?;
        Some(text::decode(self.0.split_off(..=end)?).trim().into())
    }

    fn take<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.0.split_off(..N)?.try_into().ok()
    }

    fn long(&mut self) -> Option<u32> {
        self.take().map(u32::from_be_bytes)
    }

    fn short(&mut self) -> Option<u16> {
        self.take().map(u16::from_be_bytes)
    }

    fn floats(&mut self, count: usize) -> Option<Vec4> {
        let mut value = Vec4::ZERO;
        for axis in 0..count {
            value[axis] = f32::from_bits(self.long()?);
        }
        Some(value)
    }

    fn point(&mut self) -> Option<Vec3> {
        self.floats(3).map(Vec4::truncate)
    }

    fn value(&mut self, widths: [usize; 3]) -> Option<WedgeAttributes> {
        Some([self.floats(widths[0])?, self.floats(widths[1])?, self.floats(widths[2])?])
    }

    /// A face of the base mesh: its wedges and its material.
    fn face(&mut self) -> Option<([u32; 3], u16)> {
        let wedges = [self.long()?, self.long()?, self.long()?];
        Some((wedges, self.short()?))
    }

    fn record(&mut self, widths: [usize; 3], has_two_deltas: bool, has_residuals: bool) -> Option<VsplitRecord> {
        let mut record =
            VsplitRecord { face: self.long()?, offset: self.short()?, code: self.short()?, ..VsplitRecord::default() };
        if record.code & HAS_MATERIALS != 0 {
            record.materials = [self.short()?, self.short()?];
        }
        record.large = self.point()?;
        record.small = self.point()?;
        let delta_count = if has_two_deltas { 2 } else { record.delta_count() };
        for _ in 0..delta_count {
            record.deltas.push(self.value(widths)?);
        }
        if has_residuals {
            self.floats(2)?;
        }
        Some(record)
    }
}

/// What follows `key=`: a bare word, or what stands in quotes or brackets.
fn item<'a>(line: &'a str, key: &str) -> Option<&'a str> {
    let starts = line.match_indices(key).filter(|(at, _)| *at == 0 || line[..*at].ends_with(char::is_whitespace));
    let rest = starts.into_iter().find_map(|(at, _)| line[at + key.len()..].strip_prefix('='))?;
    match rest.split_at_checked(1) {
        Some(("\"", inside)) => inside.split('"').next(),
        Some(("(", inside)) => inside.split(')').next(),
        _ => rest.split_whitespace().next(),
    }
}

fn count(line: &str, key: &str) -> Option<usize> {
    item(line, key)?.parse::<u32>().ok().map(|count| count as usize)
}

fn colour(rgb: &str) -> Option<[f32; 3]> {
    let share = |word| text::number(word).map(|share| share as f32).filter(|share| share.is_finite());
    let shares: Vec<_> = rgb.split_whitespace().map(share).collect::<Option<_>>()?;
    shares.try_into().ok()
}

fn appearance(lines: &[String]) -> Appearance {
    let mut appearance = Appearance { submeshes: Vec::new(), ..Appearance::default() };
    for (index, line) in lines.iter().enumerate() {
        let colour = item(line, "rgb").and_then(colour);
        let name = item(line, "mat").map(String::from).or(colour.map(|_| format!("material_{index}")));
        appearance.submeshes.push(Submesh {
            group: item(line, "groups").unwrap_or_default().into(),
            material: name.as_ref().map(|_| appearance.materials.len()),
            ..Submesh::default()
        });
        appearance.materials.extend(name.map(|name| Material { name, colour, ..Material::default() }));
    }
    appearance
}

pub fn read(bytes: &[u8], warnings: &mut Vec<String>) -> Result<ProgressiveMesh, ReadError> {
    let mut input = BigEndianReader(bytes);
    let truncated = || ReadError::Truncated(Truncation::InBaseMesh).at_byte(bytes.len());
    let header: Vec<_> = std::iter::from_fn(|| input.line())
        .take_while(|line| line != "PM base mesh:")
        .filter(|line| !line.starts_with('#'))
        .collect();
    let setting = |key: &str, usual: usize| count(&header.join(" "), key).unwrap_or(usual);
    let has_colours = setting("has_rgb", 0) == 1;
    let has_uvs = setting("has_uv", 1) == 1;
    let has_residuals = setting("has_resid", 0) == 1;
    let has_two_deltas = setting("has_wad2", 0) == 1;
    let widths = [3, 3 * usize::from(has_colours), 2 * usize::from(has_uvs)];

    // The base mesh.
    let materials = input.line().and_then(|line| count(&line, "nmaterials")).ok_or_else(truncated)?;
    let materials: Vec<_> = (0..materials).map(|_| input.line()).collect::<Option<_>>().ok_or_else(truncated)?;
    let counts = input
        .line()
        .and_then(|line| Some([count(&line, "nvertices")?, count(&line, "nwedges")?, count(&line, "nfaces")?]));
    let [vertices, wedges, faces] =
        counts.filter(|counts| counts.iter().sum::<usize>() <= bytes.len()).ok_or_else(truncated)?;
    let positions: Vec<_> = (0..vertices).map(|_| input.point()).collect::<Option<_>>().ok_or_else(truncated)?;
    let base_widths = if setting("version", 1) < 2 { [3, 0, 2] } else { widths };
    let (owners, values): (Vec<_>, Vec<_>) =
        (0..wedges).map(|_| input.long().zip(input.value(base_widths))).collect::<Option<_>>().ok_or_else(truncated)?;
    if faces == 0 || positions.iter().any(|position| !position.is_finite()) {
        return Err(ReadError::malformed("its base mesh has no faces, or a position that is not a finite number"));
    }
    let attributes = [Attribute::Normal, Attribute::Uv, Attribute::Colour]
        .into_iter()
        .filter(|&attribute| widths[slot(attribute)].min(base_widths[slot(attribute)]) > 0)
        .collect();
    let asset = Asset { appearance: appearance(&materials).into(), ..Asset::default() };
    let history = History::new(attributes, asset, Provenance::unknown());
    let mut decoder = VsplitDecoder::new(history, positions, values, has_two_deltas);
    for _ in 0..faces {
        let at = bytes.len() - input.0.len();
        let (wedges, material) = input.face().ok_or_else(truncated)?;
        let corners = wedges.map(|wedge| owners.get(wedge as usize).copied().unwrap_or(u32::MAX));
        if corners.iter().any(|&vertex| vertex as usize >= vertices) {
            return Err(RecordError::NoSuchWedge.at_byte(at));
        }
        decoder.add_face(corners, wedges, material.into()).map_err(|error| error.at_byte(at))?;
    }
    decoder.close_level(&[]);

    // The splits, up to the byte that marks the end.
    while input.0.first() != Some(&0xFF) {
        let at = bytes.len() - input.0.len();
        let Some(record) = input.record(widths, has_two_deltas, has_residuals) else {
            let cut_off = CutOff { faces: decoder.wedges.len() / 3, promised_faces: setting("nfaces", 0) };
            warnings.push(cut_off.to_string());
            break;
        };
        decoder.split(&record).map_err(|error| error.at_byte(at))?;
    }
    if materials.len() == 1 {
        decoder.history.face_submeshes.clear();
    }
    Ok(ProgressiveMesh::new(decoder.history))
}
